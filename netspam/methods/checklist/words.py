"""The word lists: those that ship in `languages/`, and what a user's file adds to them."""

import tomllib
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from netspam.errors import InputError
from netspam.methods.checklist.phrases import Phrases
from netspam.text.languages import language_code

OPINIONS = ("neutral", "praise", "blame")
SIDES = ("words", "good", "bad")
LISTS = (
    *OPINIONS,
    "superlatives",
    "marketing",
    "details",
    "rivals",
    "preferences",
    "than",
    "hotel_words",
    "near",
    "far",
    "wishes",
    "lacking",
    "fillers",
    "joiners",
    "contrasts",
    "pronouns",
)


@dataclass(eq=False)
class WordLists:
    """One language's lists."""

    lists: dict[str, list[str]] = field(default_factory=lambda: {name: [] for name in LISTS})
    aspects: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """By aspect: the `words` that name it, and those that by themselves call it `good` or `bad`."""
    _phrases: dict[str, Phrases] = field(default_factory=dict)

    def phrases(self, name: str) -> Phrases:
        if name not in self._phrases:
            self._phrases[name] = Phrases(self.lists[name])
        return self._phrases[name]

    @cached_property
    def opinion_phrases(self) -> Phrases:
        """Tagged with their place in `OPINIONS`."""
        tags = {
            phrase: tag
            for aspect in self.aspects.values()
            for tag in (1, 2)
            for phrase in aspect[SIDES[tag]]
        }
        return Phrases(
            tags | {p: tag for tag, name in enumerate(OPINIONS) for p in self.lists[name]}
        )

    @cached_property
    def aspect_phrases(self) -> Phrases:
        """Tagged with three times the aspect's place, plus their place in `SIDES`."""
        return Phrases(
            {
                phrase: len(SIDES) * place + tag
                for place, aspect in enumerate(self.aspects.values())
                for tag, side in enumerate(SIDES)
                for phrase in aspect[side]
            }
        )


Words = dict[str, WordLists]
"""By language code."""


def load_words(path: Path | str | None = None) -> Words:
    """The shipped lists, with those of the file added."""
    return words_with(read_words_file(path))


def read_words_file(path: Path | str | None) -> str:
    """The checked text of a user's file; empty without one."""
    if path is None:
        return ""
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        words_with(text)
    except OSError as error:
        raise InputError(f"checklist words file {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"checklist words file {path}: {error}") from None
    return text


@lru_cache(maxsize=4)
def words_with(added: str) -> Words:
    """The shipped lists, with those of a TOML document added."""
    words: Words = {}
    for document in (*_shipped(), tomllib.loads(added)):
        for language, tables in document.items():
            _extend(words.setdefault(language_code(language), WordLists()), language, tables)
    # An aspect has the same place in every language, so that guests are compared across them.
    names = sorted({name for lists in words.values() for name in lists.aspects})
    for lists in words.values():
        lists.aspects = {name: lists.aspects.get(name) or _blank_aspect() for name in names}
    return words


@cache
def _shipped() -> list[dict[str, Any]]:
    folder = files(__package__) / "languages"
    found = sorted((f for f in folder.iterdir() if f.name.endswith(".toml")), key=str)
    return [tomllib.loads(file.read_text(encoding="utf-8")) for file in found]


def _blank_aspect() -> dict[str, list[str]]:
    return {side: [] for side in SIDES}


def _extend(lists: WordLists, language: str, tables: Any) -> None:
    if not isinstance(tables, dict):
        raise InputError(f"{language}: lists belong under a language, such as [en]")
    _add(lists.lists, {k: v for k, v in tables.items() if k != "aspects"}, language)
    for name, sides in _table(tables.get("aspects", {}), f"{language}.aspects").items():
        place = f"{language}.aspects.{name}"
        _add(lists.aspects.setdefault(name, _blank_aspect()), _table(sides, place), place)


def _table(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place}: must be a table")
    return value


def _add(lists: dict[str, list[str]], added: dict[str, Any], place: str) -> None:
    for name, entries in added.items():
        if name not in lists:
            raise InputError(f"{place}.{name}: no such list; there are {', '.join(lists)}")
        phrases = entries.split(",") if isinstance(entries, str) else entries
        if not isinstance(phrases, list) or not all(isinstance(p, str) for p in phrases):
            raise InputError(f"{place}.{name}: must be a list of phrases")
        lists[name] += [" ".join(phrase.lower().split()) for phrase in phrases if phrase.strip()]
