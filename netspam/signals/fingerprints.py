"""Hashes of content for folds, samples and random draws, which must not depend on ids or order."""

import numpy as np

from netspam.groups import mix
from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import Scope, signal

FOLDS = 5
_PRODUCT_SIGNALS = ("product_reviews", "product_stars", "product_age")


def fingerprints(features: FeatureTable) -> np.ndarray:
    """Per review, a 64-bit hash of its text, its rating, and its product's size, mean and age."""
    corpus = features.corpus
    return mix(corpus.text_hash, corpus.stars, *(features[name] for name in _PRODUCT_SIGNALS))


@signal(
    Scope.REVIEWER,
    uses=_PRODUCT_SIGNALS,
    group="identity",
    says="the author is in fold {value:.0f}",
    learned=False,
)
def reviewer_fold(features: FeatureTable) -> np.ndarray:
    """One fold per author, since the label of one of their reviews predicts the others'."""
    return features.corpus.by_reviewer.sum(features.shared(fingerprints) % FOLDS) % FOLDS
