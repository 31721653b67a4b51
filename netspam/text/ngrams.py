"""Hashed word and character n-grams of texts in any script, computed over arrays of code points.

Saved classifiers hold weights by bucket, so the hashes here may never change.
"""

import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MAX_CHARACTERS = 2_000
"""Only so much of each text is read."""
_BUCKET_BITS = 18
BUCKETS = 2**_BUCKET_BITS
_RUN = 5
"""The length of a character n-gram; 2 in scripts without spaces, where a character says more."""

# A batch stays in the processor's cache, and its text numbers fit in 32 bits beside a bucket.
_BATCH_CHARACTERS = 2**16
_TEXT_OVERHEAD = 16
_BASE, _SPREAD = 0x01000193, 0x9E3779B1
_SPACE, _LETTER, _SYMBOL, _UNSPACED = range(4)
_UNSPACED_SCRIPTS = (
    (0x0E00, 0x0EFF),  # Thai, Lao
    (0x0F00, 0x109F),  # Tibetan, Burmese
    (0x1780, 0x17FF),  # Khmer
    (0x3040, 0x30FF),  # kana
    (0x3400, 0x9FFF),  # Han
    (0xAC00, 0xD7A3),  # Hangul has spaces, but its syllables are as rich as Han
    (0xF900, 0xFAFF),
)


class Grams(NamedTuple):
    """The distinct buckets of each text: `buckets[offsets[i]:offsets[i + 1]]`, ascending."""

    buckets: np.ndarray
    offsets: np.ndarray

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sum per text of values given per entry."""
        filled = self.offsets[1:] > self.offsets[:-1]
        totals = np.zeros(len(filled), values.dtype)
        totals[filled] = np.add.reduceat(values, self.offsets[:-1][filled])
        return totals


class Batch:
    """A few texts end to end, in lower case, each between two spaces.

    A token is a run of letters and digits, or any other single character but a space.
    """

    def __init__(self, texts: list[str | None]) -> None:
        padded = [f" {text[:MAX_CHARACTERS]} " if text else " " for text in texts]
        self.source = "".join(padded)
        self.size = len(padded)
        lengths = np.fromiter(map(len, padded), np.intp, self.size)
        self._text = np.repeat(np.arange(self.size, dtype=np.uint32), lengths)
        points = np.frombuffer(self.source.encode("utf-32-le", "replace"), np.uint32)
        shifts, kinds = _alphabet()
        entries = np.minimum(points, len(kinds) - 1).astype(np.intp)
        self._points = points + shifts.take(entries)
        kinds = kinds.take(entries)
        letter, visible, self.unspaced = kinds == _LETTER, kinds != _SPACE, kinds == _UNSPACED
        parted = ~(letter[1:] & letter[:-1])
        self.token_starts = np.flatnonzero(visible[1:] & parted) + 1
        self.token_stops = np.flatnonzero(visible[:-1] & parted) + 1

    def word_buckets(self) -> tuple[np.ndarray, np.ndarray]:
        """The bucket of each token, and of each token with the next."""
        powers, inverses = _powers()
        running = np.cumsum(self._points * powers[: len(self._points)], dtype=np.uint32)
        hashes = running[self.token_stops - 1] - running[self.token_starts - 1]
        # Dividing out the position makes a word's hash the same wherever it stands.
        hashes = _mixed(hashes * inverses[self.token_starts])
        return _bucket(hashes), _bucket(hashes[:-1] * np.uint32(_BASE) + hashes[1:])

    def run_buckets(self) -> tuple[np.ndarray, np.ndarray]:
        """The bucket of the character n-gram at each position, and whether it is one to use."""
        count = len(self._points)
        points = np.concatenate([self._points, np.zeros(_RUN, np.uint32)])
        pairs = points[:count] * np.uint32(_BASE) + points[1 : count + 1]
        hashes = pairs.copy()
        for step in range(2, _RUN):
            hashes *= np.uint32(_BASE)
            hashes += points[step : count + step]
        inside = np.zeros(count, bool)
        inside[: 1 - _RUN] = self._text[: 1 - _RUN] == self._text[_RUN - 1 :]
        np.copyto(hashes, pairs, where=self.unspaced)
        return _bucket(hashes), inside | self.unspaced

    def words(self) -> Grams:
        """Tokens and pairs of tokens."""
        singles, pairs = self.word_buckets()
        text = self._text[self.token_starts]
        together = text[1:] == text[:-1]
        return self._distinct(
            np.concatenate([text, text[1:][together]]), np.concatenate([singles, pairs[together]])
        )

    def runs(self) -> Grams:
        """Character n-grams, also across words."""
        buckets, usable = self.run_buckets()
        return self._distinct(self._text[usable], buckets[usable])

    def _distinct(self, text: np.ndarray, buckets: np.ndarray) -> Grams:
        keys = text << _BUCKET_BITS | buckets
        keys.sort()
        first = np.ones(len(keys), bool)
        first[1:] = keys[1:] != keys[:-1]
        keys = keys[first]
        offsets = keys.searchsorted(np.arange(self.size + 1, dtype=np.uint32) << _BUCKET_BITS)
        return Grams((keys & BUCKETS - 1).view(np.int32), offsets)


def batches(texts: pa.Array) -> Iterator[Batch]:
    """The texts in order, a bounded number of characters at a time."""
    if not len(texts):
        return
    if len(texts) == 1:
        yield Batch(texts.to_pylist())
        return
    texts = texts.cast(pa.large_string())
    sizes = np.minimum(pc.binary_length(texts).fill_null(0).to_numpy(), MAX_CHARACTERS)
    batch = (sizes + _TEXT_OVERHEAD).cumsum() // _BATCH_CHARACTERS
    starts = np.flatnonzero(np.diff(batch, prepend=-1))
    for start, stop in zip(starts, [*starts[1:], len(texts)], strict=True):
        yield Batch(texts[start:stop].to_pylist())


def joined(parts: list[Grams]) -> Grams:
    """The n-grams of several batches as those of one."""
    lengths = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
    return Grams(np.concatenate([part.buckets for part in parts]), lengths.cumsum())


def _mixed(hashes: np.ndarray) -> np.ndarray:
    hashes = hashes * np.uint32(_SPREAD)
    hashes ^= hashes >> 15
    return hashes


def _bucket(hashes: np.ndarray) -> np.ndarray:
    return _mixed(hashes) * np.uint32(_SPREAD) >> 32 - _BUCKET_BITS


@cache
def _powers() -> tuple[np.ndarray, np.ndarray]:
    count = _BATCH_CHARACTERS + MAX_CHARACTERS + _TEXT_OVERHEAD
    up, down = (np.full(count, base, np.uint32) for base in (_BASE, pow(_BASE, -1, 2**32)))
    return up.cumprod(dtype=np.uint32), down.cumprod(dtype=np.uint32)


@cache
def _alphabet() -> tuple[np.ndarray, np.ndarray]:
    """Per code point, what to add to fold its case, and its kind. The last entry is a symbol."""
    count = 2**16
    shifts, kinds = np.zeros(count, np.int64), np.full(count, _SYMBOL, np.uint8)
    for first, last in _UNSPACED_SCRIPTS:
        kinds[first : last + 1] = _UNSPACED
    for point in np.flatnonzero(kinds == _SYMBOL).tolist():
        character = chr(point)
        if character.isspace():
            shifts[point], kinds[point] = ord(" ") - point, _SPACE
        elif unicodedata.category(character)[0] in "LMN":
            shifts[point], kinds[point] = ord(character.lower()[0]) - point, _LETTER
    return shifts.astype(np.uint32), kinds
