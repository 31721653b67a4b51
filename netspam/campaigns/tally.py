"""Counts over the whole site, for a kind that sees only one product or author at a time."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Tally:
    """Whole-number sums by key, such as reviews by day. Those of partitions add up."""

    keys: np.ndarray
    """Distinct and rising."""
    sums: np.ndarray
    """A row for each counted column, and a column for each key."""

    @classmethod
    def of(cls, keys: np.ndarray, *columns: np.ndarray) -> "Tally":
        distinct, codes = np.unique(keys.astype(np.int64), return_inverse=True)
        return cls(distinct, np.array([np.bincount(codes, c, len(distinct)) for c in columns]))

    @classmethod
    def joined(cls, parts: list["Tally"]) -> "Tally":
        keys = np.concatenate([part.keys for part in parts])
        return cls.of(keys, *np.concatenate([part.sums for part in parts], axis=1))

    def between(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """For each column, its sums over the keys from `first` to `last`, both included."""
        running = np.zeros((len(self.sums), len(self.keys) + 1))
        np.cumsum(self.sums, axis=1, out=running[:, 1:])
        start, stop = self.keys.searchsorted(first), self.keys.searchsorted(last, "right")
        return np.asarray(running[:, stop] - running[:, start])
