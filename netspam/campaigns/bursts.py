"""Boosts, bombs and other surges: which bursts are told to a moderator, and which are hidden.

An honest cause, such as a sale or a bad week, brings a spread of ratings, and tends to recur. So
a burst is hidden only if its excess is one extreme rating, which the product's own ratings do not
explain and which its other bursts do not resemble. Timing and rating never give `spam`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netspam.campaigns.burst_scan import (
    FEWEST_MEMBERS,
    INPUTS,
    SIDES,
    SURGE,
    WINDOW_DAYS,
    Scan,
    Windows,
    possible_starts,
    reviews_by_day,
    timing_explained,
)
from netspam.campaigns.counts import beta_binomial_tail, poisson_llr
from netspam.campaigns.description import days_spanned
from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step, usual_share
from netspam.campaigns.ratings import ANY, BOTTOM, HIGH, TOP, RatingRange, rating_words
from netspam.campaigns.registry import Context, Kind
from netspam.campaigns.tally import Tally
from netspam.corpus import Corpus
from netspam.groups import DAY, Timeline, grouped
from netspam.reviews import SOLE_PRODUCT
from netspam.signals import FeatureTable, Scope

FEWEST_USUAL_RATINGS = 3
# Below this many times the expected count, most of an alert's reviews would be the usual ones.
_ALERT_FACTOR = 2.5
# A burst that moves the mean of its days by less, in stars, gains nobody anything.
_SMALLEST_SHIFT = 0.05
# Except that so many times the usual praise lifts a product in a ranking by its number alone.
_SWELLING_FACTOR = 15
# The mean of a few dozen mixed ratings is off by this much anyway.
_MIXED_NOISE = 0.15
# A product with so many comparable bursts gets its reviews in batches.
_HABITUAL_BURSTS = 3
# To be hidden, a review must be four times likelier part of the excess than a usual one.
_HIDE_FACTOR = 5
_HIDE_STRENGTH = 18.0
# An honest crowd rates differently from the usual guests, so their ratings count as only so many.
_CROWD_LIKENESS = 12
# A shorter past, in days, says too little about a product's usual pace.
_SHORTEST_PAST = 30
_MOSTLY_NEW = 0.8
# Regulars do crowd in over weeks, when a place is in the news.
_LONGEST_DAYS_OF_REGULARS = 16
# On Yelp's labels an alert's reviews are spam only a little more often than their profile says.
_ALERT_WEIGHT, _MIXED_ALERT_WEIGHT = 0.3, 0.05


class Limits(NamedTuple):
    """What a burst must meet to be hidden."""

    fewest: int
    longest_days: float
    chance: float
    """Of its ratings, at most, if an honest crowd gave them."""
    others: float
    """The log-likelihood ratio up to which the other ratings may rise, as a crowd's would."""
    comparable: float
    """The share of its strength from which another burst of the product is a precedent."""
    repeats_excuse: bool
    """Whether a burst that looks like an attack itself is a precedent too."""


WITH_HINDSIGHT = Limits(8, np.inf, chance=0.2, others=3.5, comparable=0.5, repeats_excuse=False)
ON_ARRIVAL = Limits(10, 7, chance=0.04, others=2.0, comparable=0.1, repeats_excuse=True)
"""Stricter, since a burst is tested anew with each review, and on a part of the product's past."""


@dataclass(frozen=True)
class Burst:
    rows: np.ndarray
    """All the product's reviews in the window, oldest first."""
    start: float
    end: float
    usual_per_month: float
    usual_stars: float
    stars: float
    side: RatingRange
    """The ratings that best account for the excess."""
    expected: float
    """How many reviews with those ratings there would have been anyway."""
    excess: np.ndarray
    """The reviews with those ratings whose timing nothing explains."""
    step: Step = Step.RANK

    @property
    def shift(self) -> float:
        """The mean rating in the window less the usual one."""
        return self.stars - self.usual_stars

    @property
    def suspect(self) -> bool:
        return self.step == Step.SUSPECT

    @property
    def members(self) -> np.ndarray:
        """The reviews that are hidden."""
        return self.excess if self.suspect else self.excess[:0]


def bursts_of(features: FeatureTable) -> list[Burst]:
    """The bursts of a whole corpus, the harmless ones too."""
    return features.shared(_bursts_in_corpus)


def _bursts_in_corpus(features: FeatureTable) -> list[Burst]:
    return _bursts(
        features, features.corpus.product_timeline, reviews_by_day(features), WITH_HINDSIGHT
    )


def _bursts(
    features: FeatureTable, line: Timeline, site: Tally | None, limits: Limits
) -> list[Burst]:
    starts = possible_starts(features, line)
    if not len(starts):
        return []
    scan = Scan(features, line, site)
    windows = scan.surges(starts)
    if windows is None:
        return []
    strengths, bursts = windows.strengths, []
    for own in grouped(scan.line.group_start[windows.start]):
        found = [_by_itself(features, scan, windows, at, strengths[:, at], limits) for at in own]
        may_be_honest = np.array([limits.repeats_excuse or not burst.suspect for burst in found])
        for at, burst in zip(own, found, strict=True):
            strength = strengths[SIDES.index(burst.side)]
            alike = (
                (strength[own] >= limits.comparable * strength[at]) & may_be_honest & (own != at)
            )
            most = Step.RANK if alike.sum() >= _HABITUAL_BURSTS else Step.ALERT
            bursts.append(replace(burst, step=min(burst.step, most)) if alike.any() else burst)
    return bursts


def _by_itself(
    features: FeatureTable,
    scan: Scan,
    windows: Windows,
    at: int,
    strengths: np.ndarray,
    limits: Limits,
) -> Burst:
    corpus, line = scan.corpus, scan.line
    start, stop = windows.start[at : at + 1], windows.stop[at : at + 1]
    (low,), (high,) = scan.around(start, stop)
    rows, usual = line.rows[start[0] : stop[0]], line.rows[np.r_[low : start[0], stop[0] : high]]
    index = int(strengths.argmax())
    side, counts, expected = SIDES[index], windows.counts[:, at], windows.expected[:, at]
    burst = Burst(
        rows=rows,
        start=float(corpus.time[rows[0]]),
        end=float(corpus.time[rows[-1]]),
        usual_per_month=30 * float(scan.usual_rate(start, stop)[0]),
        usual_stars=_mean_stars(scan, usual, FEWEST_USUAL_RATINGS),
        stars=_mean_stars(scan, rows, 1),
        side=side,
        expected=float(expected[index]),
        excess=rows[side.holds(corpus.stars[rows]) & ~scan.explained[rows]],
    )
    push = burst.shift if side.high == 5 else -burst.shift
    if side is ANY:
        push = abs(push) - _MIXED_NOISE
    unusual = strengths[index] >= SURGE and counts[index] >= _ALERT_FACTOR * expected[index]
    swells = side in (TOP, HIGH) and counts[index] >= _SWELLING_FACTOR * expected[index]
    if not (unusual and (push >= _SMALLEST_SHIFT or swells) and not np.isnan(push)):
        return burst
    lifetime = line.keys[line.group_stop[low] - 1] - line.keys[line.group_start[low]]
    hides = (
        side in (TOP, BOTTOM)
        and push >= _SMALLEST_SHIFT
        and strengths[index] >= _HIDE_STRENGTH
        and counts[index] >= _HIDE_FACTOR * expected[index]
        and poisson_llr(counts[-1] - counts[index], expected[-1] - expected[index]) < limits.others
        and lifetime - (burst.end - burst.start) >= _SHORTEST_PAST * DAY
        and corpus.strings["product_id"][rows[0]].as_py() != SOLE_PRODUCT
        and burst.end - burst.start <= limits.longest_days * DAY
        and _chance(counts[index], counts[-1], expected[index] / expected[-1], len(usual))
        <= limits.chance
    )
    if hides and burst.end - burst.start > _LONGEST_DAYS_OF_REGULARS * DAY:
        hides = (~(features["earlier_by_author"][burst.excess] > 0)).mean() >= _MOSTLY_NEW
    if hides and len(members := _far_beyond_usual(features, burst, usual)) >= limits.fewest:
        return replace(burst, excess=members, step=Step.SUSPECT)
    return replace(burst, step=Step.ALERT)


def _mean_stars(scan: Scan, rows: np.ndarray, fewest: int) -> float:
    rows = rows[~np.isnan(scan.corpus.stars[rows])]
    voices = scan.voice[rows].astype(float)
    if round(voices.sum(), 4) < fewest:
        return np.nan
    return round(float(voices @ scan.corpus.stars[rows] / voices.sum()), 4)


def _chance(count: float, total: float, share: float, usual_ratings: int) -> float:
    sureness = min(usual_ratings + 4, _CROWD_LIKENESS)
    return beta_binomial_tail(count, total, share, sureness)


def _far_beyond_usual(features: FeatureTable, burst: Burst, usual: np.ndarray) -> np.ndarray:
    """Spares regulars in a burst of new accounts, and the reverse, unless they surge too."""
    is_new = ~(features["earlier_by_author"][burst.excess] > 0)
    usually_new = ((~(features["earlier_by_author"][usual] > 0)).sum() + 0.5) / (len(usual) + 1)
    kept = np.zeros(len(is_new), bool)
    for accounts, share in ((is_new, usually_new), (~is_new, 1 - usually_new)):
        if accounts.sum() >= max(3, _HIDE_FACTOR * burst.expected * share):
            kept |= accounts
    return burst.excess[kept]


class Bursts(Kind):
    codes = ("boost", "bomb", "surge")
    evidence = Evidence.TIMING
    scope = Scope.PRODUCT
    needs = ("posted_at", "rating")
    uses = INPUTS

    def tally(self, features: FeatureTable) -> Tally:
        return reviews_by_day(features)

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        corpus = features.corpus
        line = _recent_line(corpus, context) if context.arriving else corpus.product_timeline
        limits = ON_ARRIVAL if context.arriving else WITH_HINDSIGHT
        bursts = _bursts(features, line, context.site, limits) if line else []
        return [_finding(features, burst) for burst in bursts if burst.step > Step.RANK]


def _recent_line(corpus: Corpus, context: Context) -> Timeline | None:
    """The timeline of the new reviews' products, less those that cannot show a burst with one."""
    products = corpus.product[context.new_rows]
    since, arrival = np.full((2, len(corpus.by_product.sizes)), np.inf)
    since[products], arrival[products] = context.complete_since, corpus.time[context.new_rows]
    at_hand = corpus.time >= since[corpus.product]
    ago = arrival[corpus.product] - corpus.time
    recent = corpus.by_product.totals(at_hand & (ago < WINDOW_DAYS[-1] * DAY))
    # A busy product's last reviews show too little of its past: it waits for a rescoring.
    past = corpus.by_product.totals(at_hand & (ago >= _SHORTEST_PAST * DAY))
    wanted = (recent >= FEWEST_MEMBERS) & (past > 0)
    wanted[products] &= ~timing_explained(corpus)[context.new_rows]
    if not wanted.any():
        return None
    return Timeline(corpus.product, np.where(at_hand & wanted[corpus.product], corpus.time, np.nan))


def _finding(features: FeatureTable, burst: Burst) -> Finding:
    rows, usual = burst.excess, burst.usual_per_month
    stars, time = features.corpus.stars[rows], features.corpus.time[rows]
    rating = "" if burst.side is ANY else f" {rating_words(stars)}"
    mostly_new = (features["earlier_by_author"][rows] == 0).mean() >= _MOSTLY_NEW
    pace = f"{usual:,.0f} a month" if usual >= 0.95 else f"{max(12 * usual, 1):.0f} a year"
    message = (
        f"{len(rows):,}{rating} reviews{' from new accounts' * bool(mostly_new)} in "
        f"{days_spanned(time)}; this product usually gets {pace}, with a mean of "
        f"{burst.usual_stars:.1f} stars"
    )
    code = "surge" if burst.side is ANY else "boost" if burst.side.high == 5 else "bomb"
    weight = _MIXED_ALERT_WEIGHT if burst.side is ANY else _ALERT_WEIGHT
    if burst.suspect:
        weight = min(len(rows) / 2 - 0.5, HEAVIEST)
    share = usual_share(burst.expected, len(rows))
    return Finding(code, Evidence.TIMING, burst.step, rows, weight, message, member_weight=share)
