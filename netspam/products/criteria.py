"""The eight suspiciousness criteria of Wu, Greene and Cunningham (2010), one value per product.

Higher is always more suspicious. Ratings are in stars and times in days. Each costs a few passes
over the reviews. A value is NaN where a product has no review to work it out from.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from netspam.groups import DAY, Timeline, ratio
from netspam.signals import FeatureTable

POSITIVE_STARS = 4
"""A review is positive from this rating, and negative below it."""
REACTION_DAYS = 14
"""A positive singleton at most this long after a negative review counts as a reaction to it."""
TRUNCATED_SHARE = 0.2
"""Of a product's ratings, the highest that `tr` leaves out."""
Span = tuple[float, float]
"""The times of a site's first and last review."""


def span_of(times: np.ndarray) -> Span:
    """NaN for both without a date."""
    first, last = (float(edge.reduce(times, initial=np.nan)) for edge in (np.fmin, np.fmax))
    return first, last


class _Reviews:
    """The arrays and per-product sums that several criteria use."""

    def __init__(self, features: FeatureTable, span: Span) -> None:
        self.features = features
        self.corpus = corpus = features.corpus
        self.products = corpus.by_product
        self.stars = corpus.stars
        self.positive = corpus.stars >= POSITIVE_STARS
        self.first, self.last = span

    @cached_property
    def written(self) -> np.ndarray:
        """The author's number of reviews: in the corpus or on their profile, whichever is more."""
        in_corpus = self.features["reviewer_reviews"].astype(float)
        return np.fmax(in_corpus, self.corpus.numbers.get("reviewer_review_count", np.nan))

    @cached_property
    def positive_singleton(self) -> np.ndarray:
        """A positive review that is its author's only one."""
        return self.positive & (self.written == 1)

    def timeline(self, chosen: np.ndarray) -> Timeline:
        return Timeline(self.corpus.product, np.where(chosen, self.corpus.time, np.nan))

    def totals(self, rows: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self.corpus.product[rows], values, len(self.products.sizes))

    def mean_stars(self, chosen: np.ndarray) -> np.ndarray:
        return self.products.means(np.where(chosen, self.stars, np.nan))


def _pps(reviews: _Reviews) -> np.ndarray:
    return reviews.products.totals(reviews.positive_singleton) / reviews.products.sizes


def _cps(reviews: _Reviews) -> np.ndarray:
    """The mean of `exp(-days)` to the nearest other positive singleton or end of the period."""
    line = reviews.timeline(reviews.positive_singleton)
    times, position = reviews.corpus.time[line.rows], np.arange(len(line.rows))
    before = np.where(position == line.group_start, reviews.first, np.roll(times, 1))
    after = np.where(position == line.group_stop - 1, reviews.last, np.roll(times, -1))
    closeness = np.exp(-np.minimum(times - before, after - times) / DAY)
    return reviews.totals(line.rows, closeness) / np.maximum(reviews.totals(line.rows), 1)


def _rps(reviews: _Reviews) -> np.ndarray:
    """`1 - prod(delay / period)` over the reactions, divided by the days that they span."""
    singletons = reviews.timeline(reviews.positive_singleton)
    negatives = reviews.timeline(reviews.stars < POSITIVE_STARS)
    # The keys of different products lie centuries apart, so a delay across products never counts.
    latest = np.r_[0, negatives.keys][negatives.keys.searchsorted(singletons.keys, "right")]
    delay = (singletons.keys - latest) / DAY
    reacts = delay <= REACTION_DAYS
    rows = singletons.rows[reacts]
    period = max((reviews.last - reviews.first) / DAY, 1)
    count = reviews.totals(rows)
    by_chance = np.ones(len(count))
    np.multiply.at(by_chance, reviews.corpus.product[rows], delay[reacts] / period)
    # Rows are sorted by product and time. The padding is read for products without a reaction.
    times = np.r_[reviews.corpus.time[rows], 0]
    stop = np.cumsum(count)
    elapsed = np.maximum((times[stop - 1] - times[stop - count]) / DAY, 1)
    return (1 - by_chance) / np.where(count > 1, elapsed, period)


def _weighting_gap(reviews: _Reviews, weights: np.ndarray) -> np.ndarray:
    """The plain mean rating less the weighted one."""
    known = ~np.isnan(weights + reviews.stars)
    totals = reviews.products.totals
    return reviews.mean_stars(known) - ratio(
        totals(weights * reviews.stars), totals(weights * known)
    )


def _rwr(reviews: _Reviews) -> np.ndarray:
    return _weighting_gap(reviews, reviews.written)


def _cwr(reviews: _Reviews) -> np.ndarray:
    return _weighting_gap(reviews, reviews.corpus.numbers["reviewer_contributions"])


def _tr(reviews: _Reviews) -> np.ndarray:
    """The mean rating less the mean without the highest ratings."""
    rated = np.flatnonzero(~np.isnan(reviews.stars))
    product = reviews.corpus.product
    # By product, then from the highest rating down: 8 is more than the range of the stars.
    rows = rated[np.argsort(product[rated] * 8 - reviews.stars[rated])]
    count = reviews.totals(rows)
    from_top = np.arange(len(rows)) - (np.cumsum(count) - count)[product[rows]]
    rest = rows[from_top >= np.floor(count * TRUNCATED_SHARE + 1e-9)[product[rows]]]
    truncated = ratio(reviews.totals(rest, reviews.stars[rest]), reviews.totals(rest))
    return reviews.products.means(reviews.stars) - truncated


def _ss(reviews: _Reviews) -> np.ndarray:
    """The mean rating in the second half of the period less that in the first."""
    middle, time = (reviews.first + reviews.last) / 2, reviews.corpus.time
    return reviews.mean_stars(time >= middle) - reviews.mean_stars(time < middle)


def _prld(reviews: _Reviews) -> np.ndarray:
    """The mean absolute deviation of the positive reviews' lengths."""
    characters = pc.utf8_length(reviews.corpus.text).to_numpy(zero_copy_only=False)
    lengths = np.where(reviews.positive, characters, np.nan)
    return reviews.products.means(np.abs(lengths - reviews.products.mean(lengths)))


class Criterion(NamedTuple):
    title: str
    needs: tuple[str, ...]
    compute: Callable[[_Reviews], np.ndarray]


_SINGLETONS = ("rating", "reviewer_id")
CRITERIA = {
    "pps": Criterion("proportion of positive singletons", _SINGLETONS, _pps),
    "cps": Criterion("concentration of positive singletons", (*_SINGLETONS, "posted_at"), _cps),
    "rps": Criterion("reactive positive singletons", (*_SINGLETONS, "posted_at"), _rps),
    "rwr": Criterion("review-weighted rating", _SINGLETONS, _rwr),
    "cwr": Criterion("contribution-weighted rating", ("rating", "reviewer_contributions"), _cwr),
    "tr": Criterion("truncated rating", ("rating",), _tr),
    "ss": Criterion("sentiment shift", ("rating", "posted_at"), _ss),
    "prld": Criterion("positive review length difference", ("rating", "text"), _prld),
}


def criteria_left_out(available: frozenset[str]) -> dict[str, str]:
    """The criteria that these columns cannot give, each with the reason."""
    missing = {
        name: [column for column in criterion.needs if column not in available]
        for name, criterion in CRITERIA.items()
    }
    return {name: f"needs {', '.join(columns)}" for name, columns in missing.items() if columns}


def measure_criteria(features: FeatureTable, span: Span | None = None) -> dict[str, np.ndarray]:
    """Each criterion that the columns allow, indexed by the corpus's product codes.

    `span` is needed if the corpus holds only some of a site's products.
    """
    reviews = _Reviews(features, span or span_of(features.corpus.time))
    left_out = criteria_left_out(features.corpus.available)
    # Rounded, or the order of the rows would show in the last digits and break ties.
    # Adding zero turns -0.0 into 0.0.
    return {
        name: criterion.compute(reviews).round(9) + 0.0
        for name, criterion in CRITERIA.items()
        if name not in left_out
    }
