"""Signals about the product, and about the review compared with the product's others.

A one-off account, or one-time reviewer, posted on a single day; see `reviewer.one_off`.
"""

import numpy as np

from netspam.findings import counted
from netspam.groups import DAY, Groups, Timeline, blockwise
from netspam.signals.feature_table import FeatureTable
from netspam.signals.phrasing import duration, pace, portion, star_difference
from netspam.signals.registry import Scope, signal
from netspam.signals.reviewer import BOTTOM_STARS, TOP_STARS, flag

PRODUCT, TIMING, AUDIENCE = "product", "timing", "audience"
# A share among few reviews is smoothed toward the product's share by this many pseudo-reviews.
_PSEUDO_REVIEWS = 3
# Days on either side of a review that make up its day, week, month, season and year.
HALF_DAY, HALF_WEEK, HALF_MONTH, HALF_SEASON, HALF_YEAR = 0.5, 3, 15, 90, 180
_WEEK_DAYS = 2 * HALF_WEEK + 1
_SEASON_DAYS = 2 * HALF_SEASON + 1


def same_rating_codes(features: FeatureTable) -> np.ndarray:
    """Codes that reviews share when they give one product the same whole star."""
    star = np.fmax(features.corpus.stars + 0.5, 0).astype(np.int64)
    return features.corpus.product * 6 + star


def _same_rating_timeline(features: FeatureTable) -> Timeline:
    return Timeline(same_rating_codes(features), features.corpus.time)


def timeline_of(features: FeatureTable, same_rating: bool) -> Timeline:
    """Each product's reviews in time; with `same_rating`, those of each whole star apart."""
    return (
        features.shared(_same_rating_timeline) if same_rating else features.corpus.product_timeline
    )


@signal(Scope.PRODUCT, group=PRODUCT, says=lambda n: f"the product has {counted(n, 'review')}")
def product_reviews(features: FeatureTable) -> np.ndarray:
    return features.corpus.by_product.size


@signal(
    Scope.PRODUCT,
    needs=["rating"],
    group=PRODUCT,
    says=lambda n: f"the product has {counted(n, 'rating')}",
    learned=False,
)
def product_ratings(features: FeatureTable) -> np.ndarray:
    return features.corpus.by_product.sum(~np.isnan(features.corpus.stars))


@signal(
    Scope.PRODUCT, needs=["rating"], group=PRODUCT, says="the product averages {value:.1f} stars"
)
def product_stars(features: FeatureTable) -> np.ndarray:
    return features.corpus.by_product.mean(features.corpus.stars).round(6)


@signal(
    Scope.PRODUCT,
    needs=["product_stars"],
    group="rating",
    says=lambda gap: f"the rating is {star_difference(gap)} the product's average",
)
def star_gap(features: FeatureTable) -> np.ndarray:
    return features.corpus.stars - features["product_stars"]


@signal(
    Scope.PRODUCT,
    needs=["rating"],
    group="rating",
    says=lambda share: f"{portion(share)} of the product's reviews give this rating",
)
def same_rating_share(features: FeatureTable) -> np.ndarray:
    alike = Groups(same_rating_codes(features)).size
    return alike / features.corpus.by_product.size + 0 * features.corpus.stars


@signal(
    Scope.PRODUCT,
    needs=["posted_at"],
    group=TIMING,
    says=lambda days: f"posted {duration(days)} after the product's first review",
    hindsight=False,
)
def product_age(features: FeatureTable) -> np.ndarray:
    time = features.corpus.time
    return (time - features.corpus.by_product.min(time)) / DAY


@signal(
    Scope.PRODUCT,
    needs=["posted_at"],
    group=TIMING,
    says=lambda days: f"posted {duration(days)} before the product's latest review",
)
def review_age(features: FeatureTable) -> np.ndarray:
    time = features.corpus.time
    return (features.corpus.by_product.max(time) - time) / DAY


@signal(
    Scope.PRODUCT,
    needs=["posted_at"],
    group=TIMING,
    says=lambda share: f"{portion(share)} of the product's reviews came before it",
)
def lateness(features: FeatureTable) -> np.ndarray:
    line = features.corpus.product_timeline
    earlier = line.moment_start - line.group_start
    return line.per_row(earlier / (line.group_stop - line.group_start))


@signal(
    Scope.PRODUCT,
    needs=["posted_at"],
    group=TIMING,
    says=lambda n: f"the product got {counted(n, 'review')} that month",
)
def month_reviews(features: FeatureTable) -> np.ndarray:
    line = features.corpus.product_timeline
    return line.per_row(line.after(HALF_MONTH * DAY) - line.before(HALF_MONTH * DAY))


@signal(
    Scope.PRODUCT,
    needs=["posted_at"],
    group=TIMING,
    says=lambda ratio: f"that week the product got {pace(ratio)}",
)
def week_pace(features: FeatureTable) -> np.ndarray:
    line = features.corpus.product_timeline
    week = line.after(HALF_WEEK * DAY) - line.before(HALF_WEEK * DAY)
    season = line.after(HALF_SEASON * DAY) - line.before(HALF_SEASON * DAY)
    return line.per_row(week / (1 + (season - week) * _WEEK_DAYS / (_SEASON_DAYS - _WEEK_DAYS)))


@signal(
    Scope.PRODUCT,
    needs=["posted_at", "product_stars"],
    group=TIMING,
    says=lambda gap: f"that month's ratings were {star_difference(gap)} the product's average",
)
def month_star_shift(features: FeatureTable) -> np.ndarray:
    line = features.corpus.product_timeline
    month = line.mean(
        features.corpus.stars, line.before(HALF_MONTH * DAY), line.after(HALF_MONTH * DAY)
    )
    return line.per_row(month) - features["product_stars"]


@signal(
    Scope.PRODUCT,
    needs=["one_off"],
    group=AUDIENCE,
    says=lambda share: f"{portion(share)} of the product's reviews are by one-time reviewers",
)
def product_one_offs(features: FeatureTable) -> np.ndarray:
    return features.corpus.by_product.mean(features["one_off"])


@signal(
    Scope.PRODUCT,
    needs=["one_off", "product_one_offs", "rating"],
    group=AUDIENCE,
    says=lambda share: f"{portion(share)} of those who gave this rating are one-time reviewers",
)
def same_rating_one_offs(features: FeatureTable) -> np.ndarray:
    alike, one_off = Groups(same_rating_codes(features)), features["one_off"]
    share = _among_others(features, alike.sum(one_off), alike.sum(~np.isnan(one_off)))
    return share + 0 * features.corpus.stars


def _register_one_off_share(name: str, period: str, days: int, same_rating: bool) -> None:
    def compute(features: FeatureTable) -> np.ndarray:
        line = timeline_of(features, same_rating)
        window, one_off = (line.before(days * DAY), line.after(days * DAY)), features["one_off"]
        total, known = line.sum(one_off, *window), line.sum(~np.isnan(one_off), *window)
        return _among_others(features, line.per_row(total), line.per_row(known))

    who = "gave this rating" if same_rating else "reviewed the product"
    signal(
        Scope.PRODUCT,
        name=name,
        needs=["one_off", "product_one_offs", "posted_at", *["rating"] * same_rating],
        group=AUDIENCE,
        says=lambda share: (
            f"{portion(share)} of those who {who} that {period} are one-time reviewers"
        ),
    )(compute)


_register_one_off_share("week_one_offs", "week", HALF_WEEK, same_rating=False)
_register_one_off_share("month_one_offs", "month", HALF_MONTH, same_rating=False)
_register_one_off_share("year_one_offs", "year", HALF_YEAR, same_rating=False)
_register_one_off_share("month_same_rating_one_offs", "month", HALF_MONTH, same_rating=True)
_register_one_off_share("year_same_rating_one_offs", "year", HALF_YEAR, same_rating=True)


def _register_one_off_count(name: str, when: str, days: float, same_rating: bool) -> None:
    def compute(features: FeatureTable) -> np.ndarray:
        line = timeline_of(features, same_rating)
        count = line.sum(features["one_off"], line.before(days * DAY), line.after(days * DAY))
        return line.per_row(count) - np.nan_to_num(features["one_off"])

    what = "gave the product this rating" if same_rating else "reviewed the product"
    signal(
        Scope.PRODUCT,
        name=name,
        needs=["one_off", "posted_at", *["rating"] * same_rating],
        group=AUDIENCE,
        says=lambda count: (
            f"{counted(count, 'other one-time reviewer')} {what} {when}"
            if count
            else f"no other one-time reviewer {what} {when}"
        ),
    )(compute)


_register_one_off_count("day_crowd", "that day", HALF_DAY, same_rating=False)
_register_one_off_count("day_same_rating_crowd", "that day", HALF_DAY, same_rating=True)
_register_one_off_count("week_same_rating_crowd", "that week", HALF_WEEK, same_rating=True)


def _among_others(features: FeatureTable, total: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The smoothed share of one-off accounts in a group, leaving out the review itself."""
    return blockwise(
        _smoothed_share, total, known, features["one_off"], features["product_one_offs"]
    )


def _smoothed_share(
    total: np.ndarray, known: np.ndarray, own: np.ndarray, usual: np.ndarray
) -> np.ndarray:
    return (total - np.nan_to_num(own) + _PSEUDO_REVIEWS * usual) / (
        known - ~np.isnan(own) + _PSEUDO_REVIEWS
    )


@signal(
    Scope.PRODUCT,
    needs=["one_off", "rating"],
    group=AUDIENCE,
    says=lambda gap: (
        f"one-time reviewers rate the product {star_difference(gap)} regular reviewers"
    ),
)
def one_off_star_shift(features: FeatureTable) -> np.ndarray:
    products, stars, one_off = (
        features.corpus.by_product,
        features.corpus.stars,
        features["one_off"],
    )
    of_one_offs = products.mean(np.where(one_off == 1, stars, np.nan))
    return (of_one_offs - products.mean(np.where(one_off == 0, stars, np.nan))).round(6)


@signal(
    Scope.PRODUCT,
    needs=["one_off", "rating"],
    group=AUDIENCE,
    says=lambda share: (
        f"{portion(share)} of the product's reviews are five stars from one-time reviewers"
    ),
)
def product_one_off_praise(features: FeatureTable) -> np.ndarray:
    return features.corpus.by_product.mean(
        features["one_off"] * (features.corpus.stars >= TOP_STARS)
    )


@signal(
    Scope.PRODUCT,
    needs=["one_off", "rating"],
    group="rating",
    says=lambda gap: f"the rating is {star_difference(gap)} that of regular reviewers",
)
def gap_to_regulars(features: FeatureTable) -> np.ndarray:
    stars = features.corpus.stars
    of_regulars = features.corpus.by_product.mean(np.where(features["one_off"] == 0, stars, np.nan))
    return (stars - of_regulars).round(6)


@signal(
    Scope.PRODUCT,
    needs=["posted_at"],
    group=PRODUCT,
    says=lambda days: f"the product's reviews span {duration(days)}",
)
def product_lifetime(features: FeatureTable) -> np.ndarray:
    products, time = features.corpus.by_product, features.corpus.time
    return (products.max(time) - products.min(time)) / DAY


@signal(
    Scope.PRODUCT,
    needs=["reviewer_reviews"],
    group=AUDIENCE,
    says=lambda n: f"the product's reviewers have about {counted(n, 'review')} each",
)
def product_regulars(features: FeatureTable) -> np.ndarray:
    return np.exp(
        features.corpus.by_product.mean(np.log(features["reviewer_reviews"], dtype=float))
    )


@signal(
    Scope.PRODUCT,
    needs=["rating"],
    group=PRODUCT,
    says=lambda share: f"{portion(share)} of the product's ratings are one or five stars",
)
def product_extremes(features: FeatureTable) -> np.ndarray:
    stars = features.corpus.stars
    extreme = (stars >= TOP_STARS) | (stars <= BOTTOM_STARS)
    return features.corpus.by_product.mean(flag(extreme, stars))


@signal(
    Scope.PRODUCT,
    needs=["product_lifetime"],
    group=TIMING,
    says=lambda ratio: f"that year the product got {pace(ratio)}",
)
def year_pace(features: FeatureTable) -> np.ndarray:
    corpus = features.corpus
    line, products = corpus.product_timeline, corpus.by_product
    year = line.per_row(line.after(HALF_YEAR * DAY) - line.before(HALF_YEAR * DAY))
    return year * np.maximum(features["product_lifetime"] / (2 * HALF_YEAR), 1) / products.size
