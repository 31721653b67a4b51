"""The language of each text: as declared, else a cheap guess from function words and script."""

from collections.abc import Sequence
from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa

from netspam.text.language_markers import ENGLISH, GUESSES
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import WordCache

UNDETERMINED = "und"
Declared: TypeAlias = pa.Array | Sequence[str | None] | None

_NAMES = {
    "en": "eng english", "de": "deu ger german deutsch", "es": "spa spanish español",
    "fr": "fra fre french français", "it": "ita italian italiano", "nl": "nld dut dutch",
    "pt": "por portuguese português", "pl": "pol polish", "sv": "swe swedish",
    "tr": "tur turkish", "id": "ind indonesian", "vi": "vie vietnamese", "ru": "rus russian",
    "zh": "zho chi chinese", "ja": "jpn japanese", "ko": "kor korean", "th": "tha thai",
    "": "und unknown none null nan n/a other auto",
}  # fmt: skip
_CODES = {name: code for code, names in _NAMES.items() for name in names.split()}
# English text of this many words has at least this share of common English words.
_LONG_ENOUGH, _LEAST_ENGLISH = 12, 0.03
_VOTING_TOKENS, _TEXTS_AT_ONCE = 200, 4096
_KANA_VOTES = 5
"""Japanese is written largely in Chinese characters, but Chinese has no kana."""
_LEAST_VOTES = 0.1
"""A language needs the votes of this share of the tokens, or the text is undetermined."""


def language_code(name: str | None) -> str:
    """`en` for "en-GB", "EN" or "English"; empty where nothing is declared."""
    code = (name or "").strip().lower().replace("_", "-").partition("-")[0]
    return _CODES.get(code, code)


def languages_of(tokens: Tokens, declared: Declared = None) -> np.ndarray:
    """A language code per text. English, unless its words point elsewhere."""
    if declared is None:
        return _guess(tokens)
    names = declared.to_numpy(zero_copy_only=False) if isinstance(declared, pa.Array) else declared
    codes = np.array([_declared_codes[name or ""] for name in names], object)
    blank = codes == ""
    return np.where(blank, _guess(tokens), codes) if blank.any() else codes


def _guess(tokens: Tokens) -> np.ndarray:
    # Both the sentiment and the weights of model-written text ask.
    if tokens not in _guessed:
        _guessed[tokens] = _by_markers(tokens)
    return _guessed[tokens].copy()


def _by_markers(tokens: Tokens) -> np.ndarray:
    markers = tokens.facts.records
    # Foreign markers count double, so that a weak one can count half.
    english, foreign = tokens.count(markers["english"]), tokens.count(markers["foreign"])
    words = tokens.words
    unlike_english = (words >= _LONG_ENOUGH) & (english < _LEAST_ENGLISH * words)
    others = np.flatnonzero((foreign >= np.maximum(2 * english + 1, 2)) | unlike_english)
    codes = np.array([ENGLISH], object).repeat(len(tokens))
    for start in range(0, len(others), _TEXTS_AT_ONCE):
        rows = others[start : start + _TEXTS_AT_ONCE]
        codes[rows] = _vote(tokens.take(rows, _VOTING_TOKENS), markers["votes"])
    return codes


def _vote(tokens: Tokens, votes: np.ndarray) -> np.ndarray:
    cast = votes.take(tokens.ids)
    seen = int(np.bitwise_or.reduce(cast))
    tally = np.zeros((len(GUESSES) + 1, len(tokens)))
    for place in range(len(GUESSES)):
        if seen >> place & 1:
            tally[place] = tokens.sum(cast >> place & 1)
    tally[GUESSES.index("ja")] *= _KANA_VOTES
    tally[-1] = _LEAST_VOTES * tokens.lengths
    return np.array([*GUESSES, UNDETERMINED], object)[tally.argmax(axis=0)]


_guessed: WeakKeyDictionary[Tokens, np.ndarray] = WeakKeyDictionary()
_declared_codes = WordCache(language_code)
