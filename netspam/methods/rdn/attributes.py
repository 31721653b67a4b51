"""The attributes of a review, its author and its product, and their step-function encoding."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from netspam.findings import counted
from netspam.methods.base import State
from netspam.signals import SIGNALS, FeatureTable

REVIEW, REVIEWER, PRODUCT = "review_attributes", "reviewer_attributes", "product_attributes"
_SIGNALS = {
    REVIEW: (
        "stars",
        "star_gap",
        "lateness",
        "text_words",
        "title_words",
        "readability",
        "helpful",
        "helpful_share",
        "is_verified",
    ),
    REVIEWER: (
        "reviewer_stars",
        "reviewer_reviews",
        "active_days",
        "reviewer_span",
        "profile_reviews",
        "profile_friends",
    ),
    PRODUCT: ("product_stars", "product_reviews"),
}
RESTATE_INDICATORS = frozenset({"reviewer_reviews", "active_days", "reviewer_span"})
"""From these a learner would copy the rules behind weak labels, and learn nothing."""
# Each attribute is cut into at most this many quantile bins.
_STEPS = 8


@dataclass(frozen=True)
class Attribute:
    code: str
    """The reason code: whose attribute it is."""
    values: np.ndarray
    says: Callable[[float], str]

    def sentence(self, row: int) -> str:
        return self.says(float(self.values[row]))


def attributes_of(features: FeatureTable, extra_columns: Iterable[str]) -> dict[str, Attribute]:
    """By name. Values are NaN where they are unknown."""
    corpus = features.corpus
    found = {
        name: Attribute(code, features[name], SIGNALS[name].sentence)
        for code, names in _SIGNALS.items()
        for name in names
    }
    first = np.where(np.isnan(features["product_age"]), np.nan, features["product_age"] == 0)
    found["first_review"] = Attribute(
        REVIEW, first, lambda yes: f"{'' if yes else 'not '}the product's first review"
    )
    found["only_review"] = Attribute(
        REVIEW,
        (corpus.by_product.size == 1).astype(float),
        lambda yes: f"{'' if yes else 'not '}the product's only review",
    )
    found["usual_words"] = Attribute(
        REVIEWER,
        corpus.by_reviewer.mean(features["text_words"].astype(float)).round(4),
        lambda words: f"the author writes {counted(words, 'word')} a review",
    )
    for name in ("total_votes", *extra_columns):
        if name in corpus.numbers:
            found[f"column {name}"] = Attribute(REVIEW, corpus.numbers[name], _column_says(name))
    return found


def _column_says(name: str) -> Callable[[float], str]:
    return lambda value: f"{name} is {value:g}"


def quantile_bins(name: str, values: np.ndarray) -> State:
    """Cuts at the quantiles of an attribute, and the share of values above each.

    A weight per cut lets the effect take any shape, such as a rise at both extreme ratings.
    """
    known = values[~np.isnan(values)].astype(float)
    if not len(known):
        return {"name": name, "cuts": np.zeros(0), "shares": np.zeros(0)}
    levels = np.unique(known)
    cuts = levels
    if len(levels) > _STEPS:
        cuts = np.unique(np.quantile(known, np.arange(1, _STEPS) / _STEPS, method="lower"))
    cuts = cuts[cuts < levels[-1]]
    return {"name": name, "cuts": cuts, "shares": (known[:, None] > cuts).mean(axis=0)}


def steps(bins: State, values: np.ndarray) -> np.ndarray:
    """A centred column per cut, so that an unknown value counts as an average one."""
    above = (values[:, None] > bins["cuts"]) - bins["shares"]
    return np.where(np.isnan(values)[:, None], 0, above)


def effect(bins: State, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`steps(bins, values) @ weights`, without the matrix."""
    heights = np.r_[0, np.cumsum(weights)] - bins["shares"] @ weights
    return np.where(np.isnan(values), 0, heights[bins["cuts"].searchsorted(values)])
