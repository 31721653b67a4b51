"""The language of each text: as declared, else a cheap guess from function words and script."""

import struct
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from netspam.text import wordlists
from netspam.text.english import english_weights
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import WordCache

ENGLISH, UNDETERMINED = "en", "und"
Declared: TypeAlias = pa.Array | Sequence[str | None] | None

_SCRIPTS = {
    "CJK": "zh", "HIRAGANA": "ja", "KATAKANA": "ja", "HANGUL": "ko", "THAI": "th", "GREEK": "el",
    "HEBREW": "he", "ARABIC": "ar", "DEVANAGARI": "hi", "CYRILLIC": "ru",
}  # fmt: skip
_LISTS = (wordlists.FUNCTION_WORDS, wordlists.STOCK_WORDS, wordlists.LANGUAGE_CLUES)
_GUESSES = sorted({*_SCRIPTS.values()}.union(*_LISTS) - {ENGLISH})
_NAMES = {
    "en": "eng english", "de": "deu ger german deutsch", "es": "spa spanish español",
    "fr": "fra fre french français", "it": "ita italian italiano", "nl": "nld dut dutch",
    "pt": "por portuguese português", "pl": "pol polish", "sv": "swe swedish",
    "tr": "tur turkish", "id": "ind indonesian", "vi": "vie vietnamese", "ru": "rus russian",
    "zh": "zho chi chinese", "ja": "jpn japanese", "ko": "kor korean", "th": "tha thai",
    "": "und unknown none null nan n/a other auto",
}  # fmt: skip
_CODES = {name: code for code, names in _NAMES.items() for name in names.split()}
# These tell neither way: they are English words or parts of names too, or the same everywhere.
_SHARED = wordlists.words("""
    ada ale bin com come con dan del den die el era est hat ho im la las los ma man med men met
    non ok os par per plus pour sans sin son till un van war hotel restaurant restaurants super
    service location top personal personnel petit prix rapport pro meg da
    de di du le al um er""")
_PACK = struct.Struct("<IBB").pack
_CLUES = np.dtype([("votes", "<u4"), ("english", "u1"), ("foreign", "u1")])
_LONG_ENOUGH = 12
_LEAST_ENGLISH = 0.03


def language_code(name: str | None) -> str:
    """`en` for "en-GB", "EN" or "English"; empty where nothing is declared."""
    code = (name or "").strip().lower().replace("_", "-").partition("-")[0]
    return _CODES.get(code, code)


def languages_of(tokens: Tokens, declared: Declared = None) -> np.ndarray:
    """A language code per text. English unless something speaks against it."""
    if declared is None:
        return _guess(tokens)
    names = declared.to_numpy(zero_copy_only=False) if isinstance(declared, pa.Array) else declared
    codes = np.array([_declared_codes[name or ""] for name in names], object)
    blank = codes == ""
    return np.where(blank, _guess(tokens), codes) if blank.any() else codes


def _guess(tokens: Tokens) -> np.ndarray:
    clues = tokens.facts.table(_clues, _CLUES)
    # Foreign clues count double, so that a weak one can count half.
    english, foreign = tokens.count(clues["english"]), tokens.count(clues["foreign"])
    words = tokens.words
    unlike_english = (words >= _LONG_ENOUGH) & (english < _LEAST_ENGLISH * words)
    others = np.flatnonzero((foreign >= np.maximum(2 * english + 1, 2)) | unlike_english)
    codes = np.array([ENGLISH], object).repeat(len(tokens))
    for start in range(0, len(others), 4096):
        rows = others[start : start + 4096]
        codes[rows] = _vote(tokens.take(rows, 200), clues["votes"])
    return codes


def _vote(tokens: Tokens, votes: np.ndarray) -> np.ndarray:
    cast = votes.take(tokens.ids)
    seen = int(np.bitwise_or.reduce(cast))
    tally = np.zeros((len(_GUESSES) + 1, len(tokens)))
    for place in range(len(_GUESSES)):
        if seen >> place & 1:
            tally[place] = tokens.sum(cast >> place & 1)
    # Japanese is written largely in Chinese characters; Chinese has no kana.
    tally[_GUESSES.index("ja")] *= 5
    tally[-1] = 0.1 * tokens.lengths
    return np.array([*_GUESSES, UNDETERMINED], object)[tally.argmax(axis=0)]


@cache
def _listed_votes() -> dict[str, int]:
    votes: dict[str, int] = {}
    for place, code in enumerate(_GUESSES):
        for word in frozenset().union(*(listed.get(code, ()) for listed in _LISTS)):
            votes[word] = votes.get(word, 0) | 1 << place
    return votes


def _describe(word: str) -> bytes:
    votes = _listed_votes().get(word, 0)
    if not word.isascii():
        if not word[0].isalpha():
            return _PACK(0, 0, 0)
        script = unicodedata.name(word[0], "").partition(" ")[0]
        if script in _SCRIPTS:
            votes |= 1 << _GUESSES.index(_SCRIPTS[script])
        # An accent alone proves little: English has its cafés.
        return _PACK(votes, 0, 1 if script == "LATIN" and not votes else 2)
    english = (
        word in wordlists.FUNCTION_WORDS[ENGLISH]
        or word in wordlists.STOCK_WORDS[ENGLISH]
        or word in english_weights()
    )
    if word in _SHARED or len(word) == 1 or (english and votes):
        return _PACK(votes, 0, 0)
    # Nor do three letters: "small bra" is not Swedish.
    return _PACK(votes, english, bool(votes) * (2 if len(word) > 3 else 1))


_clues = WordCache(_describe)
_declared_codes = WordCache(language_code)
