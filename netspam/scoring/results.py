"""The result table, and what else an assessment found."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.campaigns import Campaigns, describe, find_campaigns
from netspam.campaigns.description import worth_listing
from netspam.corpus import UNLABELLED
from netspam.findings import Campaign, Reason
from netspam.methods import Method, Opinion
from netspam.methods.metapath import spamicity_of
from netspam.scoring.policy import DIRECTIONS, VERDICTS, direction_codes, verdict_codes
from netspam.scoring.reasons import MARKED_AS_SPAM, NOTHING_STANDS_OUT
from netspam.signals import SIGNALS, FeatureTable

CARRIED_COLUMNS = ("review_id", "reviewer_id", "product_id", "rating", "posted_at")
SENTIMENTS = ("negative", "neutral", "positive", "unknown")
INPUTS = ("sentiment_polarity", "sentiment_strength", "similarity", "star_gap", "machine_written")
"""The signals that results read, beside NetSpam's features."""


def sentiment_codes(polarity: np.ndarray) -> np.ndarray:
    """Positions in `SENTIMENTS`."""
    return np.where(np.isnan(polarity), 3, polarity + 1).astype(np.int8)


def shown(values: np.ndarray) -> np.ndarray:
    """A signal as a result gives it: 0 where unknown, and without single precision's tail."""
    return np.fmax(values, 0, dtype=float).round(4)


@dataclass(frozen=True)
class Assessment:
    """All that is known after scoring a table. Each part is worked out when first asked for."""

    table: pd.DataFrame
    labels: np.ndarray
    """Per table row, as in a corpus."""
    features: FeatureTable
    rows: np.ndarray
    """The feature table row of each table row. Repeats share one."""
    method: Method
    opinion: Opinion
    find: Callable[[FeatureTable], Campaigns] = find_campaigns
    """A partition of a cluster is told its campaigns."""

    @cached_property
    def scores(self) -> np.ndarray:
        return self.opinion.suspicion[self.rows]

    @cached_property
    def verdicts(self) -> np.ndarray:
        """Positions in `VERDICTS`."""
        return self._verdicts(self.labels)

    def _verdicts(self, labels: np.ndarray) -> np.ndarray:
        return verdict_codes(self.scores, labels, self.method.settings, self.method.holds_suspects)

    @cached_property
    def results(self) -> pd.DataFrame:
        features, rows = self.features, self.rows
        features.forget_timelines()
        hidden = self.verdicts > 0
        direction = np.zeros(len(rows), np.int8)
        direction[hidden] = direction_codes(features, rows[hidden])
        columns = {name: self.table[name] for name in CARRIED_COLUMNS} | {
            "score": self.scores,
            "verdict": _words(VERDICTS, self.verdicts),
            "spamicity": features.shared(spamicity_of)[rows],
            "sentiment": _words(SENTIMENTS, sentiment_codes(features["sentiment_polarity"][rows])),
            "sentiment_strength": shown(features["sentiment_strength"][rows]),
            "similarity": shown(features["similarity"][rows]),
            "looks_like": _words(DIRECTIONS, direction, missing=~hidden),
            "reasons": self._reasons(self.opinion.explain),
            "machine_written": features["machine_written"][rows].astype(float).round(4),
        }
        return pd.DataFrame(columns, index=self.table.index, copy=False)

    def _reasons(self, explain: Callable[[np.ndarray], list[list[Reason]]]) -> np.ndarray:
        reasons = np.empty(len(self.rows), object)
        reasons.fill([])
        high = np.flatnonzero(self._verdicts(np.full(len(self.rows), UNLABELLED, np.int8)))
        distinct, which = np.unique(self.rows[high], return_inverse=True)
        explained = explain(distinct) if len(distinct) else []
        for row, index in zip(high.tolist(), which.tolist(), strict=True):
            reasons[row] = explained[index] or [NOTHING_STANDS_OUT.copy()]
        for row in np.flatnonzero(self.labels == 1).tolist():
            reasons[row] = [MARKED_AS_SPAM.copy(), *reasons[row]]
        return reasons

    @cached_property
    def campaigns(self) -> list[Campaign]:
        """The largest first."""
        findings = self.features.shared(self.find).found
        found = (describe(self.features, each) for each in findings if each.listed)
        return worth_listing(found)

    @property
    def rating_weights(self) -> np.ndarray:
        """Per table row, what it weighs in `ranking_rating` while it is visible and unlabelled."""
        return self.features.shared(self.find).rating_weight[self.rows].round(4)

    @property
    def earlier_by_author(self) -> np.ndarray:
        return self.features["earlier_by_author"][self.rows]

    @property
    def signals_off(self) -> dict[str, str]:
        return signals_off(self.features.corpus.available)


def signals_off(available: frozenset[str]) -> dict[str, str]:
    """Each signal that lacks a column, and why."""
    lacking = {name: sorted(signal.columns() - available) for name, signal in SIGNALS.items()}
    return {name: f"no {' or '.join(columns)}" for name, columns in lacking.items() if columns}


def _words(words: tuple[str, ...], codes: np.ndarray, missing: np.ndarray | None = None) -> object:
    return pd.array(pa.array(words, pa.large_string()).take(pa.array(codes, mask=missing)), "str")
