"""Signals: named numbers per review, each with its columns, its scope and its sentence."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

Compute = Callable[[Any], np.ndarray]
"""From a `FeatureTable` to a value per review."""
Sentence = str | Callable[[float], str]


class Scope(Enum):
    """The rows that must be at hand to compute a signal for one of them."""

    REVIEW = "review"
    REVIEWER = "reviewer"
    PRODUCT = "product"
    CORPUS = "corpus"


@dataclass(frozen=True)
class Signal:
    name: str
    compute: Compute
    scope: Scope
    needs: tuple[str, ...]
    """The columns, and the other signals, that `compute` reads."""
    uses: tuple[str, ...]
    """Signals that it reads too, but can do without."""
    group: str
    says: Sentence
    """A format string with `{value}`, or a function of the value."""
    hindsight: bool
    """True if later reviews change the value, so that it is unknown on arrival."""
    learned: bool
    """True if the combiner may learn from it."""

    def sentence(self, value: float) -> str:
        return self.says.format(value=value) if isinstance(self.says, str) else self.says(value)

    def columns(self) -> set[str]:
        """Every column that it needs, also through other signals."""
        return {
            column
            for name in self.needs
            for column in (SIGNALS[name].columns() if name in SIGNALS else {name})
        }


SIGNALS: dict[str, Signal] = {}


def signal(
    scope: Scope,
    *,
    needs: Iterable[str] = (),
    uses: Iterable[str] = (),
    group: str,
    says: Sentence,
    name: str | None = None,
    hindsight: bool | None = None,
    learned: bool = True,
) -> Callable[[Compute], Compute]:
    """Register a function as the signal of its name. It returns NaN where it cannot know."""

    def register(compute: Compute) -> Compute:
        key = name or compute.__name__
        if key in SIGNALS:
            raise ValueError(f"signal {key!r} is defined twice")
        looks_ahead = scope is not Scope.REVIEW if hindsight is None else hindsight
        SIGNALS[key] = Signal(
            key, compute, scope, tuple(needs), tuple(uses), group, says, looks_ahead, learned
        )
        return compute

    return register
