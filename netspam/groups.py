"""Sums and windows over groups of rows, without a loop per row or per group."""

from functools import cached_property

import numpy as np

DAY = 86_400
# Group and time share one sortable integer: 2^35 seconds hold any date and any window around it.
_TIME_BITS = 35
_TIME_OFFSET = 2**34


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """`top / bottom`, NaN where the bottom is zero."""
    return top / np.where(bottom == 0, np.nan, bottom)


def mix(*parts: np.ndarray) -> np.ndarray:
    """One well-spread 64-bit hash per row of the given integer or float columns."""
    state = np.zeros(len(parts[0]), np.uint64)
    for part in parts:
        if part.dtype.kind == "f":
            # Adding zero copies it, and makes the two zeros one.
            part = np.add(part, 0.0, dtype=np.float64)
            part[np.isnan(part)] = -np.inf
            part = part.view(np.uint64)
        state ^= part.astype(np.uint64, copy=False)
        state *= np.uint64(0x9E3779B97F4A7C15)
        state += np.uint64(1)
        state ^= state >> np.uint64(31)
        state *= np.uint64(0xBF58476D1CE4E5B9)
        state ^= state >> np.uint64(29)
    return state


def ranges(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every position in every `[start, stop)`: the index of its range, and the position."""
    lengths = stops - starts
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(lengths) - lengths))[owner]


class Groups:
    """Rows grouped by non-negative codes. Results come per row and skip NaN."""

    def __init__(self, codes: np.ndarray) -> None:
        self.codes = codes
        self.sizes = np.bincount(codes)

    @classmethod
    def of(cls, keys: np.ndarray) -> "Groups":
        """Group by any sortable keys."""
        return cls(np.unique(keys, return_inverse=True)[1])

    @property
    def size(self) -> np.ndarray:
        return self.sizes[self.codes]

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sum per group, not per row."""
        if values.dtype.kind == "f" and (missing := np.isnan(values)).any():
            values = np.where(missing, 0, values)
        return np.bincount(self.codes, values, len(self.sizes))

    def sum(self, values: np.ndarray) -> np.ndarray:
        return self.totals(values)[self.codes]

    def means(self, values: np.ndarray) -> np.ndarray:
        """The mean per group, not per row."""
        missing = np.isnan(values)
        known = self.totals(~missing) if missing.any() else self.sizes
        return ratio(self.totals(values), known)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.means(values)[self.codes]

    def min(self, values: np.ndarray) -> np.ndarray:
        return -self.max(-values)

    def max(self, values: np.ndarray) -> np.ndarray:
        largest = np.full(len(self.sizes), -np.inf)
        np.maximum.at(largest, self.codes, np.where(np.isnan(values), -np.inf, values))
        largest[largest == -np.inf] = np.nan
        return largest[self.codes]


class Timeline:
    """The dated rows, sorted by group and then by time.

    Methods speak of positions in that order. Windows are cut by time alone, so rows that share a
    moment are treated alike, whatever order they came in.
    """

    def __init__(self, codes: np.ndarray, seconds: np.ndarray) -> None:
        self.size = len(codes)
        dated = np.flatnonzero(~np.isnan(seconds))
        keys = (codes[dated].astype(np.int64, copy=False) << _TIME_BITS) + _TIME_OFFSET
        keys += seconds[dated].astype(np.int64)
        order = np.argsort(keys)
        self.rows = dated[order].astype(np.int32)
        self.keys = keys[order]

    def _places(self, keys: np.ndarray) -> np.ndarray:
        return self.keys.searchsorted(keys).astype(np.int32)

    @staticmethod
    def _run_bounds(keys: np.ndarray, *, stops: bool) -> np.ndarray:
        """Where each position's run of equal keys starts, or stops: one pass, with no search."""
        is_edge = np.ones(len(keys) + 1, bool)
        np.not_equal(keys[1:], keys[:-1], out=is_edge[1:-1])
        edges = is_edge.nonzero()[0].astype(np.int32)
        return (edges[1:] if stops else edges[:-1]).repeat(edges[1:] - edges[:-1])

    def before(self, seconds: float) -> np.ndarray:
        """The first position no more than this long before each row."""
        return self._places(self.keys - int(seconds))

    def after(self, seconds: float) -> np.ndarray:
        """One past the last position no more than this long after each row."""
        return self._places(self.keys + (int(seconds) + 1))

    @cached_property
    def moment_start(self) -> np.ndarray:
        """The first position with each row's time: all before it are strictly earlier."""
        return self._run_bounds(self.keys, stops=False)

    @cached_property
    def moment_stop(self) -> np.ndarray:
        return self._run_bounds(self.keys, stops=True)

    @cached_property
    def group_start(self) -> np.ndarray:
        return self._run_bounds(self.keys >> _TIME_BITS, stops=False)

    @cached_property
    def group_stop(self) -> np.ndarray:
        return self._run_bounds(self.keys >> _TIME_BITS, stops=True)

    def running(self, values: np.ndarray) -> np.ndarray:
        """Running totals of per-row values: `total[stop] - total[start]` sums a window."""
        ordered = values[self.rows].astype(float, copy=False)
        if values.dtype.kind == "f":
            ordered[np.isnan(ordered)] = 0
        total = np.zeros(len(ordered) + 1)
        np.cumsum(ordered, out=total[1:])
        return total

    def sum(self, values: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        total = self.running(values)
        # Rounded, or the last digits would depend on the groups that happen to sort earlier.
        return (total[stop] - total[start]).round(4)

    def mean(self, values: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        missing = np.isnan(values)
        known = self.sum(~missing, start, stop) if missing.any() else stop - start
        return ratio(self.sum(values, start, stop), known)

    def per_row(self, by_position: np.ndarray) -> np.ndarray:
        """Back in row order, NaN for undated rows."""
        values = np.full(self.size, np.nan)
        values[self.rows] = by_position
        return values
