"""The author's whole record. An anonymous author has an unknown record, so these are NaN."""

import numpy as np

from netspam.findings import counted
from netspam.groups import DAY, Groups, mix
from netspam.signals.feature_table import FeatureTable
from netspam.signals.phrasing import duration, portion, star_difference
from netspam.signals.registry import Scope, signal

GROUP = "reviewer"
NAMED = ("reviewer_id",)
DATED = ("reviewer_id", "posted_at")
RATED = ("reviewer_id", "rating")
# Fractional ratings count as five stars, or as one, when they round to it.
TOP_STARS, BOTTOM_STARS = 4.5, 1.5


def of_named(features: FeatureTable, values: np.ndarray) -> np.ndarray:
    """The values, with NaN for anonymous reviews."""
    return np.where(features.corpus.anonymous, np.nan, values)


def flag(condition: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The condition as 0 or 1, and NaN where what it rests on is unknown."""
    return np.where(np.isnan(basis), np.nan, condition)


@signal(
    Scope.REVIEWER,
    needs=NAMED,
    group=GROUP,
    says=lambda n: "the author's only review" if n == 1 else f"the author has {n:,.0f} reviews",
)
def reviewer_reviews(features: FeatureTable) -> np.ndarray:
    return of_named(features, features.corpus.by_reviewer.size)


@signal(
    Scope.REVIEWER,
    needs=DATED,
    group=GROUP,
    says=lambda days: f"the author has posted on {counted(days, 'day')}",
)
def active_days(features: FeatureTable) -> np.ndarray:
    corpus = features.corpus
    line = corpus.reviewer_timeline
    opens_a_day = line.per_row(np.diff(line.keys, prepend=-DAY) > DAY / 2)
    days = corpus.by_reviewer.sum(opens_a_day)
    return of_named(features, np.where(days > 0, days, np.nan))


@signal(
    Scope.REVIEWER,
    needs=DATED,
    group=GROUP,
    says=lambda days: (
        f"the author's reviews span {duration(days)}"
        if days >= 1
        else "the author posted on one day only"
    ),
)
def reviewer_span(features: FeatureTable) -> np.ndarray:
    authors, time = features.corpus.by_reviewer, features.corpus.time
    return of_named(features, (authors.max(time) - authors.min(time)) / DAY)


@signal(
    Scope.REVIEWER,
    needs=DATED,
    group=GROUP,
    says=lambda n: (
        f"the author posted {n:,.0f} reviews in one day"
        if n > 1
        else "the author never posted twice in a day"
    ),
)
def busiest_day(features: FeatureTable) -> np.ndarray:
    line = features.corpus.reviewer_timeline
    in_a_day = line.per_row(line.after(DAY - 1) - line.moment_start)
    return of_named(features, features.corpus.by_reviewer.max(in_a_day))


@signal(
    Scope.REVIEWER,
    needs=NAMED,
    group=GROUP,
    says=lambda once: f"the author posted on {'one occasion' if once else 'several occasions'}",
    learned=False,
)
def one_off(features: FeatureTable) -> np.ndarray:
    """1 for an account that posted on one day only; without dates, once only."""
    corpus = features.corpus
    span = corpus.by_reviewer.max(corpus.time) - corpus.by_reviewer.min(corpus.time)
    return of_named(features, (corpus.by_reviewer.size == 1) | (span < DAY))


@signal(
    Scope.REVIEWER,
    needs=RATED,
    group=GROUP,
    says=lambda share: f"{portion(share)} of the author's ratings are five stars",
)
def five_star_share(features: FeatureTable) -> np.ndarray:
    stars = features.corpus.stars
    return of_named(features, features.corpus.by_reviewer.mean(flag(stars >= TOP_STARS, stars)))


@signal(
    Scope.REVIEWER,
    needs=RATED,
    group=GROUP,
    says=lambda share: f"{portion(share)} of the author's ratings are one star",
)
def one_star_share(features: FeatureTable) -> np.ndarray:
    stars = features.corpus.stars
    return of_named(features, features.corpus.by_reviewer.mean(flag(stars <= BOTTOM_STARS, stars)))


@signal(
    Scope.REVIEWER, needs=RATED, group=GROUP, says="the author's ratings average {value:.1f} stars"
)
def reviewer_stars(features: FeatureTable) -> np.ndarray:
    return of_named(features, features.corpus.by_reviewer.mean(features.corpus.stars).round(6))


@signal(
    Scope.REVIEWER,
    needs=RATED,
    group=GROUP,
    says=lambda gap: (
        f"the author's highest rating is {star_difference(gap)} their lowest"
        if gap
        else "the author has given no other rating than this"
    ),
)
def reviewer_star_range(features: FeatureTable) -> np.ndarray:
    authors, stars = features.corpus.by_reviewer, features.corpus.stars
    return of_named(features, authors.max(stars) - authors.min(stars))


@signal(
    Scope.REVIEWER,
    needs=NAMED,
    group=GROUP,
    says=lambda n: f"the author has {counted(n, 'review')} of this product",
)
def reviews_of_same_product(features: FeatureTable) -> np.ndarray:
    corpus = features.corpus
    return of_named(features, Groups.of(mix(corpus.reviewer, corpus.product)).size)


@signal(
    Scope.REVIEWER,
    needs=NAMED,
    group=GROUP,
    says=lambda n: f"the site shows this one review under {counted(n, 'product')}",
    learned=False,
)
def times_shown(features: FeatureTable) -> np.ndarray:
    corpus = features.corpus
    if corpus.text.null_count == len(corpus):
        return of_named(features, np.ones(len(corpus)))
    return of_named(features, Groups.of(corpus.writing).size)
