"""The trust graph (Giang and Lenoir 2021, after Wang and others).

With `squash(x) = 2 / (1 + exp(-x)) - 1`, each round computes

    agreement   = the trustiness of those who agree with a review, less that of those who do not
    honesty     = |reliability of the product| * squash(agreement)
    trustiness  = squash(sum of the honesty of the author's reviews)
    reliability = squash(sum over trusted authors of trustiness * (stars - 3))

A round costs time linear in the reviews: agreement comes from running sums, never from pairs.
It sees only who agrees with whom, so it misses fakes that rate as everyone else does.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from netspam.campaigns.bursts import bursts_of
from netspam.corpus import Corpus
from netspam.findings import Reason, counted, reason
from netspam.groups import DAY, Groups, Timeline, mix
from netspam.methods.base import Method, Opinion, State
from netspam.signals import FeatureTable
from netspam.signals.copies import copy_groups

Start = Literal["suspects", "ones"]

WINDOW_DAYS = 90
"""Reviews of a product this many days apart, or fewer, are compared."""
MIDPOINT = 3
SUSPECT_START = -0.02
"""Suspects start just below neutral, so that they cannot vouch for each other in round one."""
CONVERGED = 1e-4
"""Rounds stop once no honesty moves by more than this."""
# A rating deviates when it is among the furthest 5% from its neighbours, and two stars away.
_DEVIANT_QUANTILE, _SMALLEST_DEVIATION = 0.95, 2.0
# Undated reviews are compared with each other, at a moment far from any real date.
_NO_DATE = -(2.0**33)
# Terms are whole multiples of this, so sums are exact and the order of rows cannot change a sign.
_QUANTUM = 2.0**-24
# Half stars run from 2 to 10, so a star either way stays clear of the next group's codes.
_RATING_CODES = 11
# Just under the default suspect threshold: disagreeing with others never hides a review.
_DISAGREEMENT_ALONE = 0.49
_HABITUAL_DISTRUST = -0.8
"""The trustiness that takes at least three dishonest reviews."""


@dataclass(frozen=True)
class TrustGraph:
    """Per review, each in [-1, 1], where higher is better and 0 is no evidence."""

    honesty: np.ndarray
    trustiness: np.ndarray
    """Of its author."""
    reliability: np.ndarray
    """Of its product."""


class _Windows:
    """Sums over a group's reviews near in time. Rows come sorted by group, rating and time."""

    def __init__(self, codes: np.ndarray, half_stars: np.ndarray, seconds: np.ndarray) -> None:
        reach = WINDOW_DAYS * DAY
        by_time = Timeline(codes, seconds)
        self._time_order = by_time.rows
        self._all = [
            by_time.per_row(edge).astype(np.intp)
            for edge in (by_time.before(reach), by_time.after(reach))
        ]
        keys = Timeline(codes * _RATING_CODES + half_stars, seconds).keys
        # How far apart the keys of two neighbouring codes lie.
        half_star = np.diff(Timeline(np.arange(2), np.zeros(2)).keys)
        steps = range(-2, 3, 1 if (half_stars % 2).any() else 2)
        self._alike = [
            (keys.searchsorted(shifted - reach), keys.searchsorted(shifted + reach, "right"))
            for shifted in (keys + step * half_star for step in steps)
        ]

    def sums(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per review, the sum over those that agree and over all, itself included in both."""
        running, alike = np.zeros(len(values) + 1), np.zeros(len(values))
        np.cumsum(values, out=running[1:])
        for start, stop in self._alike:
            alike += running[stop]
            alike -= running[start]
        np.cumsum(values[self._time_order], out=running[1:])
        return alike, running[self._all[1]] - running[self._all[0]]


class _Graph:
    """The rated reviews, sorted by product, rating and time so that memory is read in order."""

    def __init__(self, corpus: Corpus) -> None:
        half_stars = np.nan_to_num(np.floor(2 * corpus.stars + 0.5)).astype(np.int64)
        seconds = np.where(np.isnan(corpus.time), _NO_DATE, corpus.time)
        rated = np.where(np.isnan(corpus.stars), np.nan, seconds)
        self.rows = rows = Timeline(corpus.product * _RATING_CODES + half_stars, rated).rows
        self.reviewer, self.product = corpus.reviewer[rows], corpus.product[rows]
        self.stars, half_stars, seconds = corpus.stars[rows], half_stars[rows], seconds[rows]
        self._windows = _Windows(self.product, half_stars, seconds)
        pairs = Groups.of(mix(self.reviewer, self.product))
        self.vote_weight = 1 / pairs.size
        """An author's repeated reviews of one product together count as one."""
        repeats = np.flatnonzero(self.vote_weight < 1)
        self._repeats = repeats = repeats[np.argsort(pairs.codes[repeats], kind="stable")]
        own = Groups.of(pairs.codes[repeats]).codes
        self._own = _Windows(own, half_stars[repeats], seconds[repeats])

    def others(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sums over other authors' reviews in the window: those that agree, and all."""
        sums, repeated = self._windows.sums(values), values[self._repeats]
        for total, own in zip(sums, self._own.sums(repeated), strict=True):
            total -= values
            total[self._repeats] += repeated - own
        return sums

    def per_row(self, values: np.ndarray, size: int) -> np.ndarray:
        """In the corpus's order, with 0 for unrated reviews."""
        spread = np.zeros(size)
        spread[self.rows] = values
        return spread


def _graph_of(features: FeatureTable) -> _Graph:
    return _Graph(features.corpus)


def _in_suspect_burst(features: FeatureTable) -> np.ndarray:
    """Per review, the index in `bursts_of` of the burst that it is a member of, or -1."""
    burst_of = np.full(len(features.corpus), -1)
    for index, burst in enumerate(bursts_of(features)):
        burst_of[burst.members] = index
    return burst_of


def _duplicates(features: FeatureTable) -> np.ndarray:
    return np.asarray(copy_groups(features).group >= 0)


class Block:
    """All reviews of some products, ready for the rounds. A site may be cut into several.

    The arrays have a value per review. `accounts` are small numbers that hold in every block,
    and `shown` is how often its author's writing is listed, as under a product's variants.
    """

    def __init__(
        self,
        features: FeatureTable,
        accounts: np.ndarray,
        shown: np.ndarray,
        in_burst: np.ndarray,
        duplicate: np.ndarray,
    ) -> None:
        self.graph = graph = features.shared(_graph_of)
        self.accounts, self.product = accounts, features.corpus.product
        self.raters = accounts[graph.rows]
        self.share = np.minimum(graph.vote_weight, 1 / shown[graph.rows])
        self.suspect = in_burst | duplicate
        self.known_spam = np.flatnonzero((in_burst & duplicate)[graph.rows])

    def deviations(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows, and how far their rating is from the mean of the others in its window."""
        graph, weights = self.graph, _quantised(self.graph.vote_weight)
        count, total = graph.others(weights)[1], graph.others(_quantised(weights * graph.stars))[1]
        compared = np.flatnonzero(count > 0)
        return graph.rows[compared], abs(graph.stars[compared] - total[compared] / count[compared])

    def votes(self, trustiness: np.ndarray) -> np.ndarray:
        return _quantised(trustiness[self.raters] * self.graph.vote_weight)

    def reliability(self, votes: np.ndarray) -> np.ndarray:
        praise = _quantised(np.maximum(votes, 0) * (self.graph.stars - MIDPOINT))
        return _squash(np.bincount(self.graph.product, praise, self.product.max() + 1))


class Solution(NamedTuple):
    trustiness: np.ndarray
    """By account."""
    honesty: list[np.ndarray]
    """For each block, by row of its graph."""
    reliability: list[np.ndarray]
    """For each block, by product."""


def solve(features: FeatureTable, start: Start = "suspects", rounds: int = 30) -> TrustGraph:
    """Iterate until nothing moves, or for `rounds` rounds. Labels are not read."""
    corpus = features.corpus
    if not len(corpus):
        return TrustGraph(*np.zeros((3, 0)))
    in_burst = duplicate = np.zeros(len(corpus), bool)
    if start == "suspects":
        in_burst, duplicate = features.shared(_in_suspect_burst) >= 0, _duplicates(features)
    block = Block(features, corpus.reviewer, times_listed(corpus), in_burst, duplicate)
    solved = solve_blocks([block], start, rounds)
    return TrustGraph(
        block.graph.per_row(solved.honesty[0], len(corpus)),
        solved.trustiness[corpus.reviewer],
        solved.reliability[0][corpus.product],
    )


def times_listed(corpus: Corpus) -> np.ndarray:
    """One review shown under several variants of a product counts once for its author."""
    if "text" not in corpus.available:
        return np.ones(len(corpus))
    return Groups.of(mix(corpus.reviewer, corpus.writing)).size


def solve_blocks(blocks: Iterable[Block], start: Start, rounds: int) -> Solution:
    """`blocks` is gone through once a round, so they need not be in memory together."""
    trustiness, reliability = _first_values(blocks, start)
    honesty = [np.zeros(len(block.raters)) for block in blocks]
    for done in range(rounds):
        totals, moved = np.zeros(len(trustiness)), 0.0
        for at, block in enumerate(blocks):
            votes = block.votes(trustiness)
            of_products = block.reliability(votes) if done else reliability[at]
            agreeing, everyone = block.graph.others(votes)
            now = np.abs(of_products)[block.graph.product] * _squash(2 * agreeing - everyone)
            if start == "suspects":
                now[block.known_spam] = -1
            np.add.at(totals, block.raters, _quantised(now * block.share))
            moved, honesty[at] = max(moved, np.abs(now - honesty[at]).max(initial=0)), now
        trustiness = _squash(totals)
        if moved < CONVERGED:
            break
    return Solution(trustiness, honesty, [b.reliability(b.votes(trustiness)) for b in blocks])


def _first_values(blocks: Iterable[Block], start: Start) -> tuple[np.ndarray, list[np.ndarray]]:
    """Of trustiness, and of each block's reliability."""
    trustiness = np.ones(max(block.accounts.max() for block in blocks) + 1)
    reliability = [np.ones(block.product.max() + 1) for block in blocks]
    if start == "suspects":
        deviations = [block.deviations() for block in blocks]
        every = np.concatenate([far for _, far in deviations])
        usual = np.quantile(every, _DEVIANT_QUANTILE, overwrite_input=True) if len(every) else 0
        for block, own, (rows, far) in zip(blocks, reliability, deviations, strict=True):
            suspect = block.suspect.copy()
            suspect[rows[far > max(usual, _SMALLEST_DEVIATION)]] = True
            trustiness[block.accounts[suspect]] = own[block.product[suspect]] = SUSPECT_START
    return trustiness, reliability


def _squash(values: np.ndarray) -> np.ndarray:
    """`2 * sigmoid(x) - 1`, as tanh: exactly odd, so that opposite votes cancel."""
    halves = values / 2
    return np.tanh(halves, out=halves)


def _quantised(values: np.ndarray) -> np.ndarray:
    """Rounded to multiples of `_QUANTUM`, by adding a number whose last bit has that size."""
    carrier = 1.5 * 2**52 * _QUANTUM
    rounded = values + carrier
    rounded -= carrier
    return rounded


class TrustGraphMethod(Method):
    """Suspicion falls with honesty and trustiness.

    Honest people disagree too, so disagreement alone stays under 0.5. Past that it takes a suspect
    burst, a copied text, or an author who disagrees with trusted reviewers again and again.
    """

    name = "trust-graph"
    reason_codes = ("low_honesty", "low_trustiness", "suspect_burst", "duplicate_text")

    def fit(self, features: FeatureTable) -> State:
        return {}

    def assess(self, state: State, features: FeatureTable) -> Opinion:
        if not len(features.corpus):
            return Opinion(np.zeros(0), lambda rows: [])
        solved = solve(features, self.settings.trust_graph_start, self.settings.trust_graph_rounds)
        disagreement = _DISAGREEMENT_ALONE * (2 - solved.honesty - solved.trustiness) / 4
        evidence = _evidence(features, solved).any(axis=0)
        suspicion = disagreement + evidence * _weight_of_evidence(solved)
        return Opinion(suspicion, partial(_explain, features, solved))


def _evidence(features: FeatureTable, solved: TrustGraph) -> np.ndarray:
    """Three rows of flags: in a suspect burst, a duplicate, by a habitually dishonest author."""
    in_burst = features.shared(_in_suspect_burst) >= 0
    return np.array([in_burst, _duplicates(features), solved.trustiness < _HABITUAL_DISTRUST])


def _weight_of_evidence(solved: TrustGraph) -> np.ndarray:
    """Full for a dishonest review, a fifth for an undecided one, none for an honest one."""
    return np.interp(solved.honesty, [-1, 0, 1], [0.5, 0.1, 0])


def _explain(features: FeatureTable, solved: TrustGraph, rows: np.ndarray) -> list[list[Reason]]:
    corpus, graph = features.corpus, features.shared(_graph_of)
    counts = graph.others(np.ones(len(graph.rows)))
    agreeing, compared = (graph.per_row(count, len(corpus)) for count in counts)
    evidence, written = _evidence(features, solved), corpus.by_reviewer.size
    weight_each = _weight_of_evidence(solved) / np.maximum(evidence.sum(axis=0), 1)
    at_odds = corpus.by_reviewer.sum(solved.honesty < 0)

    def reasons(row: int) -> Iterator[Reason]:
        in_burst, duplicate, habitual = evidence[:, row]
        honesty, trustiness = solved.honesty[row], solved.trustiness[row]
        if honesty < 0 and compared[row]:
            when = "" if np.isnan(corpus.time[row]) else f" within {WINDOW_DAYS} days"
            yield reason(
                "low_honesty",
                _DISAGREEMENT_ALONE * (1 - honesty) / 4,
                "its rating is over a star away from "
                f"{compared[row] - agreeing[row]:,.0f} of the product's "
                f"{counted(compared[row], 'other review')}{when}",
            )
        if trustiness < 0:
            yield reason(
                "low_trustiness",
                _DISAGREEMENT_ALONE * (1 - trustiness) / 4 + habitual * weight_each[row],
                "trusted reviewers disagree with "
                f"{at_odds[row]:,.0f} of the author's {counted(written[row], 'review')}",
            )
        if in_burst:
            burst = bursts_of(features)[features.shared(_in_suspect_burst)[row]]
            days = np.ptp(corpus.time[burst.members]) // DAY + 1
            yield reason(
                "suspect_burst",
                weight_each[row],
                f"one of {len(burst.members):,} reviews in "
                f"{counted(days, 'day')} that took the rating from "
                f"its usual {burst.usual_stars:.1f} stars to {burst.stars:.1f}",
            )
        if duplicate:
            copies = copy_groups(features)
            yield reason(
                "duplicate_text",
                weight_each[row],
                f"this text or nearly the same was posted by "
                f"{counted(copies.authors[row], 'account')} "
                f"for {counted(copies.products[row], 'product')}",
            )

    return [sorted(reasons(row), key=lambda found: -found["weight"]) for row in rows.tolist()]
