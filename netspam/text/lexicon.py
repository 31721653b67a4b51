"""Sentiment weights of words and phrases, per language, and the file that users write them in."""

from collections.abc import Mapping
from functools import cache, cached_property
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

Entries = Mapping[str, Mapping[str, float]]
"""Weights by language, then by phrase: its tokens, joined by spaces."""

_LONGEST_PHRASE = 8
_HEAVIEST = 100


class WeightTable:
    """One language's entries, laid out to be matched against whole batches."""

    def __init__(self, weights: Mapping[str, float]) -> None:
        by_length: dict[int, dict[str, float]] = {1: {}}
        for phrase, weight in weights.items():
            by_length.setdefault(phrase.count(" ") + 1, {})[phrase] = weight
        self._tables = {}
        for length, entries in sorted(by_length.items()):
            spelled = b"".join(word_hash(word) for phrase in entries for word in phrase.split(" "))
            columns = np.frombuffer(spelled, "<u8").reshape(-1, length).T
            hashes = columns[0]
            for column in columns[1:]:
                hashes = chain(hashes, column)
            # The last place answers for everything that is not listed.
            scaled = (np.array([*entries.values(), 0]) * SCALE).round().astype(np.int32)
            self._tables[length] = HashIndex(hashes), scaled

    def of_words(self, hashes: np.ndarray) -> np.ndarray:
        index, weights = self._tables[1]
        return weights[index.find(hashes)]

    def with_phrases(self, tokens: Tokens, weights: np.ndarray) -> np.ndarray:
        """Weights per token, where a phrase's goes to its first token and silences the rest."""
        longest = max(self._tables)
        if longest == 1:
            return weights
        single = tokens.facts.hashes.take(tokens.ids)
        starts, hashes, matches = np.arange(len(single)), single, []
        for length in range(2, longest + 1):
            unbroken = tokens.breaks[starts + length - 2] == 0
            starts = starts[unbroken]
            hashes = chain(hashes[unbroken], single[starts + length - 1])
            if length in self._tables:
                index, listed = self._tables[length]
                places = index.find(hashes)
                matches.append((length, starts[places >= 0], listed[places[places >= 0]]))
        taken = np.zeros(len(single), bool)
        for length, at, found in reversed(matches):
            covered = at[:, None] + np.arange(length)
            free = ~taken[covered].all(axis=1)
            weights[covered[free][~taken[covered[free]]]] = 0
            weights[at[free]] += found[free]
            taken[covered[free]] = True
        return weights


class Lexicon:
    """English, with further entries on top: first the induced ones, then the user's own."""

    def __init__(self, own: Entries | None = None, induced: Entries | None = None) -> None:
        self.own = {language: dict(entries) for language, entries in (own or {}).items()}
        self.induced = {language: dict(entries) for language, entries in (induced or {}).items()}
        self._tables: dict[str, WeightTable] = {}

    @cached_property
    def languages(self) -> frozenset[str]:
        """Those with a lexicon of their own."""
        return frozenset({ENGLISH, *self.own, *self.induced} - {ANY_LANGUAGE})

    def table(self, language: str) -> WeightTable | None:
        """The weights for texts in this language, if there are any."""
        if language not in self.languages:
            if ANY_LANGUAGE not in self.own:
                return None
            language = ANY_LANGUAGE
        if language not in self._tables:
            added = self.own.get(ANY_LANGUAGE, {}) | self.own.get(language, {})
            if language == ENGLISH and not added:
                return _english_table()
            base = english_weights() if language == ENGLISH else self.induced.get(language, {})
            self._tables[language] = WeightTable(base | added)
        return self._tables[language]


@cache
def _english_table() -> WeightTable:
    return WeightTable(english_weights())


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
