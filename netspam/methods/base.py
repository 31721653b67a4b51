"""The contract that every method keeps."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from netspam.findings import Reason
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable

State = dict[str, Any]
"""What a method has learned: nested dicts and lists of JSON values and numeric arrays."""

METHODS: dict[str, type["Method"]] = {}


@dataclass(frozen=True)
class Opinion:
    suspicion: np.ndarray
    """Per review, finite and in [0, 1]. Higher is more suspicious."""
    explain: Callable[[np.ndarray], list[list[Reason]]]
    """The reasons for the given rows, weightiest first. Asked only for the rows that are shown."""


class Method(ABC):
    """Turns a feature table into a suspicion per review. A subclass with a `name` enrols itself.

    Results may not depend on row order, on how ids are spelled, or on the week in which the data
    starts. Any column may be missing and the feature table may be empty. Labels are in
    `features.corpus.label`, already blanked in unsupervised mode.
    """

    name: ClassVar[str]
    reason_codes: ClassVar[tuple[str, ...]] = ()
    holds_suspects: ClassVar[bool] = True
    """False for a rule that knows only spam and trusted."""

    def __init_subclass__(cls) -> None:
        if "name" in cls.__dict__:
            METHODS[cls.name] = cls

    def __init__(self, settings: DetectorSettings) -> None:
        self.settings = settings

    @abstractmethod
    def fit(self, features: FeatureTable) -> State:
        """Learn from a feature table."""

    @abstractmethod
    def assess(self, state: State, features: FeatureTable) -> Opinion:
        """Judge a feature table, which need not be the one that was fitted. Changes no state."""
