"""Wording like a language model's. Honest guests use models too, so it never hides a review."""

import numpy as np

from netspam.campaigns.description import accounts_and_products, days_spanned
from netspam.campaigns.finding import Evidence, Finding, Step
from netspam.campaigns.registry import Context, Kind
from netspam.campaigns.tally import Tally
from netspam.groups import DAY, grouped
from netspam.signals import FeatureTable, Scope

_RANKED_FROM, _RANK_WEIGHT = 0.5, 0.5
MODEL_LIKE = 0.05
"""About one in fourteen texts by people scores higher, and three in four by an unseen model."""
_MONTH = 30 * DAY
_SPANS = np.array([30, 90, 180, 365]) * DAY
_FEWEST_ACCOUNTS = 6
_LEAST_RATIO = 3.0
"""Some products draw more polished writers than others, but not three times as many."""
_LEAST_LOG_LIKELIHOOD_RATIO = 10.0
"""Chance reaches this in about one window of 100,000."""
_PRIOR_SHARE, _PRIOR_TEXTS = 0.1, 20
"""What is assumed of a site with few other texts."""
_ALERT_WEIGHT = 1.0


class MachineWording(Kind):
    """Raises the score of each review that is worded like a model's."""

    codes = ("machine_wording",)
    evidence = Evidence.CONTENT
    scope = Scope.REVIEW
    needs = ("machine_written",)

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        rows = np.flatnonzero(features["machine_written"] >= _RANKED_FROM)
        if not len(rows):
            return []
        message = "it is worded like a language model's text"
        found = Finding(
            self.codes[0], self.evidence, Step.RANK, rows, _RANK_WEIGHT, message, group=False
        )
        return [found]


class MachineWrittenRun(Kind):
    """A product with far more model-like texts than the site had in the same months."""

    codes = ("machine_written_run",)
    evidence = Evidence.CONTENT
    scope = Scope.PRODUCT
    needs = ("machine_written", "posted_at")
    on_arrival = False

    def tally(self, features: FeatureTable) -> Tally:
        rows = _judged(features)
        like = features["machine_written"][rows] >= MODEL_LIKE
        return Tally.of(features.corpus.time[rows] // _MONTH, np.ones(len(rows)), like)

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        corpus, rows = features.corpus, _judged(features)
        like = features["machine_written"] >= MODEL_LIKE
        counts = np.bincount(corpus.product[rows], like[rows])
        rows = rows[counts[corpus.product[rows]] >= _FEWEST_ACCOUNTS]
        if context.site is None or not len(rows):
            return []
        found = []
        for places in grouped(corpus.product[rows]):
            own = rows[places][np.argsort(corpus.time[rows[places]], kind="stable")]
            found += _strongest_run(features, own, like[own], context.site)
        return found


def _judged(features: FeatureTable) -> np.ndarray:
    return np.flatnonzero(~np.isnan(features["machine_written"] + features.corpus.time))


def _strongest_run(
    features: FeatureTable, rows: np.ndarray, like: np.ndarray, site: Tally
) -> list[Finding]:
    """In one product's reviews, oldest first. A window runs from a model-like text to another."""
    time = features.corpus.time[rows]
    marks, running = time[like], np.concatenate([[0], np.cumsum(like)])
    first = np.repeat(marks, len(_SPANS))
    last = marks[marks.searchsorted(first + np.tile(_SPANS, len(marks)), "right") - 1]
    start, stop = time.searchsorted(first), time.searchsorted(last, "right")
    texts, hits = stop - start, running[stop] - running[start]

    months, span = time // _MONTH, (first // _MONTH, last // _MONTH)
    own_start, own_stop = months.searchsorted(span[0]), months.searchsorted(span[1], "right")
    site_texts, site_hits = site.between(*span)
    elsewhere = _share(
        site_hits - (running[own_stop] - running[own_start]), site_texts - (own_stop - own_start)
    )
    other_times = (running[-1] - hits + elsewhere * _PRIOR_TEXTS) / (
        len(rows) - texts + _PRIOR_TEXTS
    )
    usual, share = np.maximum(elsewhere, other_times), hits / texts
    # The binomial log-likelihood ratio of the window's own share against the usual one.
    evidence = hits * np.log(share / usual)
    evidence += (texts - hits) * np.log(np.maximum(1 - share, 1e-9) / (1 - usual))
    evidence[(share < _LEAST_RATIO * usual) | (hits < _FEWEST_ACCOUNTS)] = 0
    best = int(evidence.argmax())
    if evidence[best] < _LEAST_LOG_LIKELIHOOD_RATIO:
        return []
    window = slice(start[best], stop[best])
    members = np.sort(rows[window][like[window]])
    if accounts_and_products(features, members)[0] < _FEWEST_ACCOUNTS:
        return []
    message = (
        f"{len(members):,} reviews of one product in {days_spanned(time[window])} that are worded "
        f"like a language model's: {share[best]:.0%} of its texts, where {usual[best]:.0%} is usual"
    )
    expected = usual[best] / (1 - usual[best]) * max(texts[best] - hits[best], 1)
    found = Finding(
        "machine_written_run",
        Evidence.CONTENT,
        Step.ALERT,
        members,
        _ALERT_WEIGHT,
        message,
        member_weight=float(expected / len(members)),
    )
    return [found]


def _share(hits: np.ndarray, texts: np.ndarray) -> np.ndarray:
    return np.asarray((hits + _PRIOR_SHARE * _PRIOR_TEXTS) / (texts + _PRIOR_TEXTS))
