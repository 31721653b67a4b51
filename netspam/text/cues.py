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
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from netspam.text.characters import characters_per_word
from netspam.text.disguises import latin
from netspam.text.shipped_weights import DATA
from netspam.text.tokens import SENTENCE_END, Tokens
from netspam.text.vocabulary import NEGATION, WordCache

_UNLISTED, _GAP, _CUES = 0, -1, -2
_LONGEST_GAP = 3
_LONGEST_PHRASE = 20
_NUMBER = "#"
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_DIGITS_AS_LETTERS = str.maketrans("01345", "oieas")
_PLAIN_LETTERS = str.maketrans("ıł", "il", "'")
# A command may follow these without punctuation.
_LEAD_INS = (
    "please",
    "pls",
    "plz",
    "just",
    "kindly",
    "so",
    "and",
    "now",
    "guys",
    "simply",
    "go",
    "come",
)
_SUPPORTING_ROLES = ("urge", "sales", "subject", "report")
"""Most reviews have some of these, so they are only looked for beside other evidence."""
# Marks of a word or pair: the phrases that it opens; that no third word need follow; that it is
# some phrase's second and third word.
_LEADING, _COMMAND, _SUPPORTING, _ANY_ROOT, _ENOUGH, _GOES_ON = 1, 2, 4, 7, 8, 16
_Node = dict[int, Any]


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
    """The lists as a graph: a node maps a word's id to the nodes that may follow it."""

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
        self._roots: dict[int, _Node] = {_LEADING: {}, _COMMAND: {}, _SUPPORTING: {}}
        for cue, slots in lines:
            mark = _COMMAND if cue.opens_clause else _LEADING
            self._add(
                self._roots[_SUPPORTING if cue.role in _SUPPORTING_ROLES else mark], cue, slots
            )
        self._alone = np.zeros(len(self._ids) + 1, np.uint8)
        self._pairs = np.zeros((len(self._alone),) * 2, np.uint8)
        for mark, root in self._roots.items():
            self._mark_openings(root, mark)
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

    def _add(self, root: _Node, cue: Cue, slots: list[tuple[str, list[list[str]]]]) -> None:
        tips = [root]
        for slot, ways in slots:
            after: _Node = {}
            for tip in tips:
                if slot == "..":
                    tip.setdefault(_GAP, []).append(after)
                    continue
                for way in ways:
                    node = tip
                    for step, word in enumerate(way, 1):
                        target = after if step == len(way) else {}
                        for word_id in self._covered[word]:
                            node.setdefault(word_id, []).append(target)
                        node = target
            tips = [after, *tips] if slot.endswith("?") else [after]
        for tip in tips:
            tip[_CUES] = cue

    def _mark_openings(self, root: _Node, mark: int) -> None:
        """Note the first three words of every phrase, so that few places need a closer look."""
        for first, nodes in root.items():
            for node in nodes:
                if _GAP in node or _CUES in node:
                    self._alone[first] |= mark | _ENOUGH
        # Alternatives share their nodes, so each node is visited once, with all words before it.
        for firsts, node in _following(root):
            for seconds, after in _following(node):
                enough = _ENOUGH * (_GAP in after or _CUES in after)
                self._pairs[np.ix_(firsts, seconds)] |= mark | enough
                self._pairs[np.ix_(seconds, [word for word in after if word > 0])] |= _GOES_ON

    def find(self, tokens: Tokens, also: Collection[int] = ()) -> dict[int, list[Hit]]:
        """The phrases of each text that has a leading one, and of the texts in `also`."""
        word_ids = tokens.facts.table(self._word_ids, "<i4")
        found: dict[int, list[Hit]] = {}
        first_row = 0
        for part in tokens.batches():
            ids = word_ids.take(part.ids)
            marks = np.zeros(len(ids) + 1, np.uint8)
            marks[:-1] = self._alone.take(ids)
            marks[:-2] |= self._pairs.take(ids[:-1] * len(self._alone) + ids[1:])
            likely = (marks[:-1] & _ENOUGH) | (marks[1:] & _GOES_ON)
            starts = np.logical_and(likely, marks[:-1] & _ANY_ROOT).nonzero()[0]
            rows = (part.offsets.searchsorted(starts, "right") - 1).tolist()
            # Every text ends in a break, so the first word of the next one opens a clause.
            opens = np.logical_or(part.breaks[starts - 1], self._is_lead_in[ids[starts - 1]])
            marks = (marks[starts] & np.where(opens, _ANY_ROOT, _ANY_ROOT ^ _COMMAND)).tolist()
            for mark, root in self._roots.items():
                for start, row, own in zip(starts.tolist(), rows, marks, strict=True):
                    at = first_row + row
                    wanted = own & mark and (mark != _SUPPORTING or at in found or at in also)
                    if wanted and (hits := list(_hits(root, part, ids, start, row))):
                        found.setdefault(at, []).extend(hits)
            first_row += len(part)
        return found


def _following(node: _Node) -> list[tuple[list[int], _Node]]:
    """The nodes one word on, each with the words that lead to it."""
    found: dict[int, tuple[list[int], _Node]] = {}
    for word, nodes in node.items():
        for after in nodes if word > 0 else ():
            found.setdefault(id(after), ([], after))[0].append(word)
    return list(found.values())


def _hits(root: _Node, part: Tokens, ids: np.ndarray, start: int, row: int) -> Iterator[Hit]:
    matches: list[tuple[Cue, int]] = []
    _walk(root, ids[start : start + _LONGEST_PHRASE].tolist(), 0, matches)
    for cue, length in matches:
        first, last = part.offsets[row : row + 2].tolist()
        negated = not part.breaks[start - 1] and part.facts.flags[part.ids[start - 1]] & NEGATION
        if cue.opens_clause and cue.role in _SUPPORTING_ROLES and not part.breaks[start - 1]:
            continue
        if start + length > last or (negated and cue.role in ("call", "urge")):
            continue
        # "Sure! Here is" spans two sentences. No other phrase may.
        inner = part.breaks[start : start + length - 1].tobytes()
        if cue.role == "assistant" or not any(mark & SENTENCE_END for mark in inner):
            yield Hit(cue, start - first, start - first + length)


def _walk(node: _Node, words: list[int], at: int, matches: list[tuple[Cue, int]]) -> None:
    if _CUES in node:
        matches.append((node[_CUES], at))
    if at < len(words):
        for following in node.get(words[at], ()):
            _walk(following, words, at + 1, matches)
        for following in node.get(_GAP, ()):
            for resumed in range(at, min(at + _LONGEST_GAP + 1, len(words))):
                if words[resumed] in following:
                    _walk(following, words, resumed, matches)


@cache
def phrases() -> Phrases:
    return Phrases()
