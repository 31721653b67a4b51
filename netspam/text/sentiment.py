"""Lexicon sentiment: the positive weights of a text against its negative ones."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from netspam.text import wordlists
from netspam.text.languages import Declared, languages_of
from netspam.text.lexicon import SCALE, Lexicon
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import CONTRAST, NEGATION, HashIndex, word_hash

NEGATION_REACH = 3
# VADER's constants: "not good" is milder than "bad", and valence levels off after a few words.
_NEGATED = -0.74
_LEVELLING = 15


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
    for language in set(codes.tolist()):
        table = lexicon.table(language)
        if table is None:
            continue
        of_words = table.of_words(tokens.facts.hashes)
        negations = negation_words(tokens, language)
        of_words[negations] = 0
        for rows, part in parts_of(tokens, (codes == language) & (tokens.lengths > 0)):
            weights = table.with_phrases(part, of_words.take(part.ids))
            # A negation that opens a listed phrase has been spent on it.
            turned = negated(part, negations.take(part.ids) & (weights == 0))
            weights[turned] = weights[turned] * _NEGATED
            plus = part.sum(np.maximum(weights, 0))
            minus = plus - part.sum(weights)
            covered = (part.lengths > 0) & ((plus + minus > 0) | (language in lexicon.languages))
            positive[rows[covered]], negative[rows[covered]] = plus[covered], minus[covered]
    balance = (positive - negative) / SCALE
    strength = np.maximum(positive, negative) / np.maximum(positive + negative, 1)
    return Sentiment(np.sign(balance), strength, balance / np.sqrt(balance**2 + _LEVELLING))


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
