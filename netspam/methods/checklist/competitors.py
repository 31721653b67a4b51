"""Finding where a review calls another hotel of the same city better."""

import re

import numpy as np
import pyarrow as pa

from netspam.methods.checklist.inputs import ChecklistInputs
from netspam.methods.checklist.phrases import Found, Phrases, fold, singular
from netspam.methods.checklist.remarks import Remarks
from netspam.text.english import english_weights
from netspam.text.wordlists import FUNCTION_WORDS, STOCK_WORDS

_LONGEST_NAME = 12
"""Words."""
_SHORTEST_NICKNAME = 4
"""Letters. Shorter words are too often something else."""
_PREFERENCE_REACH = 9
"""Words between a preference and the name that it is about: roughly a clause."""


class Competitors:
    """The hotels of each city, by their names and by what guests call them for short."""

    def __init__(self, inputs: ChecklistInputs) -> None:
        corpus = inputs.features.corpus
        self._corpus = corpus
        self._names, self._cities = (_per_product(inputs, column) for column in ("name", "city"))
        self._generic = {w for lists in inputs.words.values() for w in lists.lists["hotel_words"]}
        ordinary = {
            phrase
            for lists in inputs.words.values()
            for table in (lists.lists, *lists.aspects.values())
            for phrases in table.values()
            for phrase in phrases
        }
        ordinary.update(*STOCK_WORDS.values(), *FUNCTION_WORDS.values(), english_weights())
        self._ordinary = {singular(fold(word)) for word in ordinary}
        # A city of None is that of every review: the caller has chosen those hotels.
        hotels = [(n, c) for n, c in zip(self._names, self._cities, strict=True) if n and c]
        self._cities_of: dict[str, set[str | None]] = {}
        self._in_full: set[str] = set()
        for name, city in [*hotels, *((fold(name), None) for name in inputs.other_hotels)]:
            for form in self._forms(name, city or ""):
                self._cities_of.setdefault(form, set()).add(city)
        self._spellings = sorted(self._cities_of)
        self._phrases = Phrases({form: tag for tag, form in enumerate(self._spellings)})
        named = [bool(name and city) for name, city in zip(self._names, self._cities, strict=True)]
        self.known = np.array(named, bool)[corpus.product] | bool(inputs.other_hotels)
        """Per review: the hotels of its city have names."""

    def _forms(self, name: str, city: str) -> set[str]:
        """The Grand Larkspur Hotel is also the Grand Larkspur, and the Larkspur."""
        words = _words(name)[:_LONGEST_NAME]
        words = words[1:] if words[:1] == ["the"] else words
        own = [w for w in words if singular(w) not in self._generic and w not in _words(city)]
        forms = set()
        if own and len(words) > 1:
            self._in_full.add(" ".join(words))
            opening = words.index(own[0]) + 1
            forms = {" ".join(words[:stop]) for stop in range(max(opening, 2), len(words) + 1)}
        distinctive = [
            w for w in own if len(w) >= _SHORTEST_NICKNAME and singular(w) not in self._ordinary
        ]
        return forms | set(distinctive[:1])

    def preferred(self, remarks: Remarks, rows: np.ndarray) -> Found:
        """Where a competitor is named close to a preference, in the same sentence."""
        beaten = remarks.find("than")
        preferences = remarks.find("preferences").start
        reach = remarks.around(preferences[~remarks.turned[preferences]], _PREFERENCE_REACH)
        preferring = remarks.covers(reach)
        named = remarks.find(self._phrases)
        named = named.where(preferring[named.start])
        owners = rows[remarks.tokens.owner[named.start]]
        is_competitor = [
            self._is_competitor(row, tag) for row, tag in zip(owners, named.tag, strict=True)
        ]
        starts = np.r_[named.start[np.array(is_competitor, bool)], remarks.find("rivals").start]
        # In "better than the Hilton" the Hilton has lost.
        lost = np.isin(starts, beaten.stop[:, None] + np.arange(3))
        return remarks.around(np.sort(starts[preferring[starts] & ~lost]))

    def _is_competitor(self, row: int, tag: int) -> bool:
        form, product = self._spellings[tag], self._corpus.product[row]
        if self._cities_of[form].isdisjoint({self._cities[product], None}):
            return False
        if f" {form} " in f" {' '.join(_words(self._names[product]))} ":
            return False
        if form in self._in_full:
            return True
        # Only a capital tells "the Ocean", a hotel, from the ocean.
        capitalised = re.findall(r"[^\W_]+", self._corpus.text[int(row)].as_py())
        return any(word[0].isupper() and fold(word) in form.split() for word in capitalised)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name)


def _per_product(inputs: ChecklistInputs, column: str) -> list[str]:
    """Each product's folded name or city, or nothing. Of several, the first in the alphabet."""
    corpus = inputs.features.corpus
    values = [""] * len(corpus.by_product.sizes)
    if column in corpus.strings:
        table = pa.table({"product": corpus.product, "value": corpus.strings[column]})
        least = table.drop_null().group_by("product").aggregate([("value", "min")]).to_pydict()
        for product, value in zip(least["product"], least["value_min"], strict=True):
            values[product] = fold(value).strip()
    return values
