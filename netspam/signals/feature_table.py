"""A corpus with the values of its signals, each computed when first asked for."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from netspam.corpus import Corpus
from netspam.groups import Timeline
from netspam.signals.registry import SIGNALS
from netspam.text.models import TextModels

Shared = TypeVar("Shared")


class FeatureTable:
    def __init__(
        self,
        corpus: Corpus,
        text_models: TextModels | None = None,
        *,
        relations: pd.DataFrame | None = None,
        values: dict[str, np.ndarray] | None = None,
    ) -> None:
        """`values` are signals already known: from an earlier shuffle, or from the store."""
        self.corpus = corpus
        self.text_models = text_models or TextModels()
        self.relations = relations
        self.values = values or {}
        self.network: dict[str, Any] = {}
        """NetSpam's network over the whole corpus, set by the detector before methods run."""
        self.spam_rates: list[float] = []
        """The share of spam among the fitted labels of regular and of one-off authors."""
        self._shared: dict[Callable[..., Any], Any] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        """The signal's values; all NaN when it is off."""
        if name not in self.values:
            if not self.has(name) or not len(self.corpus):
                return np.broadcast_to(np.float32("nan"), len(self.corpus))
            # Single precision halves the memory and hides the order in which sums were taken.
            self.values[name] = SIGNALS[name].compute(self).astype(np.float32, copy=False)
        return self.values[name]

    def once(self, name: str) -> np.ndarray:
        """The signal's values, not kept if nobody had asked before: that saves their memory."""
        known = name in self.values
        values = self[name]
        if not known:
            self.values.pop(name, None)
        return values

    def has(self, name: str) -> bool:
        return _columns_of(name) <= self.corpus.available

    def shared(self, compute: Callable[["FeatureTable"], Shared]) -> Shared:
        """The result of `compute(features)`, worked out once for all signals that use it."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        result: Shared = self._shared[compute]
        return result

    def knows(self, compute: Callable[["FeatureTable"], Any]) -> bool:
        """Whether `shared(compute)` costs nothing."""
        return compute in self._shared

    def provide(self, compute: Callable[["FeatureTable"], Shared], result: Shared) -> None:
        """Hand in a result of `shared` that is known already."""
        self._shared[compute] = result

    @property
    def review_keys(self) -> np.ndarray:
        """A number for each review that names it in every partition of the corpus."""
        return np.arange(len(self.corpus))

    @property
    def account_keys(self) -> np.ndarray:
        return self.corpus.reviewer

    @property
    def product_keys(self) -> np.ndarray:
        return self.corpus.product

    def forget_timelines(self) -> None:
        """Free what only computing signals needs, before results take their share of memory."""
        self.corpus.forget_timelines()
        self._shared = {k: v for k, v in self._shared.items() if not isinstance(v, Timeline)}


@cache
def _columns_of(name: str) -> frozenset[str]:
    return frozenset(SIGNALS[name].columns())
