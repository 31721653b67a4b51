"""A finding in words and ids: the facts that a moderator is given."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import numpy as np

from netspam.campaigns.finding import Finding
from netspam.findings import Campaign, counted
from netspam.groups import DAY
from netspam.signals import SIGNALS, FeatureTable
from netspam.signals.fingerprints import fingerprints

INPUTS = (*SIGNALS["reviewer_fold"].uses, "product_stars", "product_ratings")
"""The signals by which `describe` orders a campaign's reviews and works out its effect."""
# A ring's visit to a product is a burst too, and a moderator need not settle it twice.
_MOSTLY_HIDDEN = 0.7
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def days_spanned(time: np.ndarray) -> str:
    return counted(np.ptp(time) // DAY + 1, "day")


def accounts_and_products(features: FeatureTable, rows: np.ndarray) -> tuple[int, int]:
    corpus = features.corpus
    named = ~corpus.anonymous[rows]
    unnamed = len(np.unique(corpus.writing[rows[~named]])) if not named.all() else 0
    accounts = len(np.unique(corpus.reviewer[rows[named]])) + unnamed
    return accounts, len(np.unique(corpus.product[rows]))


def oldest_first(features: FeatureTable, rows: np.ndarray) -> np.ndarray:
    rows = np.sort(rows)
    return rows[np.lexsort((features.shared(fingerprints)[rows], features.corpus.time[rows]))]


def describe(features: FeatureTable, found: Finding) -> Campaign:
    """The campaign with ids in place of rows."""
    corpus = features.corpus
    rows = oldest_first(features, found.rows)
    _, first, counts = np.unique(corpus.product[rows], return_index=True, return_counts=True)
    samples = rows[first[np.lexsort((first, -counts))]]
    times = corpus.time[rows][~np.isnan(corpus.time[rows])]
    review_ids = corpus.strings["review_id"]
    return Campaign(
        kind=found.code,
        review_ids=tuple(review_ids.take(rows).to_pylist()),
        product_ids=tuple(corpus.strings["product_id"].take(samples).to_pylist()),
        started_at=_EPOCH + timedelta(seconds=times[0]) if len(times) else None,
        ended_at=_EPOCH + timedelta(seconds=times[-1]) if len(times) else None,
        rating_effect=_effect(features, rows[corpus.product[rows] == corpus.product[samples[0]]]),
        message=found.message,
        source_id=None if found.source is None else review_ids[found.source].as_py(),
        action=found.action,
        member_weight=round(found.member_weight, 4),
    )


def worth_listing(campaigns: Iterable[Campaign]) -> list[Campaign]:
    """The largest first, without the alerts whose reviews other campaigns mostly hide."""
    ordered = sorted(campaigns, key=lambda campaign: (-len(campaign.review_ids), campaign.message))
    hidden = {name for each in ordered if each.action == "hide" for name in each.review_ids}
    return [
        each
        for each in ordered
        if each.action == "hide"
        or len(hidden.intersection(each.review_ids)) < _MOSTLY_HIDDEN * len(each.review_ids)
    ]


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
