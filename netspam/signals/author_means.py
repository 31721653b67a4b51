"""The `usual_*` signals: another signal, averaged over all of the author's reviews."""

import numpy as np

from netspam.signals import labels, product, review  # noqa: F401  (they register the sources)
from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import SIGNALS, Scope, signal

_PREFIX = "usual_"


def is_averaged(name: str) -> bool:
    return _PREFIX + name in SIGNALS


def sentence_for(features: FeatureTable, name: str, row: int) -> str:
    """A signal's sentence about one review. An author's only review is not called an average."""
    corpus = features.corpus
    value = float(features[name][row])
    if name.startswith(_PREFIX) and (
        corpus.anonymous[row] or features["reviewer_reviews"][row] == 1
    ):
        name = name.removeprefix(_PREFIX)
    return SIGNALS[name].sentence(value)


def _register_mean(name: str, geometric: bool = False) -> None:
    source = SIGNALS[name]

    def compute(features: FeatureTable) -> np.ndarray:
        values, authors = features.once(name).astype(float), features.corpus.by_reviewer
        if geometric:
            means = np.expm1(authors.means(np.log1p(values, out=values)))
        else:
            means = authors.means(values)
        return means.astype(np.float32)[authors.codes]

    signal(
        Scope.REVIEWER,
        name=_PREFIX + name,
        needs=[name],
        group=source.group,
        says=lambda value: f"on average over the author's reviews, {source.sentence(value)}",
    )(compute)


for _name in ("product_reviews", "product_age", "product_lifetime", "review_age", "month_reviews"):
    _register_mean(_name, geometric=True)
for _name in (
    "weekend",
    "product_stars",
    "product_extremes",
    "star_gap",
    "same_rating_share",
    "lateness",
    "week_pace",
    "year_pace",
    "product_one_offs",
    "product_one_off_praise",
    "product_regulars",
    "same_rating_one_offs",
    "week_one_offs",
    "month_one_offs",
    "year_one_offs",
    "month_same_rating_one_offs",
    "year_same_rating_one_offs",
    "day_crowd",
    "day_same_rating_crowd",
    "week_same_rating_crowd",
    "one_off_star_shift",
    "product_spam",
    "same_rating_spam",
    "month_spam",
    "season_same_rating_spam",
    "week_same_rating_spam",
):
    _register_mean(_name)
