"""Sentiment weights of words and phrases, per language, and the file that users write them in."""

from collections.abc import Mapping
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path

import numpy as np

from netspam.errors import InputError
from netspam.text.english import english_weights
from netspam.text.languages import ENGLISH, language_code
from netspam.text.tokens import Tokens, chain, tokenize
from netspam.text.vocabulary import HashIndex, word_hash

ANY_LANGUAGE = "*"
SCALE = 1000
"""Weights are held in thousandths, so that their sums are exact."""
NOT = "¬"
"""Before a phrase, it marks the weight that the phrase has after a negation."""
NEGATED = -0.74
"""VADER's factor, for a phrase with no negated weight of its own: "not good" is milder than bad."""
UNLISTED = -1

GENERAL, REVIEWS = 1, 2
"""Editions of the shipped weights: VADER's alone, and those in `lexicons/2/`. A saved model names
the one that it was fitted with, so a refit of released weights needs a new number and folder."""
UNFITTED_SHARE = 0.5
"""How much of its VADER weight an English word keeps if it was too rare in reviews to be fitted."""

Entries = Mapping[str, Mapping[str, float]]
"""Weights by language, then by phrase: its tokens, joined by spaces."""

_LONGEST_PHRASE = 8
_HEAVIEST = 100


class WeightTable:
    """One language's entries, laid out to be matched against whole batches."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        self.phrases = list(dict.fromkeys(phrase.removeprefix(NOT) for phrase in weights))
        # The last place answers for everything that is not listed.
        plain = np.array([*(weights.get(phrase, 0) for phrase in self.phrases), 0])
        own = np.array([*(weights.get(NOT + phrase, np.nan) for phrase in self.phrases), 0])
        self.plain = (plain * SCALE).round().astype(np.int32)
        negated = np.where(np.isnan(own), self.plain * NEGATED, (own * SCALE).round())
        self.negated = negated.astype(np.int32)

        by_length: dict[int, list[int]] = {1: []}
        for place, phrase in enumerate(self.phrases):
            by_length.setdefault(phrase.count(" ") + 1, []).append(place)
        self._tables, openers = {}, [np.zeros(0, np.uint64)]
        for length, places in sorted(by_length.items()):
            words = (word for place in places for word in self.phrases[place].split(" "))
            columns = np.frombuffer(b"".join(map(word_hash, words)), "<u8").reshape(-1, length).T
            hashes = columns[0]
            for column in columns[1:]:
                hashes = chain(hashes, column)
            self._tables[length] = HashIndex(hashes), np.array([*places, UNLISTED], np.int32)
            if length > 1:
                openers.append(columns[0])
        self._openers = HashIndex(np.unique(np.concatenate(openers)))

    def word_entries(self, hashes: np.ndarray) -> np.ndarray:
        """The place of each word among the entries, or `UNLISTED`."""
        index, places = self._tables[1]
        return places[index.find(hashes)]

    def opens_phrase(self, hashes: np.ndarray) -> np.ndarray:
        return self._openers.find(hashes) >= 0

    def put_phrases(self, tokens: Tokens, entries: np.ndarray, starts: np.ndarray) -> None:
        """Give each phrase's entry to its first token, and unlist the tokens inside it.

        `starts` are the positions of the tokens that may open a phrase.
        """
        of_word, ids = tokens.facts.hashes, tokens.ids
        hashes, matches = of_word[ids[starts]], []
        for length in range(2, max(self._tables) + 1):
            unbroken = tokens.breaks[starts + length - 2] == 0
            starts = starts[unbroken]
            if not len(starts):
                break
            hashes = chain(hashes[unbroken], of_word[ids[starts + length - 1]])
            if length in self._tables:
                index, places = self._tables[length]
                found = index.find(hashes)
                if (listed := found >= 0).any():
                    matches.append((length, starts[listed], places[found[listed]]))
        taken = np.zeros(len(entries), bool)
        for length, at, places in reversed(matches):
            covered = at[:, None] + np.arange(length)
            free = ~taken[covered].all(axis=1)
            entries[covered[free][~taken[covered[free]]]] = UNLISTED
            entries[at[free]] = places[free]
            taken[covered[free]] = True

    def of_words(self, hashes: np.ndarray) -> np.ndarray:
        return self.plain[self.word_entries(hashes)]

    def with_phrases(self, tokens: Tokens, weights: np.ndarray) -> np.ndarray:
        """Weights per token, where a phrase's goes to its first token and silences the rest."""
        if len(self._tables) == 1:
            return weights
        untouched = len(self.phrases)
        entries = np.full(len(weights), untouched, np.int32)
        starts = np.flatnonzero(self.opens_phrase(tokens.facts.hashes).take(tokens.ids))
        self.put_phrases(tokens, entries, starts)
        return np.where(entries == untouched, weights, self.plain[entries])


class Lexicon:
    """The shipped weights, refined by a site's ratings and overruled by the user's entries.

    Args:
        own: The user's entries, from `read_lexicon`.
        induced: Weights learned from the site's ratings. They are added to the shipped ones.
        edition: `REVIEWS`, or `GENERAL` for a model that was saved before there was another.

    Example:
        >>> "de" in Lexicon().languages, "fi" in Lexicon({"fi": {"siisti": 2}}).languages
        (True, True)
    """

    def __init__(
        self, own: Entries | None = None, induced: Entries | None = None, edition: int = REVIEWS
    ) -> None:
        if edition not in (GENERAL, REVIEWS):
            raise ValueError(f"unknown edition of the lexicon: {edition!r}")
        self.own = {language: dict(entries) for language, entries in (own or {}).items()}
        self.induced = {language: dict(entries) for language, entries in (induced or {}).items()}
        self.edition = edition
        self._tables: dict[tuple[str, int], WeightTable] = {}

    @cached_property
    def languages(self) -> frozenset[str]:
        """Those with a lexicon of their own."""
        shipped = shipped_languages(self.edition)
        return frozenset({*shipped, *self.own, *self.induced} - {ANY_LANGUAGE})

    def review_table(self, language: str) -> WeightTable | None:
        """The weights by which whole texts in this language are rated, if there are any."""
        return self._table(language, self.edition)

    def table(self, language: str) -> WeightTable | None:
        """The general weights, in which a word is an opinion by itself. The checklist uses them."""
        return self._table(language, GENERAL)

    def _table(self, language: str, edition: int) -> WeightTable | None:
        if language not in self.languages:
            if ANY_LANGUAGE not in self.own:
                return None
            language = ANY_LANGUAGE
        if (language, edition) not in self._tables:
            own = self.own.get(ANY_LANGUAGE, {}) | self.own.get(language, {})
            induced = self.induced.get(language, {}) if edition == self.edition else {}
            if not own and not induced:
                return shipped_table(language, edition)
            weights = shipped_weights(language, edition)
            weights |= {phrase: weights.get(phrase, 0) + more for phrase, more in induced.items()}
            if own and edition != GENERAL:
                weights = _without(weights, own)
            self._tables[language, edition] = WeightTable(weights | own)
        return self._tables[language, edition]


def _without(weights: dict[str, float], own: Mapping[str, float]) -> dict[str, float]:
    """Drop the negated forms of the user's entries, and the phrases that would outrank them."""
    return {
        key: weight
        for key, weight in weights.items()
        if (phrase := key.removeprefix(NOT)) not in own and own.keys().isdisjoint(phrase.split(" "))
    }


@cache
def shipped_languages(edition: int) -> frozenset[str]:
    if edition == GENERAL:
        return frozenset({ENGLISH})
    names = (file.name for file in (files(__package__) / "lexicons" / str(edition)).iterdir())
    return frozenset(name.removesuffix(".tsv") for name in names if name.endswith(".tsv"))


def shipped_weights(language: str, edition: int) -> dict[str, float]:
    general = english_weights() if language == ENGLISH else {}
    if edition == GENERAL or language not in shipped_languages(edition):
        return dict(general)
    file = files(__package__) / "lexicons" / str(edition) / f"{language}.tsv"
    lines = (line.split("\t") for line in file.read_text("utf-8").splitlines() if line[0] != "#")
    unfitted = {word: weight * UNFITTED_SHARE for word, weight in general.items()}
    return unfitted | {phrase: float(weight) for phrase, weight in lines}


@cache
def shipped_table(language: str, edition: int) -> WeightTable:
    return WeightTable(shipped_weights(language, edition))


def read_lexicon(path: Path | str) -> Entries:
    """A file of lines `phrase, weight[, language]`, separated by tabs, commas or semicolons."""
    try:
        lines = Path(path).read_bytes().decode("utf-8-sig").split("\n")
    except OSError as error:
        raise InputError(f"lexicon file {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"lexicon file {path}, line {line}: not UTF-8 text") from None
    rows: list[tuple[str, float, str]] = []
    for number, text in enumerate(map(str.strip, lines), 1):
        if text and not text.startswith("#"):
            try:
                rows.append(_parse(text, may_be_header=not rows))
            except ValueError as error:
                raise InputError(f"lexicon file {path}, line {number}: {error}") from None
    tokens = tokenize([phrase for phrase, _, _ in rows])
    entries: dict[str, dict[str, float]] = {}
    for (phrase, weight, language), start, stop in zip(
        rows, tokens.offsets[:-1], tokens.offsets[1:], strict=True
    ):
        words = [tokens.vocabulary[word] for word in tokens.ids[start:stop]]
        # ":D" is no entry for the letter d.
        emoticon = phrase.isascii() and not (phrase[:1].isalnum() and phrase[-1:].isalnum())
        if 0 < len(words) <= _LONGEST_PHRASE and not emoticon:
            entries.setdefault(language, {})[" ".join(words)] = weight
    if not entries:
        raise InputError(f"lexicon file {path}: no entries; write lines such as 'sauber,2'")
    return entries


def _parse(line: str, may_be_header: bool) -> tuple[str, float, str]:
    separator = next((mark for mark in "\t;," if mark in line), None)
    fields = [field.strip().strip('"') for field in line.split(separator)]
    if separator is None:
        fields = [" ".join(fields[:-1]), fields[-1]]
    phrase, written, language = [*fields, "", ""][:3]
    if may_be_header and written.lower() in ("weight", "score", "value", "valence", "polarity"):
        return "", 0, ANY_LANGUAGE
    try:
        weight = float(written.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise ValueError(f"expected a word and a weight, found {line[:60]!r}") from None
    if not phrase or not abs(weight) <= _HEAVIEST:
        raise ValueError(f"expected a word and a weight from -{_HEAVIEST} to {_HEAVIEST}")
    # VADER's own format has a standard deviation in third place.
    code = language_code(language) if language[:1].isalpha() else ""
    return phrase, weight, code or ANY_LANGUAGE
