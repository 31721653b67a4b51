"""A small, model-free sketch of each text, from which its copies can be found and confirmed.

The store indexes the band keys, so their recipe is fixed for good.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from netspam import threads
from netspam.groups import mix
from netspam.text.tokens import Tokens, chain, tokenize
from netspam.text.vocabulary import FUNCTION, STOCK, SYMBOL

BANDS = 12
PAIR_BITS = 1024
FEWEST_WORDS = 12
LEAST_DETAIL = 6.0
TOKENS_READ = 400

_STOCK, _FUNCTION = 0.25, 0.125
_TEXTS_AT_ONCE = 256
_DRAWS_AT_ONCE = 1 << 17
"""So many stay in the processor's cache."""
_HALF, _PAIR_SHIFT, _POSITION_BITS = np.uint64(32), np.uint64(54), np.uint64(20)
# A key joins three words, which survive edits well, and one pair, which strangers seldom share.
_WORD_DRAWS, _PAIR_DRAWS = np.split(
    (mix(np.arange(4 * BANDS)) >> _HALF).astype(np.uint32) | np.uint32(1), [3 * BANDS]
)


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

    def fill(start: int) -> None:
        chosen = long_enough[start : start + _TEXTS_AT_ONCE]
        part = tokens.take(rows[chosen], TOKENS_READ)
        keys[chosen], pairs[chosen], detail[chosen] = _sketch_batch(part, worth)

    threads.each(fill, range(0, len(long_enough), _TEXTS_AT_ONCE))
    keys[detail < LEAST_DETAIL] = 0
    return Sketches(keys, pairs, detail)


def _sketch_batch(tokens: Tokens, worth: np.ndarray) -> Sketches:
    terms, weights = tokens.terms(tokens.facts.hashes), worth.take(tokens.ids)
    words = terms >> _HALF
    # Sorted as one number, with the position last: several times faster than an indirect sort.
    owners = tokens.owner.astype(np.uint64) << _HALF
    ordered = np.sort((owners | words) << _POSITION_BITS | np.arange(len(words), dtype=np.uint64))
    new = np.append(True, (ordered[1:] ^ ordered[:-1]) >> _POSITION_BITS > 0)
    firsts = (ordered[new] & np.uint64(2 ** int(_POSITION_BITS) - 1)).astype(np.intp)
    owner, texts = tokens.owner[firsts], np.arange(len(tokens))
    detail = np.bincount(owner, weights[firsts], len(tokens))
    by_word = _min_hashes(words[firsts], weights[firsts], owner.searchsorted(texts), _WORD_DRAWS)

    inside = tokens.owner[1:] == tokens.owner[:-1]
    owner, pairs = tokens.owner[1:][inside], chain(terms[:-1], terms[1:])[inside]
    pair_weights = np.maximum(weights[:-1], weights[1:])[inside]
    by_pair = _min_hashes(pairs >> _HALF, pair_weights, tokens.offsets[:-1] - texts, _PAIR_DRAWS)
    bits = np.zeros(len(tokens) * PAIR_BITS, bool)
    bits[owner * PAIR_BITS + (pairs >> _PAIR_SHIFT).astype(np.intp)] = True

    first, second, third = by_word.reshape(3, -1)
    keys = mix(first << _HALF | second, third << _HALF | by_pair.ravel()) | np.uint64(1)
    packed = np.packbits(bits).view("<u8").reshape(len(tokens), -1)
    return Sketches(keys.view(np.int64).reshape(BANDS, -1).T, packed, detail)


def _min_hashes(
    items: np.ndarray, weights: np.ndarray, starts: np.ndarray, multipliers: np.ndarray
) -> np.ndarray:
    """Per multiplier and text, the smallest draw. An item wins in proportion to its weight."""
    items, scale = items.astype(np.uint32), 1 / np.maximum(weights, np.float32(1e-9))
    smallest = np.empty((len(multipliers), len(starts)), np.uint64)
    step = max(_DRAWS_AT_ONCE // len(items), 1)
    for first in range(0, len(multipliers), step):
        draws = (multipliers[first : first + step, None] * items).astype(np.float32)
        draws *= scale
        # Positive floats are in the order of their bits, and whole numbers compare faster.
        smallest[first : first + step] = np.minimum.reduceat(draws.view(np.int32), starts, axis=1)
    return smallest


# The number of pairs that sets so many bits, on average.
_PAIRS_BEHIND = -PAIR_BITS * np.log1p(-np.arange(PAIR_BITS + 1) / (PAIR_BITS + 1))


def resemblance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The cosine of two texts' sets of word pairs, estimated from rows of `Sketches.pairs`."""
    one, other, either = (
        _PAIRS_BEHIND[np.bitwise_count(bits).sum(axis=1, dtype=np.intp)]
        for bits in (first, second, first | second)
    )
    return np.asarray(((one + other - either) / np.sqrt(one * other)).clip(0, 1).round(3))
