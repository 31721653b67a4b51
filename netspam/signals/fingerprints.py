"""Stand-ins for ids and row numbers, made of content, for folds, samples and seeded draws."""

import numpy as np

from netspam.groups import mix
from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import Scope, signal

FOLDS = 5
_PLACE = ("product_reviews", "product_stars", "product_age")


def fingerprints(features: FeatureTable) -> np.ndarray:
    """64 bits per review. Reviews share them only when nothing here tells them apart."""
    corpus = features.corpus
    return mix(corpus.text_hash, corpus.stars, *(features[name] for name in _PLACE))


@signal(
    Scope.REVIEWER,
    uses=_PLACE,
    group="identity",
    says="the author is in fold {value:.0f}",
    learned=False,
)
def reviewer_fold(features: FeatureTable) -> np.ndarray:
    """Keeps an author's reviews together, as one of them gives away the label of the rest."""
    return features.corpus.by_reviewer.sum(features.shared(fingerprints) % FOLDS) % FOLDS
