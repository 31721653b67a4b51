"""Fixed effects that keep a model from learning when and where the labels were given.

If today's reviews were labelled spam and last year's genuine, then everything that marks a review
as today's predicts the label: its product's age, a title that the new form no longer asks for. So
such a period, or product, gets an intercept of its own while the model is fitted, and the intercept
is then thrown away. What is left to learn is how spam differs from the other reviews of the same
period and product.
"""

import numpy as np

from netspam.groups import DAY
from netspam.logistic import log_loss, sigmoid

_PERIOD_DAYS = (1, 7, 30, 120, 480)
# An effect counts when it is beyond chance, also among thousands of strata (twice the gain in
# log-likelihood; p is about 0.00006), and large: a factor of 4.5 in the odds. Ordinary
# months of YelpNYC differ by 3, which is worth learning.
_SIGNIFICANT_GAIN = 16.0
_LARGE_EFFECT = 1.5
# With picked labels a difference shows only where moderators looked, so a smaller one counts.
_LARGE_PICKED_EFFECT = 0.7
# A prior this weak (deviation 30) only keeps the effect of a stratum of nothing but spam finite.
_PRECISION = 1e-3
_NEWTON_STEPS, _LONGEST_STEP = 16, 1.5
_MOST_SPAM = 0.5


def periods(time: np.ndarray, days: int) -> np.ndarray:
    """A code per review, counted back from the newest. Undated reviews share code 0."""
    age = np.fmax.reduce(time, initial=-np.inf) - time
    return np.nan_to_num(age // (days * DAY) + 1).astype(np.int64)


def fixed_effects(
    time: np.ndarray, product: np.ndarray, start: np.ndarray, target: np.ndarray, fair: bool = True
) -> np.ndarray:
    """Per row, the log-odds by which its period and product explain `target` beyond `start`.

    The overall level of spam is left for the model to learn. So are differences between products,
    which every site has, unless a few products hold most of the spam.
    """
    start = start + _effects(np.zeros(len(start), np.int64), start, target)
    found, large = np.zeros(len(start)), _LARGE_EFFECT if fair else _LARGE_PICKED_EFFECT
    for days in _PERIOD_DAYS:
        found += _outlying_effects(periods(time, days), start + found, target, large)
    of_products = _outlying_effects(product, start + found, target, _LARGE_EFFECT)
    # A file of known spam brings its own products, each too small to be outlying by itself.
    codes = np.unique(product, return_inverse=True)[1]
    only_spam = (np.bincount(codes, target < 1) == 0)[codes]
    of_products[only_spam] = _effects(product, start + found, target)[only_spam]
    if holds_most_spam(of_products, target):
        found += of_products
    return found.round(6)


def holds_most_spam(effects: np.ndarray, target: np.ndarray) -> bool:
    """Whether most of the labelled spam lies in the strata that these effects raise."""
    spam = target == 1
    return bool((effects[spam] > 0).sum() > _MOST_SPAM * spam.sum())


def _effects(strata: np.ndarray, start: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Per row, the intercept that fits its stratum best."""
    codes = np.unique(strata, return_inverse=True)[1]
    effect = np.zeros(codes.max() + 1)
    for _ in range(_NEWTON_STEPS):
        predicted = sigmoid(start + effect[codes])
        gradient = np.bincount(codes, predicted - target) + _PRECISION * effect
        step = gradient / (np.bincount(codes, predicted * (1 - predicted)) + _PRECISION)
        effect -= step.clip(-_LONGEST_STEP, _LONGEST_STEP)
    return effect[codes]


def _outlying_effects(
    strata: np.ndarray, start: np.ndarray, target: np.ndarray, large: float
) -> np.ndarray:
    effect, codes = _effects(strata, start, target), np.unique(strata, return_inverse=True)[1]
    gain = 2 * np.bincount(codes, log_loss(start, target) - log_loss(start + effect, target))
    return effect * ((gain[codes] >= _SIGNIFICANT_GAIN) & (np.abs(effect) >= large))
