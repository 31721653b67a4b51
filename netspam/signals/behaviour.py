"""NetSpam's behavioural features (Kadam and Halgaonkar 2018), each in [0, 1]."""

import numpy as np

from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import Scope, signal
from netspam.signals.reviewer import flag

GROUP = "netspam"
# The windows and cuts are those of the paper.
BURST_DAYS = 28
EARLY_DAYS = 7
NEGATIVE_STARS = 2
_FLAG_ABOVE = 0.5
_STAR_RANGE = 4


@signal(
    Scope.REVIEWER,
    needs=["reviewer_span"],
    group=GROUP,
    says="all the author's reviews fall within two weeks",
    learned=False,
)
def bst(features: FeatureTable) -> np.ndarray:
    """Burstiness."""
    span = features["reviewer_span"]
    return flag(1 - span / BURST_DAYS > _FLAG_ABOVE, span)


@signal(
    Scope.REVIEWER,
    needs=["reviewer_stars"],
    group=GROUP,
    says="the author's ratings average two stars or less",
    learned=False,
)
def nr(features: FeatureTable) -> np.ndarray:
    """Negative ratio."""
    return flag(features["reviewer_stars"] <= NEGATIVE_STARS, features["reviewer_stars"])


@signal(
    Scope.PRODUCT,
    needs=["product_age"],
    group=GROUP,
    says="posted within days of the product's first review",
    hindsight=False,
    learned=False,
)
def etf(features: FeatureTable) -> np.ndarray:
    """Early time frame."""
    return flag(1 - features["product_age"] / EARLY_DAYS > _FLAG_ABOVE, features["product_age"])


@signal(
    Scope.PRODUCT,
    needs=["star_gap"],
    group=GROUP,
    says=lambda share: f"the rating is {_STAR_RANGE * share:.1f} stars from the product's average",
    learned=False,
)
def dev(features: FeatureTable) -> np.ndarray:
    """Rating deviation, unthresholded: the network applies a threshold that labels may move."""
    return np.abs(features["star_gap"]) / _STAR_RANGE
