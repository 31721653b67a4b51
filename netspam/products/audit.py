"""Products ranked by how likely it is that their reviews are manipulated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from netspam.errors import InputError
from netspam.methods import trust_graph
from netspam.products.aggregation import Aggregation, Basis, aggregate
from netspam.products.criteria import CRITERIA, Span, criteria_left_out, measure_criteria
from netspam.scoring.results import Assessment
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable

DEFAULT_CRITERIA = ("rps", "tr", "pps", "cps")
"""The paper's best three, and `cps`, which catches the boosts by one-review accounts they miss."""
FEWEST_REVIEWS = 5
"""A product with fewer is not ranked: shares of so few reviews are mostly chance."""
RANKED, NOT_ENOUGH_EVIDENCE = "ranked", "not enough evidence"


@dataclass(frozen=True)
class AuditOptions:
    criteria: tuple[str, ...] = DEFAULT_CRITERIA
    aggregation: Aggregation = "svd"
    basis: Basis = "scores"

    def __post_init__(self) -> None:
        if not self.criteria:
            raise InputError(f"criteria: name at least one of {', '.join(CRITERIA)}")
        choices: list[tuple[str, str, Sequence[str]]] = [
            ("aggregation", self.aggregation, get_args(Aggregation)),
            ("basis", self.basis, get_args(Basis)),
            *(("criterion", name, list(CRITERIA)) for name in self.criteria),
        ]
        for kind, value, known in choices:
            if value not in known:
                raise InputError(f"{kind} {value[:40]!r}: choose from {', '.join(known)}")


def parse_criteria(text: str | None) -> tuple[str, ...]:
    """The names in "rps, TR"; all eight for "all", and the default ones for None."""
    if text is None:
        return DEFAULT_CRITERIA
    names = tuple(dict.fromkeys(text.lower().replace(",", " ").split()))
    return tuple(CRITERIA) if names == ("all",) else names


@dataclass(frozen=True)
class Audit:
    table: pd.DataFrame
    """A row per product, the most suspicious first.

    `product_id`, `suspiciousness` (NaN without enough evidence), `status`, each criterion that is
    not left out, `reliability`, `raw_rating` and `trusted_rating` (plain means in stars),
    `review_count` and `hidden_count`.
    """
    weights: dict[str, float]
    """The criteria that were merged, each with its weight. The weights add up to one."""
    left_out: dict[str, str]
    """The criteria whose columns are missing, each with the reason."""
    options: AuditOptions


def audit_products(
    assessment: Assessment,
    settings: DetectorSettings | None = None,
    options: AuditOptions | None = None,
) -> Audit:
    """The audit of everything that a detector has assessed."""
    hidden = np.zeros(len(assessment.features.corpus), bool)
    hidden[assessment.rows] = assessment.verdicts > 0
    return audit_features(
        assessment.features, hidden, settings or assessment.method.settings, options
    )


def audit_features(
    features: FeatureTable,
    hidden: np.ndarray,
    settings: DetectorSettings | None = None,
    options: AuditOptions | None = None,
) -> Audit:
    """The audit of a feature table. `hidden` has a flag for each of its rows."""
    settings, corpus = settings or DetectorSettings(), features.corpus
    graph = trust_graph.solve(features, settings.trust_graph_start, settings.trust_graph_rounds)
    reliability = np.zeros(len(corpus.by_product.sizes))
    reliability[corpus.product] = graph.reliability
    measures = with_reliability(measure_products(features, hidden), reliability)
    return rank_products(measures, criteria_left_out(corpus.available), options)


def measure_products(
    features: FeatureTable, hidden: np.ndarray, span: Span | None = None
) -> pd.DataFrame:
    """A row per product code, from its own reviews. `with_reliability` fills in the reliability."""
    corpus, products = features.corpus, features.corpus.by_product
    row_of_product = np.zeros(len(products.sizes), np.int64)
    row_of_product[corpus.product] = np.arange(len(corpus))
    measures = {
        "product_id": pd.array(corpus.strings["product_id"].take(row_of_product), "str"),
        **measure_criteria(features, span),
        "reliability": np.nan,
        "raw_rating": products.means(corpus.stars).round(4),
        "trusted_rating": products.means(np.where(hidden, np.nan, corpus.stars)).round(4),
        "review_count": products.sizes,
        "hidden_count": products.totals(hidden).astype(np.int64),
    }
    return pd.DataFrame(measures)


def with_reliability(measures: pd.DataFrame, reliability: np.ndarray) -> pd.DataFrame:
    """`reliability` is from the trust graph, by product code. An unrated product gets NaN."""
    unrated = measures["raw_rating"].isna()
    return measures.assign(reliability=np.where(unrated, np.nan, reliability.round(4)))


def rank_products(
    table: pd.DataFrame, left_out: dict[str, str], options: AuditOptions | None = None
) -> Audit:
    """Rank the rows of an audit, such as a stored one, under other options. No review is read."""
    options = options or AuditOptions()
    chosen = [name for name in options.criteria if name in table and name not in left_out]
    criteria = table[chosen].astype(float)
    enough = (table["review_count"] >= FEWEST_REVIEWS) & criteria.notna().any(axis=1)
    enough &= table["raw_rating"].notna()
    suspiciousness, weights = np.full(len(table), np.nan), np.zeros(len(chosen))
    if enough.any():
        reviews = table["review_count"][enough].to_numpy(float)
        suspiciousness[enough], weights = aggregate(
            criteria[enough], reviews, options.aggregation, options.basis
        )
    ranked = table.drop(columns=["suspiciousness", "status"], errors="ignore")
    ranked.insert(1, "suspiciousness", suspiciousness)
    ranked.insert(2, "status", pd.array(np.where(enough, RANKED, NOT_ENOUGH_EVIDENCE), "str"))
    order = ["suspiciousness", "review_count", "product_id"]
    ranked = ranked.sort_values(order, ascending=[False, False, True], ignore_index=True)
    return Audit(ranked, dict(zip(chosen, weights.tolist(), strict=True)), left_out, options)
