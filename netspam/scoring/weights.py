"""The shipped weights: a curve per signal, from its value to log-odds of spam.

The curves in `weights.json` are made by `benchmarks/fit_weights.py`, a set for each combination
of author, date and rating columns, because a signal's weight depends on which others are there.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from netspam.groups import blockwise
from netspam.signals import FeatureTable

Moment = Literal["hindsight", "arrival"]
Curve = tuple[list[float], list[float]]
"""Values of a signal, and the log-odds at each; linear between them and constant beyond."""

DECIDING_COLUMNS = ("reviewer_id", "posted_at", "rating")

# Set by judgement and kept mild: no labelled data that may be shipped from has these columns.
_KNOWN_ON_ARRIVAL: dict[str, Curve] = {
    "profile_reviews": ([1, 2, 5, 10, 30, 100, 300], [1.2, 0.9, 0.3, -0.3, -1.3, -2.3, -3]),
    "profile_contributions": ([1, 5, 30, 300], [0.6, 0.1, -0.6, -1.5]),
    "profile_friends": ([0, 1, 5, 30], [0.4, 0, -0.3, -0.7]),
    "account_age": ([1, 7, 90, 365], [0.6, 0.3, 0, -0.2]),
    "is_verified": ([0, 1], [0.4, -0.3]),
    "throwaway_mail": ([0, 1], [0, 1.2]),
    "media": ([0, 1], [0, -0.3]),
    "text_words": ([5, 20, 50, 120, 300], [0.35, 0.3, 0.1, -0.15, -0.5]),
    "res": ([0, 0.5, 1], [-0.05, 0.1, 0.2]),
    "pp1": ([0, 1], [0, 0.05]),
    "sentiment_strength": ([0.6, 0.8, 1], [-0.1, 0, 0.15]),
    "similarity": ([0.6, 0.8, 1], [0, 0.1, 0.6]),
    "mcs": ([0.1, 0.5, 1], [0, 0.4, 0.8]),
}
_BY_JUDGEMENT: dict[Moment, dict[str, Curve]] = {
    "arrival": _KNOWN_ON_ARRIVAL,
    "hindsight": _KNOWN_ON_ARRIVAL | {"spamicity": ([0, 1, 3], [-0.05, 0, 0.1])},
}


@dataclass(frozen=True)
class Weights:
    base: float
    curves: dict[str, Curve]

    def part(self, name: str, values: np.ndarray) -> np.ndarray:
        """One signal's log-odds. An unknown value counts as an average one."""
        part = np.interp(values, *self.curves[name])
        part[np.isnan(part)] = 0
        return part

    def log_odds(self, column: Callable[[str], np.ndarray], size: int) -> np.ndarray:
        def add_up(base: np.ndarray, *columns: np.ndarray) -> np.ndarray:
            return sum(map(self.part, self.curves, columns), start=base)

        return blockwise(add_up, np.full(size, self.base), *map(column, self.curves))


def shipped_weights() -> dict[str, dict]:
    """This release's weights. A model keeps them, as what it learns rests on them."""
    return {"fitted": fitted_weights(), "by_judgement": _BY_JUDGEMENT}


def weights_for(features: FeatureTable, moment: Moment, shipped: dict[str, dict]) -> Weights:
    """The weights for the columns that the feature table has."""
    fitted = shipped["fitted"][moment][columns_key(features.corpus.available)]
    curves = fitted["curves"] | shipped["by_judgement"][moment]
    return Weights(fitted["base"], {name: c for name, c in curves.items() if features.has(name)})


def columns_key(available: frozenset[str]) -> str:
    return "+".join(name for name in DECIDING_COLUMNS if name in available)


@cache
def fitted_weights() -> dict[str, dict]:
    return json.loads(files("netspam.scoring").joinpath("weights.json").read_text())
