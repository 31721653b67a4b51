"""A traveller's wishes, read from free text such as "I travel with my dog, nothing too pricey"."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netspam.methods.checklist.phrases import fold
from netspam.products.opinions import coverage, term_key
from netspam.products.topics import Entry, Glossary, Role, TopicLists
from netspam.text.sentiment import negation_words
from netspam.text.tokens import Tokens, tokenize
from netspam.text.vocabulary import NUMBER, SYMBOL

MAX_WISHES = 8
_LONGEST_TEXT = 1000
_MOST_TERMS = 3
"""More unlisted words than this are not the name of a thing."""
_CORRECTED_FROM = 6
"""Letters. A shorter word with one letter changed is as often another word: "bench", "beach"."""
_ADJECTIVE_FOLLOWS = ("es", "fr", "it", "pt")
_GENERAL_TOPIC, _NEARNESS = "room", "location"


@dataclass(frozen=True)
class Wish:
    text: str
    """As the traveller wrote it."""
    topics: tuple[str, ...] = ()
    """The first is what is asked for. Without topics and terms, there is nothing to look for."""
    terms: tuple[str, ...] = ()
    """Words that no list holds, to be looked for as they are."""
    joint: bool = False
    """A sentence must name all of its topics and terms: "shuttle to the cruise port"."""
    names: tuple[str, ...] = ()
    """The traveller's own words for the first topic. Quotes that use them come first."""
    declined: bool = False
    """It names a topic only to do without it: "I don't need parking"."""

    @property
    def understood(self) -> bool:
        return bool(self.topics or self.terms)


class _Word(NamedTuple):
    """A listed phrase or a single token."""

    text: str
    entry: Entry | None
    grammar: str | None
    """The name of its list of grammar words, or "negation"."""

    @property
    def topic(self) -> str | None:
        return self.entry.topic if self.entry else None

    @property
    def side(self) -> int:
        return self.entry.side if self.entry else 0

    @property
    def is_term(self) -> bool:
        return self.entry is None and self.grammar is None


def read_wishes(text: str | None, lists: TopicLists) -> list[Wish]:
    """The first `MAX_WISHES`, each once. Every piece between commas may have its own language."""
    pieces = re.split(r"[,;&+\n，、；。!?！？]|\.(?:\s|$)", (text or "")[:_LONGEST_TEXT])
    pieces = [piece.strip() for piece in pieces if piece.strip()]
    if not pieces:
        return []
    tokens, codes = tokenize(pieces), list(lists.lists)
    fits = np.array([coverage(tokens, lists.glossary(c, for_wishes=True)) for c in codes], float)
    # Where a piece fits two languages alike, the other pieces decide.
    fits += fits.sum(axis=1, keepdims=True) / (1 + fits.sum())
    wishes: dict[object, Wish] = {}
    for piece, best in zip(pieces, fits.argmax(axis=0), strict=True):
        for wish in _wishes_in(piece, codes[best], lists):
            meaning = wish.topics, tuple(map(term_key, wish.terms))
            wishes.setdefault(meaning if wish.understood else wish.text, wish)
    return list(wishes.values())[:MAX_WISHES]


def _wishes_in(piece: str, language: str, lists: TopicLists) -> list[Wish]:
    words = _without_needless_hints(_words(tokenize([piece]), language, lists))
    clauses: list[list[_Word]] = [[]]
    for word in words:
        if word.grammar in ("joiners", "contrasts"):
            clauses.append([])
        else:
            clauses[-1].append(word)
    groups = [
        group for clause in clauses for group in _groups(_without_subjects(clause, lists), lists)
    ]
    wishes = [_wish(group, lists, language) for group in groups]
    # Beside a wish that is understood, a long clause of unlisted words is only its setting.
    if any(wish.topics for wish in wishes):
        pairs = zip(wishes, groups, strict=True)
        wishes = [wish for wish, group in pairs if wish.topics or len(group) <= _MOST_TERMS]
    declined = any(wish.declined for wish in wishes)
    wishes = [wish for wish in wishes if wish.understood]
    if len(wishes) > 1:
        return [replace(wish, text=_as_written(wish.text, piece)) for wish in wishes]
    if wishes:
        return [replace(wishes[0], text=piece)]
    return [Wish(piece, declined=declined)] * bool(words)


def _words(tokens: Tokens, language: str, lists: TopicLists) -> list[_Word]:
    glossary = lists.glossary(language, for_wishes=True)
    found = glossary.find(tokens, glossary.word_hashes(tokens))
    phrases = {start: (stop, tag) for start, stop, tag in zip(*found, strict=True)}
    negates = negation_words(tokens, language)[tokens.ids]
    spelled = [tokens.vocabulary[word] for word in tokens.ids]
    words: list[_Word] = []
    at = 0
    while at < len(spelled):
        stop, tag = phrases.get(at, (at + 1, None))
        unspaced = tokens.facts.span[tokens.ids[at]] > 1
        text = ("" if unspaced else " ").join(spelled[at:stop])
        entry = None if tag is None else glossary.entries[tag]
        if entry == Entry(roles=Role.NEUTRAL) and not unspaced:
            # "Central Park" and "pool table" are no topics, but may be what is wanted.
            forms = set(map(glossary.plain_form, spelled[at:stop]))
            entry = None if forms.isdisjoint(glossary.fillers) else entry
        grammar = next((name for name, listed in glossary.grammar.items() if text in listed), None)
        if negates[at] and stop == at + 1:
            grammar = "negation"
        if tokens.facts.flags[tokens.ids[at]] & (NUMBER | SYMBOL) or (
            len(text) < 3 and not unspaced
        ):
            entry = entry or Entry()
        word = _Word(text, entry, grammar)
        if word.is_term and unspaced and words and words[-1].is_term:
            word = word._replace(text=words.pop().text + text)
        elif word.is_term:
            word = word._replace(entry=_misspelled_or_borrowed(text, glossary, lists))
        words.append(word)
        at = stop
    return words


def _without_needless_hints(words: list[_Word]) -> list[_Word]:
    """A "breakfast served late" asks for no service, and a "hair salon" is a thing of its own."""
    hints = [bool(word.entry and word.entry.roles & Role.HINT) for word in words]
    if any(_names_topic(word) and not hint for word, hint in zip(words, hints, strict=True)):
        entry: Entry | None = Entry()
    elif len(words) == 2 and any(word.is_term for word in words):
        entry = None
    else:
        return words
    return [w._replace(entry=entry) if hint else w for w, hint in zip(words, hints, strict=True)]


def _misspelled_or_borrowed(word: str, own: Glossary, lists: TopicLists) -> Entry | None:
    """The topic of an English word in another language's wish, or of a word with one typo."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    english = lists.glossary("en", for_wishes=True)
    if entry := english.single_words.get(english.plain_form(word)):
        return entry
    if len(word) >= _CORRECTED_FROM:
        plain = own.plain_form(word)
        alike = [known for known in own.single_words if known[:2] == plain[:2]]
        if best := process.extractOne(plain, alike, scorer=OSA.distance, score_cutoff=1):
            return own.single_words[best[0]]
    return None


def _without_subjects(clause: list[_Word], lists: TopicLists) -> list[_Word]:
    """In "vegetarian food", the food is no wish of its own."""
    subjects = {lists.topics[word.topic].subject for word in clause if word.topic}
    subjects -= {None, _GENERAL_TOPIC, *(s for s in subjects if s and lists.topics[s].subject == s)}
    return [word._replace(entry=Entry()) if word.topic in subjects else word for word in clause]


def _groups(clause: list[_Word], lists: TopicLists) -> list[list[_Word]]:
    """The clause cut into wishes: "quiet hotel | near the museum", but not "cheap parking"."""
    groups: list[list[_Word]] = [[]]
    for at, word in enumerate(clause):
        held = [(n, one.topic) for n, one in enumerate(groups[-1]) if _names_topic(one)]
        if _names_topic(word) and held and word.topic not in (topic for _, topic in held):
            between = groups[-1][held[-1][0] + 1 :]
            topics = [lists.topics[name or ""] for name in (held[-1][1], word.topic)]
            kinds = {topic.kind == "quality" for topic in topics}
            linked = any(one.grammar == "links" for one in between) and kinds == {False}
            describes = kinds == {True, False} and not between and len(held) == 1
            describes &= not any(map(_names_topic, clause[at + 1 : at + 2]))
            is_near = held[-1][1] == _NEARNESS and topics[1].kind != "quality"
            if word.topic == _NEARNESS:
                linked, describes = _trails(clause, at) and topics[0].kind != "quality", False
            if not (linked or describes or is_near):
                # A negation belongs to what follows it.
                cut = next((n for n, one in enumerate(between) if one.grammar == "negation"), None)
                moved = [] if cut is None else between[cut:]
                del groups[-1][len(groups[-1]) - len(moved) :]
                groups.append(moved)
        groups[-1].append(word)
    return [group for group in groups if group]


def _trails(words: list[_Word], at: int) -> bool:
    """It says "near" of what stands before it: "bars nearby", 离地铁站近."""
    return _says_near(words[at]) and not any(w.topic or w.is_term for w in words[at + 1 :])


def _names_topic(word: _Word) -> bool:
    if word.entry is None or word.entry.roles & Role.DEPENDENT:
        return False
    return word.topic not in (None, _GENERAL_TOPIC)


def _wish(group: list[_Word], lists: TopicLists, language: str) -> Wish:
    text = " ".join(word.text for word in group)
    named = {word.topic for word in group if word.entry and not word.entry.roles & Role.DEPENDENT}
    topics: list[str] = []
    for at, word in enumerate(group):
        if word.topic is None or word.entry is None:
            continue
        topic = lists.topics[word.topic]
        if word.entry.roles & Role.DEPENDENT:
            topics += [word.topic] * (topic.subject in named and word.entry.side > 0)
            topics += [word.topic] * (topic.subject in named and _is_negated(group, at))
        elif topic.opposite and not word.side and _is_refused(group, at, described=True):
            topics.append(topic.opposite)
        elif topic.kind == "quality" or word.entry.side or not _is_refused(group, at):
            topics.append(word.topic)
        elif len(named - {None}) == 1:
            return Wish(text, declined=True)
    topics = list(dict.fromkeys(topics))
    kinds = [lists.topics[name].kind for name in topics]
    if len(topics) > 1:
        # A guest who calls the night noisy speaks of a "quiet room" without naming the room, and
        # whoever praises the beach has found it near.
        implied = (_GENERAL_TOPIC, *[_NEARNESS] * ("place" in kinds))
        topics = [name for name in topics if name not in implied]
    terms = _terms(group, topics, lists, language)
    things = [name for name in topics if lists.topics[name].kind != "quality"]
    topics.sort(key=lambda name: (name != _NEARNESS, name not in things))
    joint = bool(terms) or len(things) > (_NEARNESS not in topics)
    names = tuple(word.text for word in group if topics and word.topic == topics[0])
    return Wish(text, tuple(topics), terms, joint, names)


def _terms(
    group: list[_Word], topics: list[str], lists: TopicLists, language: str
) -> tuple[str, ...]:
    """The unlisted words that say which thing is meant: "rooftop bar", "near the Louvre"."""
    unlisted = [at for at, word in enumerate(group) if word.is_term and len(word.text) > 1]
    if topics:
        anchors = [
            at
            for at, word in enumerate(group)
            if word.topic in topics
            and (lists.topics[word.topic].kind != "quality" or _says_near(word))
        ]
        unlisted = [
            at for at in unlisted if any(_adjoins(group, at, other, language) for other in anchors)
        ]
    elif unlisted and _is_negated(group, unlisted[0]):
        return ()
    return tuple(group[at].text for at in unlisted) if len(unlisted) <= _MOST_TERMS else ()


def _says_near(word: _Word) -> bool:
    return word.topic == _NEARNESS and word.side > 0


def _adjoins(group: list[_Word], at: int, anchor: int, language: str) -> bool:
    """It stands where an adjective would, or is tied to the topic's word by "to the" or "near"."""
    between = group[min(at, anchor) + 1 : max(at, anchor)]
    is_near = _says_near(group[anchor])
    if at < anchor:
        return all(word.is_term for word in between) and (not is_near or _trails(group, anchor))
    is_tied = is_near or any(word.grammar == "links" for word in between)
    passable = (word.is_term or word.grammar == "links" or _is_article(word) for word in between)
    return all(passable) and (is_tied or language in _ADJECTIVE_FOLLOWS)


def _is_article(word: _Word) -> bool:
    return word.entry is not None and bool(word.entry.roles & Role.ARTICLE)


def _is_negated(group: list[_Word], at: int) -> bool:
    return any(word.grammar == "negation" for word in group[:at])


def _is_refused(group: list[_Word], at: int, described: bool = False) -> bool:
    """As in "no pets" and "I don't need parking", but not "no parking fees".

    With `described`, also as in "no screaming kids".
    """
    if any(word.is_term or word.topic or word.side for word in group[at + 1 :]):
        return False
    before = [word for word in group[:at] if word.grammar == "negation" or not _is_article(word)]
    if [word.grammar for word in before].count("negation") != 1:
        return False
    last = before[-1]
    passes = not (last.topic or last.grammar) and (described or not (last.is_term or last.side))
    return last.grammar == "negation" or (passes and before[-2].grammar == "negation")


def _as_written(words: str, piece: str) -> str:
    found = re.search(r"\W*".join(map(re.escape, words.split())), piece, re.IGNORECASE)
    return found[0] if found else words


def like_pattern(term: str) -> str:
    """A pattern for LIKE that a text with any form of the term matches."""
    if not fold(term).isascii():
        # Databases ignore case only in ASCII, and only the first letter is often a capital.
        return f"%{term[1:] if term != term.upper() else term}%"
    root = term[: len(term_key(term))] if len(fold(term)) == len(term) else term
    root = root[:-1] if root.endswith(("i", "y")) and len(root) > 4 else root  # city, cities
    return re.sub(r"[^a-z0-9]+", "%", f" {root} ")
