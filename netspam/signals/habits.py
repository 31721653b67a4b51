"""Means over an author's reviews of what is known about each: the company that they keep."""

import numpy as np

from netspam.signals import product  # noqa: F401  (registers the signals that are averaged)
from netspam.signals.registry import SIGNALS, Scope, signal
from netspam.signals.sheet import Sheet


def _usual(name: str, geometric: bool = False) -> None:
    source = SIGNALS[name]

    def compute(sheet: Sheet) -> np.ndarray:
        values, authors = sheet[name].astype(float), sheet.corpus.by_reviewer
        return np.expm1(authors.mean(np.log1p(values))) if geometric else authors.mean(values)

    signal(
        Scope.REVIEWER,
        name=f"usual_{name}",
        needs=[name],
        group=source.group,
        says=lambda value: f"averaged over the author's reviews: {source.sentence(value)}",
    )(compute)


for _name in ("product_reviews", "product_age", "review_age", "month_reviews"):
    _usual(_name, geometric=True)
for _name in (
    "product_stars",
    "product_extremes",
    "star_gap",
    "same_rating_share",
    "lateness",
    "week_pace",
    "year_pace",
    "product_one_offs",
    "product_regulars",
    "same_rating_one_offs",
    "week_one_offs",
    "month_one_offs",
    "year_one_offs",
    "month_same_rating_one_offs",
    "year_same_rating_one_offs",
    "one_off_star_shift",
):
    _usual(_name)
