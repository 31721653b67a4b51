"""Signals from strictly earlier reviews: what is known when a review arrives.

Each looks back over a bounded number of reviews, so that the few rows which the store fetches
for a new review give the same value as the whole file does.
"""

from collections.abc import Callable, Iterable

import numpy as np

from netspam.findings import counted
from netspam.groups import DAY, Timeline, ratio
from netspam.signals.feature_table import FeatureTable
from netspam.signals.phrasing import duration, pace, star_difference
from netspam.signals.product import same_rating_codes
from netspam.signals.registry import Compute, Scope, Sentence, signal
from netspam.signals.reviewer import BOTTOM_STARS, DATED, TOP_STARS, flag, of_named

AUTHOR_LOOKBACK = 40
PRODUCT_LOOKBACK = 100
Window = tuple[np.ndarray, np.ndarray]


def _earlier(scope: Scope, needs: Iterable[str], says: Sentence) -> Callable[[Compute], Compute]:
    return signal(scope, needs=needs, group="past", says=says, hindsight=False)


def _latest(line: Timeline, count: int) -> Window:
    """Up to `count` rows before each. A moment that does not fit whole is left out."""
    stop = line.moment_start
    start = np.maximum(stop - count, line.group_start)
    cut = line.moment_start[start] < start
    return np.where(cut, line.moment_stop[start], start), stop


def _author_window(features: FeatureTable) -> Window:
    return _latest(features.corpus.reviewer_timeline, AUTHOR_LOOKBACK)


def _product_window(features: FeatureTable) -> Window:
    return _latest(features.corpus.product_timeline, PRODUCT_LOOKBACK)


def _days_back(line: Timeline, position: np.ndarray, exists: np.ndarray) -> np.ndarray:
    return line.per_row(np.where(exists, (line.keys - line.keys[position]) / DAY, np.nan))


def _author_mean(features: FeatureTable, values: np.ndarray) -> np.ndarray:
    line = features.corpus.reviewer_timeline
    return line.per_row(line.mean(values, *features.shared(_author_window)))


def _product_mean(features: FeatureTable, values: np.ndarray) -> np.ndarray:
    line = features.corpus.product_timeline
    return line.per_row(line.mean(values, *features.shared(_product_window)))


def _first_timers(features: FeatureTable) -> np.ndarray:
    return flag(features["earlier_by_author"] == 0, features["earlier_by_author"])


@_earlier(
    Scope.REVIEWER,
    DATED,
    lambda n: f"the author had {counted(n, 'review')} before" if n else "the author's first review",
)
def earlier_by_author(features: FeatureTable) -> np.ndarray:
    line = features.corpus.reviewer_timeline
    earlier = np.minimum(line.moment_start - line.group_start, AUTHOR_LOOKBACK)
    return of_named(features, line.per_row(earlier))


@_earlier(Scope.REVIEWER, DATED, lambda n: f"posted {duration(n)} after the author's last review")
def author_pause(features: FeatureTable) -> np.ndarray:
    line = features.corpus.reviewer_timeline
    return _days_back(line, line.moment_start - 1, line.moment_start > line.group_start)


@_earlier(Scope.REVIEWER, DATED, lambda n: f"the author had been posting for {duration(n)}")
def author_tenure(features: FeatureTable) -> np.ndarray:
    start, stop = features.shared(_author_window)
    return _days_back(features.corpus.reviewer_timeline, start, start < stop)


@_earlier(
    Scope.REVIEWER, (*DATED, "rating"), "the author's earlier ratings average {value:.1f} stars"
)
def author_earlier_stars(features: FeatureTable) -> np.ndarray:
    return _author_mean(features, features.corpus.stars)


@_earlier(
    Scope.REVIEWER,
    (*DATED, "rating"),
    "{value:.0%} of the author's earlier ratings are one or five stars",
)
def author_earlier_extremes(features: FeatureTable) -> np.ndarray:
    stars = features.corpus.stars
    return _author_mean(features, flag((stars >= TOP_STARS) | (stars <= BOTTOM_STARS), stars))


@_earlier(Scope.PRODUCT, ["posted_at"], lambda n: f"the product had {counted(n, 'review')} before")
def earlier_of_product(features: FeatureTable) -> np.ndarray:
    line = features.corpus.product_timeline
    return line.per_row(line.moment_start - line.group_start)


@_earlier(
    Scope.PRODUCT,
    ["posted_at", "rating"],
    "the product's recent ratings averaged {value:.1f} stars",
)
def recent_stars(features: FeatureTable) -> np.ndarray:
    return _product_mean(features, features.corpus.stars)


@_earlier(
    Scope.PRODUCT,
    ["recent_stars"],
    lambda gap: f"the rating is {star_difference(gap)} the product's recent average",
)
def recent_star_gap(features: FeatureTable) -> np.ndarray:
    return features.corpus.stars - features["recent_stars"]


@_earlier(Scope.PRODUCT, ["posted_at"], "the product had been getting {value:.1f} reviews a month")
def recent_pace(features: FeatureTable) -> np.ndarray:
    line, (start, stop) = features.corpus.product_timeline, features.shared(_product_window)
    return 30 * line.per_row(stop - start) / (1 + _days_back(line, start, start < stop))


@_earlier(
    Scope.PRODUCT,
    ["recent_pace"],
    lambda ratio: f"in the week before, the product got {pace(ratio)}",
)
def last_week_pace(features: FeatureTable) -> np.ndarray:
    line, (start, stop) = features.corpus.product_timeline, features.shared(_product_window)
    week = line.per_row(stop - np.maximum(start, line.before(7 * DAY)))
    return (week + 1) / (features["recent_pace"] * 7 / 30 + 1)


@_earlier(
    Scope.PRODUCT,
    ["earlier_by_author"],
    "{value:.0%} of the product's recent reviewers were new",
)
def recent_first_timers(features: FeatureTable) -> np.ndarray:
    return _product_mean(features, features.shared(_first_timers))


@_earlier(
    Scope.PRODUCT,
    ["earlier_by_author"],
    "{value:.0%} of the product's last ten reviewers were new",
)
def latest_first_timers(features: FeatureTable) -> np.ndarray:
    line = features.corpus.product_timeline
    return line.per_row(line.mean(features.shared(_first_timers), *_latest(line, 10)))


@_earlier(
    Scope.PRODUCT,
    ["earlier_by_author"],
    lambda n: f"the product's recent reviewers had about {counted(n, 'earlier review')} each",
)
def recent_experience(features: FeatureTable) -> np.ndarray:
    return np.expm1(_product_mean(features, np.log1p(features["earlier_by_author"]).round(2)))


def _recent_with_same_rating(features: FeatureTable) -> tuple[np.ndarray, np.ndarray]:
    """Per row: how many recent reviews gave its rating, and how many of them were first ones."""
    line, (start, stop) = features.corpus.product_timeline, features.shared(_product_window)
    star = (same_rating_codes(features) % 6)[line.rows]
    first = features.shared(_first_timers)[line.rows] == 1
    # A window has under 256 reviews, so both counts fit in one number, and its overflows cancel.
    running = np.zeros((6, len(star) + 1), np.uint16)
    running[star, np.arange(1, len(star) + 1)] = np.where(first, 0x101, 1)
    running.cumsum(axis=1, out=running, dtype=np.uint16)
    firsts, alike = np.divmod(running[star, stop] - running[star, start], 0x100)
    rated = np.where(star > 0, 1, np.nan)
    return line.per_row(alike * rated), line.per_row(firsts * rated)


@_earlier(
    Scope.PRODUCT,
    ["earlier_by_author", "rating"],
    "{value:.0%} of the product's recent reviews gave this rating",
)
def recent_same_rating(features: FeatureTable) -> np.ndarray:
    start, stop = features.shared(_product_window)
    recent = features.corpus.product_timeline.per_row(stop - start)
    return ratio(features.shared(_recent_with_same_rating)[0], recent)


@_earlier(
    Scope.PRODUCT,
    ["recent_first_timers", "earlier_by_author", "rating"],
    "{value:.0%} of those who recently gave this rating were new reviewers",
)
def recent_same_rating_first_timers(features: FeatureTable) -> np.ndarray:
    alike, firsts = features.shared(_recent_with_same_rating)
    return (firsts + 3 * features["recent_first_timers"]) / (alike + 3)
