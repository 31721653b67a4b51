"""The order in which a model is fitted, on one machine and on a cluster."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from netspam.errors import InputError
from netspam.methods import Method, State, metapath
from netspam.scoring.preparation import TextSample
from netspam.scoring.training_sample import Totals
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable
from netspam.signals.wording import tokens_of
from netspam.text.models import TextModels

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Fitted:
    """Everything that a detector has learned."""

    reviews: int
    labels: int
    columns: frozenset[str]
    text_models: TextModels
    network: State
    learned: State


class Dataset(Protocol):
    """The reviews to fit on, wherever they lie. Each step may rely on the ones above it."""

    totals: Totals
    spam_labels: int
    available: frozenset[str]

    def fit_text_models(self) -> TextModels: ...

    def deviation_tally(self) -> np.ndarray: ...

    def census(self, deviation: float, levels: int, labelled: bool) -> metapath.Census: ...

    def with_links(self, network: State) -> State: ...

    def learn(self, network: State) -> State: ...


def fit(data: Dataset, settings: DetectorSettings, progress: Progress) -> Fitted:
    reviews, labels = data.totals.reviews, data.totals.labelled
    if settings.mode == "semi-supervised" and reviews and not labels:
        raise InputError("mode semi-supervised needs labels, and no review has one; use mode auto")
    progress("Learning the vocabulary")
    text_models = data.fit_text_models()
    progress("Linking reviews")
    network = metapath.fit_network(
        data.deviation_tally(), data.census, settings.levels, data.spam_labels
    )
    network = data.with_links(network)
    progress("Learning from labels" if labels else "Looking for campaigns")
    return Fitted(reviews, labels, data.available, text_models, network, data.learn(network))


class InMemory:
    """A dataset that is one feature table."""

    def __init__(self, features: FeatureTable, method: Method) -> None:
        self._features, self._method = features, method
        self.totals = Totals.of(features)
        self.spam_labels = int((features.corpus.label == 1).sum())
        self.available = features.corpus.available

    def fit_text_models(self) -> TextModels:
        features, settings = self._features, self._method.settings
        sample = TextSample.of(features.corpus)
        tokens = features.shared(tokens_of) if len(sample.rows) else None
        features.text_models = sample.fit(settings, tokens and tokens.take(sample.rows))
        return features.text_models

    def deviation_tally(self) -> np.ndarray:
        return metapath.deviation_tally(self._features)

    def census(self, deviation: float, levels: int, labelled: bool) -> metapath.Census:
        return metapath.census_of(self._features, deviation, levels, labelled)

    def with_links(self, network: State) -> State:
        return metapath.with_links(network, self._features)

    def learn(self, network: State) -> State:
        self._features.network = network
        return self._method.fit(self._features)
