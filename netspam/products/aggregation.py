"""Several criteria merged into one suspiciousness, by SVD or by the unsupervised hedge."""

from typing import Literal

import numpy as np
import pandas as pd

Aggregation = Literal["svd", "hedge"]
Basis = Literal["scores", "ranks"]

HEDGE_BETA = 0.5
"""In each round, a criterion's weight is multiplied by this to the power of its loss."""
HEDGE_ROUNDS = 10
"""Enough to demote a criterion that disagrees, and too few to leave only one."""
PRIOR_REVIEWS = 20
"""A product with this many reviews is credited with half of its distance from the median."""


def aggregate(
    criteria: pd.DataFrame, reviews: np.ndarray, aggregation: Aggregation, basis: Basis
) -> tuple[np.ndarray, np.ndarray]:
    """A suspiciousness in [0, 1) per row, and the columns' weights, which add up to one."""
    # Shares of a handful of reviews swing widely by chance. An unknown value is the typical one.
    distances = (criteria - criteria.median()).fillna(0)
    shrunk = distances.mul(reviews / (reviews + PRIOR_REVIEWS), axis=0).round(9)
    matrix = _scaled(shrunk.rank() if basis == "ranks" else shrunk)
    varies = matrix.any(axis=0)
    weights = np.zeros(matrix.shape[1])
    if varies.any():
        weigh = _svd_weights if aggregation == "svd" else _hedge_weights
        weights[varies] = weigh(matrix[:, varies])
    return (1 - np.exp(-matrix @ weights)).round(9), weights.round(9)


def _scaled(columns: pd.DataFrame) -> np.ndarray:
    """Each column shifted to start at zero, divided by its root mean square, and log-damped."""
    raised = columns - columns.min()
    # Without the logarithm, two reactions on one day (an RPS of 1) would outweigh all else.
    return np.log1p((raised / (raised**2).mean() ** 0.5).fillna(0).to_numpy(float))


def _svd_weights(matrix: np.ndarray) -> np.ndarray:
    # The first singular vector of a matrix with no negative entry has one sign throughout, so no
    # criterion can count in a product's favour. Centring the columns would lose that.
    first = np.abs(np.linalg.svd(matrix, full_matrices=False)[2][0])
    return first / first.sum()


def _hedge_weights(matrix: np.ndarray) -> np.ndarray:
    """Criteria lose weight as they disagree with the consensus."""
    weights = np.full(matrix.shape[1], 1 / matrix.shape[1])
    for _ in range(HEDGE_ROUNDS):
        loss = ((matrix - (matrix @ weights)[:, None]) ** 2).mean(axis=0)
        weights *= HEDGE_BETA**loss
        weights /= weights.sum()
    return weights
