"""What a rescoring keeps, so that the next one need not read the whole site.

For each review: the signals that are costly or that span its product or the corpus, and the
findings that its author's reviews alone cannot show. For the site: its size and tallies.
"""

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
import orjson
import pandas as pd

from netspam.campaigns import Finding, GroupKind, KeyKind, Kind, description
from netspam.campaigns.registry import KINDS
from netspam.campaigns.search import kinds_for
from netspam.campaigns.tally import Tally
from netspam.methods import State, metapath
from netspam.scoring import model_file, results
from netspam.scoring.combiner import Scorer
from netspam.scoring.results import Assessment
from netspam.signals import SIGNALS, FeatureTable, Scope

OF_NETWORK = ("feature_spamicity", "link_strength")
"""Kept after the signals: the two parts of a review's spamicity."""


class Reach(Enum):
    """The reviews that must be at hand to find a kind of campaign again."""

    AUTHOR = "author"
    PRODUCT = "product"
    TEXT = "text"
    """Those that share a key of `text.index_keys`."""
    ACCOUNTS = "accounts"
    """Its members' accounts, and all reviews of their products."""


def reach_of(kind: Kind) -> Reach:
    if isinstance(kind, GroupKind):
        return Reach.TEXT if isinstance(kind, KeyKind) else Reach.ACCOUNTS
    return Reach.PRODUCT if kind.scope is Scope.PRODUCT else Reach.AUTHOR


def reaches() -> dict[str, Reach]:
    """By reason code."""
    return {code: reach_of(kind) for kind in KINDS.values() for code in kind.codes}


def reads_text(name: str) -> bool:
    """Whether a signal is worked out from texts alone. Those take nearly all the time."""
    signal = SIGNALS[name]
    inputs = {*signal.needs, *signal.uses}
    return not inputs.isdisjoint(("text", "title")) and inputs.isdisjoint(SIGNALS)


def signals_read(learned: State, features: FeatureTable) -> dict[str, bool]:
    """Every signal behind a result, and whether it is kept."""
    wanted = [
        *Scorer(learned, "hindsight").names(features),
        *(*results.INPUTS, *description.INPUTS, *metapath.FEATURES, "earlier_by_author"),
        *(name for kind in kinds_for(features.corpus.available) for name in kind.needs + kind.uses),
    ]
    read: dict[str, bool] = {}
    unseen = [(name, False) for name in wanted]
    while unseen:
        name, within_product = unseen.pop()
        if name in SIGNALS and features.has(name):
            signal = SIGNALS[name]
            of_product = signal.scope is Scope.PRODUCT
            if name not in read:
                unseen += [(other, of_product) for other in signal.needs + signal.uses]
            is_kept = reads_text(name) or (of_product and not within_product)
            read[name] = read.get(name, False) or is_kept
    return read


def kept_names(learned: State, features: FeatureTable) -> list[str]:
    return sorted(name for name, is_kept in signals_read(learned, features).items() if is_kept)


@dataclass(frozen=True)
class Site:
    """What scoring some of a site's reviews needs to know of all of them."""

    reviews: int
    available: frozenset[str]
    names: list[str]
    """Of the kept signals, in their order."""
    tallies: dict[str, Tally]
    """By the first code of their kind."""
    span: tuple[float, float]
    """The times of the first and the last review."""
    mean_spamicity: float
    reads_product_labels: bool
    """Whether the model lets a label count for the other reviews of its product."""

    @classmethod
    def of(
        cls,
        learned: State,
        features: FeatureTable,
        reviews: int,
        tallies: dict[str, Tally],
        span: tuple[float, float],
    ) -> "Site":
        read = [SIGNALS[name] for name in signals_read(learned, features)]
        return cls(
            reviews,
            features.corpus.available,
            kept_names(learned, features),
            tallies,
            span,
            features.network["mean"],
            any(signal.group == "labels" and signal.scope is Scope.PRODUCT for signal in read),
        )

    def to_bytes(self, scored_with: dict[str, Any]) -> bytes:
        tallies = {name: vars(tally) for name, tally in self.tallies.items()}
        site = vars(self) | {"available": sorted(self.available), "tallies": tallies}
        return model_file.pack({"scored_with": scored_with, "site": site})

    @classmethod
    def from_bytes(cls, data: bytes, scored_with: dict[str, Any]) -> "Site | None":
        """None if it was worked out with another model, release or settings."""
        state = model_file.unpack(data)
        if state["scored_with"] != scored_with:
            return None
        site = state["site"]
        tallies = {name: Tally(**tally) for name, tally in site["tallies"].items()}
        return cls(**site | {"available": frozenset(site["available"]), "tallies": tallies})


def tallies_of(features: FeatureTable) -> dict[str, Tally]:
    counted = ((kind, kind.tally(features)) for kind in kinds_for(features.corpus.available))
    return {kind.codes[0]: tally for kind, tally in counted if tally}


def kept_of(assessment: Assessment, names: list[str]) -> pd.DataFrame:
    """Per table row, its `signals` as bytes and its `findings` as lines of JSON."""
    features, size = assessment.features, len(assessment.features.corpus)
    values = np.empty((size, len(names) + len(OF_NETWORK)), "<f4")
    for place, name in enumerate(names):
        values[:, place] = features.once(name)
    values[:, -2] = features.shared(metapath.feature_spamicity)
    values[:, -1] = sum(features.shared(metapath.link_strengths).values())
    lines, reach = defaultdict(list), reaches()
    for found in features.shared(assessment.find).found:
        if reach[found.code] is not Reach.AUTHOR:
            line = orjson.dumps(found.facts).decode()
            for row in found.rows.tolist():
                lines[row].append(line)
    findings = np.full(size, None, object)
    findings[list(lines)] = ["\n".join(sorted(own)) for own in lines.values()]
    signals = values.view(f"V{values.shape[1] * values.itemsize}")[assessment.rows, 0].tolist()
    return pd.DataFrame(
        {"signals": signals, "findings": pd.array(findings[assessment.rows], "str")}
    )


def signals_in(kept: pd.DataFrame, names: list[str]) -> dict[str, np.ndarray]:
    """NaN for a review of which nothing is kept."""
    names = [*names, *OF_NETWORK]
    unknown = np.full(len(names), np.nan, "<f4").tobytes()
    joined = b"".join(cell or unknown for cell in kept["signals"].tolist())
    return dict(zip(names, np.frombuffer(joined, "<f4").reshape(-1, len(names)).T, strict=True))


def findings_in(kept: pd.DataFrame) -> list[Finding]:
    rows_of, cells = defaultdict(list), kept["findings"].to_numpy(object, na_value=None)
    for row in np.flatnonzero(cells).tolist():
        for line in cells[row].split("\n"):
            rows_of[line].append(row)
    return [Finding.from_facts(orjson.loads(line), np.array(at)) for line, at in rows_of.items()]
