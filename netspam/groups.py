"""Sums and windows over groups of rows, without a loop per row or per group."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

DAY = 86_400
# Group and time share one sortable integer: 2^35 seconds hold any date and any window around it.
_TIME_BITS = 35
_TIME_OFFSET = 2**34
_BLOCK = 2**16


def blockwise(compute: Callable[..., np.ndarray], *columns: np.ndarray) -> np.ndarray:
    """`compute(*columns)`, for a function of each row alone, with its temporaries kept in cache.

    A temporary of millions of rows comes as fresh pages from the system, which cost more than
    the arithmetic does.
    """
    size = len(columns[0])
    if size <= _BLOCK:
        return compute(*columns)
    first = compute(*(column[:_BLOCK] for column in columns))
    result = np.empty(size, first.dtype)
    result[:_BLOCK] = first
    for start in range(_BLOCK, size, _BLOCK):
        block = slice(start, start + _BLOCK)
        result[block] = compute(*(column[block] for column in columns))
    return result


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """`top / bottom`, NaN where the bottom is zero."""
    return top / np.where(bottom == 0, np.nan, bottom)


def mix(*parts: np.ndarray) -> np.ndarray:
    """One well-spread 64-bit hash per row of the given integer or float columns."""
    return blockwise(_mix, *parts)


def _mix(*parts: np.ndarray) -> np.ndarray:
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


def run_edges(keys: np.ndarray) -> np.ndarray:
    """The first position of each run of equal keys, and then the number of keys."""
    is_edge = np.ones(len(keys) + 1, bool)
    np.not_equal(keys[1:], keys[:-1], out=is_edge[1:-1])
    return is_edge.nonzero()[0]


def grouped(keys: np.ndarray, fewest: int = 1) -> list[np.ndarray]:
    """The positions of each key that stands at least `fewest` times, by rising key."""
    order = np.argsort(keys, kind="stable")
    edges = run_edges(keys[order])
    return [order[edges[at] : edges[at + 1]] for at in np.flatnonzero(np.diff(edges) >= fewest)]


def spread(hashes: np.ndarray, count: int) -> np.ndarray:
    """A shard for each hash. By the high bits, as the lowest bit of a band key is always set."""
    return ((hashes.view(np.uint64) >> np.uint64(24)) % np.uint64(count)).astype(np.int32)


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
        return self._extreme(np.minimum, np.inf, values)

    def max(self, values: np.ndarray) -> np.ndarray:
        return self._extreme(np.maximum, -np.inf, values)

    def _extreme(self, choose: np.ufunc, nothing: float, values: np.ndarray) -> np.ndarray:
        found, missing = np.full(len(self.sizes), nothing), np.isnan(values)
        known = np.where(missing, nothing, values) if missing.any() else values
        choose.at(found, self.codes, known.astype(float, copy=False))
        found[found == nothing] = np.nan
        return found[self.codes]


class Timeline:
    """The dated rows, sorted by group and then by time.

    Methods speak of positions in that order. Windows are cut by time alone, so rows that share a
    moment are treated alike, whatever order they came in.
    """

    def __init__(self, codes: np.ndarray, seconds: np.ndarray) -> None:
        self.size = len(codes)
        dated = np.flatnonzero(~np.isnan(seconds))
        keys = self.keys_of(codes[dated], seconds[dated])
        order = np.argsort(keys)
        self.rows = dated[order].astype(np.int32)
        self.keys = keys[order]

    @staticmethod
    def keys_of(codes: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        keys = (codes.astype(np.int64, copy=False) << _TIME_BITS) + _TIME_OFFSET
        keys += seconds.astype(np.int64)
        return keys

    def _places(self, shift: int) -> np.ndarray:
        def search(keys: np.ndarray) -> np.ndarray:
            if not len(keys):
                return np.empty(0, np.int32)
            # The keys are sorted, so a block's places lie between those of its ends.
            wanted = keys + shift
            low, high = self.keys.searchsorted(wanted[[0, -1]])
            return (low + self.keys[low:high].searchsorted(wanted)).astype(np.int32)

        return blockwise(search, self.keys)

    @staticmethod
    def _run_bounds(keys: np.ndarray, *, stops: bool) -> np.ndarray:
        """Where each position's run of equal keys starts, or stops: one pass, with no search."""
        edges = run_edges(keys).astype(np.int32)
        return (edges[1:] if stops else edges[:-1]).repeat(edges[1:] - edges[:-1])

    def before(self, seconds: float) -> np.ndarray:
        """The first position no more than this long before each row."""
        return self._places(-int(seconds))

    def after(self, seconds: float) -> np.ndarray:
        """One past the last position no more than this long after each row."""
        return self._places(int(seconds) + 1)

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
        total = np.zeros(len(self.rows) + 1)
        total[1:] = values[self.rows]
        if values.dtype.kind == "f":
            total[np.isnan(total)] = 0
        return total.cumsum(out=total)

    def sum(self, values: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        total = self.running(values)
        # Rounded, or the last digits would depend on the groups that happen to sort earlier.
        return blockwise(lambda first, last: (total[last] - total[first]).round(4), start, stop)

    def mean(self, values: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        missing = np.isnan(values)
        known = self.sum(~missing, start, stop) if missing.any() else stop - start
        return ratio(self.sum(values, start, stop), known)

    def per_row(self, by_position: np.ndarray) -> np.ndarray:
        """Back in row order, NaN for undated rows."""
        values = np.full(self.size, np.nan)
        values[self.rows] = by_position
        return values
