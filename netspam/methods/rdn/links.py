"""Links between reviews, as products of thin sparse matrices, so that no pair is ever listed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam.errors import InputError
from netspam.groups import Groups, mix
from netspam.methods.rdn.weak_labels import writings
from netspam.reviews import KIND_ALIASES, RELATION_COLUMNS, RELATION_KINDS
from netspam.signals import FeatureTable


class LinkKind(NamedTuple):
    code: str
    sign: int
    """1 if linked reviews are expected to share a class, -1 if to differ. Labels may overrule."""
    one: str
    many: str
    """What one neighbour is called, and several."""


def _reviews(code: str, which: str) -> LinkKind:
    return LinkKind(code, 1, f"other review {which}", f"other reviews {which}")


def _accounts(code: str, sign: int, which: str) -> LinkKind:
    return LinkKind(code, sign, f"account {which}", f"accounts {which}")


SAME_REVIEWER = "same_reviewer"
KINDS = {
    SAME_REVIEWER: _reviews("reviewer_link", "by this author"),
    "same_product": _reviews("product_link", "of this product"),
    "same_product_and_rating": _reviews("product_link", "of this product with this rating"),
    "same_product_and_month": _reviews("product_link", "of this product in that month"),
    "trust_received": _accounts("trust_link", 1, "trusting the author"),
    "trust_given": _accounts("trust_link", 1, "trusted by the author"),
    "distrust_received": _accounts("distrust_link", -1, "distrusting the author"),
    "distrust_given": _accounts("distrust_link", -1, "distrusted by the author"),
    "helpful_received": _accounts("feedback_link", 1, "calling it helpful"),
    "helpful_given": LinkKind(
        "feedback_link", 1, "review the author called helpful", "reviews the author called helpful"
    ),
    "unhelpful_received": _accounts("feedback_link", -1, "calling it unhelpful"),
    "unhelpful_given": LinkKind(
        "feedback_link",
        -1,
        "review the author called unhelpful",
        "reviews the author called unhelpful",
    ),
}
_MONTH_DAYS = 30


@dataclass(frozen=True)
class Link:
    """A product of sparse matrices, from reviews through hubs such as authors back to reviews."""

    factors: tuple[Any, ...]
    declared: bool = False
    """True for a link from the relations table."""
    outsiders: np.ndarray | float = 0
    """Per review, its linked accounts that wrote no review."""

    def total(self, values: np.ndarray) -> np.ndarray:
        """Per review, the sum over its neighbours. An account counts as the mean of its reviews."""
        for factor in reversed(self.factors):
            values = factor @ values
        return values

    @cached_property
    def neighbours(self) -> np.ndarray:
        return self.total(np.ones(self.factors[0].shape[0])).round(6) + self.outsiders


def links_of(features: FeatureTable) -> dict[str, Link]:
    """The links that the data has, by their name in `KINDS`."""
    corpus = features.corpus

    def among_other_authors(key: np.ndarray) -> Link:
        group = Groups.of(mix(corpus.product, key))
        return _within(group, Groups.of(mix(group.codes, corpus.reviewer)), ~np.isnan(key))

    everyone = np.ones(len(corpus), bool)
    links = {
        SAME_REVIEWER: _within(corpus.by_reviewer, features.shared(writings), everyone),
        "same_product": among_other_authors(np.zeros(len(corpus))),
        "same_product_and_rating": among_other_authors(np.floor(corpus.stars + 0.5)),
        "same_product_and_month": among_other_authors(features["product_age"] // _MONTH_DAYS),
    }
    if features.relations is not None and len(features.relations):
        links |= _declared(features, features.relations)
    return {name: link for name, link in links.items() if link.neighbours.any()}


def _matrix(
    rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int], values: Any = 1.0
) -> Any:
    from scipy import sparse

    return sparse.csr_matrix((np.broadcast_to(values, len(rows)), (rows, columns)), shape)


def _within(group: Groups, own: Groups, known: np.ndarray) -> Link:
    """Links each review to its group, less the part of the group that is its own."""
    linked = np.flatnonzero(known & (group.size > own.size))
    rows = np.tile(linked, 2)
    hubs = np.r_[group.codes[linked], len(group.sizes) + own.codes[linked]]
    size, hub_count = len(known), len(group.sizes) + len(own.sizes)
    signs = np.repeat([1.0, -1.0], len(linked))
    spread = _matrix(rows, hubs, (size, hub_count), signs)
    return Link((spread, _matrix(hubs, rows, (hub_count, size))))


def _declared(features: FeatureTable, relations: pd.DataFrame) -> dict[str, Link]:
    corpus, relations = features.corpus, _checked(relations)
    size, accounts = len(corpus), len(corpus.by_reviewer.sizes)
    rows, author = np.arange(size), corpus.reviewer
    wrote = _matrix(rows, author, (size, accounts))
    mean_of_account = _matrix(author, rows, (accounts, size), 1 / corpus.by_reviewer.size)

    def rows_of(column: str, ids: pd.Series) -> np.ndarray:
        found = pc.index_in(pa.array(ids, pa.large_string()), corpus.strings[column])
        return np.asarray(found.fill_null(-1).to_numpy(), np.int64)

    links = {}
    for kind, listed in relations.groupby("kind"):
        about_review = kind in ("helpful", "unhelpful")
        source = rows_of("reviewer_id", listed["source_id"])
        target = rows_of("review_id" if about_review else "reviewer_id", listed["target_id"])
        inside = (source >= 0) & (target >= 0) & (author[source] != author[target])
        from_outside = target[(source < 0) & (target >= 0)]
        source, target = author[source[inside]], target[inside]
        received: tuple[Any, ...]
        given: tuple[Any, ...]
        if about_review:
            votes = _matrix(source, target, (accounts, size))
            received, given = (votes.T.tocsr(), mean_of_account), (wrote, votes)
            outsiders = np.bincount(from_outside, minlength=size)
        else:
            said = _matrix(source, author[target], (accounts, accounts))
            received, given = (wrote, said.T, mean_of_account), (wrote, said, mean_of_account)
            outsiders = np.bincount(author[from_outside], minlength=accounts)[author]
        links[f"{kind}_received"] = Link(received, True, outsiders)
        links[f"{kind}_given"] = Link(given, True)
    return links


def _checked(relations: pd.DataFrame) -> pd.DataFrame:
    for column in RELATION_COLUMNS:
        if column not in relations:
            raise InputError(f"relations: there is no column {column!r}")
    relations = relations[list(RELATION_COLUMNS)].dropna().astype("str")
    kinds = relations["kind"].str.strip().str.lower().replace(KIND_ALIASES)
    unknown = kinds[~kinds.isin(RELATION_KINDS)]
    if len(unknown):
        raise InputError(
            f"relations: the kind {unknown.iloc[0][:60]!r} is none of {', '.join(RELATION_KINDS)}"
        )
    return relations.assign(kind=kinds).drop_duplicates()
