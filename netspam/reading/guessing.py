"""Columns for the fields that no listed header names, by the header's words and the values.

A column is taken when its words and values agree, or when its values alone leave no doubt and its
words do not speak against it. A column that only might hold the field is named in a warning.
"""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd

from netspam.reading.column_profile import LEAST_AUTHOR_VARIETY, MOST, ColumnProfile
from netspam.reading.header_words import HeaderWords, header_words, is_reply
from netspam.reading.headers import FILE_COLUMN, PARENT, meanings
from netspam.reading.sample import Sample

_DOUBTFUL, _BY_VALUES, _BY_WORDS = range(3)
_LEAST_FILL = 0.5
"""An author, product or date that most rows lack is more likely something else."""
_TELLING_ROWS = 5
"""From this many rows on, a column with one value is a constant and not a coincidence."""
_LEAST_TEXT_VARIETY = 0.2
"""Fewer distinct sentences per row are a form's fixed answers."""
_OF_THE_PRODUCT = r"(?i)(?:product|item|hotel|app|business|company|listing)\W?_?(?:desc|detail)"
_PICTURE = r"(?i)\.(?:jpe?g|png|gif|svg|webp)\b"
_POLARITY = r"(?i)^(?:positive|neutral|negative)$"
_NUMERIC_TOPICS = ("rating", "thumbs", "date", "created", "updated", "id", "product", "outlet")
_NUMBER = re.compile(r"-?[\d.,]+(?:e-?\d+)?")
_MARK_OR_TIME = re.compile(
    r"(?:[1-9]|10|[2468]0|100)(?:[.,][05]0?)?|\d{9,19}(?:\.\d+)?|\d+\.\d+\.\d+"
)

Merit = tuple[float, ...]
"""How sure a guess is, then what settles ties. Larger is better."""


class Guess(NamedTuple):
    header: str | None
    """The column to take."""
    doubtful: list[str]
    """Otherwise, the columns to name in a warning, best first."""


def _thumbs_merit(column: ColumnProfile, words: HeaderWords) -> Merit | None:
    """Thumbs rank below any rating in stars. Yes and no, or 1 and 0, need the header's word."""
    if words.has("count", "aspect") or not column.is_thumbs(allow_digits=True):
        return None
    rated = words.has("rating") and (words.has("review") or column.is_thumbs(allow_digits=False))
    if rated or words.has("thumbs") or column.share("(?i)thumb|recommend|👍|👎"):
        return _BY_VALUES, -1, -words.unknown
    return (_DOUBTFUL,) if words.has("rating") else None


def _may_be_feedback(header: str, words: HeaderWords) -> bool:
    """Whether "Positive" under this header may be the author's choice, and not a classifier's."""
    return words.has("review", "text") or not (words.topics or meanings(header))


class Guesser:
    """Judges the columns that `free` returns at the time of each question."""

    def __init__(self, sample: Sample, free: Callable[[], Iterable[str]]) -> None:
        self._sample, self._free = sample, free
        self._profiles: dict[str, ColumnProfile] = {}
        self._measurements: dict[str, bool] = {}
        self.unfamiliar = False
        """No listed header gave a text or rating, so an unknown header is no sign of an extra."""

    def profile(self, header: str) -> ColumnProfile:
        if header not in self._profiles:
            self._profiles[header] = ColumnProfile(self._sample, header)
        return self._profiles[header]

    def text(self, products: pd.Series) -> Guess:
        def merit(header: str, words: HeaderWords) -> Merit | None:
            about_another = words.has("product", "outlet", "person") and not words.has("review")
            if words.last & {"id", "name", "title", "count", "other"} or words.has("link"):
                return None
            column = self.profile(header)
            named = bool(words.last & {"text", "review"}) or words.has("review")
            if not (column.is_prose or (named and column.is_wording)) or column.is_answer:
                return None
            if self._is_constant(header, products):
                return None
            if words.has("person") and column.is_many_names:
                return None
            size = column.words * column.fill * column.variety
            if words.has("response") or re.search(_OF_THE_PRODUCT, header):
                return _DOUBTFUL, size
            if words.has("other") or (about_another and not words.has("person")):
                is_said = column.is_prose and (words.last & {"review", "text", "rating"})
                return _BY_VALUES if is_said else _DOUBTFUL, size
            if named:
                return _BY_WORDS, words.has("review"), size
            varied = column.variety > _LEAST_TEXT_VARIETY
            return _BY_VALUES if varied and not about_another else _DOUBTFUL, size

        return self._best(merit, "text")

    def half(self, topic: str) -> str | None:
        """The column of what the reviewer `liked`, or of what they `disliked`."""

        def merit(header: str, words: HeaderWords) -> Merit | None:
            side = "disliked" if words.has("disliked") else "liked"
            if not words.has(topic) or side != topic or words.has("link", "other", "id"):
                return None
            column = self.profile(header)
            return (_BY_WORDS, column.words) if column.is_wording else None

        return self._best(merit).header

    def title(self) -> Guess:
        def merit(header: str, words: HeaderWords) -> Merit | None:
            if "title" not in words.last or words.has("product", "outlet", "person", "other"):
                return None
            return (_BY_WORDS, -words.unknown) if self.profile(header).is_wording else None

        return self._best(merit, "title")

    def rating(self, products: pd.Series) -> Guess:
        def merit(header: str, words: HeaderWords) -> Merit | None:
            counts = "count" in words.last and "star" not in header.lower()
            other = words.has("other") and not words.has("thumbs")
            if counts or other or words.has("average", "id", "link"):
                return None
            column = self.profile(header)
            if not column.marks:
                return _thumbs_merit(column, words)
            if self._is_constant(header, products):
                whole = not any(mark % 1 for mark in column.marks)
                return (_DOUBTFUL,) if whole and words.has("rating") else None
            if words.has("rating") or (words.has("overall") and column.is_plain_rating):
                if words.has("aspect") and not words.has("overall"):
                    return (_DOUBTFUL, 1)
                whole = words.has("overall") and not words.has("aspect")
                return _BY_WORDS, whole, words.has("review"), -words.unknown
            if words.has("count", "date"):
                return None
            if not column.is_plain_rating:
                return (_DOUBTFUL, -1) if column.is_mostly_stars else None
            if words.has("aspect", "person", "product"):
                return (_DOUBTFUL, 0)
            sure = self.unfamiliar or not column.is_numeric or len(set(column.marks)) >= 3
            return _BY_VALUES if sure else _DOUBTFUL, not column.is_numeric

        def merit_or_polarity(header: str, words: HeaderWords) -> Merit | None:
            if found := merit(header, words):
                return found
            fits = _may_be_feedback(header, words) and self.profile(header).share(_POLARITY) >= MOST
            return (_DOUBTFUL, -2) if fits else None

        return self._best(merit_or_polarity, "rating", refuse_ties=True)

    def date(self) -> Guess:
        def merit(header: str, words: HeaderWords) -> Merit | None:
            if words.has("other_time", "link") or "id" in words.last:
                return None
            column = self.profile(header)
            named = words.has("date", "created", "updated")
            if words.has("other") and not named:
                return None  # a version such as 2024.3.1
            stamp = column.is_unix_time
            serial = named and column.share(r"^(?:[34]\d{4}(?:\.\d+)?|20\d{6})$") == 1
            if not (column.is_written_date or ((stamp or serial) and column.reads_as_date)):
                return None
            of_another = words.has("person", "product", "outlet", "visit")
            # A survey calls its own rows responses.
            of_another |= words.has("response") and not self._sample.has_header("responseid")
            if (of_another and not words.has("review", "text")) or column.fill < _LEAST_FILL:
                return (_DOUBTFUL,)
            one_day = column.distinct == 1 and len(column.cells) >= _TELLING_ROWS
            if one_day and not words.has("created", "review"):
                return (_DOUBTFUL,)  # the day of the export
            if named:
                first = words.has("created") - words.has("updated")
                return _BY_WORDS, first, words.has("review"), not stamp, column.distinct
            return (_BY_VALUES if self.unfamiliar or not stamp else _DOUBTFUL), column.distinct

        return self._best(merit, "posted_at")

    def product(self) -> Guess:
        def merit(header: str, words: HeaderWords) -> Merit | None:
            if (
                words.has("person", "other", "rating", "text", "given_name")
                or "count" in words.last
            ):
                return None
            column = self.profile(header)
            if words.has("link"):
                pages = column.is_repeated and column.share("^http") and not column.share(_PICTURE)
                return (_DOUBTFUL, -1) if pages else None
            names_it = words.last & {"product", "outlet", "id", "name", "title"}
            if words.has("product", "outlet") and names_it and not words.has("visit"):
                if not column.is_identifier or ("review" in words.topics and "id" in words.last):
                    return None
                if column.fill < _LEAST_FILL or (column.distinct == 1 and not self.unfamiliar):
                    return (_DOUBTFUL, 1)
                return _BY_WORDS, words.has("product"), -words.unknown, "id" in words.last
            if not column.is_few_names:
                keyed = "id" in words.last and column.is_repeated and column.is_identifier
                return (_DOUBTFUL, -1) if keyed else None
            sure = (
                column.is_places or column.is_proper_names or column.is_grouped or self.unfamiliar
            )
            # Codes that repeat a few times each may as well be authors.
            sure = sure and (not column.is_codes or column.variety < LEAST_AUTHOR_VARIETY)
            opaque = words.topics <= {"name", "title", "id"}
            likeness = column.is_places, column.is_proper_names, column.is_grouped
            return _BY_VALUES if sure and opaque else _DOUBTFUL, 0, *likeness

        return self._best(merit, "product_id", inherited=True, refuse_ties=True)

    def author(self, products: pd.Series) -> Guess:
        def merit(header: str, words: HeaderWords) -> Merit | None:
            if words.has("other", "count", "link", "rating", "product", "outlet", "aspect"):
                return None
            column = self.profile(header)
            names_them = words.last & {"person", "id", "name", "review", "text"}
            if (
                words.has("person")
                and names_them
                and (words.last != {"text"} or column.is_many_names)
            ):
                is_id = "id" in words.last
                if not (column.is_names or (is_id and column.is_identifier)):
                    return None
                if self._is_constant(header, products):
                    return None
                # People who share a first name, or one of a few words, are not one account.
                shared = words.has("given_name") or (
                    column.variety < LEAST_AUTHOR_VARIETY and not is_id
                )
                sure = column.fill >= _LEAST_FILL and not shared
                return _BY_WORDS if sure else _DOUBTFUL, is_id, -words.unknown, column.distinct
            if words.topics <= {"id"} and column.is_account_codes:
                return None if self._is_constant(header, products) else (_DOUBTFUL, -1)
            if not words.topics <= {"name", "given_name", "review"} or not column.is_many_names:
                return None
            sure = (self.unfamiliar or words.has("name")) and not words.has("given_name")
            return _BY_VALUES if sure else _DOUBTFUL, words.has("name")

        return self._best(merit, "reviewer_id", refuse_ties=True)

    def _is_measurement(self, header: str) -> bool:
        """Numbers that are no ratings or times, under a header that says nothing of interest.

        Tables of features have hundreds of them, too many to profile.
        """
        if header not in self._measurements:
            named = header_words(header).has(*_NUMERIC_TOPICS)
            cells = [] if named else self._sample.glimpse(header)
            others = [c for c in cells if _NUMBER.fullmatch(c) and not _MARK_OR_TIME.fullmatch(c)]
            self._measurements[header] = 2 * len(others) > len(cells)
        return self._measurements[header]

    def _is_constant(self, header: str, products: pd.Series) -> bool:
        """Whether a column describes the product: its reviews all agree in it."""
        cells = self._sample[header]
        further = cells.count() - products[cells.notna()].nunique()
        return further >= _TELLING_ROWS and self._sample.agreement(header, products) == 1

    def _best(
        self,
        merit: Callable[[str, HeaderWords], Merit | None],
        field: str | None = None,
        *,
        inherited: bool = False,
        refuse_ties: bool = False,
    ) -> Guess:
        merits = {}
        for header in self._free():
            if self._is_measurement(header):
                continue
            words = header_words(header.removeprefix(PARENT))
            if words.has("private") or is_reply(header) or header == FILE_COLUMN:
                continue
            if header.startswith(PARENT) and not inherited:
                continue
            if (found := merit(header, words)) is None:
                continue
            # A listed header was judged already, for this field or for another.
            listed = field and meanings(header) and found[0] < _BY_WORDS
            if listed and field not in meanings(header):
                found = (_DOUBTFUL, *found[1:])
            merits[header] = found
        ranked = sorted(merits, key=merits.__getitem__, reverse=True)
        if not ranked or merits[ranked[0]][0] == _DOUBTFUL:
            return Guess(None, ranked)
        best, *rivals = ranked
        ties = [header for header in rivals if merits[header] == merits[best]]
        if refuse_ties and not all(self._says_the_same(best, tie) for tie in ties):
            return Guess(None, ranked)
        return Guess(best, [])

    def _says_the_same(self, one: str, other: str) -> bool:
        """Whether two columns go one to one, as an id and a name do, on evidence of repeats."""
        pairs = (one, other), (other, one)
        if all(header_words(header).has("person", "product") for header in (one, other)):
            return not any(self._sample.agreement(a, self._sample[b]) < 1 for a, b in pairs)
        return all(self._sample.agreement(a, self._sample[b]) == 1 for a, b in pairs)
