"""New reviews with their stored neighbours, as one feature table.

Each new review has a neighbourhood of its own: a run of rows that starts with it. Authors and
products have other codes in every neighbourhood, so no signal sees from one into another, and a
batch gets the values that its reviews would get one by one, for the same number of NumPy calls.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain, count
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from netspam.campaigns.registry import KINDS
from netspam.campaigns.search import TiedTable
from netspam.corpus import UNLABELLED, Corpus
from netspam.groups import DAY
from netspam.reviews import EXPECTED
from netspam.scoring.history import PRODUCT_HISTORY, TEXT_HISTORY, History, KnownReview, NewReview
from netspam.scoring.policy import label_code
from netspam.scoring.recent_texts import TextFacts
from netspam.signals import SIGNALS, FeatureTable, Scope
from netspam.signals.content import contacts_of
from netspam.signals.similarity import token_counts, vectors_of
from netspam.signals.wording import tokens_of
from netspam.text.index_keys import IndexedTexts
from netspam.text.models import TextModels

_WRITTEN = frozenset({"text", "title"})


class Arrival(NamedTuple):
    review: KnownReview
    """With all its further columns in `details`."""
    history: History
    place: int
    """Its position in the batch."""

    @classmethod
    def of(cls, new: NewReview, history: History, place: int) -> "Arrival":
        details = {**new.details, **({EXPECTED: True} if history.expected else {})}
        details |= history.details
        given = {name: value for name, value in details.items() if value is not None}
        return cls(new.review._replace(details=given), history, place)

    @property
    def columns(self) -> set[str]:
        """Those in which it has a value."""
        review = self.review
        core = review.reviewer_id, review.stars, review.time, review.text
        named = zip(("reviewer_id", "rating", "posted_at", "text"), core, strict=True)
        return {name for name, value in named if value is not None}.union(review.details or ())


def text_table(new: Sequence[NewReview], texts: IndexedTexts, models: TextModels) -> FeatureTable:
    """The new reviews alone, for the signals of a review's own words."""
    rows, unknown = np.arange(len(new)), np.full(len(new), np.nan)
    strings = {
        name: pa.array(values, pa.large_string())
        for name in ("title", "language")
        if any(values := [one.details.get(name) for one in new])
    }
    label = np.full(len(new), UNLABELLED, np.int8)
    corpus = Corpus(
        rows, rows >= 0, rows, unknown, unknown, label, texts.array, _WRITTEN, {}, strings
    )
    table = FeatureTable(corpus, models)
    table.provide(tokens_of, texts.tokens)
    table.provide(contacts_of, texts.contacts)
    return table


@cache
def _is_of_own_words(name: str) -> bool:
    """Whether a signal follows from a review's words alone, and no kind reads its neighbours'."""
    signal = SIGNALS[name]
    alone = signal.scope is Scope.REVIEW and not signal.hindsight
    written = bool(signal.needs) and _WRITTEN.issuperset(signal.needs)
    return alone and written and not any(name in k.uses for k in KINDS.values() if k.on_arrival)


class ArrivalTable(FeatureTable):
    """The neighbourhoods of arrivals that have the same columns, with the store's totals filled in.

    The signals of a review's own words are known in `new_rows` only.
    """

    def __init__(
        self,
        arrivals: Sequence[Arrival],
        own_words: FeatureTable,
        available: frozenset[str],
        *,
        labelled: bool,
    ) -> None:
        self.arrivals, self._own_words = arrivals, own_words
        self._places = np.array([one.place for one in arrivals])
        reviews, texts = zip(*map(_neighbourhood, arrivals), strict=True)
        self._sizes = np.array(list(map(len, reviews)))
        self.new_rows = self._sizes.cumsum() - self._sizes
        columns = _Columns(*zip(*chain.from_iterable(reviews), strict=True))
        self._review_ids, self._stored_earlier = columns.review_id, columns.earlier_by_author
        self.texts = list(chain.from_iterable(texts))
        corpus = _corpus(columns, self.texts, self.new_rows.tolist(), available, labelled)
        super().__init__(corpus, own_words.text_models)
        self._fill_in_products()

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.values and _is_of_own_words(name) and self.has(name):
            self.values[name] = values = np.full(len(self.corpus), np.nan, np.float32)
            values[self.new_rows] = self._own_words[name][self._places]
        return super().__getitem__(name)

    @property
    def complete_since(self) -> np.ndarray:
        """A full list may lack some reviews of its oldest moment, and of the new review's own."""
        lists = (one.history.of_product for one in self.arrivals)
        oldest = (found[-1].time if len(found) >= PRODUCT_HISTORY else None for found in lists)
        return np.array([-np.inf if time is None else time + 1 for time in oldest])

    def fill_in_texts(self, facts: TextFacts) -> None:
        """With these, most tables need no tokens of the neighbours."""
        self.provide(vectors_of, facts.vectors)
        self.provide(token_counts, facts.tokens)
        self.values["text_words"] = facts.words

    def fill_in_authors(self, of_batch: Mapping[str, float]) -> None:
        """Give neighbours the `earlier_by_author` that they got when they arrived."""
        if self.has("earlier_by_author"):
            values, stored = self["earlier_by_author"], np.array(self._stored_earlier, np.float32)
            stored[self.new_rows] = values[self.new_rows]
            for row in np.flatnonzero(np.isnan(stored) & ~np.isnan(values)).tolist():
                stored[row] = of_batch.get(self._review_ids[row], np.nan)
            values[:] = stored

    def _fill_in_products(self) -> None:
        """Signals that span the whole life of a product get their values from the totals."""
        histories = [one.history for one in self.arrivals]
        partial = np.array([one.product_reviews > len(one.of_product) for one in histories])
        if not partial.any():
            return
        corpus, new = self.corpus, self.new_rows
        totals = attrgetter(
            "product_reviews", "product_stars", "product_first_time", "product_earlier"
        )
        stored, mean, first, earlier = np.array(list(map(totals, histories)), float).T
        owner = np.arange(len(new)).repeat(self._sizes)
        own = corpus.product == corpus.product[new][owner]
        if self.has("product_age"):
            dated = partial & ~np.isnan(first)
            rows = np.flatnonzero(own & dated[owner])
            self["product_age"][rows] = np.maximum(corpus.time[rows] - first[owner[rows]], 0) / DAY
            counted = dated & ~np.isnan(earlier + corpus.time[new])
            self["earlier_of_product"][new[counted]] = earlier[counted]
        if self.has("product_stars"):
            stars = np.where(np.isnan(corpus.stars[new]), mean, corpus.stars[new])
            rows = np.flatnonzero(own & (partial & ~np.isnan(mean))[owner])
            self["product_stars"][rows] = ((mean * stored + stars) / (stored + 1))[owner[rows]]
            self["product_ratings"][rows] = (stored + 1)[owner[rows]]

    def tied_neighbourhoods(self) -> dict[int, TiedTable]:
        """By arrival, a table of its own for each that shares wording, a contact or an identifier.

        What spans the corpus would reach across neighbourhoods, so it is worked out in these.
        """
        filled, tied = dict(self.values), {}
        resemblance = np.zeros(len(self.corpus), np.float32)
        gives_contact = (self["contact_details"][self.new_rows] > 0).tolist()
        for at, (review, history, _) in enumerate(self.arrivals):
            # An account's own reviews share its identifiers, which links it to nobody.
            linked = any(
                not one.reviewer_id or one.reviewer_id != review.reviewer_id
                for one in history.linked
            )
            if history.lookalikes or linked or gives_contact[at]:
                start = int(self.new_rows[at])
                part = slice(start, start + int(self._sizes[at]))
                values = {name: known[part] for name, known in filled.items()}
                if not gives_contact[at]:
                    values["contact_details"] = np.zeros(self._sizes[at], np.float32)
                if not history.lookalikes:
                    # Copies share a key, so the store's index has already shown that there is none.
                    values["copy_resemblance"] = resemblance[part]
                table = FeatureTable(_part(self.corpus, part), self.text_models, values=values)
                resemblance[part] = table["copy_resemblance"]
                tied[at] = TiedTable(np.arange(part.start, part.stop), table)
        self.values["copy_resemblance"] = resemblance
        return tied


class _Columns(NamedTuple):
    """The fields of `KnownReview`, each with a value per row."""

    review_id: tuple[str, ...]
    reviewer_id: tuple[str | None, ...]
    product_id: tuple[str, ...]
    stars: tuple[float | None, ...]
    time: tuple[float | None, ...]
    label: tuple[str | None, ...]
    earlier_by_author: tuple[int | None, ...]
    text: tuple[str | None, ...]
    details: tuple[Mapping[str, Any] | None, ...]


def _neighbourhood(arrival: Arrival) -> tuple[list[KnownReview], list[str | None]]:
    """Each review once, the new one first; and the texts that are read, which start the list."""
    review, history, _ = arrival
    by_reviewer, of_product = history.by_reviewer, history.of_product
    known: dict[str, KnownReview] = {}
    read = review, *history.lookalikes, *by_reviewer[:TEXT_HISTORY], *of_product[:TEXT_HISTORY]
    for one in read:
        known.setdefault(one.review_id, one)
    texts = [one.text for one in known.values()]
    for one in (*by_reviewer, *of_product, *history.linked):
        if (first := known.setdefault(one[0], one)) is not one and one.details:
            known[one[0]] = one._replace(details={**(first.details or {}), **one.details})
    known[review.review_id] = review
    return list(known.values()), texts + [None] * (len(known) - len(texts))


def _corpus(
    columns: _Columns,
    texts: list[str | None],
    starts: list[int],
    available: frozenset[str],
    labelled: bool,
) -> Corpus:
    size = len(columns.review_id)
    details: defaultdict[str, list[Any]] = defaultdict(lambda: [None] * size)
    for row, known in [pair for pair in enumerate(columns.details) if pair[1]]:
        for name, value in known.items() if known else ():
            if value is not None:
                details[name][row] = value
    words = {name for name, values in details.items() if str in map(type, values)}
    strings = {name: details[name] for name in words}
    authors = [row if name is None else name for row, name in enumerate(columns.reviewer_id)]
    label = np.full(size, UNLABELLED, np.int8)
    if labelled and any(columns.label):
        label[:] = list(map(label_code, columns.label))
    return Corpus(
        reviewer=_codes(authors, starts),
        anonymous=np.array([name is None for name in columns.reviewer_id]),
        product=_codes(columns.product_id, starts),
        stars=np.array(columns.stars, float).round(6),
        time=np.array(columns.time, float),
        label=label,
        text=pa.array(texts, pa.large_string()),
        available=available,
        numbers={n: np.array(values, float) for n, values in details.items() if n not in words},
        strings={
            name: pa.array(values, pa.large_string())
            for name, values in (
                strings | {"review_id": columns.review_id, "product_id": columns.product_id}
            ).items()
        },
    )


def _codes(keys: Sequence[object], starts: list[int]) -> np.ndarray:
    """Codes in the order of first appearance. Each neighbourhood has a run of its own."""
    numbers, found = count(), list[int]()
    for start, stop in zip(starts, [*starts[1:], len(keys)], strict=True):
        own = keys[start:stop]
        found += map(dict(zip(dict.fromkeys(own), numbers, strict=False)).__getitem__, own)
    return np.array(found, np.int64)


def _part(corpus: Corpus, rows: slice) -> Corpus:
    return Corpus(
        reviewer=corpus.reviewer[rows] - corpus.reviewer[rows.start],
        anonymous=corpus.anonymous[rows],
        product=corpus.product[rows] - corpus.product[rows.start],
        stars=corpus.stars[rows],
        time=corpus.time[rows],
        label=corpus.label[rows],
        text=corpus.text[rows],
        available=corpus.available,
        numbers={name: values[rows] for name, values in corpus.numbers.items()},
        strings={name: values[rows] for name, values in corpus.strings.items()},
    )
