"""A product whose first reviews are nearly all five stars, and whose later guests disagree.

Early adopters are kinder and places go downhill, so this only alerts.
"""

import numpy as np

from netspam.campaigns.burst_scan import timing_explained
from netspam.campaigns.counts import beta_binomial_tail
from netspam.campaigns.description import days_spanned
from netspam.campaigns.finding import Evidence, Finding, Step, usual_share
from netspam.campaigns.ratings import TOP
from netspam.campaigns.registry import Context, Kind
from netspam.groups import DAY, Timeline, grouped
from netspam.signals import FeatureTable, Scope

_FEWEST_SEEDS, _MOST_SEEDS = 8, 200
_LAUNCH_DAYS = 120
_FEWEST_LATER, _MOST_LATER = 5, 100
# A few real guests may come between the seeds.
_LEAST_TOP_SHARE = 0.8
# Guests differ over the years, so the later ones count as at most so many ratings.
_LATER_LIKENESS = 40
_LIKELIEST_BY_CHANCE = 0.004
_HEAVIEST_MEMBER = 0.15
# On Yelp's labels such reviews are spam no more often than their profile says.
_WEIGHT = 0.05


class SeededLaunches(Kind):
    codes = ("launch",)
    evidence = Evidence.TIMING
    scope = Scope.PRODUCT
    needs = ("posted_at", "rating")
    on_arrival = False

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        corpus = features.corpus
        counts = ~np.isnan(corpus.stars) & ~timing_explained(corpus)
        line = Timeline(corpus.product, np.where(counts, corpus.time, np.nan))
        # Each position may end the opening run of its product.
        start, stop = line.group_start, np.arange(1, len(line.rows) + 1)
        possible = (stop - start >= _FEWEST_SEEDS) & (stop - start <= _MOST_SEEDS)
        possible &= (stop == line.moment_stop) & (line.group_stop - stop >= _FEWEST_LATER)
        possible &= line.keys - line.keys[start] <= _LAUNCH_DAYS * DAY
        start, stop = start[possible], stop[possible]
        end = line.moment_stop[np.minimum(stop + _MOST_LATER, line.group_stop[start]) - 1]
        tops = line.running(TOP.holds(corpus.stars))
        seeds, later = tops[stop] - tops[start], end - stop
        share = (tops[end] - tops[stop] + 1) / (later + 2)
        kind = seeds >= np.maximum(_LEAST_TOP_SHARE, share) * (stop - start)
        runs = np.column_stack([start, stop, end, seeds, share])[kind & (seeds >= _FEWEST_SEEDS)]
        found = []
        for own in grouped(runs[:, 0]):
            chances = [
                beta_binomial_tail(top, last - first, usual, min(end - last, _LATER_LIKENESS))
                for first, last, end, top, usual in runs[own].tolist()
            ]
            if min(chances) <= _LIKELIEST_BY_CHANCE:
                first, last, end = runs[own[np.argmin(chances)], :3].astype(int)
                found.append(_finding(features, line.rows[first:last], line.rows[last:end]))
        return found


def _finding(features: FeatureTable, opening: np.ndarray, later: np.ndarray) -> Finding:
    time, stars = features.corpus.time, features.corpus.stars
    rows = opening[TOP.holds(stars[opening])]
    message = (
        f"{len(rows):,} five-star reviews in the product's first {days_spanned(time[opening])}; "
        f"the next {len(later):,} guests gave it {stars[later].mean():.1f} stars"
    )
    later_pace = TOP.holds(stars[later]).sum() / (np.ptp(time[later]) + DAY)
    share = min(
        usual_share(later_pace * (np.ptp(time[opening]) + DAY), len(rows)), _HEAVIEST_MEMBER
    )
    return Finding(
        "launch", Evidence.TIMING, Step.ALERT, rows, _WEIGHT, message, member_weight=share
    )
