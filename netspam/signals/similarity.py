"""How much a review resembles its author's others and its product's others."""

import numpy as np

from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import Scope, signal
from netspam.signals.wording import tokens_of
from netspam.text import lsa
from netspam.text.neighbours import nearest_cosine, pair_cosines
from netspam.text.tokens import tokenize

# Cosines are rounded, so that the last bits of a sum can never move a level or a threshold.
_DECIMALS = 4
_FEW_TEXTS = 40


def token_counts(features: FeatureTable) -> np.ndarray:
    return features.shared(tokens_of).lengths


def vectors_of(features: FeatureTable) -> np.ndarray:
    return lsa.vectors(features.shared(tokens_of), features.text_models.lsa)


def _distinct_texts(
    features: FeatureTable, groups: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Usable rows in groups of two or more, one row per distinct text, and the inverse index."""
    rows = np.flatnonzero(usable)
    rows = rows[np.bincount(groups[rows])[groups[rows]] > 1]
    lengths = features.shared(token_counts)
    if len(rows) <= _FEW_TEXTS and len(set(lengths[rows].tolist())) == len(rows):
        # Texts of different lengths are distinct, which spares an arrival hashing them.
        return rows, rows, np.arange(len(rows))
    keys = features.corpus.writing[rows] + groups[rows].astype(np.uint64)
    _, firsts, back = np.unique(keys, return_index=True, return_inverse=True)
    return rows, rows[firsts], back


def _nearest(features: FeatureTable, groups: np.ndarray) -> np.ndarray:
    written = features.shared(token_counts) > 0
    nearest = np.zeros(len(groups))
    if np.bincount(groups[written]).max(initial=0) > 1:
        vectors = features.shared(vectors_of)
        rows, chosen, back = _distinct_texts(features, groups, np.asarray(vectors.any(axis=1)))
        nearest[rows] = nearest_cosine(vectors, chosen, groups[chosen])[back]
    return nearest.round(_DECIMALS)


@signal(
    Scope.PRODUCT,
    needs=["text"],
    group="similarity",
    says="it is {value:.0%} similar to another review of this product",
)
def product_similarity(features: FeatureTable) -> np.ndarray:
    return _nearest(features, features.corpus.product)


# It does not name `reviewer_id`, or `similarity` would be off wherever all are anonymous.
@signal(
    Scope.REVIEWER,
    needs=["text"],
    group="similarity",
    says="it is {value:.0%} similar to another review by its author",
)
def reviewer_similarity(features: FeatureTable) -> np.ndarray:
    return _nearest(features, features.corpus.reviewer)


@signal(
    Scope.REVIEW,
    needs=["product_similarity", "reviewer_similarity", "copy_resemblance"],
    group="similarity",
    says="it is {value:.0%} similar to another review",
    hindsight=True,
)
def similarity(features: FeatureTable) -> np.ndarray:
    nearby = np.maximum(features["product_similarity"], features["reviewer_similarity"])
    return np.maximum(nearby, features["copy_resemblance"])


def _author_cosines(features: FeatureTable) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the largest cosine among each reviewer's texts, per row."""
    corpus = features.corpus
    _, rows, _ = _distinct_texts(features, corpus.reviewer, features.shared(token_counts) > 0)
    count = len(corpus.by_reviewer.sizes)
    mean, largest = np.zeros((2, count))
    if len(rows):
        authors = corpus.reviewer[rows]
        if features.knows(tokens_of):
            tokens, places = features.shared(tokens_of), rows
        else:
            tokens, places = tokenize(corpus.text.take(rows)), np.arange(len(rows))
        total, others, best = pair_cosines(tokens, places, authors, corpus.text_hash[rows])
        # Summed as whole numbers, which is the same in any order.
        totals = np.bincount(authors, np.rint(total * 2**24), count) / 2**24
        mean = totals / np.maximum(np.bincount(authors, others, count), 1)
        np.maximum.at(largest, authors, best)
    return mean.round(_DECIMALS)[corpus.reviewer], largest.round(_DECIMALS)[corpus.reviewer]


@signal(
    Scope.REVIEWER,
    needs=["text", "reviewer_id"],
    group="similarity",
    says="the author's reviews share about {value:.0%} of their wording",
)
def acs(features: FeatureTable) -> np.ndarray:
    """NetSpam's ACS."""
    return features.shared(_author_cosines)[0]


@signal(
    Scope.REVIEWER,
    needs=["text", "reviewer_id"],
    group="similarity",
    says="two of the author's reviews share {value:.0%} of their wording",
)
def mcs(features: FeatureTable) -> np.ndarray:
    """NetSpam's MCS."""
    return features.shared(_author_cosines)[1]
