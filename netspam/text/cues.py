"""Finds the listed phrases of spam, such as "subscribe to my channel", in tokenised texts.

The lists are in `data/cues/`. Under a heading `[role points]`, each line is a phrase:

| Syntax | Matches |
|---|---|
| `a|b c_d|e?` | "a" or "b", then "c d" or "e" or nothing |
| `recuper*`, `#` | any word that starts so; any number |
| `..` | up to three other words |
| `^` | the start of a clause, where a verb is a command |
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from netspam.text.characters import characters_per_word
from netspam.text.disguises import latin
from netspam.text.phrase_matcher import PhraseMatcher, Slot
from netspam.text.shipped_weights import DATA
from netspam.text.tokens import SENTENCE_END, Tokens
from netspam.text.vocabulary import NEGATION, WordCache
from netspam.text.wordlists import words

_UNLISTED = 0
_GAP, _LONGEST_GAP = "..", 3
_NUMBER = "#"
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_DIGITS_AS_LETTERS = str.maketrans("01345", "oieas")
_PLAIN_LETTERS = str.maketrans("ıł", "il", "'")
# A command may follow these without punctuation.
_LEAD_INS = words("please pls plz just kindly so and now guys simply go come")
_SUPPORTING_ROLES = ("urge", "sales", "subject", "report")
"""Most reviews have some of these, so they only count beside other evidence."""


class Cue(NamedTuple):
    role: str
    points: float
    opens_clause: bool
    line: int
    """Tells phrases apart, so that each counts once in a text."""


class Hit(NamedTuple):
    cue: Cue
    start: int
    stop: int
    """Tokens, counted from the start of the text."""


def _folded(word: str) -> str:
    if word.isascii():
        return word.replace("'", "")
    word = latin(word).replace("ß", "ss").translate(_PLAIN_LETTERS)
    return unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", word)))


def _split(choice: str) -> list[str]:
    """The tokens of one alternative, as the tokeniser would cut them."""
    if choice.isascii():
        return choice.split("_")
    parts = [""]
    for letter in _folded(choice):
        if unicodedata.category(letter)[0] == "M":
            parts[-2 if not parts[-1] else -1] += letter
        elif characters_per_word(letter) > 1:
            parts += [letter, ""]
        elif letter == "_":
            parts.append("")
        else:
            parts[-1] += letter
    return [part for part in parts if part]


def _lines() -> Iterator[tuple[Cue, list[str]]]:
    files = sorted((DATA / "cues").glob("*.txt"))
    lines = [line for file in files for line in file.read_text(encoding="utf-8").splitlines()]
    role, points = "", "0"
    for number, line in enumerate(lines):
        if line.startswith("["):
            role, points = line.strip("[]").split()
        elif line and not line.startswith("//"):
            yield Cue(role, float(points), line[0] == "^", number), line.lstrip("^").split()


class Phrases:
    def __init__(self) -> None:
        lines = [
            (cue, [(slot, list(map(_split, slot.rstrip("?").split("|")))) for slot in slots])
            for cue, slots in _lines()
        ]
        listed = {word for _, slots in lines for _, ways in slots for way in ways for word in way}
        self._ids = {word: place for place, word in enumerate(sorted({*listed, *_LEAD_INS}), 1)}
        self._prefixes: dict[str, tuple[str, ...]] = {}
        for word in listed:
            if word.endswith("*"):
                self._prefixes[word[:2]] = (*self._prefixes.get(word[:2], ()), word[:-1])
        # A word has one id, so "suscrib*" must also lead on from the id of "suscribete".
        self._covered = {word: [place] for word, place in self._ids.items()}
        for word, place in self._ids.items():
            for wider in self._wider(word):
                self._covered[wider].append(place)
        self._is_lead_in = np.zeros(len(self._ids) + 1, bool)
        self._is_lead_in[[self._ids[word] for word in _LEAD_INS]] = True
        self._cues = [cue for cue, _ in lines]
        self._roles = np.array([cue.role for cue in self._cues])
        self._supporting = np.isin(self._roles, _SUPPORTING_ROLES)
        self._commands = np.array([cue.opens_clause for cue in self._cues])
        self._negatable = np.isin(self._roles, ("call", "urge"))
        self._matcher = PhraseMatcher(
            [[each for slot in slots for each in self._slots(*slot)] for _, slots in lines],
            len(self._ids) + 1,
        )
        self._word_ids = WordCache(lambda word: self._id_of(word).to_bytes(4, "little"))

    def _wider(self, word: str) -> list[str]:
        """The listed prefixes that cover a word, longest first."""
        if word[0].isdigit():
            return [_NUMBER]
        prefixes = filter(word.startswith, self._prefixes.get(word[:2], ()))
        return [f"{p}*" for p in sorted(prefixes, key=len, reverse=True) if f"{p}*" != word]

    def _id_of(self, word: str) -> int:
        if (
            word.isascii()
            and word.isalpha()
            and not word.startswith(self._prefixes.get(word[:2], ()))
        ):
            return self._ids.get(word, _UNLISTED)
        word = _folded(word) or word
        if word in self._ids:
            return self._ids[word]
        if not word.isalpha() and word[0].isalpha():
            word = word.translate(_DIGITS_AS_LETTERS)
        return self._ids.get(word) or next(map(self._ids.get, self._wider(word)), 0) or _UNLISTED

    def _slots(self, written: str, ways: list[list[str]]) -> list[Slot]:
        if written == _GAP:
            return [Slot([[None]], True)] * _LONGEST_GAP
        longer = [[self._covered[word] for word in way] for way in ways if len(way) > 1]
        single = [place for way in ways if len(way) == 1 for place in self._covered[way[0]]]
        return [Slot([*longer, [single]] if single else longer, written.endswith("?"))]

    def find(self, tokens: Tokens, also: Collection[int] = ()) -> dict[int, list[Hit]]:
        """The phrases of each text that has a leading one, and of the texts in `also`."""
        word_ids = tokens.facts.table(self._word_ids, "<i4")
        hits = np.concatenate(tokens.each(partial(self._hits, word_ids)), axis=1)
        wanted = np.zeros(len(tokens), bool)
        wanted[list(also)] = wanted[hits[0, ~self._supporting[hits[1]]]] = True
        found: dict[int, list[Hit]] = {}
        for row, phrase, start, stop in hits[:, wanted[hits[0]]].T.tolist():
            found.setdefault(row, []).append(Hit(self._cues[phrase], start, stop))
        return found

    def _hits(self, word_ids: np.ndarray, part: Tokens) -> np.ndarray:
        """A column for each hit of a batch: its row, phrase, start and stop."""
        ids = word_ids.take(part.ids)
        starts, phrases, stops = self._matcher.find(ids)
        rows = part.offsets.searchsorted(starts, "right") - 1
        # Every text ends in a break, so the first word of the next one opens a clause.
        opens = part.breaks[starts - 1] > 0
        led_in = self._is_lead_in[ids[starts - 1]] & ~self._supporting[phrases]
        negated = self._negatable[phrases] & (part.facts.flags[part.ids[starts - 1]] & NEGATION > 0)
        kept = opens | ((led_in | ~self._commands[phrases]) & ~negated)
        # "Sure! Here is" spans two sentences. No other phrase may.
        ends = (part.breaks & SENTENCE_END > 0).nonzero()[0]
        in_sentence = stops <= ends[ends.searchsorted(starts)] + 1
        kept &= in_sentence | (self._roles[phrases] == "assistant") & (
            stops <= part.offsets[rows + 1]
        )
        first = part.offsets[rows]
        return np.array([part.first_row + rows, phrases, starts - first, stops - first])[:, kept]


@cache
def phrases() -> Phrases:
    return Phrases()
