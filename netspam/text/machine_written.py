"""How much a text is worded like a language model's, from shipped weights of words and pairs."""

from functools import partial

import numpy as np

from netspam.logistic import sigmoid
from netspam.text.shipped_weights import ShippedWeights, buckets, shipped, words_and_pairs
from netspam.text.tokens import Tokens

LANGUAGES = frozenset({"en", "es", "fr", "zh"})
"""Those that the weights were fitted on."""
FEWEST_WORDS = 20
"""Below this, people and models write the same stock phrases."""
FULL_LENGTH = 120
"""Evidence grows with length up to this many tokens. Beyond it, only the mean weight counts."""


def machine_written(
    tokens: Tokens, languages: np.ndarray, weights: ShippedWeights | None = None
) -> np.ndarray:
    """0 to 1 per text; NaN for short texts and for other languages."""
    known = tokens.words >= FEWEST_WORDS
    known &= np.fromiter(map(LANGUAGES.__contains__, languages.tolist()), bool, len(tokens))
    if not known.any():
        return np.full(len(tokens), np.nan)
    weights = weights or shipped("machine_written")
    totals = tokens.per_text(partial(_total, table=weights.table))
    log_odds = weights.intercept + weights.scale * totals / norm(tokens.lengths)
    return np.where(known, sigmoid(log_odds), np.nan)


def norm(lengths: np.ndarray) -> np.ndarray:
    """What a text's summed weights are divided by."""
    return np.maximum(np.sqrt(lengths + 1), lengths / FULL_LENGTH**0.5)


def _total(part: Tokens, table: np.ndarray) -> np.ndarray:
    words, pairs = words_and_pairs(part, punctuation=True)
    return part.sum(np.add(table.take(buckets(words)), table.take(buckets(pairs)), dtype=np.int16))
