"""The rule of Kadam and Halgaonkar (2018) as printed, kept for comparison."""

import numpy as np

from netspam.findings import Reason, reason
from netspam.methods.base import Method, Opinion, State
from netspam.methods.metapath import spamicity_of
from netspam.signals import FeatureTable

_SAYS = {
    "spamicity": "it behaves like other suspicious reviews (spamicity {:.2f})",
    "sentiment_strength": "{:.0%} of its praise and blame is on one side",
    "similarity": "it is {:.0%} similar to another review",
}


class Paper(Method):
    """The largest of three scores. It fails on honest reviews, most of which are one-sided."""

    name = "paper"
    reason_codes = tuple(_SAYS)
    holds_suspects = False

    def fit(self, features: FeatureTable) -> State:
        return {}

    def assess(self, state: State, features: FeatureTable) -> Opinion:
        parts = [
            features.shared(spamicity_of),
            features["sentiment_strength"],
            features["similarity"],
        ]
        scores = np.nan_to_num(np.column_stack(parts)).clip(0, 1)

        def explain(rows: np.ndarray) -> list[list[Reason]]:
            largest = [self.reason_codes[index] for index in scores[rows].argmax(axis=1)]
            return [
                [reason(code, value, _SAYS[code].format(value))]
                for code, value in zip(largest, scores[rows].max(axis=1), strict=True)
            ]

        return Opinion(scores.max(axis=1), explain)
