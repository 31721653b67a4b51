"""Matches many phrases against word ids at once, with a position automaton (Glushkov's).

A position is one word of one phrase. It admits some words, and leads to the positions that may
come next. All matches under way take each step together, so there is no loop per word.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netspam.groups import ranges

Words = Sequence[int] | None
"""The ids that a position admits. None is any word."""


class Slot(NamedTuple):
    ways: Sequence[Sequence[Words]]
    """Alternatives, each of one word or more."""
    optional: bool


class Matches(NamedTuple):
    """In the order of these fields."""

    starts: np.ndarray
    phrases: np.ndarray
    stops: np.ndarray


class _Multimap:
    """From whole numbers below `size`, most of which have no value, to several values each."""

    def __init__(self, entries: list[tuple[Sequence[int] | np.ndarray, int]], size: int) -> None:
        keys = np.concatenate([[], *(keys for keys, _ in entries)]).astype(np.intp)
        values = np.repeat([value for _, value in entries], [len(keys) for keys, _ in entries])
        self._values = values.astype(np.intp)[np.argsort(keys)]
        self._keys, counts = np.unique(keys, return_counts=True)
        self._offsets = np.append(0, counts.cumsum())
        self._listed = np.zeros(size, bool)
        self._listed[keys] = True

    def find(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each value of each key: the place of the key, and the value."""
        asked = self._listed.take(keys).nonzero()[0]
        if not len(asked):
            return asked, asked
        at = self._keys.searchsorted(keys[asked])
        owner, places = ranges(self._offsets[at], self._offsets[at + 1])
        return asked[owner], self._values[places]


class PhraseMatcher:
    """Word ids are below `size`. A phrase may not start with an optional slot or with any word.

    >>> room, any_word, view = Slot([[[1]]], False), Slot([[None]], True), Slot([[[2, 3]]], False)
    >>> found = PhraseMatcher([[room, any_word, view]], 4).find(np.array([1, 0, 3, 1, 0, 0, 2]))
    >>> found.starts.tolist(), found.stops.tolist()
    ([0], [3])
    """

    def __init__(self, phrases: Sequence[Sequence[Slot]], size: int) -> None:
        self._size = size
        self._words: list[Words] = []
        self._before: list[list[int]] = []
        ends = {end: number for number, slots in enumerate(phrases) for end in self._add(slots)}
        self._completes = np.array([ends.get(at, -1) for at in range(len(self._words))])
        self._admits = np.zeros((len(self._words), size), bool)
        for position, words in enumerate(self._words):
            self._admits[position, slice(None) if words is None else words] = True
        self._next = _Multimap(
            [(each, at) for at, each in enumerate(self._before)], len(self._words)
        )
        self._index_openings()

    def _add(self, slots: Sequence[Slot]) -> list[int]:
        """Gives the positions at which the phrase may end."""
        tips: list[int] = []
        for ways, optional in slots:
            ends = []
            for way in ways:
                before = tips
                for words in way:
                    self._words.append(words)
                    self._before.append(before)
                    before = [len(self._words) - 1]
                ends += before
            tips = ends + tips if optional else ends
        return tips

    def _index_openings(self) -> None:
        """Common words open many phrases, so a match starts from two words wherever it can."""
        firsts = {
            at: words for at, words in enumerate(self._words) if words and not self._before[at]
        }
        alone, pairs = {at for at in firsts if self._completes[at] >= 0}, []
        for second, words in enumerate(self._words):
            for first in firsts.keys() & self._before[second]:
                if words is None:
                    alone.add(first)
                else:
                    keys = np.add.outer(np.multiply(firsts[first], self._size), words)
                    pairs.append((keys.ravel(), second))
        self._by_word = _Multimap([(firsts[at], at) for at in alone], self._size)
        self._by_pair = _Multimap(list(pairs), self._size**2)

    def find(self, ids: np.ndarray) -> Matches:
        """Every match once, also those that overlap."""
        singles, firsts = self._by_word.find(ids)
        doubles, seconds = self._by_pair.find(ids[:-1] * self._size + ids[1:])
        starts, positions = np.concatenate([singles, doubles]), np.concatenate([firsts, seconds])
        stops = np.concatenate([singles + 1, doubles + 2])
        found = [np.zeros((3, 0), np.intp)]
        while len(starts):
            phrases = self._completes[positions]
            if len(complete := (phrases >= 0).nonzero()[0]):
                found.append(np.array([starts[complete], phrases[complete], stops[complete]]))
            going, positions = self._next.find(positions)
            at = stops[going]
            fits = self._admits.take(positions * self._size + ids.take(at, mode="clip"))
            kept = (fits & (at < len(ids))).nonzero()[0]
            starts, positions, stops = starts[going[kept]], positions[kept], at[kept] + 1
        matches = np.concatenate(found, axis=1)
        matches = matches[:, np.lexsort(matches[::-1])]
        repeated = (matches[:, 1:] == matches[:, :-1]).all(axis=0).nonzero()[0] + 1
        return Matches(*np.delete(matches, repeated, axis=1) if len(repeated) else matches)
