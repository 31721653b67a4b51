"""Logistic regression that starts from prior weights, so that a few examples move it little."""

from typing import NamedTuple

import numpy as np

_STEPS = 50


class Prior(NamedTuple):
    """Per weight: its value without examples, how firmly it is held there, and its largest size."""

    weights: np.ndarray
    firmness: np.ndarray
    limits: np.ndarray

    @classmethod
    def of(cls, weights: np.ndarray | list[float], firmness: float, limit: float = 20) -> "Prior":
        count = len(weights)
        return cls(np.array(weights, float), np.full(count, firmness), np.full(count, limit))

    def beside(self, *others: "Prior") -> "Prior":
        return Prior(*map(np.concatenate, zip(self, *others, strict=True)))


def sigmoid(log_odds: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def regress(
    features: np.ndarray,
    targets: np.ndarray,
    importance: np.ndarray,
    prior: Prior,
    offset: np.ndarray | float = 0,
) -> np.ndarray:
    """The most probable weights. One that passes its limit is fixed there, and the rest refitted.

    Newton's method reaches the optimum to rounding error, so the order of rows leaves no trace.
    """
    weights, free = prior.weights.copy(), np.ones(len(prior.weights), bool)

    def loss(trial: np.ndarray) -> float:
        log_odds = features @ trial + offset
        misfit = importance @ (np.logaddexp(0, log_odds) - targets * log_odds)
        return float(misfit + prior.firmness @ (trial - prior.weights) ** 2 / 2)

    for _ in range(_STEPS):
        chances = sigmoid(features @ weights + offset)
        slope = features.T @ (importance * (chances - targets))
        slope += prior.firmness * (weights - prior.weights)
        scaled = features * np.sqrt(importance * chances * (1 - chances))[:, None]
        curvature = scaled.T @ scaled + np.diag(prior.firmness)
        step = np.zeros(len(weights))
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        before = loss(weights)
        while np.abs(step).max() > 1e-3 and loss(weights - step) > before:
            step /= 2
        weights -= step
        if np.abs(step).max() < 1e-6:
            beyond = np.abs(weights) > prior.limits
            if not beyond.any():
                break
            weights, free = weights.clip(-prior.limits, prior.limits), free & ~beyond
    return weights.round(6)
