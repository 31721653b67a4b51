"""How surprising a count is."""

from math import lgamma

import numpy as np


def poisson_llr(count: np.ndarray | float, expected: np.ndarray | float) -> np.ndarray:
    """The Poisson log-likelihood ratio of a count above its expectation; 0 below it."""
    excess = np.maximum(count, expected)
    return excess * np.log(excess / expected) - (excess - expected)


def beta_binomial_tail(count: float, total: float, share: float, weight: float) -> float:
    """P(at least `count` of `total`) for a share that is as sure as `weight` draws make it."""
    least, trials = round(count), round(total)
    a, b = share * weight, (1 - share) * weight
    log_first = (
        _log_beta(least + a, trials - least + b)
        - _log_beta(a, b)
        - _log_beta(least + 1, trials - least + 1)
        - np.log(trials + 1)
    )
    k = np.arange(least, trials)
    steps = np.log((trials - k) * (k + a) / ((k + 1) * (trials - k - 1 + b)))
    return float(np.exp(log_first + np.r_[0, np.cumsum(steps)]).sum())


def _log_beta(a: float, b: float) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)
