"""Rings: accounts that review the same products, at the same time, the same way.

Three steps: `meetings` per product, `close_pairs` per pair of accounts, and `rings_among` on the
few pairs that remain.
"""

from dataclasses import dataclass

import numpy as np

from netspam.campaigns.counts import poisson_llr
from netspam.campaigns.description import accounts_and_products
from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step
from netspam.campaigns.graphs import triangle_components
from netspam.campaigns.ratings import is_middling
from netspam.campaigns.registry import Candidates, Columns, Context, GroupKind
from netspam.groups import DAY, Groups, Timeline, grouped, mix, ranges, ratio, run_edges
from netspam.signals import FeatureTable, Scope

FEWEST_PRODUCTS = 3
FEWEST_ACCOUNTS = 3
FEWEST_REVIEWS = 12
# The reviews that two accounts share must be this much of each one's record.
_SMALLEST_OVERLAP = 0.2
_SMALLEST_UNDATED_OVERLAP = 0.6
_LONGEST_RECORD = 100
# More reviews of one product than this are a flood.
_MOST_REPEATS = 3
# A product's window holds about this many reviewers, so that a meeting says as much anywhere.
_USUAL_CROWD = 6
_LARGEST_CROWD = 120
_WINDOW_DAYS = (2, 45)
# The log-likelihood ratio that a pair needs, per log of the reviews: more pairs, more chances.
_BEYOND_CHANCE = 0.6
# A ring of the smallest size weighs 3.6, and one of about 40 reviews as much as any finding.
_LEAST_WEIGHT, _REVIEWS_PER_WEIGHT = 2, 7.5


@dataclass(frozen=True)
class Meetings:
    """For each review that could be part of a ring, the reviews posted around it."""

    rows: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    """`rows[start[i]:stop[i]]` are of one product, time and side with `rows[i]`, itself too."""


@dataclass(frozen=True)
class Pairs:
    """A row for each time that two accounts met. Accounts and reviews are integer keys."""

    account: np.ndarray
    other: np.ndarray
    review: np.ndarray
    other_review: np.ndarray
    product: np.ndarray


class Rings(GroupKind):
    codes = ("ring",)
    evidence = Evidence.COORDINATION
    needs = ("reviewer_id",)
    uses = ("reviewer_reviews", "reviews_of_same_product", "times_shown")
    candidates_scope = Scope.PRODUCT
    fan_out = 8
    on_arrival = False

    def candidates(self, features: FeatureTable, context: Context) -> Candidates:
        met = meetings(features)
        account, review = features.account_keys[met.rows], features.review_keys[met.rows]
        product, record = features.product_keys[met.rows], features["reviewer_reviews"][met.rows]

        def build(items: np.ndarray) -> Columns:
            which, other = ranges(met.start[items], met.stop[items])
            own = items[which]
            pairs = Pairs(account[own], account[other], review[own], review[other], product[own])
            return vars(pairs) | {"record": record[own], "other_record": record[other]}

        return Candidates(account, build, int((met.stop - met.start).sum()))

    def confirm(self, columns: Columns, context: Context) -> Columns:
        pairs = dict(columns)
        records = pairs.pop("record"), pairs.pop("other_record")
        if not len(pairs["account"]):
            return pairs
        dated = "posted_at" in context.available
        account, other = pairs["account"], pairs["other"]
        close = close_pairs(
            account, other, pairs["product"], *records, corpus_size=context.reviews, dated=dated
        )
        # Each review meets itself, and so a member's further reviews stay at hand.
        close |= (account == other) & np.isin(account, account[close])
        return {name: values[close] for name, values in pairs.items()}

    def join(self, columns: Columns, context: Context) -> list[np.ndarray]:
        return rings_among(Pairs(**columns), context.reviews)

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        accounts, products = accounts_and_products(features, rows)
        message = (
            f"{len(rows):,} reviews by a ring of {accounts:,} accounts that reviewed the same "
            f"{products:,} products together"
        )
        weight = min(_LEAST_WEIGHT + len(rows) / _REVIEWS_PER_WEIGHT, HEAVIEST)
        return [Finding("ring", Evidence.COORDINATION, Step.SUSPECT, rows, weight, message)]


def meetings(features: FeatureTable) -> Meetings:
    corpus, record = features.corpus, features["reviewer_reviews"]
    eligible = (record >= FEWEST_PRODUCTS) & (record <= _LONGEST_RECORD)
    eligible &= (features["times_shown"] == 1) & (
        features["reviews_of_same_product"] <= _MOST_REPEATS
    )
    eligible &= ~is_middling(corpus.stars)
    time = corpus.time if "posted_at" in corpus.available else np.zeros(len(corpus))
    side = corpus.product * 2 + (corpus.stars < 3)
    line = Timeline(side, np.where(eligible, time, np.nan))

    keys, products = line.keys, corpus.by_product
    lifetime = (products.max(time) - products.min(time))[line.rows] / DAY
    days = np.clip(
        _USUAL_CROWD / 2 * lifetime / (line.group_stop - line.group_start), *_WINDOW_DAYS
    )
    reach = (days * DAY).astype(np.int64)
    start, stop = keys.searchsorted(keys - reach), keys.searchsorted(keys + reach, "right")
    return Meetings(line.rows, start, np.where(stop - start > _LARGEST_CROWD, start, stop))


def close_pairs(
    account: np.ndarray,
    other: np.ndarray,
    product: np.ndarray,
    record: np.ndarray,
    other_record: np.ndarray,
    *,
    corpus_size: int,
    dated: bool,
) -> np.ndarray:
    """Which meetings are between accounts that meet far too often. Needs all of an account's."""
    pair = mix(account, other)
    order = np.argsort(pair)
    lengths = np.diff(run_edges(pair[order]))
    shared = np.empty(len(pair))
    shared[order] = np.repeat(lengths, lengths)
    # Accounts that post twice meet four times on a product, which counts once.
    often = np.flatnonzero((shared >= FEWEST_PRODUCTS) & (account != other))
    times = Groups.of(mix(pair[often], product[often])).size
    shared[often] = Groups.of(pair[often]).sum(1 / times).round()
    overlap = _SMALLEST_OVERLAP if dated else _SMALLEST_UNDATED_OVERLAP
    close = (shared >= FEWEST_PRODUCTS) & (account != other)
    close &= shared >= overlap * np.maximum(record, other_record)
    rows = np.flatnonzero(close)
    if len(rows):
        # On a small site everybody meets everybody, so meetings count against their chance.
        accounts, crowds = np.unique(account[account != other], return_counts=True)
        expected = crowds[accounts.searchsorted(account[rows])] * other_record[rows] / corpus_size
        close[rows] = poisson_llr(shared[rows], expected) >= _BEYOND_CHANCE * np.log(corpus_size)
    return close


def rings_among(pairs: Pairs, corpus_size: int) -> list[np.ndarray]:
    """The reviews of each group of accounts that is close throughout, not just a chain."""
    met = pairs.account != pairs.other
    one, two = triangle_components(pairs.account[met], pairs.other[met])
    inside = np.flatnonzero(met)[one == two]
    if not len(inside):
        return []
    # A place is an account on a product, however often it posted there.
    accounts, products = np.r_[pairs.account[inside], pairs.other[inside]], pairs.product[inside]
    places, first = np.unique(mix(accounts, np.tile(products, 2)), return_index=True)
    ring, product = np.tile(one[one == two], 2)[first], np.tile(products, 2)[first]
    on_product = Groups.of(mix(ring, product)).size
    kept = on_product >= FEWEST_ACCOUNTS
    kept &= Groups.of(accounts[first]).sum(kept) >= FEWEST_PRODUCTS
    rings = Groups(ring)
    size = rings.sum(kept)
    # The mean number of members on a product: three, unless the ring is more than a chain.
    density = ratio(rings.sum(kept * on_product), size)
    kept &= (size >= FEWEST_REVIEWS) & (density >= FEWEST_ACCOUNTS)
    # A panel that writes most of a site's reviews has nobody to be compared with.
    kept &= size <= corpus_size / 2
    reviews, first = np.unique(np.r_[pairs.review, pairs.other_review], return_index=True)
    place = mix(np.r_[pairs.account, pairs.other][first], np.tile(pairs.product, 2)[first])
    member = np.isin(place, places[kept])
    ring_of = ring[places.searchsorted(place[member])]
    return [reviews[member][members] for members in grouped(ring_of)]
