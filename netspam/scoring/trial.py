"""Trying a new model beside the live one on reviews that have no label.

Held-out labels cannot show what a model does where there are no labels. Counting what it would
hide there can: nearly all reviews are honest, so a jump is far likelier a fault than a find.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from netspam.findings import Reason
from netspam.methods import Opinion, State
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
class HiddenCounts:
    reviews: int
    hidden_by_live: int
    hidden_by_new: int
    newly_hidden: int
    """Hidden by the new model and shown by the live one."""

    @classmethod
    def of(cls, live: np.ndarray, new: np.ndarray) -> "HiddenCounts":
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
    stored: HiddenCounts
    """All unlabelled reviews, as a rescoring would judge them."""
    recent: HiddenCounts
    """The newest of them, as they would be judged on arrival."""
    products: dict[str, HiddenCounts]
    """Those that would lose most of their reviews, the largest losses first."""
    examples: list[Example]
    objection: str | None
    """Why the model should wait for approval, if it should."""


@dataclass(frozen=True)
class Comparison:
    """What two models do with some unlabelled reviews. Those of a site's partitions join up."""

    products: pd.DataFrame
    """The fields of `HiddenCounts`, by product id."""
    recent: pd.DataFrame
    """The newest reviews' `time`, `row`, whether `live` and `new` hide them, and an `example`."""
    examples: list[Example]

    @classmethod
    def of(
        cls, live: Contender, new: Contender, unlabelled: np.ndarray, numbers: np.ndarray
    ) -> "Comparison":
        """Both have assessed the same table. `numbers` are what examples call its rows."""
        rows, assessment = np.flatnonzero(unlabelled), new.assessment
        before, after = (one.assessment.verdicts[rows] > 0 for one in (live, new))
        counts = pd.DataFrame(np.c_[np.ones(len(rows), int), before, after, after & ~before])
        products = counts.groupby(assessment.table["product_id"].array[rows]).sum()
        chosen = _spread(rows[after & ~before], _MOST_EXAMPLES)
        examples = _examples(assessment.opinion, assessment.rows[chosen], numbers[chosen])

        time = np.nan_to_num(assessment.features.corpus.time[assessment.rows], nan=-np.inf)
        newest = rows[np.argsort(time[rows], kind="stable")[-RECENT_REVIEWS:]]
        (_, before), (opinion, after) = (_on_arrival(one, newest) for one in (live, new))
        places = np.flatnonzero(after & ~before)
        explained = pd.Series(_examples(opinion, places, numbers[newest[places]]), places, object)
        recent = {"time": time[newest], "row": numbers[newest], "live": before, "new": after}
        return cls(products, pd.DataFrame(recent).join(explained.rename("example")), examples)

    @classmethod
    def joined(cls, parts: list["Comparison"]) -> "Comparison":
        recent = pd.concat([part.recent for part in parts]).sort_values(["time", "row"])
        examples = sorted((one for part in parts for one in part.examples), key=lambda e: e.row)
        return cls(
            pd.concat([part.products for part in parts]).groupby(level=0).sum(),
            recent.tail(RECENT_REVIEWS),
            [examples[at] for at in _spread(np.arange(len(examples)), _MOST_EXAMPLES)],
        )

    def trial(self, tolerance: float) -> Trial:
        """`tolerance` is the share that the new model may hide more."""
        stored = HiddenCounts(*self.products.sum().tolist())
        recent = HiddenCounts.of(*(self.recent[name].to_numpy(bool) for name in ("live", "new")))
        products = _emptied_products(self.products, tolerance)
        objections = []
        if stored.markedly_more(tolerance):
            objections.append(stored.sentence("unlabelled reviews"))
        if recent.markedly_more(tolerance):
            objections.append(recent.sentence("recent arrivals"))
        if products and not objections:
            name, counts = next(iter(products.items()))
            objections.append(counts.sentence(f"unlabelled reviews of the product {name[:100]!r}"))

        arrivals = _spread(self.recent["example"].dropna().to_numpy(), _MOST_EXAMPLES // 2).tolist()
        shown = {example.row for example in arrivals}
        examples = arrivals + [example for example in self.examples if example.row not in shown]
        objection = "; ".join(objections) or None
        return Trial(stored, recent, products, examples[:_MOST_EXAMPLES], objection)


def try_model(live: Contender, new: Contender, unlabelled: np.ndarray, tolerance: float) -> Trial:
    """Both have assessed the same table."""
    return Comparison.of(live, new, unlabelled, np.arange(len(unlabelled))).trial(tolerance)


def held_out_results(assessment: Assessment, held: np.ndarray) -> pd.DataFrame:
    """What measuring a model needs of the table rows whose labels it was not given."""
    stars = assessment.features.corpus.stars[assessment.rows[held]]
    hidden = assessment.verdicts[held] > 0
    return pd.DataFrame({"score": assessment.scores[held], "hidden": hidden, "stars": stars})


def arrival_scorer(method: str, learned: State) -> Scorer:
    """Arrivals are always the combiner's work, whatever the method."""
    return Scorer(learned if method == Combined.name else {}, "arrival")


def _on_arrival(contender: Contender, rows: np.ndarray) -> tuple[Opinion, np.ndarray]:
    """The opinion on these table rows from signals that look back only, and which it hides."""
    detector, assessment = contender
    settings, features = assessment.method.settings, assessment.features
    scorer = arrival_scorer(settings.method, detector.fitted.learned)
    opinion = scorer.opinion(features, features.shared(assessment.find), assessment.rows[rows])
    return opinion, opinion.suspicion >= settings.suspect_threshold


def _emptied_products(products: pd.DataFrame, tolerance: float) -> dict[str, HiddenCounts]:
    counts = products.to_numpy()
    more = counts[:, 2] - counts[:, 1]
    allowed = max(PRODUCT_SHARE, tolerance) * counts[:, 0]
    emptied = np.flatnonzero((more >= FEWEST_MORE_HIDDEN) & (more > allowed))
    worst = emptied[np.argsort(-more[emptied], kind="stable")[:_MOST_PRODUCTS]]
    return {str(products.index[n]): HiddenCounts(*counts[n].tolist()) for n in worst}


def _spread(places: np.ndarray, most: int) -> np.ndarray:
    """Evenly spaced ones. The highest scores would show the model at its best."""
    return places[np.linspace(0, len(places) - 1, min(most, len(places))).astype(int)]


def _examples(opinion: Opinion, places: np.ndarray, rows: np.ndarray) -> list[Example]:
    if not len(places):
        return []
    return list(
        map(Example, rows.tolist(), opinion.suspicion[places].tolist(), opinion.explain(places))
    )
