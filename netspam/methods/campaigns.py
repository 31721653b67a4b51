"""Bursts, copies and rings as findings: who is in each, what it weighs and how to say it.

Weights are log-odds. They are set by judgement, since no labelled data holds enough campaigns
to fit them: a small one holds new accounts for a moderator, a large one hides anybody.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from netspam.findings import Campaign, CampaignKind, Reason, counted, reason
from netspam.groups import DAY
from netspam.signals import FeatureTable
from netspam.signals.bursts import Burst, bursts_of
from netspam.signals.copies import copy_groups
from netspam.signals.fingerprints import fingerprints
from netspam.signals.rings import find_rings

KINDS = ("boost", "bomb", "copy", "ring")
_HEAVIEST = 7.0
_GROWN, _EARLY_CHANCE = 10, 0.002
_ALL_TOGETHER = 9.0
# Honest buyers paste one text under two or three things that they bought together.
_FEWEST_PRODUCTS_OF_ONE_AUTHOR = 4
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_STAR_WORDS = {1: "one", 2: "two", 3: "three", 4: "four", 5: "five"}


@dataclass(frozen=True)
class FoundCampaign:
    kind: CampaignKind
    rows: np.ndarray
    weight: float
    message: str
    """The campaign in a phrase that can follow "one of"."""
    source: int | None = None

    def reason(self, weight: float | None = None) -> Reason:
        return reason(
            self.kind, self.weight if weight is None else weight, f"one of {self.message}"
        )


class Campaigns:
    def __init__(self, found: list[FoundCampaign], size: int) -> None:
        self.found = found
        sizes = [len(campaign.rows) for campaign in found]
        rows = np.concatenate([np.empty(0, np.int64), *(campaign.rows for campaign in found)])
        which = np.repeat(np.arange(len(found)), sizes)
        weights = np.array([campaign.weight for campaign in found])[which]
        self.weight = np.minimum(np.bincount(rows, weights, size), _ALL_TOGETHER)
        order = np.argsort(rows, kind="stable")
        self._rows, self._which = rows[order], which[order]

    def of(self, row: int) -> list[FoundCampaign]:
        if not self.weight[row]:
            return []
        start, stop = self._rows.searchsorted([row, row + 1])
        return [self.found[index] for index in self._which[start:stop]]


def find_campaigns(features: FeatureTable) -> Campaigns:
    found = burst_campaigns(features) + ring_campaigns(features, find_rings(features))
    return Campaigns(
        found + copy_campaigns(features, copy_groups(features).group), len(features.corpus)
    )


def burst_campaigns(features: FeatureTable) -> list[FoundCampaign]:
    return [_of_burst(features, burst) for burst in bursts_of(features) if burst.suspect]


def growing_burst_campaigns(features: FeatureTable) -> list[FoundCampaign]:
    """For arrivals. A surge is tested anew with each, so its first few must be far less likely."""
    return [
        _of_burst(features, burst)
        for burst in bursts_of(features)
        if burst.suspect and (len(burst.members) >= _GROWN or burst.chance <= _EARLY_CHANCE)
    ]


def _of_burst(features: FeatureTable, burst: Burst) -> FoundCampaign:
    stars, time = features.corpus.stars[burst.members], features.corpus.time[burst.members]
    low, high = (_STAR_WORDS[int(value + 0.5)] for value in (stars.min(), stars.max()))
    rating = f"{low}-star" if low == high else f"{low}- and {high}-star"
    accounts = " from new accounts" if burst.new_accounts >= 0.8 else ""
    usual = burst.usual_per_month
    pace = f"{usual:,.0f} a month" if usual >= 0.95 else f"{max(12 * usual, 1):.0f} a year"
    message = (
        f"{len(stars):,} {rating} reviews{accounts} in {counted(np.ptp(time) // DAY + 1, 'day')}; "
        f"this product usually gets {pace}, with a mean of {burst.usual_stars:.1f} stars"
    )
    weight = float(np.clip(len(stars) / 2 - 0.5, 2, _HEAVIEST))
    return FoundCampaign("boost" if burst.shift > 0 else "bomb", burst.members, weight, message)


def ring_campaigns(features: FeatureTable, rings: list[np.ndarray]) -> list[FoundCampaign]:
    found = []
    for rows in rings:
        accounts, products = _accounts_and_products(features, rows)
        message = (
            f"{len(rows):,} reviews by a ring of {accounts:,} accounts that reviewed the same "
            f"{products:,} products together"
        )
        found.append(FoundCampaign("ring", rows, min(2 + len(rows) / 7.5, _HEAVIEST), message))
    return found


def copy_campaigns(features: FeatureTable, group: np.ndarray) -> list[FoundCampaign]:
    """`group` is each review's group of copies, or -1."""
    rows = np.flatnonzero(group >= 0)
    rows = rows[np.argsort(group[rows], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(group[rows])) + 1) if len(rows) else []
    return [found for members in groups if (found := _of_copies(features, members))]


def _of_copies(features: FeatureTable, rows: np.ndarray) -> FoundCampaign | None:
    accounts, products = _accounts_and_products(features, rows)
    writings = len(np.unique(features.corpus.writing[rows]))
    if accounts == 1 and min(products, writings) < _FEWEST_PRODUCTS_OF_ONE_AUTHOR:
        return None
    message = (
        f"{len(rows):,} reviews with the same or nearly the same text, "
        f"by {counted(accounts, 'account')} on {counted(products, 'product')}"
    )
    if accounts == 1:
        return FoundCampaign("copy", rows, min(writings / 2, 3.2), message)
    original = _original(features, rows)
    weight = float(min(accounts, writings) + original.any())
    source = int(_oldest_first(features, rows[original])[0]) if original.any() else None
    return FoundCampaign("copy", rows[~original], min(weight, _HEAVIEST), message, source)


def _original(features: FeatureTable, rows: np.ndarray) -> np.ndarray:
    """Marks the one writing that came clearly before the rest, if there is one."""
    time, writing = features.corpus.time[rows], features.corpus.writing[rows]
    first = writing == writing[time.argmin()]
    if np.isnan(time).any() or first.all():
        return np.zeros(len(rows), bool)
    later = np.sort(time[~first])
    usual_gap = np.ptp(later) / max(len(later) - 1, 1)
    lead = later[0] - time.min()
    clear = lead > 0 if len(later) == 1 else lead > min(max(5 * usual_gap, DAY), 30 * DAY)
    return first & clear


def _accounts_and_products(features: FeatureTable, rows: np.ndarray) -> tuple[int, int]:
    corpus = features.corpus
    named = ~corpus.anonymous[rows]
    unnamed = len(np.unique(corpus.writing[rows[~named]])) if not named.all() else 0
    accounts = len(np.unique(corpus.reviewer[rows[named]])) + unnamed
    return accounts, len(np.unique(corpus.product[rows]))


def _oldest_first(features: FeatureTable, rows: np.ndarray) -> np.ndarray:
    rows = np.sort(rows)
    return rows[np.lexsort((features.shared(fingerprints)[rows], features.corpus.time[rows]))]


def describe(features: FeatureTable, found: FoundCampaign) -> Campaign:
    """The campaign with ids in place of rows."""
    corpus = features.corpus
    rows = _oldest_first(features, found.rows)
    _, first, counts = np.unique(corpus.product[rows], return_index=True, return_counts=True)
    samples = rows[first[np.lexsort((first, -counts))]]
    times = corpus.time[rows][~np.isnan(corpus.time[rows])]
    review_ids = corpus.strings["review_id"]
    return Campaign(
        kind=found.kind,
        review_ids=tuple(review_ids.take(rows).to_pylist()),
        product_ids=tuple(corpus.strings["product_id"].take(samples).to_pylist()),
        started_at=_EPOCH + timedelta(seconds=times[0]) if len(times) else None,
        ended_at=_EPOCH + timedelta(seconds=times[-1]) if len(times) else None,
        rating_effect=_effect(features, rows[corpus.product[rows] == corpus.product[samples[0]]]),
        message=found.message,
        source_id=None if found.source is None else review_ids[found.source].as_py(),
    )


def _effect(features: FeatureTable, rows: np.ndarray) -> float | None:
    """How far the mean rating of the rows' product would fall without them."""
    stars = features.corpus.stars[rows][~np.isnan(features.corpus.stars[rows])]
    mean, count = (
        float(features["product_stars"][rows[0]]),
        float(features["product_ratings"][rows[0]]),
    )
    if not len(stars) or not count > len(stars):
        return None
    return round(float(mean - (mean * count - stars.sum()) / (count - len(stars))), 3)
