"""Texts that are disguised with letters of another alphabet, written in Latin letters again."""

import re
from functools import cache

import numpy as np
import pyarrow as pa

from netspam.text.sketches import Sketches, sketch
from netspam.text.tokens import Tokens, tokenize

# Greek, Cyrillic, Armenian and Cherokee have letters that are drawn like Latin ones.
_OTHER = "\u0370-\u058f\u13a0-\u13ff\uab70-\uabbf"
_MIXED = re.compile(f"[a-z][{_OTHER}]|[{_OTHER}][a-z]", re.I)
# Honest writers of those alphabets mix a word or two: a unit, or a brand with a case ending.
_FEWEST_MIXED_WORDS = 3


@cache
def _to_latin() -> dict[int, str]:
    from confusable_homoglyphs.confusables import confusables_data

    table = {}
    for letter, twins in confusables_data.items():
        if re.fullmatch(f"[{_OTHER}]", letter):
            for twin in (each["c"] for each in twins):
                if len(twin) == 1 and twin.isascii() and twin.isalpha():
                    # Unicode's table files every plain upright stroke under "l".
                    table[ord(letter)] = "I" if twin == "l" and letter.isupper() else twin
    return table


def undisguised(text: str) -> str | None:
    """The text in Latin letters, if several of its words mix alphabets."""
    if text.isascii() or len(_MIXED.findall(text)) < _FEWEST_MIXED_WORDS:
        return None
    if sum(bool(_MIXED.search(word)) for word in text.split()) < _FEWEST_MIXED_WORDS:
        return None
    return text.translate(_to_latin())


def sketch_undisguised(texts: pa.Array, tokens: Tokens, rows: np.ndarray) -> Sketches:
    """`sketch(tokens, rows)`, with each disguised text read as what it looks like."""
    sketches = sketch(tokens, rows)
    if mixed := [at for at in tokens.facts.non_ascii if _MIXED.search(tokens.vocabulary[at])]:
        is_mixed = np.zeros(len(tokens.vocabulary), bool)
        is_mixed[mixed] = True
        places = np.flatnonzero(tokens.count(is_mixed)[rows] >= _FEWEST_MIXED_WORDS)
        plain = [undisguised(text) or text for text in texts.take(rows[places]).to_pylist()]
        if plain:
            for whole, part in zip(sketches, sketch(tokenize(plain)), strict=True):
                whole[places] = part
    return sketches
