"""NetSpam as it is defined, pair by pair: the yardstick for the tests and the speed benchmark."""

import numpy as np

BLOCK = 500


def pairwise_netspam(
    m: np.ndarray, priors: np.ndarray | None = None, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Weights and spamicity from the levels `m`, a row per review and a column per feature."""
    blocks = [np.arange(start, min(start + BLOCK, len(m))) for start in range(0, len(m), BLOCK)]

    def links(rows: np.ndarray, feature: int) -> np.ndarray:
        own = m[rows, feature, None]
        values = (own == m[:, feature]) * own
        values[np.arange(len(rows)), rows] = 0
        return values

    features = range(m.shape[1])
    if weights is None:
        top, bottom = np.zeros((2, len(features)))
        for rows in blocks:
            for feature in features:
                values = links(rows, feature)
                top[feature] += priors[rows] @ values @ priors
                bottom[feature] += values.sum()
        weights = np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
    spamicity = np.zeros(len(m))
    for rows in blocks:
        spared, linked = np.ones((len(rows), len(m))), np.zeros((len(rows), len(m)), bool)
        for feature in features:
            values = links(rows, feature)
            spared *= 1 - values * weights[feature]
            linked |= values > 0
        spamicity[rows] = (1 - spared).sum(axis=1) / np.maximum(linked.sum(axis=1), 1)
    return weights, spamicity
