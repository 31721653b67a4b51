"""Trying a new model beside the live one on reviews that have no label.

Held-out labels cannot show what a model does where there are no labels. Counting what it would
hide there can: nearly all reviews are honest, so a jump is far likelier a fault than a find.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from netspam.findings import Reason
from netspam.methods import Opinion
from netspam.scoring.combiner import Combined, Scorer
from netspam.scoring.detector import SpamDetector
from netspam.scoring.results import Assessment

RECENT_REVIEWS = 200
"""Few enough that a fault which touches only the last days still shows among them."""
FEWEST_MORE_HIDDEN = 5
"""On a small site a handful of reviews cross the threshold with any new model."""
SMALLEST_RISE = 0.25
"""Of what the live model hides. Where it hides much, retraining alone moves that by less."""
PRODUCT_SHARE = 0.5
"""A product that loses over this share of its reviews matters, however large the site."""
_MOST_PRODUCTS, _MOST_EXAMPLES = 10, 20


class Contender(NamedTuple):
    """A model, with its assessment of the reviews that it is tried on."""

    detector: SpamDetector
    assessment: Assessment


class Example(NamedTuple):
    """A review that only the new model would hide."""

    row: int
    score: float
    reasons: list[Reason]


@dataclass(frozen=True)
class Counts:
    reviews: int
    hidden_by_live: int
    hidden_by_new: int
    newly_hidden: int
    """Hidden by the new model and shown by the live one."""

    @classmethod
    def of(cls, live: np.ndarray, new: np.ndarray) -> "Counts":
        return cls(len(live), int(live.sum()), int(new.sum()), int((new & ~live).sum()))

    def markedly_more(self, tolerance: float) -> bool:
        more = self.hidden_by_new - self.hidden_by_live
        allowed = max(tolerance * self.reviews, SMALLEST_RISE * self.hidden_by_live)
        return more >= FEWEST_MORE_HIDDEN and more > allowed

    def sentence(self, which: str) -> str:
        return (
            f"it would hide {self.hidden_by_new:,} of {self.reviews:,} {which}, "
            f"where the live model hides {self.hidden_by_live:,}"
        )


@dataclass(frozen=True)
class Trial:
    stored: Counts
    """All unlabelled reviews, as a rescoring would judge them."""
    recent: Counts
    """The newest of them, as they would be judged on arrival."""
    products: dict[str, Counts]
    """Those that would lose most of their reviews, the largest losses first."""
    examples: list[Example]
    objection: str | None
    """Why the model should wait for approval, if it should."""


def try_model(live: Contender, new: Contender, unlabelled: np.ndarray, tolerance: float) -> Trial:
    """Both have assessed the same table. `tolerance` is the share that `new` may hide more."""
    rows, assessment = np.flatnonzero(unlabelled), new.assessment
    before, after = (one.assessment.verdicts[rows] > 0 for one in (live, new))
    stored = Counts.of(before, after)
    products = _emptied_products(
        assessment.table["product_id"].iloc[rows], before, after, tolerance
    )

    time = np.nan_to_num(assessment.features.corpus.time[assessment.rows[rows]], nan=-np.inf)
    newest = rows[np.argsort(time, kind="stable")[-RECENT_REVIEWS:]]
    (_, hidden_before), (opinion, hidden_after) = (_on_arrival(one, newest) for one in (live, new))
    recent = Counts.of(hidden_before, hidden_after)

    objections = []
    if stored.markedly_more(tolerance):
        objections.append(stored.sentence("unlabelled reviews"))
    if recent.markedly_more(tolerance):
        objections.append(recent.sentence("recent arrivals"))
    if products and not objections:
        name, counts = next(iter(products.items()))
        objections.append(counts.sentence(f"unlabelled reviews of the product {name[:100]!r}"))

    arrivals = _spread(np.flatnonzero(hidden_after & ~hidden_before), _MOST_EXAMPLES // 2)
    others = _spread(np.setdiff1d(rows[after & ~before], newest[arrivals]), _MOST_EXAMPLES)
    examples = _examples(opinion, arrivals, newest[arrivals])
    examples += _examples(assessment.opinion, assessment.rows[others], others)
    return Trial(stored, recent, products, examples[:_MOST_EXAMPLES], "; ".join(objections) or None)


def _on_arrival(contender: Contender, rows: np.ndarray) -> tuple[Opinion, np.ndarray]:
    """The opinion on these table rows from signals that look back only, and which it hides."""
    detector, assessment = contender
    settings, features = detector.settings, assessment.features
    scorer = Scorer(detector.fitted.learned if settings.method == Combined.name else {}, "arrival")
    opinion = scorer.opinion(features, features.shared(assessment.find), assessment.rows[rows])
    return opinion, opinion.suspicion >= settings.suspect_threshold


def _emptied_products(
    product_ids: pd.Series, before: np.ndarray, after: np.ndarray, tolerance: float
) -> dict[str, Counts]:
    codes, names = pd.factorize(product_ids, sort=True)
    more = np.bincount(codes, after) - np.bincount(codes, before)
    allowed = max(PRODUCT_SHARE, tolerance) * np.bincount(codes)
    emptied = np.flatnonzero((more >= FEWEST_MORE_HIDDEN) & (more > allowed))
    worst = emptied[np.argsort(-more[emptied], kind="stable")[:_MOST_PRODUCTS]]
    return {str(names[n]): Counts.of(before[codes == n], after[codes == n]) for n in worst}


def _spread(places: np.ndarray, most: int) -> np.ndarray:
    """Evenly spaced ones. The highest scores would show the model at its best."""
    return places[np.linspace(0, len(places) - 1, min(most, len(places))).astype(int)]


def _examples(opinion: Opinion, places: np.ndarray, rows: np.ndarray) -> list[Example]:
    if not len(places):
        return []
    return list(
        map(Example, rows.tolist(), opinion.suspicion[places].tolist(), opinion.explain(places))
    )
