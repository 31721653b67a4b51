"""Whole sentences of reviews that speak for a wish, or against it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from netspam.products.opinions import (
    CLEAR,
    CLEAREST,
    LONGEST_TEXT,
    Opinions,
    languages_in,
    read_opinions,
)
from netspam.products.topics import TopicLists
from netspam.products.wishes import Wish
from netspam.text.sentiment import sentiment
from netspam.text.tokens import tokenize

QUOTES_PER_SIDE = 2
LONGEST_QUOTE = 500
"""Characters. A longer run of words is no sentence that anyone would read."""
_BEST_LENGTH = range(15, 161)
_MOST_EMPHASIS = 3
_ABBREVIATIONS = """mr mrs ms dr st ave blvd rd sq mt ft no approx appx etc e.g i.e vs incl a.m p.m
    u.s d.c jan feb aug sept oct nov dec sr sra srta av avda aprox mme env z.b bzw ca ggf inkl evtl
    usw str nr d.h u.a sig ecc"""
# Ends that Punkt does not know: a line break, Chinese stops, and a stop with no space after it.
_OTHER_ENDS = re.compile(
    r"\n|</?(?:br|p|div|li)\s*/?>|(?<=[。！？])(?![。！？”」])|(?<=[a-zà-ÿ)]{2}[.!?])(?=[A-ZÀ-Þ])"
    r"|(?<=[.!]{2})(?=[A-Z])|(?<=\.\.\.)\s+(?=[A-Z])"
)


@dataclass(frozen=True)
class Quote:
    review_id: str
    interest: str
    text: str
    """A whole sentence of the review, exactly as written."""


class Writing(NamedTuple):
    review_id: str
    text: str
    """The title and the text, on lines of their own."""
    language: str | None = None


class Statements(NamedTuple):
    """A row per sentence that bears on a wish."""

    text: np.ndarray
    stance: np.ndarray
    clarity: np.ndarray
    emphasis: np.ndarray
    """Grows with the clear mentions on that side, the more with those by name."""


def sentences_of(text: str) -> list[str]:
    pieces = _OTHER_ENDS.split(text[:LONGEST_TEXT])
    found = [s.strip() for piece in pieces for s in _punkt().tokenize(piece) if s.strip()]
    # The last may have been cut short.
    return found[:-1] if len(text) > LONGEST_TEXT else found


@cache
def _punkt() -> Any:
    """NLTK's splitter with parameters of our own: its trained ones would have to be downloaded."""
    from nltk.tokenize.punkt import PunktParameters, PunktSentenceTokenizer

    parameters = PunktParameters()
    parameters.abbrev_types = set(_ABBREVIATIONS.split())
    return PunktSentenceTokenizer(parameters)


def statements_on(
    wish: Wish, opinions: Opinions, lists: TopicLists, *, together: bool
) -> Statements:
    """The sentences that name the wish's first topic or, `together`, all its topics and terms.

    `opinions` were read with the wish's terms. A complaint about any part is one about the whole.
    """
    parts = [lists.names.index(name) for name in wish.topics]
    parts += range(len(lists.names), len(lists.names) + len(wish.terms))
    parts = parts if together else parts[:1]
    own = np.isin(opinions.topic, parts)
    text, sentence, topic, stance, clarity, by_name = (column[own] for column in opinions)
    width = opinions.sentence.max(initial=0) + 1
    keys, row = np.unique(text * width + sentence, return_inverse=True)
    named, against, praised = (np.zeros(len(keys), bool) for _ in range(3))
    named[:] = np.all([np.bincount(row, topic == part, len(keys)) > 0 for part in parts], axis=0)
    against[row[stance < 0]], praised[row[stance > 0]] = True, True
    side = np.where(against, -1, praised)
    clearest = np.zeros(len(keys), np.int64)
    np.maximum.at(clearest, row, clarity * (stance == side[row]))
    agreeing = (stance == side[row]) & (clarity >= CLEAR)
    emphasis = np.bincount(row, agreeing * (1 + by_name), len(keys)).clip(max=_MOST_EMPHASIS)
    if wish.topics and (subject := lists.topics[wish.topics[0]].subject):
        naming = opinions.topic == lists.names.index(subject)
        emphasis += 2 * np.isin(keys, (opinions.text * width + opinions.sentence)[naming])
    return Statements(*(column[named] for column in (keys // width, side, clearest, emphasis)))


def quotes_on(
    wish: Wish, writings: Sequence[Writing], lists: TopicLists
) -> tuple[list[Quote], list[Quote]]:
    """The clearest sentences for the wish and against it. Of equals, those of earlier writings."""
    if not writings:
        return [], []
    whole = tokenize([writing.text[:LONGEST_TEXT] for writing in writings])
    codes = languages_in(whole, lists, [writing.language for writing in writings])
    rows = [
        (writing.review_id, sentence, code)
        for writing, code in zip(writings, codes, strict=True)
        for sentence in sentences_of(writing.text)
        if len(sentence) <= LONGEST_QUOTE
    ]
    texts, languages = [row[1] for row in rows], [row[2] for row in rows]
    opinions = read_opinions(texts, lists, languages=languages, terms=wish.terms)
    # A sentence on "cheap parking" is better than one on parking, but that will do.
    readings = [statements_on(wish, opinions, lists, together=True)]
    if not wish.joint and len(wish.topics) > 1:
        readings.append(statements_on(wish, opinions, lists, together=False))

    writing_of = np.unique([row[0] for row in rows], return_inverse=True)[1]
    tone = sentiment(tokenize(texts), languages=languages).valence
    mood = sentiment(whole, languages=codes.tolist()).valence
    mood_of = {writing.review_id: value for writing, value in zip(writings, mood, strict=True)}
    last = readings[-1]
    balance = np.bincount(writing_of[last.text], last.stance, len(writings))

    def rank(reading: int, row: int, side: int, clarity: int, emphasis: int) -> tuple[float, ...]:
        own_words = any(name in texts[row].lower() for name in wish.names)
        # A pleased guest's complaint has more often been misread than a displeased one's.
        out_of_mood = mood_of[rows[row][0]] * side < 0
        odd_length, force = len(texts[row]) not in _BEST_LENGTH, np.nan_to_num(tone[row]) * side
        return reading, not own_words, -clarity, out_of_mood, odd_length, -emphasis, -force, row

    def best(stance: int, least_clarity: int) -> list[Quote]:
        ranked = [
            (rank(reading, row, side, clarity, emphasis), row)
            for reading, found in enumerate(readings)
            for row, side, clarity, emphasis in zip(*(c.tolist() for c in found), strict=True)
            if side == stance and clarity >= least_clarity and not texts[row].endswith("?")
            # A review is not quoted against what it says on the whole.
            if balance[writing_of[row]] * stance >= 0
            # An opinion that its sentence's tone does not bear out is mostly a concession, or has
            # been misread. A language without a lexicon has no tone.
            if least_clarity < CLEAR or tone[row] * stance > 0 or np.isnan(tone[row])
        ]
        quotes: dict[str, Quote] = {}
        for _, row in sorted(ranked):
            if all(quote.text.lower() != texts[row].lower() for quote in quotes.values()):
                quotes.setdefault(rows[row][0], Quote(rows[row][0], wish.text, texts[row]))
        return list(quotes.values())[:QUOTES_PER_SIDE]

    # That guests name a thing shows that it is there; that they name a quality shows nothing.
    is_quality = not wish.joint and lists.topics[wish.topics[0]].kind == "quality"
    # Without a sentence of the highest clarity, only one less clear is quoted.
    in_favour = best(1, CLEAREST) or best(1, 1)[:1] or ([] if is_quality else best(0, 1))
    return in_favour, best(-1, CLEAREST) or best(-1, CLEAR)[:1]
