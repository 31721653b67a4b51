"""A small, model-free sketch of each text, from which its copies can be found and confirmed.

The store indexes the band keys, so their recipe is fixed for good.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from netspam.groups import mix
from netspam.text.tokens import Tokens, tokenize
from netspam.text.vocabulary import FUNCTION, STOCK, SYMBOL

BANDS = 12
PAIR_BITS = 1024
FEWEST_WORDS = 12
LEAST_DETAIL = 6.0
TOKENS_READ = 400

_HASHES_PER_BAND = 4
_ORDINARY, _STOCK, _FUNCTION = 1.0, 0.25, 0.125
_TEXTS_AT_ONCE = 512
_MULTIPLIERS = (mix(np.arange(64)) >> np.uint64(32)).astype(np.uint32) | np.uint32(1)


class Sketches(NamedTuple):
    keys: np.ndarray
    """int64[n, BANDS]; all 0 for a text too short or too commonplace to be called a copy."""
    pairs: np.ndarray
    """uint64[n, PAIR_BITS / 64]: a bit for each pair of neighbouring words."""
    detail: np.ndarray
    """The distinct words, with stock and function words counting for little."""


def copy_keys(texts: pa.Array | Sequence[str | None]) -> np.ndarray:
    """int64[n, BANDS]. Copies, even lightly edited, very likely share a key; 0 is no key."""
    return sketch(tokenize(texts)).keys


def sketch(tokens: Tokens, rows: np.ndarray | None = None) -> Sketches:
    """The sketches of the given texts, or of all."""
    rows = np.arange(len(tokens)) if rows is None else rows
    keys = np.zeros((len(rows), BANDS), np.int64)
    pairs = np.zeros((len(rows), PAIR_BITS // 64), np.uint64)
    detail = np.zeros(len(rows), np.float32)
    facts = tokens.facts
    worth = np.where(facts.flags & FUNCTION, _FUNCTION, np.where(facts.flags & STOCK, _STOCK, 1))
    worth = np.where(facts.flags & SYMBOL, 0, worth / facts.span).astype(np.float32)
    long_enough = np.flatnonzero(tokens.words[rows] >= FEWEST_WORDS)
    for start in range(0, len(long_enough), _TEXTS_AT_ONCE):
        chosen = long_enough[start : start + _TEXTS_AT_ONCE]
        part = tokens.take(rows[chosen], TOKENS_READ)
        keys[chosen], detail[chosen] = _band_keys(part, worth)
        pairs[chosen] = _pair_bits(part)
    keys[detail < LEAST_DETAIL] = 0
    return Sketches(keys, pairs, detail)


def _band_keys(tokens: Tokens, worth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weighted MinHash over the distinct words: a word wins in proportion to its worth."""
    terms = (tokens.terms(tokens.facts.hashes) >> np.uint64(32)).astype(np.int64)
    _, firsts = np.unique(tokens.owner << 32 | terms, return_index=True)
    owner, weights = tokens.owner[firsts], worth[tokens.ids[firsts]]
    starts = owner.searchsorted(np.arange(len(tokens)))
    terms, handicap = terms[firsts].astype(np.uint32), 1 / np.maximum(weights, np.float32(1e-9))
    count = BANDS * _HASHES_PER_BAND
    draws = (_MULTIPLIERS[:count, None] * terms).astype(np.float32)
    draws *= handicap
    winners = np.minimum.reduceat(draws, starts, axis=1).view(np.uint32)
    winners = winners.reshape(_HASHES_PER_BAND, -1)
    keys = mix(np.repeat(np.arange(BANDS), len(tokens)), *winners) | np.uint64(1)
    return keys.view(np.int64).reshape(BANDS, -1).T, np.bincount(owner, weights, len(tokens))


def _pair_bits(tokens: Tokens) -> np.ndarray:
    owner, pairs = tokens.pairs()
    bits = np.zeros(len(tokens) * PAIR_BITS, bool)
    bits[owner * PAIR_BITS + (pairs >> np.uint64(54)).astype(np.intp)] = True
    return np.packbits(bits).view(np.uint64).reshape(len(tokens), -1)


# The number of pairs that sets so many bits, on average.
_PAIRS_BEHIND = -PAIR_BITS * np.log1p(-np.arange(PAIR_BITS + 1) / (PAIR_BITS + 1))


def resemblance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The cosine of two texts' sets of word pairs, estimated from rows of `Sketches.pairs`."""
    one, other, either = (
        _PAIRS_BEHIND[np.bitwise_count(bits).sum(axis=1, dtype=np.intp)]
        for bits in (first, second, first | second)
    )
    return np.asarray(((one + other - either) / np.sqrt(one * other)).clip(0, 1).round(3))
