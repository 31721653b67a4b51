"""Bursts: days on which a product got far more reviews than is usual for it.

A burst is suspect only if it also moves the rating, beyond what chance would give with the
product's own usual ratings. Everything is judged per product, in time linear in its reviews.
"""

from dataclasses import dataclass
from functools import cached_property
from math import lgamma
from typing import NamedTuple

import numpy as np

from netspam.groups import DAY, Groups
from netspam.signals.feature_table import FeatureTable

INPUTS = ("earlier_by_author", "reviews_of_same_product", "product_age")
"""The signals that `bursts_of` reads. Its own scope is the product."""

WINDOW_DAYS = (1, 2, 4, 8, 16, 32)
FEWEST_MEMBERS = 5
LAUNCH_DAYS = 7
FEWEST_USUAL_RATINGS = 3
_RATE_DAYS = 180
_RATINGS_EACH_SIDE = 100
# Log-likelihood ratios against the usual rate, high because every review opens six windows.
_SURGE = 10.0
_ONE_SIDED_SURGE = 15.0
_PART_OF_SURGE = 4.0
# How likely the burst's ratings may be under the usual ones. The fewer the other grounds, the less.
_CHANCE_UNANIMOUS = 0.15
_CHANCE_NEW_ACCOUNTS = 0.02
_CHANCE_ANY_ACCOUNTS = 2e-3
_CHANCE_WITHOUT_SURGE = 1e-6
_SMALLEST_SHIFT = 0.05
_NOBODY = np.empty(0, np.int64), 1.0
_PRIOR_RATINGS = 4


class _Side(NamedTuple):
    """Ratings that push one way, and their share on a typical product."""

    low: float
    high: float
    typical: float


_SIDES = (_Side(4.5, 5, 0.5), _Side(3.75, 5, 0.75), _Side(1, 1.5, 0.1), _Side(1, 2.25, 0.17))
_TYPICAL_SHARES = np.array([[side.typical] for side in _SIDES])
_WINDOW_SECONDS = np.array([[days * DAY] for days in WINDOW_DAYS])
_STARTS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Burst:
    rows: np.ndarray
    """All the product's reviews in the window, oldest first."""
    members: np.ndarray
    """Those that push the rating. Empty unless the burst is suspect."""
    start: float
    end: float
    usual_per_month: float
    usual_stars: float
    stars: float
    shift: float
    """The mean rating in the window less the usual one."""
    suspect: bool
    new_accounts: float = 0.0
    """The share of members that are their author's first review."""
    chance: float = 1.0
    """Of ratings as one-sided as its members', under the product's usual ones."""


def poisson_llr(count: np.ndarray | float, expected: np.ndarray | float) -> np.ndarray:
    """The Poisson log-likelihood ratio of a count above its expectation; 0 below it."""
    excess = np.maximum(count, expected)
    return excess * np.log(excess / expected) - (excess - expected)


def bursts_of(features: FeatureTable) -> list[Burst]:
    return features.shared(_find_bursts)


def _find_bursts(features: FeatureTable) -> list[Burst]:
    line = features.corpus.product_timeline
    opening = line.moment_start == np.arange(len(line.rows))
    opening &= features["product_age"][line.rows] >= LAUNCH_DAYS
    # Most moments cannot open a window with enough reviews, and one comparison says so.
    ahead = np.minimum(np.arange(len(line.rows)) + FEWEST_MEMBERS - 1, len(line.rows) - 1)
    opening &= line.keys[ahead] - line.keys < WINDOW_DAYS[-1] * DAY
    if not opening.any():
        return []
    scan = _Scan(features)
    found = (scan.describe(*window) for window in scan.best_windows(np.flatnonzero(opening)))
    return [burst for burst in found if burst]


class _Scan:
    """Windows `[start, stop)` of the product timeline, against the time around them."""

    def __init__(self, features: FeatureTable) -> None:
        self.corpus = corpus = features.corpus
        self.line = line = corpus.product_timeline
        self.stars = corpus.stars[line.rows]
        self.earlier_by_author = features["earlier_by_author"][line.rows]
        # An author's repeats on one product are noise: together they count once.
        self._voice = 1 / np.fmax(features["reviews_of_same_product"], 1)
        self.voices = line.running(self._voice)
        # Where a site gives only the month, a month of reviews shares one date.
        gaps = np.diff(line.keys, prepend=0) / DAY
        steps = np.where(gaps > 0, gaps, np.inf)
        self.resolution = np.clip(Groups(corpus.product[line.rows]).min(steps), 1, 30)

    @cached_property
    def rated(self) -> np.ndarray:
        return self.line.running(self._voice * ~np.isnan(self.corpus.stars))

    @cached_property
    def star_sum(self) -> np.ndarray:
        return self.line.running(self._voice * self.corpus.stars.round(2))

    @cached_property
    def pushing(self) -> np.ndarray:
        """A row of running totals for each side."""
        voices = (self._voice * _within(self.corpus.stars, side) for side in _SIDES)
        return np.array(list(map(self.line.running, voices)))

    def best_windows(self, starts: np.ndarray) -> list[tuple[int, int]]:
        """The most surprising windows that do not overlap."""
        batches = range(0, len(starts), _STARTS_AT_ONCE)
        found = [self._surges(starts[at : at + _STARTS_AT_ONCE]) for at in batches]
        start, stop, strength = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((stop, start, -strength.round(6)))
        taken = np.zeros(len(self.stars), bool)
        windows = []
        for first, last in zip(start[order].tolist(), stop[order].tolist(), strict=True):
            if not (taken[first] or taken[last - 1] or taken[first:last].any()):
                first, last = self._with_stragglers(first, last, taken)
                taken[first:last] = True
                windows.append((first, last))
        return sorted(windows)

    def _surges(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The windows from these starts that stand out, and by how much."""
        keys = self.line.keys
        stops = keys.searchsorted(keys[starts] + _WINDOW_SECONDS)
        window, which = np.nonzero(stops - starts >= FEWEST_MEMBERS)
        start, stop = starts[which], stops[window, which]
        expected = self._usual_rate(start, stop) * self._days(start, stop)
        count = _between(self.voices, start, stop)
        # Even at the rarest rating, fewer extra reviews than this are no surprise.
        raised = (count >= FEWEST_MEMBERS) & (count >= np.maximum(1.25 * expected, expected + 3))
        start, stop, expected, count = start[raised], stop[raised], expected[raised], count[raised]
        if not len(start):
            return start, stop, count
        overall = poisson_llr(count, expected)
        pushing, share = _between(self.pushing, start, stop), self._usual_shares(start, stop)
        one_sided = poisson_llr(pushing, expected * share)
        admitted = (one_sided >= _ONE_SIDED_SURGE) & (pushing >= FEWEST_MEMBERS)
        if admitted.any():
            admitted &= _skew(pushing, _between(self.rated, start, stop), share) >= _SURGE
        strength = np.maximum(overall * (overall >= _SURGE), (one_sided * admitted).max(axis=0))
        return start[strength > 0], stop[strength > 0], strength[strength > 0]

    def _days(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        keys = self.line.keys
        return (keys[stop - 1] - keys[start]) / DAY + self.resolution[start]

    def _usual_rate(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Reviews a day before or after, whichever is more: growth and decay are no bursts."""
        line, keys, reach = self.line, self.line.keys, _RATE_DAYS * DAY
        first, last = keys[start], keys[stop - 1]
        lived_before = np.clip((first - keys[line.group_start[start]]) / DAY, 1, _RATE_DAYS)
        lived_after = np.clip((keys[line.group_stop[start] - 1] - last) / DAY, 60, _RATE_DAYS)
        before = _between(self.voices, keys.searchsorted(first - reach), start)
        after = _between(self.voices, stop, keys.searchsorted(last + reach, "right"))
        return np.maximum((before + 0.5) / lived_before, after / lived_after)

    def _around(self, start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        line = self.line
        low = np.maximum(start - _RATINGS_EACH_SIDE, line.group_start[start])
        high = np.minimum(stop + _RATINGS_EACH_SIDE, line.group_stop[start])
        return line.moment_start[low], line.moment_stop[high - 1]

    def _usual_shares(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """For each side and window, the side's share of the ratings around the window."""
        around = self._around(start, stop)
        alike, rated = (_outside(sums, start, stop, around) for sums in (self.pushing, self.rated))
        return (alike + _PRIOR_RATINGS * _TYPICAL_SHARES) / (rated + _PRIOR_RATINGS)

    def _with_stragglers(self, start: int, stop: int, taken: np.ndarray) -> tuple[int, int]:
        """Widen over gaps that fit the burst's pace far better than the usual one."""
        line, keys = self.line, self.line.keys
        window = np.array([start]), np.array([stop])
        burst_gap = self._days(*window)[0] / (stop - start)
        reach = min(max(1, 5 * burst_gap), 0.25 / self._usual_rate(*window)[0]) * DAY
        while start and not taken[start - 1] and keys[start] - keys[start - 1] <= reach:
            start = line.moment_start[start - 1]
        while stop < len(keys) and not taken[stop] and keys[stop] - keys[stop - 1] <= reach:
            stop = line.moment_stop[stop]
        return int(start), int(stop)

    def describe(self, first: int, last: int) -> Burst | None:
        start, stop = np.array([first]), np.array([last])
        if first == self.line.group_start[first]:
            return None
        around = self._around(start, stop)
        rate = float(self._usual_rate(start, stop)[0])
        rated = float(_between(self.rated, start, stop)[0])
        usually_rated = float(_outside(self.rated, start, stop, around)[0])
        stars = usual_stars = np.nan
        members, chance = _NOBODY
        if rated and usually_rated >= FEWEST_USUAL_RATINGS:
            stars = float(_between(self.star_sum, start, stop)[0]) / rated
            usual_stars = float(_outside(self.star_sum, start, stop, around)[0]) / usually_rated
            members, chance = self._pushers(start, stop, rate, stars - usual_stars)
        rows = self.line.rows[first:last]
        return Burst(
            rows=rows,
            members=self.line.rows[members],
            start=float(self.corpus.time[rows[0]]),
            end=float(self.corpus.time[rows[-1]]),
            usual_per_month=30 * rate,
            usual_stars=usual_stars,
            stars=stars,
            shift=stars - usual_stars,
            suspect=bool(len(members)),
            new_accounts=float((self.earlier_by_author[members] == 0).sum() / max(len(members), 1)),
            chance=chance,
        )

    def _pushers(
        self, start: np.ndarray, stop: np.ndarray, rate: float, shift: float
    ) -> tuple[np.ndarray, float]:
        """The positions of the reviews that move the rating, unless their chance explains it."""
        if abs(shift) < _SMALLEST_SHIFT:
            return _NOBODY
        around = self._around(start, stop)
        rated = float(_between(self.rated, start, stop)[0])
        weight = float(_outside(self.rated, start, stop, around)[0]) + _PRIOR_RATINGS
        trials = []
        counts, shares = _between(self.pushing, start, stop), self._usual_shares(start, stop)
        for side, (pushing,), (share,) in zip(_SIDES, counts, shares, strict=True):
            if (side.high == 5) == (shift > 0) and pushing >= FEWEST_MEMBERS:
                trials.append((_chance(pushing, rated, share, weight), side, share, pushing))
        if not trials:
            return _NOBODY
        expected = rate * float(self._days(start, stop)[0])
        chance, side, share, pushing = min(trials)
        positions, extreme = np.arange(start[0], stop[0]), side.high - side.low < 1
        # A crowd that gives five stars and some fours, and next to nothing else, is one crowd.
        _, wider, wider_share, wider_count = trials[-1]
        beside = poisson_llr(wider_count - pushing, max(expected * (wider_share - share), 1e-3))
        if wider_count - pushing >= 3 and beside >= _PART_OF_SURGE:
            side, share = wider, wider_share
        members = positions[_within(self.stars[positions], side)]
        is_new = ~(self.earlier_by_author[members] > 0)

        surge = poisson_llr(float(_between(self.voices, start, stop)[0]), expected) >= _SURGE
        limit = _CHANCE_ANY_ACCOUNTS if surge else _CHANCE_WITHOUT_SURGE
        if surge and is_new.mean() >= 0.8 and pushing >= 0.8 * (rated - expected):
            # Honest crowds often give fours and fives alone, but seldom one rating alone.
            unanimous = extreme and pushing >= 0.92 * (rated - expected)
            limit = _CHANCE_UNANIMOUS if unanimous else _CHANCE_NEW_ACCOUNTS
        if chance > limit:
            return _NOBODY
        kept = self._beyond_the_usual(members, is_new, expected * share, (start, stop), around)
        return kept, chance

    def _beyond_the_usual(
        self,
        members: np.ndarray,
        is_new: np.ndarray,
        expected: float,
        window: tuple[np.ndarray, np.ndarray],
        around: tuple[np.ndarray, np.ndarray],
    ) -> np.ndarray:
        """Spare regulars in a burst of new accounts, and the reverse, unless they surge too."""
        usual = np.r_[around[0][0] : window[0][0], window[1][0] : around[1][0]]
        usually_new = ((~(self.earlier_by_author[usual] > 0)).sum() + 0.5) / (len(usual) + 1)
        kept = np.zeros(len(members), bool)
        for kind, share in ((is_new, usually_new), (~is_new, 1 - usually_new)):
            count = kind.sum()
            in_excess = count >= 3 and poisson_llr(count, expected * share) >= _PART_OF_SURGE
            if in_excess and count >= 2 * expected * share:
                kept |= kind
        return members[kept] if kept.sum() >= FEWEST_MEMBERS else members[:0]


def _within(stars: np.ndarray, side: _Side) -> np.ndarray:
    return (stars >= side.low) & (stars <= side.high)


def _between(running: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    return (running[..., stop] - running[..., start]).round(4)


def _outside(
    running: np.ndarray, start: np.ndarray, stop: np.ndarray, around: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    return _between(running, around[0], start) + _between(running, stop, around[1])


def _skew(count: np.ndarray, total: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The binomial log-likelihood ratio of `count` in `total` above the usual share."""
    seen = np.clip(count / np.maximum(total, 1), share, 1 - 1e-9)
    return total * (seen * np.log(seen / share) + (1 - seen) * np.log((1 - seen) / (1 - share)))


def _chance(count: float, total: float, share: float, weight: float) -> float:
    """P(at least `count` of `total`) for a share that is known only from `weight` ratings."""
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
