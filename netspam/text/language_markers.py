"""What a single word tells about the language of its text."""

import unicodedata
from functools import cache

from netspam.text import wordlists
from netspam.text.english import english_weights

ENGLISH = "en"

_SCRIPTS = {
    "CJK": "zh", "HIRAGANA": "ja", "KATAKANA": "ja", "HANGUL": "ko", "THAI": "th", "GREEK": "el",
    "HEBREW": "he", "ARABIC": "ar", "DEVANAGARI": "hi", "CYRILLIC": "ru",
}  # fmt: skip
_LISTS = (wordlists.FUNCTION_WORDS, wordlists.STOCK_WORDS, wordlists.LANGUAGE_CLUES)
GUESSES = sorted({*_SCRIPTS.values()}.union(*_LISTS) - {ENGLISH})
# These count for no language: they are English words or parts of names too, or the same everywhere.
_SHARED = wordlists.words("""
    ada ale bin com come con dan del den die el era est hat ho im la las los ma man med men met
    non ok os par per plus pour sans sin son till un van war hotel restaurant restaurants super
    service location top personal personnel petit prix rapport pro meg da
    de di du le al um er""")


@cache
def _listed_votes() -> dict[str, int]:
    votes: dict[str, int] = {}
    for place, code in enumerate(GUESSES):
        for word in frozenset().union(*(listed.get(code, ()) for listed in _LISTS)):
            votes[word] = votes.get(word, 0) | 1 << place
    return votes


def language_markers(word: str) -> tuple[int, int, int]:
    """A bit for each of `GUESSES` that it may be from; its weight for English, and against."""
    votes = _listed_votes().get(word, 0)
    if not word.isascii():
        if not word[0].isalpha():
            return 0, 0, 0
        script = unicodedata.name(word[0], "").partition(" ")[0]
        if script in _SCRIPTS:
            votes |= 1 << GUESSES.index(_SCRIPTS[script])
        # An accent counts half, since English has words such as "café".
        return votes, 0, 1 if script == "LATIN" and not votes else 2
    english = (
        word in wordlists.FUNCTION_WORDS[ENGLISH]
        or word in wordlists.STOCK_WORDS[ENGLISH]
        or word in english_weights()
    )
    if word in _SHARED or len(word) == 1 or (english and votes):
        return votes, 0, 0
    # A word of up to three letters counts half: "bra" is English as well as Swedish.
    return votes, english, bool(votes) * (2 if len(word) > 3 else 1)
