"""Windows in which a product got far more reviews than it and the site lead one to expect.

Only reviews whose timing nothing explains are counted. The cost is linear in the reviews.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netspam.campaigns.counts import poisson_llr
from netspam.campaigns.ratings import ANY, BOTTOM, HIGH, LOW, TOP
from netspam.campaigns.tally import Tally
from netspam.corpus import Corpus
from netspam.groups import DAY, Groups, Timeline
from netspam.reviews import EXPECTED
from netspam.signals import FeatureTable

INPUTS = ("earlier_by_author", "reviews_of_same_product", "product_age")
"""The signals that a scan reads. Its own scope is the product."""
WINDOW_DAYS = (1, 2, 4, 8, 16, 32)
FEWEST_MEMBERS = 5
LAUNCH_DAYS = 7
SURGE = 10.0
"""A log-likelihood ratio against the expected count; high, as every review opens six windows."""
RATE_DAYS = 180

_RATINGS_EACH_SIDE = 100
_PRIOR_RATINGS = 4
# Under both of these, no surge can reach `SURGE`, or would be worth a moderator's time.
_LEAST_FACTOR, _LEAST_EXCESS = 1.25, 3
# So much later life is assumed at least, or a few reviews just after a burst would explain it.
_FEWEST_DAYS_AFTER = 60
# The rest of a small site says little about a day: its rise is shrunk as if by so many reviews.
_PRIOR_SITE_REVIEWS = 15
_STARTS_AT_ONCE = 50_000


SIDES = (TOP, BOTTOM, HIGH, LOW, ANY)
_TYPICAL_SHARES = np.array([[side.typical] for side in SIDES])
_WINDOW_SECONDS = np.array([[days * DAY] for days in WINDOW_DAYS])


def timing_explained(corpus: Corpus) -> np.ndarray:
    """Invited, verified, with a booking, or in a period that a moderator declared as expected."""
    explained = np.zeros(len(corpus), bool)
    for name in ("invited", "verified", EXPECTED):
        if name in corpus.numbers:
            explained |= corpus.numbers[name] == 1
    if "booking_id" in corpus.strings:
        explained |= corpus.strings["booking_id"].is_valid().to_numpy(zero_copy_only=False)
    return explained


def reviews_by_day(features: FeatureTable) -> Tally:
    """The site's reviews on each of `SIDES`."""
    dated = ~np.isnan(features.corpus.time)
    stars = features.corpus.stars[dated]
    return Tally.of(features.corpus.time[dated] // DAY, *(side.holds(stars) for side in SIDES))


def possible_starts(features: FeatureTable, line: Timeline) -> np.ndarray:
    """The positions in the product timeline that could open a window with enough reviews."""
    positions = np.arange(len(line.rows))
    ahead = np.minimum(positions + FEWEST_MEMBERS - 1, len(positions) - 1)
    opening = line.keys[ahead] - line.keys < WINDOW_DAYS[-1] * DAY
    opening &= (line.moment_start == positions) & (line.group_start < positions)
    return np.flatnonzero(opening & (features["product_age"][line.rows] >= LAUNCH_DAYS))


class Windows(NamedTuple):
    """Runs `[start, stop)` of the product timeline. Counts have a row for each of `SIDES`."""

    start: np.ndarray
    stop: np.ndarray
    counts: np.ndarray
    expected: np.ndarray

    @property
    def strengths(self) -> np.ndarray:
        enough = self.counts >= FEWEST_MEMBERS
        return np.asarray(poisson_llr(self.counts, self.expected).round(6) * enough)


class Scan:
    """Counts in windows of the product timeline, against the time around them."""

    def __init__(self, features: FeatureTable, line: Timeline, site: Tally | None) -> None:
        self.corpus = corpus = features.corpus
        self.line = line
        self.explained = timing_explained(corpus)
        self._site = site
        # An author's repeats on one product count once together.
        self.voice = 1 / np.fmax(features["reviews_of_same_product"], 1)
        self._voices = line.running(self.voice * ~self.explained)
        # Where a site gives only the month, a month of reviews shares one date.
        gaps = np.diff(line.keys, prepend=0) / DAY
        steps = np.where(gaps > 0, gaps, np.inf)
        self._resolution = np.clip(Groups(corpus.product[line.rows]).min(steps), 1, 30)

    def _running_by_side(self, weights: np.ndarray | int) -> np.ndarray:
        stars = self.corpus.stars
        return np.array([self.line.running(weights * side.holds(stars)) for side in SIDES])

    @cached_property
    def _voices_by_side(self) -> np.ndarray:
        return self._running_by_side(self.voice * ~self.explained)

    @cached_property
    def _reviews_by_side(self) -> np.ndarray:
        """As `reviews_by_day` counts them, to be taken out of the site's."""
        return self._running_by_side(1)

    @cached_property
    def _explained_voices(self) -> np.ndarray:
        return self.line.running(self.voice * self.explained)

    def surges(self, starts: np.ndarray) -> Windows | None:
        """The strongest windows from these starts that do not overlap, in order."""
        batches = range(0, len(starts), _STARTS_AT_ONCE)
        found = [self._standing_out(starts[at : at + _STARTS_AT_ONCE]) for at in batches]
        start, stop, strength = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((stop, start, -strength))
        taken = np.zeros(len(self.line.rows), bool)
        windows = []
        for first, last in zip(start[order].tolist(), stop[order].tolist(), strict=True):
            if not (taken[first] or taken[last - 1] or taken[first:last].any()):
                first, last = self._with_stragglers(first, last, taken)
                taken[first:last] = True
                if first > self.line.group_start[first]:
                    windows.append((first, last))
        return self._measured(*np.array(sorted(windows)).T) if windows else None

    def _standing_out(self, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        keys = self.line.keys
        stops = keys.searchsorted(keys[starts] + _WINDOW_SECONDS)
        window, which = np.nonzero(stops - starts >= FEWEST_MEMBERS)
        start, stop = starts[which], stops[window, which]
        usual = self.usual_rate(start, stop) * self.days(start, stop)
        least = np.maximum(_LEAST_FACTOR * usual, usual + _LEAST_EXCESS)
        raised = between(self._voices, start, stop) >= np.maximum(least, FEWEST_MEMBERS)
        start, stop = start[raised], stop[raised]
        if not len(start):
            return start, stop, np.zeros(0)
        strength = self._measured(start, stop).strengths.max(axis=0)
        kept = strength >= SURGE
        return start[kept], stop[kept], strength[kept]

    def _measured(self, start: np.ndarray, stop: np.ndarray) -> Windows:
        expected = self.usual_rate(start, stop) * self.days(start, stop)
        expected = expected * self._site_rise(start, stop)
        around = self.around(start, stop)
        usual = outside(self._voices_by_side, start, stop, around)
        if self.explained.any():
            # Whatever brought the explained reviews, such as a sale, brings others in proportion.
            odds = (usual[-1] + 1) / (outside(self._explained_voices, start, stop, around) + 1)
            explained = between(self._explained_voices, start, stop)
            expected = np.maximum(expected, explained * np.minimum(odds, 1))
        shares = (usual + _PRIOR_RATINGS * _TYPICAL_SHARES) / (usual[-1] + _PRIOR_RATINGS)
        return Windows(start, stop, between(self._voices_by_side, start, stop), expected * shares)

    def days(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        keys = self.line.keys
        return (keys[stop - 1] - keys[start]) / DAY + self._resolution[start]

    def usual_rate(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Reviews a day before or after, whichever is more: growth and decay are no bursts."""
        line, keys, reach = self.line, self.line.keys, RATE_DAYS * DAY
        first, last = keys[start], keys[stop - 1]
        lived_before = np.clip((first - keys[line.group_start[start]]) / DAY, 1, RATE_DAYS)
        lived_after = (keys[line.group_stop[start] - 1] - last) / DAY
        before = between(self._voices, keys.searchsorted(first - reach), start)
        after = between(self._voices, stop, keys.searchsorted(last + reach, "right"))
        rate_after = after / np.clip(lived_after, _FEWEST_DAYS_AFTER, RATE_DAYS)
        return np.maximum((before + 0.5) / lived_before, rate_after)

    def _site_rise(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray | float:
        """By side, how many times its usual the rest of the site got in those days; at least 1."""
        site, line = self._site, self.line
        if site is None or not len(site.keys):
            return 1.0
        first, last = (self.corpus.time[line.rows[at]] // DAY for at in (start, stop - 1))
        product = self.corpus.product[line.rows[start]]

        def others(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            edges = (line.keys_of(product, DAY * day) for day in (first, last + 1))
            low, high = map(line.keys.searchsorted, edges)
            own = between(self._reviews_by_side, low, high)
            return np.maximum(site.between(first, last) - own, 0)

        days_before = np.clip(first - site.keys[0], 1, RATE_DAYS)
        days_after = np.clip(site.keys[-1] - last, _FEWEST_DAYS_AFTER, RATE_DAYS)
        before, after = others(first - RATE_DAYS, first - 1), others(last + 1, last + RATE_DAYS)
        usual = np.maximum(before / days_before, after / days_after) * self.days(start, stop)
        rise = (others(first, last) + _PRIOR_SITE_REVIEWS) / (usual + _PRIOR_SITE_REVIEWS)
        return np.asarray(np.maximum(np.maximum(rise, rise[-1]), 1))

    def around(self, start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The windows widened by the reviews that stand for the product's usual ones."""
        line = self.line
        low = np.maximum(start - _RATINGS_EACH_SIDE, line.group_start[start])
        high = np.minimum(stop + _RATINGS_EACH_SIDE, line.group_stop[start])
        return line.moment_start[low], line.moment_stop[high - 1]

    def _with_stragglers(self, start: int, stop: int, taken: np.ndarray) -> tuple[int, int]:
        """Widen over gaps of up to five of the burst's own, if they are a quarter of the usual."""
        line, keys = self.line, self.line.keys
        window = np.array([start]), np.array([stop])
        burst_gap = self.days(*window)[0] / (stop - start)
        reach = min(max(1, 5 * burst_gap), 0.25 / self.usual_rate(*window)[0]) * DAY
        while start and not taken[start - 1] and keys[start] - keys[start - 1] <= reach:
            start = line.moment_start[start - 1]
        while stop < len(keys) and not taken[stop] and keys[stop] - keys[stop - 1] <= reach:
            stop = line.moment_stop[stop]
        return int(start), int(stop)


def between(running: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    return (running[..., stop] - running[..., start]).round(4)


def outside(
    running: np.ndarray, start: np.ndarray, stop: np.ndarray, around: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    return between(running, around[0], start) + between(running, stop, around[1])
