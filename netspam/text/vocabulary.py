"""Facts about distinct words, worked out once per word and remembered between calls."""

import hashlib
import struct
import threading
import unicodedata
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from Stemmer import Stemmer

from netspam.text import wordlists
from netspam.text.characters import characters_per_word
from netspam.text.language_markers import language_markers

Fact = TypeVar("Fact")

# Bits of `flags`.
FUNCTION, STOCK, FIRST_PERSON, SECOND_PERSON, NEGATION, CONTRAST, SYMBOL, NUMBER = (
    1 << bit for bit in range(8)
)

_LISTS = (
    (FUNCTION, frozenset().union(*wordlists.FUNCTION_WORDS.values())),
    (STOCK, frozenset().union(*wordlists.STOCK_WORDS.values())),
    (FIRST_PERSON, wordlists.FIRST_PERSON),
    (SECOND_PERSON, wordlists.SECOND_PERSON),
    (NEGATION, frozenset().union(*wordlists.NEGATIONS.values())),
    (CONTRAST, wordlists.CONTRASTS),
)
_FLAGS = {
    word: sum(flag for flag, listed in _LISTS if word in listed)
    for _, words in _LISTS
    for word in words
}
_FACTS = np.dtype(
    [
        *[("hash", "<u8"), ("stem", "<u8"), ("letters", "<u2"), ("digits", "<u2")],
        *[("flags", "u1"), ("span", "u1"), ("votes", "<u4"), ("english", "u1"), ("foreign", "u1")],
    ]
)
_PACK = struct.Struct("<8s8sHHBBIBB").pack
_STEMMER, _STEMMER_LOCK = Stemmer("english", 0), threading.Lock()
_HASHER = hashlib.blake2b(digest_size=8)
_FEW_HASHES, _SPARE_BITS = 256, 2
"""`HashIndex` searches for fewer hashes than this, and keeps four slots for each of its own."""
# Longer words are neither stemmed nor cached, and a cache is emptied when it is full.
_LONGEST_WORD, _REMEMBERED = 40, 200_000


class WordCache(dict[str, Fact]):
    """`describe(word)`, remembered up to a bound. Lookups of known words never enter Python."""

    def __init__(self, describe: Callable[[str], Fact]) -> None:
        self.describe = describe

    def __missing__(self, word: str) -> Fact:
        fact = self.describe(word)
        if len(word) <= _LONGEST_WORD:
            if len(self) >= _REMEMBERED:
                self.clear()
            self[word] = fact
        return fact


def word_hash(word: str) -> bytes:
    hasher = _HASHER.copy()  # quicker than making one
    hasher.update(word.encode())
    return hasher.digest()


def normalise(word: str) -> str:
    """One spelling for case, compatibility forms and invisible characters."""
    # Cut short, since normalising a long pile of accents takes quadratic time.
    word = unicodedata.normalize("NFKC", word[:200]).replace("İ", "i").lower()
    if word.isalnum():
        return word
    hidden = "\ufe0e\ufe0f\u034f"
    return "".join(c for c in word if c not in hidden and unicodedata.category(c) != "Cf") or word


def stem(word: str) -> str:
    """Snowball's English stem."""
    if not 3 < len(word) <= _LONGEST_WORD or not word.isascii():
        return word
    with _STEMMER_LOCK:
        return str(_STEMMER.stemWord(word))


def _describe(word: str) -> bytes:
    flags = _FLAGS.get(word, 0)
    letters, digits = len(word), 0
    if not word.isalpha():
        letters, digits = sum(map(str.isalpha, word)), sum(map(str.isdecimal, word))
        if not letters:
            flags |= NUMBER if digits else SYMBOL
    own, root = word_hash(word), stem(word)
    of_root = own if root == word else word_hash(root)
    if len(word) > 0xFFFF:
        letters, digits = min(letters, 0xFFFF), min(digits, 0xFFFF)
    span = 1 if word.isascii() else characters_per_word(word[0])
    votes, english, foreign = language_markers(word)
    return _PACK(own, of_root, letters, digits, flags, span, votes, english, foreign)


_facts = WordCache(_describe)


class Vocabulary:
    """Distinct lower-case words. Their order follows the rows, so no result may depend on it."""

    def __init__(self, words: list[str]) -> None:
        self.words = words
        facts = self.records = self.table(_facts, _FACTS)
        self.hashes = facts["hash"].copy()
        self.stem_hashes = facts["stem"].copy()
        self.letters = facts["letters"].copy()
        self.digits = facts["digits"].copy()
        self.flags = facts["flags"].copy()
        self.span = facts["span"].copy()
        """Tokens to a word: 1, or more in scripts without spaces."""
        self.widest = int(self.span.max(initial=1))

    def table(self, packed: WordCache[bytes], dtype: Any) -> np.ndarray:
        """A record per word, from a cache of packed records."""
        return np.frombuffer(b"".join(map(packed.__getitem__, self.words)), dtype)

    @cached_property
    def stems(self) -> list[str]:
        return list(map(stem, self.words))

    @cached_property
    def non_ascii(self) -> list[int]:
        if all(map(str.isascii, self.words)):
            return []
        return [place for place, word in enumerate(self.words) if not word.isascii()]

    @cached_property
    def word_share(self) -> np.ndarray:
        """How much of a word each token is, in twelfths, so that sums are exact."""
        return np.where(self.flags & SYMBOL, 0, 12 // self.span).astype(np.uint8)


class HashIndex:
    """Finds hashes in a fixed list."""

    def __init__(self, hashes: np.ndarray) -> None:
        order = np.argsort(hashes)
        self._sorted = np.append(hashes[order], np.uint64(2**64 - 1))
        self._places = np.append(order, -1)
        # Most hashes are the first with their leading bits, and are found without a search.
        bits = len(hashes).bit_length() + _SPARE_BITS
        self._shift = np.uint64(64 - bits)
        leading = np.arange(2**bits, dtype=np.uint64) << self._shift
        self._first = self._sorted.searchsorted(leading).astype(np.int32)

    def find(self, hashes: np.ndarray) -> np.ndarray:
        """The place of each in the list, or -1."""
        if len(hashes) < _FEW_HASHES:
            at = self._sorted.searchsorted(hashes)
        else:
            at = self._first.take((hashes >> self._shift).view(np.int64)).astype(np.intp)
            later = (self._sorted.take(at) < hashes).nonzero()[0]
            at[later] = self._sorted.searchsorted(hashes[later])
        return np.where(self._sorted.take(at) == hashes, self._places.take(at), -1)
