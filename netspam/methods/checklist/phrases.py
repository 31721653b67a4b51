"""Finding listed phrases in tokens, whatever their case, accents or plural."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from netspam.text.tokens import Tokens, chain, tokenize
from netspam.text.vocabulary import HashIndex, Vocabulary, WordCache, word_hash

_UNDECOMPOSED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("'’`")
)


def fold(text: str) -> str:
    """The text without case, accents and apostrophes."""
    letters = text.lower()
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text).casefold()
        letters = "".join(c for c in decomposed if not unicodedata.combining(c))
    return letters.translate(_UNDECOMPOSED)


def singular(word: str) -> str:
    """One form for a folded word and its regular plural. Not always a word itself."""
    if len(word) <= 3 or not word.endswith("s") or word.endswith("ss"):
        return word
    if word.endswith(("ches", "shes", "sses", "xes")):
        return word[:-2]
    return word[:-3] + "y" if word.endswith("ies") and len(word) > 5 else word[:-1]


_plain_hashes = WordCache(lambda word: word_hash(singular(fold(word))))


def plain_hashes(vocabulary: Vocabulary) -> np.ndarray:
    """A hash per word that its spellings share."""
    return vocabulary.table(_plain_hashes, "<u8")


class Found(NamedTuple):
    """Matches in order of position, as `[start, stop)` in the tokens."""

    start: np.ndarray
    stop: np.ndarray
    tag: np.ndarray

    def where(self, chosen: np.ndarray) -> "Found":
        return Found(self.start[chosen], self.stop[chosen], self.tag[chosen])


class Phrases:
    """Phrases, each with a whole number as its tag. Of two alike, the later wins."""

    def __init__(self, phrases: Mapping[str, int] | Iterable[str]) -> None:
        tagged = phrases if isinstance(phrases, Mapping) else dict.fromkeys(phrases, 0)
        tokens = tokenize(list(tagged))
        words, tags = plain_hashes(tokens.facts)[tokens.ids], np.array([*tagged.values()], np.int64)
        # For each length: the openings of that length, and the tag of those that are whole.
        self._levels: list[tuple[HashIndex, np.ndarray]] = []
        hashes = np.zeros(len(tokens), np.uint64)
        for length in range(1, tokens.lengths.max(initial=0) + 1):
            rows = np.flatnonzero(tokens.lengths >= length)
            hashes[rows] = chain(hashes[rows], words[tokens.offsets[rows] + length - 1])
            openings, place = np.unique(hashes[rows], return_inverse=True)
            whole = tokens.lengths[rows] == length
            level_tags = np.full(len(openings), -1)
            level_tags[place[whole]] = tags[rows[whole]]
            self._levels.append((HashIndex(openings), level_tags))

    def find(self, words: np.ndarray, tokens: Tokens) -> Found:
        """The longest matches. `words` are the tokens' plain hashes. None crosses punctuation."""
        starts, hashes = np.arange(len(words)), words
        stop_at, tag_at = np.zeros((2, len(words)), np.int32)
        for length, (index, tags) in enumerate(self._levels, 1):
            place = index.find(hashes)
            alive = np.flatnonzero(place >= 0)
            starts, hashes, tag = starts[alive], hashes[alive], tags[place[alive]]
            whole = starts[tag >= 0]
            stop_at[whole], tag_at[whole] = whole + length, tag[tag >= 0]
            unbroken = tokens.breaks[starts + length - 1] == 0
            starts = starts[unbroken]
            hashes = chain(hashes[unbroken], words[starts + length])
        starts = np.flatnonzero(stop_at)
        found = Found(starts, stop_at[starts], tag_at[starts])
        return found.where(found.stop > np.maximum.accumulate(np.r_[0, found.stop])[:-1])
