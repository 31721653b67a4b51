"""Texts of random letters or mashed keys, told by shipped odds of three letters in a row."""

import re
from itertools import pairwise

import numpy as np

from netspam.text.shipped_weights import ShippedWeights, shipped
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import FUNCTION, STOCK

LETTERS = 27
"""The edge of a word, then a to z."""
FEWEST_LETTERS = 18
"""Players and shoppers who must write something type a short "asdf", and mean their rating."""
_JUNK_SHARE = 0.75
_MOST_TOKENS = 200
_SHORTEST_COMMON_WORD = 3
_KEY_ROWS = ("qwertyuiop", "asdfghjkl", "zxcvbnm", "йцукенгшщзхъ", "фывапролджэ", "ячсмитьбю")
_KEYS = {key: (row, at) for row, keys in enumerate(_KEY_ROWS) for at, key in enumerate(keys)}
_ALONG_A_ROW = 0.75
_HOME_ROW = re.compile("[asdfghjkl]{6,}")
_DRAWN_OUT = re.compile(r"(.{1,4}?)\1{2,}")


def trigrams(word: str) -> list[int]:
    codes = [0, 0, *(ord(letter) - ord("a") + 1 for letter in word), 0]
    return [
        (a * LETTERS + b) * LETTERS + c
        for a, b, c in zip(codes, codes[1:], codes[2:], strict=False)
    ]


def is_mashed(word: str) -> bool:
    """Whether a word runs along the keyboard."""
    keys = [_KEYS.get(letter, (-1, 9 * at)) for at, letter in enumerate(word)]
    steps = sum(a[0] == b[0] and abs(a[1] - b[1]) == 1 for a, b in pairwise(keys))
    along = len(word) >= 3 and steps >= _ALONG_A_ROW * (len(word) - 1)
    return along or bool(_HOME_ROW.fullmatch(word) and word.count("a") < len(word) / 3)


def _is_junk(word: str, weights: ShippedWeights) -> bool:
    if is_mashed(word):
        return True
    letters = re.sub("[^a-z]", "", word) if word.isascii() else ""
    return len(letters) > 1 and int(weights.table[trigrams(letters)].sum()) > 0


def gibberish_rows(tokens: Tokens) -> list[int]:
    """The texts that have no common word, and nearly no word that a language could have."""
    facts = tokens.facts
    common = (facts.flags & (FUNCTION | STOCK) > 0) & (facts.letters >= _SHORTEST_COMMON_WORD)
    unusual = tokens.count(common | (facts.span > 1)) == 0
    if not unusual.any():
        return []
    found = []
    for row in np.flatnonzero(unusual & (tokens.count(facts.letters) >= FEWEST_LETTERS)).tolist():
        ids = tokens.ids[tokens.offsets[row] : tokens.offsets[row + 1]][:_MOST_TOKENS].tolist()
        # Laughter and cheering are drawn out, not random: "hahahaha", "goooood".
        words = {_DRAWN_OUT.sub(r"\1", tokens.vocabulary[i][:100]) for i in ids if facts.letters[i]}
        letters = sum(map(len, words))
        if letters >= FEWEST_LETTERS and _mostly_junk(words, letters):
            found.append(row)
    return found


def _mostly_junk(words: set[str], letters: int) -> bool:
    room = (1 - _JUNK_SHARE) * letters
    for word in words:
        room -= 0 if _is_junk(word, shipped("gibberish")) else len(word)
        if room < 0:
            return False
    return True
