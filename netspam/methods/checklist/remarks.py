"""What texts say of particular things: "great staff but the pool was filthy" blames the pool.

Texts are cut into clauses at punctuation, contrasts and joiners. A thing takes the opinion of its
clause. Everything works on arrays of tokens, a batch of one language at a time.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netspam.groups import ranges
from netspam.methods.checklist.phrases import Found, Phrases, plain_hashes
from netspam.methods.checklist.words import SIDES, WordLists, Words
from netspam.text.languages import ENGLISH
from netspam.text.lexicon import SCALE, Lexicon, WeightTable
from netspam.text.sentiment import NEGATION_REACH, negated, negation_words, parts_of
from netspam.text.tokens import SENTENCE_END, Tokens

# Weaker words of the lexicon are too ambiguous to praise or blame one thing.
_WEAKEST_OPINION = 1.0 * SCALE
# In the order of `OPINIONS`, and of `SIDES`.
_WEIGHT_OF_LISTED = np.array([0, 2 * SCALE, -2 * SCALE])
_SIGN_OF_SIDE = np.array([0, 1, -1])
# In words: the longest clause that may take its subject or opinion from a neighbour, and how far
# back a negation may stand from the thing that it denies.
_SHORT_CLAUSE = 4
_DENIAL_REACH = 6
# Words on either side of a match that are quoted as evidence.
_QUOTED_REACH = 9


class Mentions(NamedTuple):
    start: np.ndarray
    aspect: np.ndarray
    """Its place in `WordLists.aspects`."""
    stance: np.ndarray
    """1 for, -1 against, 0 for a bare mention."""


class _Language(NamedTuple):
    """What is worked out once for all batches. The arrays cover the vocabulary."""

    lists: WordLists
    table: WeightTable | None
    plain: np.ndarray
    weights: np.ndarray
    negations: np.ndarray


def read_remarks(
    tokens: Tokens, languages: np.ndarray, words: Words, lexicon: Lexicon
) -> Iterator[tuple[np.ndarray, "Remarks"]]:
    """The texts whose language has word lists, in batches, each with its rows."""
    plain = plain_hashes(tokens.facts)
    for code in sorted(words.keys() & set(languages.tolist())):
        # An induced lexicon rates whole texts well, but its single words are too loose for this.
        table = lexicon.table(code) if code == ENGLISH or code in lexicon.own else None
        negations = negation_words(tokens, code)
        weights = table.of_words(tokens.facts.hashes) if table else np.zeros(len(plain), np.int32)
        weights[negations] = 0
        language = _Language(words[code], table, plain, weights, negations)
        for rows, part in parts_of(tokens, (languages == code) & (tokens.lengths > 0)):
            if len(part.ids):
                yield rows, Remarks(part, language)


class Remarks:
    def __init__(self, tokens: Tokens, language: _Language) -> None:
        self.tokens = tokens
        self.lists = language.lists
        self.words = language.plain.take(tokens.ids)
        weights = language.weights.take(tokens.ids)
        if language.table:
            weights = language.table.with_phrases(tokens, weights)
        weights[np.abs(weights) < _WEAKEST_OPINION] = 0
        self._listed = listed = self.find(self.lists.opinion_phrases)
        covered = self.covers(listed)
        self._negates = language.negations.take(tokens.ids) & ~covered & (weights == 0)
        weights[covered] = 0
        weights[listed.start] = _WEIGHT_OF_LISTED[listed.tag]
        self.turned = np.zeros(len(weights), bool)
        """Per token: it follows a negation closely."""
        self.turned[negated(tokens, self._negates)] = True
        self.opinion = np.where(self.turned, -weights, weights)
        """Per token: above zero for praise, below for blame."""

    def find(self, phrases: Phrases | str) -> Found:
        """The matches of the phrases, or of the word list of that name."""
        chosen = self.lists.phrases(phrases) if isinstance(phrases, str) else phrases
        return chosen.find(self.words, self.tokens)

    def marks(self, name: str) -> np.ndarray:
        """Per token: it is part of a phrase of that list."""
        return self.covers(self.find(name))

    def covers(self, found: Found) -> np.ndarray:
        covered = np.zeros(len(self.words), bool)
        covered[ranges(found.start, found.stop)[1]] = True
        return covered

    @cached_property
    def sentence(self) -> np.ndarray:
        """Per token, the number of its sentence."""
        return _numbered(np.roll(self.tokens.breaks & SENTENCE_END > 0, 1))

    @cached_property
    def _contrasts(self) -> np.ndarray:
        return self.marks("contrasts")

    @cached_property
    def _stretch(self) -> np.ndarray:
        """Per token, the number of its run between punctuation marks and contrasts."""
        return _numbered(np.roll(self.tokens.breaks > 0, 1) | self._contrasts)

    @cached_property
    def clause(self) -> np.ndarray:
        """Per token, the number of its clause."""
        return _numbered((np.diff(self._stretch, prepend=-1) > 0) | self.marks("joiners"))

    @cached_property
    def _aspects(self) -> Found:
        return self.find(self.lists.aspect_phrases)

    @cached_property
    def mentions(self) -> Mentions:
        """Every mention of an aspect of the word lists."""
        found = self._aspects
        aspect, side = np.divmod(found.tag, len(SIDES))
        own = _SIGN_OF_SIDE[side] * np.where(self.turned[found.start], -1, 1)
        of_clause = np.sign(self._clause_opinions()[self.clause[found.start]]).astype(int)
        stance = np.where(self.denied(found.start), -1, of_clause)
        return Mentions(found.start, aspect, np.where(side == 0, stance, own))

    def denied(self, starts: np.ndarray) -> np.ndarray:
        """Whether the thing is said to be absent: "no pool", "didn't have a gym or pool"."""
        denies, passable = self._denial_marks
        denied, searching = np.zeros(len(starts), bool), np.ones(len(starts), bool)
        for step in range(1, _DENIAL_REACH + 1):
            # Before the first token stands the last, which ends a text.
            at = np.maximum(starts - step, -1)
            searching &= self.tokens.breaks[at] == 0
            denied |= searching & denies[at]
            searching &= passable[at]
        return denied

    @cached_property
    def _denial_marks(self) -> tuple[np.ndarray, np.ndarray]:
        fillers = self.marks("fillers")
        in_a_list = self.covers(self._aspects) & np.roll(fillers, -1)
        return self._negates | self.marks("lacking"), fillers | in_a_list

    def _clause_opinions(self) -> np.ndarray:
        clause = self.clause
        first = np.flatnonzero(np.diff(clause, prepend=-1))
        opinion = np.bincount(clause, self.opinion)
        short = np.bincount(clause) <= _SHORT_CLAUSE
        named = self._aspects.start[self._aspects.tag % len(SIDES) == 0]
        has_subject = np.zeros(len(first), bool)
        has_subject[clause[np.r_[named, self.find("details").start]]] = True

        # "The pool was big but it was filthy": a clause with no subject speaks of the last one,
        # and what follows a contrast is what the writer means.
        refers_back = ~has_subject & (short | (np.bincount(clause, self.marks("pronouns")) > 0))
        subject = _previous(has_subject, self.sentence[first])
        giving = np.flatnonzero(refers_back & (subject >= 0))
        emphasis = np.where(self._contrasts[first[giving]], 2, 1)
        opinion += np.bincount(subject[giving], opinion[giving] * emphasis, len(first))

        # "The pool and the gym were filthy": a bare item shares the opinion of its list.
        statement = _numbered((np.diff(self.sentence, prepend=-1) > 0) | self._contrasts)
        spoken = opinion != 0
        for group in (self._stretch[first], statement[first]):
            for lender in (_previous(spoken, group), _following(spoken, group)):
                borrows = short & (opinion == 0) & (lender >= 0)
                opinion[borrows] = opinion[lender[borrows]]
        return opinion

    def with_negation(self, positions: np.ndarray) -> Found:
        """The word or listed opinion at each position, from the negation that turns it if any."""
        start, stop = positions.copy(), np.arange(len(self.words)) + 1
        stop[self._listed.start] = self._listed.stop
        for step in range(1, NEGATION_REACH + 1):
            at = np.maximum(positions - step, 0)
            opens = self.turned[positions] & self._negates[at] & (start == positions)
            start[opens] = at[opens]
        return Found(start, stop[positions], np.zeros(len(positions), int))

    def around(self, positions: np.ndarray, reach: int = _QUOTED_REACH) -> Found:
        """The words near each position, within its sentence."""
        sentence = self.sentence
        start, stop = (sentence.searchsorted(sentence[positions] + step) for step in (0, 1))
        start, stop = np.maximum(start, positions - reach), np.minimum(stop, positions + reach)
        return Found(start, stop, np.zeros(len(positions), int))


def _numbered(opens: np.ndarray) -> np.ndarray:
    return np.cumsum(opens) - 1


def _previous(marked: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The nearest marked place at or before each, within its group; else -1."""
    nearest = np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
    return np.where(group[nearest] == group, nearest, -1)


def _following(marked: np.ndarray, group: np.ndarray) -> np.ndarray:
    mirrored = _previous(marked[::-1], group[::-1])[::-1]
    return np.where(mirrored < 0, -1, len(marked) - 1 - mirrored)
