"""The `usual_*` signals: another signal, averaged over all of the author's reviews."""

from collections.abc import Callable

import numpy as np

from netspam.findings import counted
from netspam.signals import labels, product, review  # noqa: F401  (they register the sources)
from netspam.signals.feature_table import FeatureTable
from netspam.signals.phrasing import duration, pace, portion, star_difference
from netspam.signals.registry import SIGNALS, Scope, signal

_PREFIX = "usual_"
_OF_RATINGS = ("reviewer_stars", "five_star_share", "one_star_share")
Sentence = Callable[[float], str]


def is_averaged(name: str) -> bool:
    return _PREFIX + name in SIGNALS


def sentence_for(features: FeatureTable, name: str, row: int) -> str:
    """A signal's sentence about one review. An author's only review is not called an average."""
    corpus = features.corpus
    value = float(features[name][row])
    if (name.startswith(_PREFIX) or name in _OF_RATINGS) and (
        corpus.anonymous[row] or features["reviewer_reviews"][row] == 1
    ):
        if name in _OF_RATINGS:
            return SIGNALS["stars"].sentence(float(corpus.stars[row]))
        name = name.removeprefix(_PREFIX)
    return SIGNALS[name].sentence(value)


def _register_mean(name: str, says: Sentence, geometric: bool = False) -> None:
    def compute(features: FeatureTable) -> np.ndarray:
        values, authors = features.once(name).astype(float), features.corpus.by_reviewer
        if geometric:
            means = np.expm1(authors.means(np.log1p(values, out=values)))
        else:
            means = authors.means(values)
        return means.astype(np.float32)[authors.codes]

    group = SIGNALS[name].group
    signal(Scope.REVIEWER, name=_PREFIX + name, needs=[name], group=group, says=says)(compute)


def _one_time(who: str) -> Sentence:
    return lambda share: f"{portion(share)} of those who {who} are one-time reviewers"


def _crowd(what: str) -> Sentence:
    def sentence(count: float) -> str:
        if not round(count):
            return f"hardly any one-time reviewers {what}"
        return f"about {counted(count, 'one-time reviewer')} {what}"

    return sentence


def _spam(where: str) -> Sentence:
    return lambda excess: (
        f"moderators found {'more' if excess > 0 else 'no more'} spam than usual {where}"
    )


def _busy(period: str) -> Sentence:
    return lambda ratio: f"the author posts in {period}s when a product gets {pace(ratio)}"


_PICKS = "the author reviews products"
_GEOMETRIC: dict[str, Sentence] = {
    "product_reviews": lambda n: f"{_PICKS} that have about {counted(n, 'review')}",
    "product_age": lambda days: (
        f"the author tends to post {duration(days)} after a product's first review"
    ),
    "product_lifetime": lambda days: f"{_PICKS} whose reviews span {duration(days)}",
    "review_age": lambda days: (
        f"the author tends to post {duration(days)} before a product's latest review"
    ),
    "month_reviews": lambda n: f"{_PICKS} that get about {counted(n, 'review')} a month",
}
_ARITHMETIC: dict[str, Sentence] = {
    "weekend": lambda share: f"the author posted {portion(share)} of their reviews at a weekend",
    "product_stars": lambda stars: f"{_PICKS} that average {stars:.1f} stars",
    "product_extremes": lambda share: (
        f"{_PICKS} where {portion(share)} of the ratings are one or five stars"
    ),
    "star_gap": lambda gap: f"the author tends to rate {star_difference(gap)} other reviewers",
    "same_rating_share": lambda share: (
        f"{portion(share)} of a product's reviewers give the same rating as this author"
    ),
    "lateness": lambda share: (
        f"the author is among a product's {'later' if share >= 0.5 else 'earlier'} reviewers"
    ),
    "week_pace": _busy("week"),
    "year_pace": _busy("year"),
    "product_one_offs": _one_time("review the same products"),
    "product_one_off_praise": lambda share: (
        f"{_PICKS} where {portion(share)} of ratings are five stars from one-time reviewers"
    ),
    "product_regulars": lambda n: (
        f"people who review the same products have about {counted(n, 'review')} each"
    ),
    "same_rating_one_offs": _one_time("rate like this author"),
    "week_one_offs": _one_time("post in the same weeks"),
    "month_one_offs": _one_time("post in the same months"),
    "year_one_offs": _one_time("post in the same years"),
    "month_same_rating_one_offs": _one_time("rate like this author in the same month"),
    "year_same_rating_one_offs": _one_time("rate like this author in the same year"),
    "day_crowd": _crowd("posted on the same day as each of the author's reviews"),
    "day_same_rating_crowd": _crowd("matched each of the author's ratings that same day"),
    "week_same_rating_crowd": _crowd("matched each of the author's ratings that same week"),
    "one_off_star_shift": lambda gap: (
        f"one-time reviewers rate the author's products {star_difference(gap)} regular reviewers"
    ),
    "product_spam": _spam("on the products that the author reviews"),
    "same_rating_spam": _spam("among ratings like the author's"),
    "month_spam": _spam("in the months when the author posted"),
    "season_same_rating_spam": _spam("among ratings like the author's in those months"),
    "week_same_rating_spam": _spam("among ratings like the author's in those days"),
}
for _name, _says in (_GEOMETRIC | _ARITHMETIC).items():
    _register_mean(_name, _says, geometric=_name in _GEOMETRIC)
