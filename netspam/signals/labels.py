"""What moderators decided about other reviews. A review's own label is never among them."""

from collections.abc import Callable

import numpy as np

from netspam.groups import DAY, Groups
from netspam.signals.feature_table import FeatureTable
from netspam.signals.fingerprints import FOLDS
from netspam.signals.product import HALF_MONTH, HALF_SEASON, same_rating_codes, timeline_of
from netspam.signals.registry import Scope, signal

GROUP = "labels"
# Precision of a normal prior on the excess log-odds, so that a few labels move it little.
_PRIOR_PRECISION = 4
_FEW_DAYS = 2
Neighbours = Callable[[np.ndarray], np.ndarray]


def _register_author_labels(label: int, word: str) -> None:
    def compute(features: FeatureTable) -> np.ndarray:
        marked = features.corpus.label == label
        if not marked.any():
            return np.zeros(len(marked), np.float32)
        return features.corpus.by_reviewer.sum(marked) - marked

    signal(
        Scope.REVIEWER,
        name=f"author_{word}_labels",
        needs=["reviewer_id"],
        group=GROUP,
        says=f"a moderator marked {{value:,.0f}} of the author's other reviews as {word}",
        hindsight=False,
        learned=False,
    )(compute)


_register_author_labels(1, "spam")
_register_author_labels(0, "genuine")


def label_tally(features: FeatureTable) -> np.ndarray:
    """Genuine and spam labels of regular and of one-off authors. Tallies of partitions add up."""
    known = features.corpus.label >= 0
    cells = 2 * (features["one_off"][known] == 1) + features.corpus.label[known]
    return np.bincount(cells, minlength=4).reshape(2, 2)


def spam_rates(tally: np.ndarray) -> list[float]:
    """The smoothed share of spam labels, for regular and for one-off authors."""
    return ((tally[:, 1] + 0.5) / (tally.sum(axis=1) + 1)).tolist()


def _register_excess_spam(
    name: str, among: str, needs: list[str], of: Callable[[FeatureTable], Neighbours]
) -> None:
    """Log-odds by which spam labels among some neighbours exceed the site's rate."""

    def compute(features: FeatureTable) -> np.ndarray:
        label, excess = features.corpus.label, np.zeros(len(features.corpus))
        if not features.spam_rates or (label < 0).all():
            return excess
        fold, total = features["reviewer_fold"], of(features)
        # Two decimals keep the running sums exact, and so the same in any partition.
        rate = np.clip(features.spam_rates, 0.01, 0.99).round(2)[
            (features["one_off"] == 1).astype(int)
        ]
        for own in range(FOLDS):
            others = (label >= 0) & (fold != own)
            found, weight = total(others * (label - rate)), total(others * rate * (1 - rate))
            excess[fold == own] = (found.round(4) / (weight.round(4) + _PRIOR_PRECISION))[
                fold == own
            ]
        return np.nan_to_num(excess)

    signal(
        Scope.PRODUCT,
        name=name,
        needs=needs,
        uses=["reviewer_fold", "one_off"],
        group=GROUP,
        says=lambda excess: (
            f"moderators found {'more' if excess > 0 else 'no more'} spam than usual {among}"
        ),
    )(compute)


def _within(days: int, same_rating: bool) -> Callable[[FeatureTable], Neighbours]:
    def neighbours(features: FeatureTable) -> Neighbours:
        line = timeline_of(features, same_rating)
        window = line.before(days * DAY), line.after(days * DAY)
        return lambda values: line.per_row(line.sum(values, *window))

    return neighbours


_register_excess_spam(
    "product_spam", "on this product", [], lambda features: features.corpus.by_product.sum
)
_register_excess_spam(
    "same_rating_spam",
    "on this product with this rating",
    ["rating"],
    lambda features: Groups(same_rating_codes(features)).sum,
)
_register_excess_spam(
    "month_spam", "on this product that month", ["posted_at"], _within(HALF_MONTH, False)
)
_register_excess_spam(
    "season_same_rating_spam",
    "on this product with this rating in those months",
    ["posted_at", "rating"],
    _within(HALF_SEASON, True),
)
_register_excess_spam(
    "week_same_rating_spam",
    "on this product with this rating in those days",
    ["posted_at", "rating"],
    _within(_FEW_DAYS, True),
)
