"""A traveller's interests, read from free text such as "quiet, pool, near the museum"."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from netspam.methods.checklist.phrases import Phrases, fold, singular
from netspam.methods.checklist.words import SIDES, WordLists, Words, load_words
from netspam.text.tokens import tokenize
from netspam.text.wordlists import NEGATIONS

MAX_INTERESTS = 8
_MAX_WORDS = 8
_LONGEST_ENTRY = 4
_GENERAL_ASPECT = "room"

_Entries = dict[str, int]
"""Phrases for one part of an interest, each with its place in `SIDES`."""


@dataclass(frozen=True)
class Interest:
    text: str
    """As the traveller wrote it."""
    search_terms: tuple[str, ...]
    """Lower-case stems. The text of a review that bears on the interest holds one of them."""
    parts: tuple[Phrases, ...]
    """A sentence must hold one phrase of each: "rooftop pool" has two parts."""
    nearby: bool
    """It asks about the distance to the thing."""
    unwanted: bool
    """It asks for the thing's absence: "no children"."""


class _Glossary(NamedTuple):
    """The word lists of all languages, by plain spelling."""

    aspects: dict[str, tuple[str, int]]
    synonyms: dict[str, _Entries]
    roles: dict[str, str]


def parse_interests(text: str | None, words: Words | None = None) -> list[Interest]:
    """The first `MAX_INTERESTS`. Commas, "and" and "with" part them."""
    words = words or load_words()
    glossary = _glossary(tuple(words.items()))
    joiners = "|".join(re.escape(j) for lists in words.values() for j in lists.lists["joiners"])
    wishes = re.split(rf"[,;&+\n，、]|\s(?:{joiners})\s", (text or "")[:1000], flags=re.IGNORECASE)
    interests: dict[object, Interest] = {}
    for wish in wishes:
        for interest in _interests(wish.strip(), glossary):
            interests.setdefault(
                (interest.search_terms, len(interest.parts), interest.nearby), interest
            )
        if len(interests) >= MAX_INTERESTS:
            break
    return list(interests.values())[:MAX_INTERESTS]


def _interests(wish: str, glossary: _Glossary) -> list[Interest]:
    terms = _terms(wish, glossary)
    roles = [
        None if _plain(t) in glossary.aspects else glossary.roles.get(_plain(t)) for t in terms
    ]
    if "near" in roles[1:-1]:
        # "quiet hotel near the museum" is two wishes.
        cut = roles.index("near", 1)
        if None in roles[:cut] and None in roles[cut:]:
            halves = " ".join(terms[:cut]), " ".join(terms[cut:])
            return [interest for half in halves for interest in _interests(half, glossary)]
    things = [term for term, role in zip(terms, roles, strict=True) if role is None]
    aspects = [glossary.aspects.get(_plain(thing), ("", 0)) for thing in things]
    negative = "negation" in roles
    all_listed = len(things) > 1 and all(name not in ("", _GENERAL_ASPECT) for name, _ in aspects)
    # "quiet pool breakfast" is a list without commas; "clean pool" is one wish.
    if all_listed and (len(things) > 2 or not aspects[0][1]):
        return [interest for thing in things for interest in _interests(thing, glossary)]
    # A guest who calls the night noisy speaks of a "quiet room" without naming the room.
    if any(side for _, side in aspects):
        things = [
            t for t, (name, _) in zip(things, aspects, strict=True) if name != _GENERAL_ASPECT
        ]
    if not things:
        return []
    parts = [_entries(thing, glossary) for thing in things]
    # The sides of an aspect are fixed: "no noise" asks for its good side, like "quiet".
    unwanted = negative != any(side == SIDES.index("bad") for _, side in aspects)
    # Every part must be there, so one is enough to search for. Longer words are rarer.
    stems = max(map(_search_terms, parts), key=lambda terms: min(map(len, terms)))
    return [Interest(wish, stems, tuple(map(Phrases, parts)), "near" in roles, unwanted)]


def _terms(wish: str, glossary: _Glossary) -> list[str]:
    """The wish's words, with those that form a listed phrase kept together."""
    tokens = tokenize([wish])
    left = [tokens.vocabulary[word] for word in tokens.ids[: 3 * _MAX_WORDS]]
    if tokens.facts.widest > 1:
        return ["".join(left)]
    terms = []
    while left:
        for length in range(min(_LONGEST_ENTRY, len(left)), 0, -1):
            term = " ".join(left[:length])
            if length == 1 or _plain(term) in glossary.aspects or _plain(term) in glossary.roles:
                terms.append(term)
                del left[:length]
                break
    return terms[:_MAX_WORDS]


def _entries(thing: str, glossary: _Glossary) -> _Entries:
    if _plain(thing) in glossary.aspects:
        return glossary.synonyms[glossary.aspects[_plain(thing)][0]]
    return {thing: 0}


def _search_terms(phrases: _Entries) -> tuple[str, ...]:
    """Each phrase with and without accents and hyphens, cut so that its plural fits too."""
    stems = set()
    for phrase in phrases:
        for spelling in (phrase.partition("'")[0], fold(phrase)):
            stem = singular(spelling)
            stem = stem[:-1] if stem.endswith("y") and len(stem) > 4 else stem
            stems |= {stem, stem.replace(" ", "-")} if stem.count(" ") == 1 else {stem}
    # "ac" stands inside too many words to narrow a search.
    stems = {stem for stem in stems if len(stem.replace(" ", "")) > 2} or stems - {""}
    return tuple(sorted(s for s in stems if not any(t != s and t in s for t in stems)))


def _plain(phrase: str) -> str:
    return " ".join(singular(fold(word)) for word in phrase.split())


@lru_cache(maxsize=4)
def _glossary(languages: tuple[tuple[str, WordLists], ...]) -> _Glossary:
    glossary = _Glossary({}, {}, {})
    for code, lists in languages:
        for name, sides in lists.aspects.items():
            entries = {phrase: tag for tag, side in enumerate(SIDES) for phrase in sides[side]}
            glossary.synonyms.setdefault(name, {}).update(entries)
            glossary.aspects.update(
                {_plain(phrase): (name, tag) for phrase, tag in entries.items()}
            )
        roles = {"wishes": lists.lists["wishes"], "near": lists.lists["near"]}
        for role, phrases in (roles | {"negation": list(NEGATIONS.get(code, ()))}).items():
            glossary.roles.update(dict.fromkeys(map(_plain, phrases), role))
    return glossary
