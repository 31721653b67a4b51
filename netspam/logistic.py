"""The logistic function, its inverse, and logistic regression for a few dense features.

scikit-learn's regression has no offset, soft targets or prior means, which the callers need.
"""

from typing import Any, NamedTuple, overload

import numpy as np

_MOST_NEWTON_STEPS = 50
# Weights are stored to six decimals, so a smaller step changes nothing.
_CONVERGED_STEP = 1e-6
# Below this, rounding error in the loss would make the line search halve a good step.
_SMALLEST_SEARCHED_STEP = 1e-3
# Keeps the log-odds of a probability of exactly 0 or 1 finite, at about 21.
_PROBABILITY_MARGIN = 1e-9


@overload
def sigmoid(log_odds: float) -> float: ...
@overload
def sigmoid(log_odds: np.ndarray) -> np.ndarray: ...
def sigmoid(log_odds: Any) -> Any:
    """The probability for the given log-odds."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-log_odds))


@overload
def logit(probability: float) -> float: ...
@overload
def logit(probability: np.ndarray) -> np.ndarray: ...
def logit(probability: Any) -> Any:
    """The log-odds of a probability; finite for 0 and 1 too."""
    inside = np.clip(np.float64(probability), _PROBABILITY_MARGIN, 1 - _PROBABILITY_MARGIN)
    return np.log(inside / (1 - inside))


def log_loss(log_odds: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Each row's negative log-likelihood. A target may be any probability."""
    return np.logaddexp(0, log_odds) - targets * log_odds


class Prior(NamedTuple):
    """A normal prior for each weight: its mean, its precision, and a limit on its size."""

    means: np.ndarray
    precisions: np.ndarray
    limits: np.ndarray

    @classmethod
    def of(
        cls, means: np.ndarray | list[float], precision: np.ndarray | float, limit: float = 20
    ) -> "Prior":
        count = len(means)
        return cls(np.array(means, float), np.full(count, precision), np.full(count, limit))

    def joined(self, *others: "Prior") -> "Prior":
        """The prior for this one's weights followed by the others'."""
        return Prior(*map(np.concatenate, zip(self, *others, strict=True)))


def logistic_regression(
    features: np.ndarray,
    targets: np.ndarray,
    prior: Prior,
    *,
    sample_weight: np.ndarray | None = None,
    offset: np.ndarray | float = 0,
) -> np.ndarray:
    """The most probable weights. One that passes its limit is fixed there, and the rest refitted.

    Newton's method reaches the optimum to rounding error, so the order of rows leaves no trace.
    """
    counts = np.ones(len(targets)) if sample_weight is None else sample_weight
    weights, free = prior.means.copy(), np.ones(len(prior.means), bool)

    def loss(trial: np.ndarray) -> float:
        misfit = counts @ log_loss(features @ trial + offset, targets)
        return float(misfit + prior.precisions @ (trial - prior.means) ** 2 / 2)

    for _ in range(_MOST_NEWTON_STEPS):
        predicted = sigmoid(features @ weights + offset)
        gradient = features.T @ (counts * (predicted - targets))
        gradient += prior.precisions * (weights - prior.means)
        scaled = features * np.sqrt(counts * predicted * (1 - predicted))[:, None]
        hessian = scaled.T @ scaled + np.diag(prior.precisions)
        step = np.zeros(len(weights))
        step[free] = np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        before = loss(weights)
        while np.abs(step).max() > _SMALLEST_SEARCHED_STEP and loss(weights - step) > before:
            step /= 2
        weights -= step
        if np.abs(step).max() < _CONVERGED_STEP:
            beyond = np.abs(weights) > prior.limits
            if not beyond.any():
                break
            weights, free = weights.clip(-prior.limits, prior.limits), free & ~beyond
    return weights.round(6)
