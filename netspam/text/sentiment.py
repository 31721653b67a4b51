"""Lexicon sentiment: the positive weights of a text against its negative ones."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from netspam import threads
from netspam.text import wordlists
from netspam.text.idioms import Emphasis, emphatic_negations, idiom_roles
from netspam.text.languages import ENGLISH, Declared, languages_of
from netspam.text.lexicon import GENERAL, SCALE, UNLISTED, Lexicon, WeightTable
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import CONTRAST, NEGATION, HashIndex, word_hash

NEGATION_REACH = 3
"""Tokens. This and the levelling of valence after a few words are VADER's constants."""
_LEVELLING = 15
_FAINT_WORD, _FAINT_TEXT = 0.75, 2
"""Many plain words lean a little. A few of those, with no stronger one, are no opinion."""


class Sentiment(NamedTuple):
    """Per text; NaN for no text, or a language with no lexicon."""

    polarity: np.ndarray
    """1, -1 or 0."""
    strength: np.ndarray
    """The larger side's share of both: 0.5 to 1, and 0 without a hit."""
    valence: np.ndarray
    """-1 to 1, growing with the amount of feeling."""


def sentiment(
    tokens: Tokens, lexicon: Lexicon | None = None, languages: Declared = None
) -> Sentiment:
    """`languages` are the declared ones; where there is none, it is guessed."""
    lexicon = lexicon or Lexicon()
    codes = languages_of(tokens, languages)
    positive, negative = np.full((2, len(tokens)), np.nan)

    def add_up(weigher: Weigher, language: str, batch: tuple[np.ndarray, Tokens]) -> None:
        rows, part = batch
        weights = weigher.weights(part)
        plus = part.sum(np.maximum(weights, 0))
        minus = plus - part.sum(weights)
        if lexicon.edition != GENERAL and (faint := plus + minus < _FAINT_TEXT * SCALE).any():
            faint &= part.sum(np.abs(weights) >= _FAINT_WORD * SCALE) == 0
            plus[faint] = minus[faint] = 0
        covered = (part.lengths > 0) & ((plus + minus > 0) | (language in lexicon.languages))
        positive[rows[covered]], negative[rows[covered]] = plus[covered], minus[covered]

    for language in set(codes.tolist()):
        table = lexicon.review_table(language)
        if table is None:
            continue
        weigher = Weigher(tokens, table, language, idioms=lexicon.edition != GENERAL)
        chosen = (codes == language) & (tokens.lengths > 0)
        threads.each(partial(add_up, weigher, language), parts_of(tokens, chosen))
    balance = (positive - negative) / SCALE
    strength = np.maximum(positive, negative) / np.maximum(positive + negative, 1)
    return Sentiment(np.sign(balance), strength, balance / np.sqrt(balance**2 + _LEVELLING))


class Matches(NamedTuple):
    entries: np.ndarray
    """Per token, the place of its entry in the table, or `UNLISTED`."""
    negated: np.ndarray
    """The positions of the negated tokens."""
    emphasis: Emphasis | None


class Weigher:
    """Looks up the tokens of one language, in batches that share the vocabulary of `tokens`."""

    def __init__(self, tokens: Tokens, table: WeightTable, language: str, idioms: bool) -> None:
        hashes = tokens.facts.hashes
        self._table = table
        self._negations = negation_words(tokens, language)
        self._entries = np.where(self._negations, UNLISTED, table.word_entries(hashes))
        self._openers = table.opens_phrase(hashes)
        self._idiom_roles = idiom_roles(hashes) if idioms and language == ENGLISH else None

    def matches(self, part: Tokens) -> Matches:
        entries, negates = self._entries.take(part.ids), self._negations.take(part.ids)
        if self._openers.any():
            starts = np.flatnonzero(self._openers.take(part.ids))
            self._table.put_phrases(part, entries, starts)
            # A negation that opens a listed phrase has been spent on it.
            negates[starts] &= self._table.plain[entries[starts]] == 0
        emphasis = None
        if self._idiom_roles is not None:
            emphasis = emphatic_negations(part, self._idiom_roles, np.flatnonzero(negates))
        if emphasis:
            negates[emphasis.negations] = False
            entries[emphasis.endings] = UNLISTED
        return Matches(entries, negated(part, negates), emphasis)

    def weights(self, part: Tokens) -> np.ndarray:
        """Per token, in thousandths."""
        entries, turned, emphasis = self.matches(part)
        weights = self._table.plain.take(entries)
        weights[turned] = self._table.negated[entries[turned]]
        if emphasis:
            weights[emphasis.endings] = emphasis.weights * SCALE
        return weights


def parts_of(tokens: Tokens, chosen: np.ndarray) -> Iterator[tuple[np.ndarray, Tokens]]:
    """The chosen texts in batches, each with its rows. Texts without tokens may come along."""
    start = 0
    for part in tokens.batches():
        wanted = chosen[start : start + len(part)]
        if (wanted | (part.lengths == 0)).all():
            yield start + np.arange(len(part)), part
        elif wanted.any():
            yield start + np.flatnonzero(wanted), part.take(np.flatnonzero(wanted))
        start += len(part)


def negation_words(tokens: Tokens, language: str) -> np.ndarray:
    """Which words of the vocabulary negate in this language."""
    negates = (tokens.facts.flags & NEGATION) > 0
    negates[negates] = _negations(language).find(tokens.facts.hashes[negates]) >= 0
    return negates


def negated(tokens: Tokens, negates: np.ndarray) -> np.ndarray:
    """The positions of tokens that follow a negation closely, within its clause."""
    turned = np.zeros(len(tokens.ids), bool)
    at = np.flatnonzero(negates)
    for _ in range(NEGATION_REACH):
        at = at[tokens.breaks[at] == 0] + 1
        at = at[tokens.facts.flags[tokens.ids[at]] & CONTRAST == 0]
        turned[at] = True
    return np.flatnonzero(turned)


@cache
def _negations_of(words: frozenset[str]) -> HashIndex:
    return HashIndex(np.frombuffer(b"".join(map(word_hash, words)), "<u8"))


def _negations(language: str) -> HashIndex:
    return _negations_of(wordlists.NEGATIONS.get(language, frozenset()))
