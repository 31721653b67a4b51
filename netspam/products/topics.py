"""The topics that travellers ask for, and each language's words for them.

A file in `lists/` holds one language. Case, accents and a plural "s" do not matter, `limpi*` stands
for every word that begins so, and the longest phrase wins.

| List | Holds |
|---|---|
| `praise`, `blame` | opinions of anything |
| `troubles` | words like "problem", whose denial also clears what they are about |
| `reliefs` | phrases that turn the fault after them into praise: "kept out" the noise |
| `neutral` | phrases that only look like a topic or an opinion: "pool table" |
| `lacking`, `articles` | phrases that deny a thing, and words that may stand between |
| `afterthoughts` | openings of a clause that takes back the praise before it: "but it" |
| `doubts` | signs that a sentence is no report of the stay, and so no good quote |
| `joiners`, `contrasts`, `links` | words that end a clause, or tie two things; exactly as spelled |
| `fillers` | words of a wish that ask for nothing |
| `TOPIC.words` | its names |
| `TOPIC.good`, `TOPIC.bad` | words that name it and judge it at once: "quiet", "noisy" |
| `TOPIC.praise`, `TOPIC.blame` | words that judge it only beside its `subject`: a "tiny" room |
| `TOPIC.wishes` | ways to ask for it that prove nothing in a review: "swim" |
| `TOPIC.hints` | words that ask for it only in a sentence that names no topic: "means" |
"""

import hashlib
import re
import tomllib
from dataclasses import dataclass, field
from enum import IntFlag, auto
from functools import cache, cached_property, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from netspam.methods.checklist.phrases import Found, Phrases, fold, singular
from netspam.methods.checklist.words import WordLists, read_words_file, words_with
from netspam.text.lexicon import REVIEWS
from netspam.text.tokens import Tokens, tokenize
from netspam.text.vocabulary import HashIndex, WordCache, word_hash

READER_VERSION = 2
"""Raise it when `opinions.py` reads a text differently: stored tallies are then built anew."""


class Topic(NamedTuple):
    label: str
    kind: Literal["quality", "thing", "place"]
    """Every hotel has a quality in some degree; a thing may be there or not; a place is near."""
    subject: str | None = None
    """What it is chiefly said of. A sentence that names this too makes the better quote."""
    opposite: str | None = None
    """What a traveller wants who asks for none of this."""
    related: tuple[tuple[str, float], ...] = ()
    """Topics whose opinions count for this one too, each with its share."""
    praise_share: float = 1.0


def _topics(kind: Literal["quality", "thing", "place"], listed: str) -> dict[str, Topic]:
    pairs = (entry.strip().partition("=") for entry in listed.split(","))
    return {name: Topic(label or name.replace("_", " "), kind) for name, _, label in pairs}


TOPICS = {
    **_topics(
        "quality",
        """location, price=value for money, staff=staff and service,
        comfort, romance, safety, luxury, style=style and character, modern=modern and well kept,
        smoke_free=no smoke, eco=sustainability, adults=adults only""",
    ),
    **_topics(
        "thing",
        """room=rooms, bathroom, view=views, balcony=balcony or terrace, breakfast, bar, coffee,
        restaurant=food and restaurant, kitchen, pool, spa, hot_tub, gym, wifi=Wi-Fi,
        work=work and business, parking, charging=charging for cars, shuttle, garden, pets, lift,
        accessibility=wheelchair access, air_conditioning, heating, check_in=check-in and check-out,
        laundry, tv=television, bikes=bicycles, lgbt=LGBT guests""",
    ),
    **_topics(
        "place",
        """airport, transport=public transport, port=port and cruises, beach, shopping,
        nature=nature and hiking, ski=skiing, golf""",
    ),
    # Guests call a plain hotel clean and take it for granted in a fine one. Their marks for
    # cleanliness follow complaints, wear and the bathroom more than they follow that praise.
    "clean": Topic(
        "cleanliness",
        "quality",
        subject="room",
        related=(("modern", 1.0), ("bathroom", 0.5)),
        praise_share=0.4,
    ),
    "quiet": Topic("quiet", "quality", subject="room"),
    "spacious": Topic("spacious rooms", "quality", subject="room"),
    "diet": Topic("special diets", "thing", subject="restaurant"),
    "bed": Topic("beds", "thing", subject="bed"),
    "family": Topic("children", "thing", opposite="adults"),
    "nightlife": Topic("nightlife", "place", opposite="quiet"),
}


class Role(IntFlag):
    TROUBLE = auto()
    RELIEF = auto()
    NEUTRAL = auto()
    LACKING = auto()
    AFTERTHOUGHT = auto()
    DOUBT = auto()
    ARTICLE = auto()
    FILLER = auto()
    HINT = auto()
    DEPENDENT = auto()
    """It speaks of its topic only beside that topic's subject."""


@dataclass
class Entry:
    """What one phrase means."""

    topic: str | None = None
    side: int = 0
    roles: int = 0


_GENERAL_LISTS = {
    "praise": (1, 0),
    "blame": (-1, 0),
    "troubles": (-1, Role.TROUBLE),
    "reliefs": (0, Role.RELIEF),
    "neutral": (0, Role.NEUTRAL),
    "lacking": (0, Role.LACKING),
    "afterthoughts": (0, Role.AFTERTHOUGHT),
    "doubts": (0, Role.DOUBT),
    "articles": (0, Role.ARTICLE),
    "fillers": (0, Role.FILLER),
}
_TOPIC_LISTS = {
    "words": (0, 0),
    "good": (1, 0),
    "bad": (-1, 0),
    "praise": (1, Role.DEPENDENT),
    "blame": (-1, Role.DEPENDENT),
    "wishes": (0, 0),
    "hints": (0, Role.HINT),
}
_GRAMMAR_LISTS = ("joiners", "contrasts", "links")
_WISH_LISTS = ("wishes", "hints", "fillers")
_ELISION = re.compile(r"^(?:[cdjlmnst]|qu|un|all|dall|dell|nell|sull)'(?=\w)")
_ELIDING_LANGUAGES = ("fr", "it")
_SHORTEST_PREFIX = 3
_PREFIX_MARK = "0"
"""Keeps `precios*` apart from the plural of "precio". A digit stays part of its token."""

Lists = dict[tuple[str | None, str], list[str]]
"""Phrases by topic, or None, and by the name of their list."""


class Glossary:
    """One language's phrases, laid out to be found in whole batches of tokens."""

    def __init__(self, language: str, lists: Lists, topics: list[str]) -> None:
        self._elides = language in _ELIDING_LANGUAGES
        meant = [(key, p) for key in lists if key[1] not in _GRAMMAR_LISTS for p in lists[key]]
        self._prefixes = {fold(w) for _, p in meant for w in re.findall(r"(\w+)\*", p)}
        self._whole = {singular(fold(phrase)) for _, phrase in meant if phrase.isalnum()}
        self._hashes = WordCache(lambda word: word_hash(self.plain_form(word)))
        tokens = tokenize([phrase.replace("*", _PREFIX_MARK) for _, phrase in meant])
        forms = [self.base_form(word) for word in tokens.vocabulary]
        entries: dict[str, Entry] = {}
        spelled: dict[str, str] = {}
        for row, ((topic, name), _) in enumerate(meant):
            words = [forms[word] for word in tokens.ids[slice(*tokens.offsets[row : row + 2])]]
            key = " ".join(map(singular, words))
            spelled.setdefault(key, " ".join(words))
            entry = entries.setdefault(key, Entry())
            side, roles = (_TOPIC_LISTS if topic else _GENERAL_LISTS)[name]
            # A way of asking does not take a phrase from the topic that it names.
            if name not in ("wishes", "hints") or entry.topic is None:
                entry.topic, entry.side = topic or entry.topic, side or entry.side
                entry.roles |= roles
        self.entries = list(entries.values())
        self.single_words = {key: e for key, e in entries.items() if e.topic and " " not in key}
        plain = Role.FILLER | Role.ARTICLE
        self.fillers = frozenset(key for key, entry in entries.items() if entry.roles & plain)
        self._phrases = Phrases({spelled[key]: tag for tag, key in enumerate(entries)})
        places = {name: place for place, name in enumerate(topics)}
        self.topic = np.array([places.get(entry.topic or "", -1) for entry in self.entries], int)
        self.side = np.array([entry.side for entry in self.entries], int)
        self.roles = np.array([int(entry.roles) for entry in self.entries], int)
        self.grammar = {name: frozenset(lists.get((None, name), ())) for name in _GRAMMAR_LISTS}
        ends = sorted(self.grammar["joiners"]), sorted(self.grammar["contrasts"])
        self.joiners, self.contrasts = (
            HashIndex(np.frombuffer(b"".join(map(word_hash, words)), "<u8")) for words in ends
        )

    def base_form(self, word: str) -> str:
        """The folded word, or the longest listed beginning of it."""
        word = fold(_ELISION.sub("", word) if self._elides else word)
        if singular(word) not in self._whole:
            for length in range(min(len(word), 24), _SHORTEST_PREFIX - 1, -1):
                if word[:length] in self._prefixes:
                    return word[:length] + _PREFIX_MARK
        return word

    def plain_form(self, word: str) -> str:
        return singular(self.base_form(word))

    def word_hashes(self, tokens: Tokens) -> np.ndarray:
        """For each word of the vocabulary, what `find` knows it by."""
        return tokens.facts.table(self._hashes, "<u8")

    def find(self, tokens: Tokens, word_hashes: np.ndarray) -> Found:
        """Tagged with their place in `entries`."""
        return self._phrases.find(word_hashes.take(tokens.ids), tokens)


@dataclass(eq=False)
class TopicLists:
    """All languages' lists. `load_topics` makes them."""

    topics: dict[str, Topic]
    lists: dict[str, Lists]
    _glossaries: dict[tuple[str, bool], Glossary] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        return list(self.topics)

    @cached_property
    def edition(self) -> str:
        """Changes whenever a review would be read differently."""
        read = [(code, self._chosen(code, for_wishes=False)) for code in self.lists]
        return hashlib.sha256(repr((READER_VERSION, REVIEWS, read)).encode()).hexdigest()[:16]

    def glossary(self, language: str, *, for_wishes: bool = False) -> Glossary:
        key = language, for_wishes
        if key not in self._glossaries:
            self._glossaries[key] = Glossary(language, self._chosen(*key), self.names)
        return self._glossaries[key]

    def _chosen(self, language: str, for_wishes: bool) -> Lists:
        left_out = ("doubts", "afterthoughts", "reliefs") if for_wishes else _WISH_LISTS
        return {key: found for key, found in self.lists[language].items() if key[1] not in left_out}


def load_topics(words_file: Path | str | None = None) -> TopicLists:
    """The shipped lists, with the aspects and opinions of a user's checklist words file."""
    return _topics_with(read_words_file(words_file))


@lru_cache(maxsize=4)
def _topics_with(added: str) -> TopicLists:
    topics, lists = dict(TOPICS), {code: dict(one) for code, one in _shipped().items()}
    for code, extended in words_with(added).items() if added else ():
        shipped = _as_lists(words_with("").get(code, WordLists()))
        for key, phrases in _as_lists(extended).items():
            if own := phrases[len(shipped.get(key, ())) :]:
                known = lists.setdefault(code, {})
                known[key] = [*known.get(key, ()), *own]
                if key[0]:
                    topics.setdefault(key[0], Topic(key[0].replace("_", " "), "thing"))
    return TopicLists(topics, lists)


def _as_lists(words: WordLists) -> Lists:
    same = ("praise", "blame", "neutral", "lacking", "joiners", "contrasts")
    lists: Lists = {(None, name): words.lists[name] for name in same}
    lists[None, "articles"], lists[None, "fillers"] = words.lists["fillers"], words.lists["wishes"]
    for name, sides in words.aspects.items():
        # A stored mark is a topic's name between spaces, and is searched for with LIKE.
        lists |= {(re.sub(r"\W", "_", name), side): found for side, found in sides.items()}
    for side, name in (("good", "near"), ("bad", "far")):
        lists["location", side] = [*words.lists[name], *lists.get(("location", side), ())]
    return lists


@cache
def _shipped() -> dict[str, Lists]:
    languages: dict[str, Lists] = {}
    folder = files(__package__) / "lists"
    # English comes first, since the first of two languages that fit a text alike is taken.
    for file in sorted(folder.iterdir(), key=lambda file: (file.name != "en.toml", file.name)):
        document = tomllib.loads(file.read_text(encoding="utf-8"))
        by_topic = document.pop("topics")
        lists: Lists = {(None, name): _phrases(name, text) for name, text in document.items()}
        for topic, sides in by_topic.items():
            lists |= {(topic, name): _phrases(name, text) for name, text in sides.items()}
        languages[file.name.removesuffix(".toml")] = lists
    return languages


def _phrases(name: str, text: str) -> list[str]:
    return text.split() if name in _GRAMMAR_LISTS else [p.strip() for p in text.split(",")]
