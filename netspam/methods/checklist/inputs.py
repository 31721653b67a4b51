"""What the checklist is answered from, and the form that its answers take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netspam.methods.checklist.words import Words
from netspam.signals import FeatureTable


@dataclass(frozen=True)
class ChecklistInputs:
    features: FeatureTable
    words: Words
    product_stars: float | None = None
    """The product's mean, where the feature table holds only some of its reviews."""
    other_hotels: Sequence[str] = ()
    """Names of hotels in the same city that the feature table does not hold."""
    hidden: np.ndarray | None = None
    """Per review. Hidden reviews do not count as other guests' opinions."""


class Finding(NamedTuple):
    values: np.ndarray
    """Per review: 1 for yes, 0 for no, NaN for unknown."""
    evidence: Callable[[int], str]
    """The facts behind a known answer, by row."""
    unknown: str
    """Why an answer may be unknown."""


def where_known(known: np.ndarray, answer: np.ndarray) -> np.ndarray:
    return np.where(known, answer, np.nan).astype(np.float32)
