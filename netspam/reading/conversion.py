"""Mapped cells to typed columns, with a cause for every row that cannot be used."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam import threads
from netspam.errors import InputError
from netspam.findings import counted
from netspam.reading import ratings, values
from netspam.reading.cells import distinct, quoted, strings
from netspam.reading.choices import columns_of
from netspam.reading.dates import Dates, read_dates
from netspam.reading.header_words import header_words
from netspam.reading.headers import key, stated_top
from netspam.reading.mapping import RESOURCE_NAME
from netspam.reading.options import FIELDS, ReadOptions
from netspam.reading.shared_ids import blank_shared_ids
from netspam.reviews import (
    COUNT_COLUMNS,
    FIVE_STARS,
    TIME_COLUMNS,
    TRUTH_COLUMNS,
    RatingScale,
)

_NO_TEXT = ["No Negative", "No Positive", "There are no comments available for this review"]
"""What Booking.com shows in place of an answer."""
_DISTINCT_RATINGS = 200
_TELLING_RATINGS = 10
"""Fewer ratings may all be 0 or 1, or all be 50 at most, by chance."""
_LABEL_SLIPS, _LABEL_SLIP_SHARE = 4, 0.3
"""More unknown labels than both are another vocabulary, not typing mistakes."""
_LABEL_FIX = "say which is spam with --spam-value, or ignore the column with --column label="
_OPTIONAL: dict[str, tuple[Callable[[str], Any], str]] = {
    **dict.fromkeys(COUNT_COLUMNS, (values.parse_count, "float")),
    "total_votes": (values.parse_total_votes, "float"),
    "media_count": (values.parse_media_count, "float"),
    **dict.fromkeys(TRUTH_COLUMNS, (values.parse_truth, "boolean")),
    "amenities": (values.parse_amenities, "str"),
    "language": (values.parse_language, "str"),
    "latitude": (lambda cell: _degrees(cell, 90), "float"),
    "longitude": (lambda cell: _degrees(cell, 180), "float"),
}


class Conversion:
    """Converts one table. A bad rating, date or label rejects its row; other bad cells go blank."""

    def __init__(
        self, table: pa.Table, mapping: dict[str, str], options: ReadOptions, notes: list[str]
    ) -> None:
        self._table, self._mapping, self._notes = table, mapping, notes
        # Our own exports are read to the letter, so that importing one changes nothing.
        self.verbatim = all(mapping.get(name) == name for name in ("review_id", "rating_scale"))
        self.options = replace(options, columns={name: mapping.get(name, "") for name in FIELDS})
        """The options with all that was inferred filled in."""
        self.scale = RatingScale.parse(options.rating_scale) if options.rating_scale else FIVE_STARS
        self.causes: dict[int, str] = {}
        self._columns: dict[str, Any] = {}

    def frame(self) -> pd.DataFrame:
        """A row for each of the table's, rejected or not."""
        for field in self._mapping:
            if field == "rating":
                self._ratings()
            elif field in TIME_COLUMNS:
                self._times(field)
            elif field == "label":
                self._labels()
            elif field in _OPTIONAL:
                self._columns[field] = self._optional(self._mapping[field], *_OPTIONAL[field])
            elif field != "rating_scale":
                self._columns[field] = self._text(field)
        for header in self.options.extra_columns:
            # `invited` could be an extra column before it was a field.
            if header in FIELDS and header not in TRUTH_COLUMNS:
                raise InputError(f"--extra-column {header}: that is already a field of a review")
            self._columns[header] = self._optional(header, _extra_number, "float")
        if "name" in self._columns and "product_id" not in self._columns:
            self._name_products()
        columns = {
            name: pd.array(column, dtype="str") if isinstance(column, pa.ChunkedArray) else column
            for name, column in self._columns.items()
        }
        frame = pd.DataFrame(columns, index=pd.RangeIndex(len(self._table)), copy=False)
        if not self.verbatim:
            blank_shared_ids(frame, self._mapping, self._notes)
        return frame

    def _parts(self, header: str) -> list[pa.ChunkedArray]:
        return [self._table[name] for name in columns_of(header, self._table.column_names)]

    def _cells(self, header: str) -> pa.ChunkedArray:
        parts = self._parts(header)
        return parts[0] if len(parts) == 1 else _joined([_tidy(strings(p)) for p in parts], " ")

    def _reject(self, bad: np.ndarray, header: str, cause: str) -> None:
        rows = np.flatnonzero(bad)
        if len(rows):
            cells = strings(self._cells(header).take(rows)).to_pylist()
            for row, cell in zip(rows.tolist(), cells, strict=True):
                self.causes.setdefault(row, f"{header} {quoted(cell)} {cause}")

    def _parsed(
        self, header: str, parse: Callable[[str], Any]
    ) -> tuple[np.ndarray, list[Any], np.ndarray]:
        """A code per row, the value of each code, and which rows are unreadable."""
        codes, texts = distinct(self._cells(header))
        parsed: list[Any] = [None] * len(texts)
        bad = np.zeros(len(texts), bool)
        for code, cell in enumerate(texts.to_pylist()):
            try:
                parsed[code] = parse(cell)
            except ValueError:
                bad[code] = True
        return codes, parsed, bad[codes]

    def _optional(self, header: str, parse: Callable[[str], Any], dtype: str) -> Any:
        codes, parsed, bad = self._parsed(header, parse)
        self._note_blanked(header, bad)
        return pd.Series(parsed, dtype=dtype).array.take(codes)

    def _note_blanked(self, header: str, bad: np.ndarray) -> None:
        if bad.any():
            example = quoted(self._cells(header)[int(bad.argmax())])
            count = counted(bad.sum(), "unreadable cell")
            self._notes.append(f"{header}: {count} left blank, such as {example}")

    def _text(self, field: str) -> pa.ChunkedArray:
        header = self._mapping[field]
        if self.verbatim:
            cells = strings(self._cells(header))
            return _blanked(cells, pc.equal(cells, ""))
        if field == "text":
            parts = [_tidy(strings(part)) for part in self._parts(header)]
            placeholders = pa.array(_NO_TEXT, pa.large_string())
            return _joined([_blanked(part, pc.is_in(part, placeholders)) for part in parts], "\n")
        cells = _tidy(strings(self._cells(header)))
        if field == "product_id" and header == self._mapping.get("review_id"):
            return pc.replace_substring_regex(cells, RESOURCE_NAME, r"\1")
        if field == "reviewer_id":
            cells = _blanked(cells, pc.match_substring_regex(cells, values.ANONYMOUS))
            if 0 < cells.null_count < len(cells):
                self._notes.append(f"anonymous: {counted(cells.null_count, 'row')}")
        return cells

    def _name_products(self) -> None:
        """One name at two addresses is two products. The id depends on no other row."""
        fields = [field for field in ("name", "address", "city") if field in self._columns]
        self._columns["product_id"] = _joined([self._columns[field] for field in fields], ", ")
        self._notes.append(f"no product id: products are told apart by {', '.join(fields)}")

    def _times(self, field: str) -> None:
        header = self._mapping[field]
        try:
            dates = read_dates(self._cells(header), self.options.date_order)
            if field == "posted_at":
                self._fill_from_local_time(header, dates)
        except InputError as error:
            raise InputError(f"column {header!r}: {error}") from error
        self._columns[field] = pd.array(dates.times).tz_localize("UTC")
        if dates.order and not self.options.date_order:
            self._notes.append(f"dates: {'day' if dates.order == 'dmy' else 'month'} first")
            self.options = replace(self.options, date_order=dates.order)
        if field != "posted_at":
            self._note_blanked(header, dates.unreadable)
            return
        self._reject(dates.unreadable, header, "is not a date")
        if dates.month_only:
            count = counted(dates.month_only, "date")
            self._notes.append(f"{count} with no day, read as the first of the month")
        if dates.relative:
            count = counted(dates.relative, "date")
            self._notes.append(
                f"{count} such as 'a week ago' left blank: the file does not say when"
            )

    def _fill_from_local_time(self, header: str, dates: Dates) -> None:
        """WordPress leaves the GMT column at zero for some rows, and fills its local twin."""
        twins = (
            h for h in self._table.column_names if key(header) in (f"{key(h)}gmt", f"{key(h)}utc")
        )
        twin = next(twins, None)
        if twin is None:
            return
        rows = np.flatnonzero(np.isnat(dates.times) & ~dates.unreadable)
        if not len(rows):
            return
        local = read_dates(self._table[twin].take(rows), self.options.date_order or dates.order)
        dates.times[rows] = local.times
        if count := int((~np.isnat(local.times)).sum()):
            self._notes.append(f"{counted(count, 'date')} blank in {header!r}, read from {twin!r}")

    def _labels(self) -> None:
        header, spam_value = self._mapping["label"], self.options.spam_value
        codes, labels, bad = self._parsed(
            header, partial(values.parse_label, spam_value=spam_value)
        )
        if bad.any() or (spam_value is not None and "spam" not in labels):
            _check_labels(header, distinct(self._cells(header))[1].to_pylist(), spam_value)
        if bad.sum() > max(_LABEL_SLIPS, _LABEL_SLIP_SHARE * len(bad)):
            unknown = quoted(self._cells(header)[int(bad.argmax())])
            raise InputError(f"column {header!r} holds the unknown label {unknown}; {_LABEL_FIX}")
        self._reject(bad, header, "is neither spam nor genuine")
        self._columns["label"] = pd.array(labels, dtype="str").take(codes)

    def _rating_parser(self, header: str) -> Callable[[str], ratings.Rating | None]:
        """Thumbs and grades are told by the column as a whole."""
        codes, texts = distinct(self._cells(header))
        cells = texts[:_DISTINCT_RATINGS].to_pylist()
        both_sides = len(set(cells) - {""}) > 1 and len(codes) >= _TELLING_RATINGS
        given = self.options.rating_scale or "rating_scale" in self._mapping
        digits = (both_sides or header_words(header).has("thumbs")) and not given
        if ratings.are_thumbs(cells, digits or self.scale == ratings.THUMBS):
            if not self.options.rating_scale:
                self.scale = ratings.THUMBS
                self.options = replace(self.options, rating_scale=str(self.scale))
                self._notes.append("ratings are thumbs: down counts as one star, up as five")
            return self._thumb
        return ratings.parse_grade if ratings.are_grades(cells) else ratings.parse_rating

    def _thumb(self, cell: str) -> ratings.Rating | None:
        if (place := ratings.parse_thumb(cell)) is None:
            return None
        return ratings.Rating((1 - place) * self.scale.low + place * self.scale.high, None)

    def _ratings(self) -> None:
        header = self._mapping["rating"]
        codes, parsed, bad = self._parsed(header, self._rating_parser(header))
        self._reject(bad, header, "is not a rating")
        numbers = np.array([rating.value if rating else np.nan for rating in parsed], float)
        tops = np.array([rating.out_of if rating else None for rating in parsed], float)
        stated = stated_top(header)
        if not np.isnan(tops).all():
            rows_per_top = pd.Series(np.bincount(codes, minlength=len(tops))).groupby(tops).sum()
            stated = self.scale.high if self.options.rating_scale else float(rows_per_top.idxmax())
            numbers = np.where(np.isnan(tops) | (tops == stated), numbers, numbers / tops * stated)
        marks = numbers[codes]
        scales = self._scales(marks, stated)
        bounds = np.array([RatingScale.parse(name) for name in scales.categories]).reshape(-1, 2)
        low, high = bounds[0] if len(bounds) == 1 else bounds[scales.codes].T
        if (unrated := (marks == 0) & (low > 0)).any():
            marks[unrated] = np.nan
            self._notes.append(f"rating 0 read as no rating: {counted(unrated.sum(), 'row')}")
        off_scale = (marks < low) | (marks > high)
        self._reject(off_scale, header, f"is off the scale {self.scale} (see --rating-scale)")
        self._columns |= {"rating": marks, "rating_scale": scales}

    def _scales(self, marks: np.ndarray, top: float | None) -> pd.Categorical:
        if not self.options.rating_scale and "rating_scale" in self._mapping:
            codes, names, bad = self._parsed(self._mapping["rating_scale"], values.parse_scale)
            self._reject(bad, self._mapping["rating_scale"], "is not a scale such as 1-10")
            if any(names):
                scales = pd.Series(pd.Categorical(names).take(codes))
                self.scale = RatingScale.parse(scales.mode().iloc[0])
                return scales.fillna(str(self.scale)).array
        if not self.options.rating_scale:
            self.scale = RatingScale.infer(marks, top or _tenfold_top(marks))
            self.options = replace(self.options, rating_scale=str(self.scale))
            if self.scale.low > 1:
                self._notes.append(f"ratings are out of {self.scale.high:g}, in steps of one star")
        return pd.Categorical.from_codes(np.zeros(len(marks), np.int8), [str(self.scale)])


def _tenfold_top(marks: np.ndarray) -> float | None:
    """50, if five stars are stored as 10, 20 ... 50, as in TripAdvisor's pages."""
    tenfold = np.fmax.reduce(marks, initial=0) == 50 and not np.nansum(marks % 10)
    return 50 if tenfold and (marks > 0).sum() >= _TELLING_RATINGS else None


def _check_labels(header: str, cells: list[str], spam_value: str | None) -> None:
    """Stop if it is unclear which of a column's distinct values means spam."""
    words = sorted({values.label_word(cell[:40]) for cell in cells})
    words = [word for word in words if not values.is_blank(word)]
    held = f"column {header!r} holds {', '.join(map(quoted, words[:6]))}"
    if spam_value is not None:
        if len(words) > 1:
            raise InputError(f"{held}, but not the --spam-value {spam_value!r}")
    elif any(map(values.is_label_word, words)):
        return
    elif "-1" in words:
        fix = "give --spam-value=-1 or --spam-value=1"
        raise InputError(f"{held}, and sources differ on which is spam; {fix}")
    elif len(words) <= 2 or not any(map(_is_label, words)):
        raise InputError(f"{held}; {_LABEL_FIX}")


def _is_label(word: str) -> bool:
    try:
        return values.parse_label(word) is not None
    except ValueError:
        return False


def _degrees(cell: str, limit: float) -> float | None:
    degrees = values.parse_number(cell)
    if degrees is not None and abs(degrees) > limit:
        raise ValueError("not on the globe")
    return degrees


def _extra_number(cell: str) -> float | None:
    try:
        return values.parse_number(cell)
    except ValueError:
        return values.parse_truth(cell)


def _tidy(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text that is the same however it was saved: trimmed, composed, with one kind of line end."""
    if not all(map(_is_plain, cells.chunks)):
        cells = pa.chunked_array(threads.each(_tidy_chunk, cells.chunks), cells.type)
    return _blanked(cells, pc.equal(cells, ""))


def _tidy_chunk(chunk: pa.Array) -> pa.Array:
    odd = pc.match_substring_regex(chunk, r"[\r\x00\xa0\x{feff}\p{Mn}\x{1160}-\x{11ff}]")
    if odd.true_count:
        odd = odd.fill_null(False)
        mended = [values.tidy_text(cell) for cell in chunk.filter(odd).to_pylist()]
        chunk = pc.replace_with_mask(chunk, odd, pa.array(mended, chunk.type))
    return pc.utf8_trim_whitespace(chunk)


def _is_plain(chunk: pa.Array) -> bool:
    """Whether there are only visible ASCII characters, as in most ids. Saves a copy."""
    data = np.frombuffer(chunk.buffers()[2] or b"", np.int8)
    return not len(data) or data.min() > ord(" ")


def _blanked(cells: pa.ChunkedArray, blank: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.if_else(blank, pa.scalar(None, cells.type), cells) if pc.any(blank).as_py() else cells


def _joined(parts: list[pa.ChunkedArray], joint: str) -> pa.ChunkedArray:
    joined = parts[0]
    for part in parts[1:]:
        both = pc.binary_join_element_wise(joined, part, pa.scalar(joint, part.type))
        joined = pc.coalesce(both, joined, part)
    return joined
