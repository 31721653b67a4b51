"""A file to the review table, with an account of every row."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.errors import InputError
from netspam.findings import counted
from netspam.reading.cells import Cells, Reject, flattened, quoted, strings
from netspam.reading.conversion import Conversion
from netspam.reading.formats import read_cells
from netspam.reading.mapping import MappingError, choose_mapping, listed
from netspam.reading.options import DEFAULTS, ReadOptions
from netspam.reading.repeats import settle_repeats
from netspam.reading.writing import to_json
from netspam.reviews import RatingScale, review_table

_CONTENT = ("text", "title", "rating")
_PREVIEW_ROWS = 5
_TOTALS = re.compile(r"(?:grand )?totals?:?|sum|summe|gesamt|average|合计|总计", re.I)


@dataclass(frozen=True)
class Reading:
    """`rows_read` is the table's rows, the repeats and the rejects together."""

    table: pd.DataFrame
    mapping: dict[str, str]
    headers: list[str]
    rating_scale: RatingScale
    rows_read: int
    repeats: int
    rejects: pd.DataFrame
    """`line`, `cause` and `row`."""
    notes: list[str]
    settled: ReadOptions = DEFAULTS
    """Options that leave nothing to infer, to read more parts of the same data alike."""


@dataclass(frozen=True)
class Preview:
    headers: list[str]
    mapping: dict[str, str]
    rows: list[list[str]]
    """The first few rows, a cell for each header."""
    problem: str | None


def read_reviews(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    rating_scale: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    spam_value: str | None = None,
    extra_columns: Sequence[str] = (),
) -> pd.DataFrame:
    """Read a file of reviews in any supported format.

    Columns, encoding, rating scale and date order are inferred unless given; `columns` maps a
    field to its header, such as `{"text": "Comment"}`. Repeated rows are dropped, and unreadable
    rows are left out with a warning. Raises `InputError` if the file is unreadable or ambiguous.
    """
    spam_value = None if spam_value is None else str(spam_value)
    options = ReadOptions(
        columns or {}, rating_scale, date_order, encoding, spam_value, extra_columns
    )
    reading = read_file(path, options)
    if len(reading.rejects):
        first = reading.rejects.iloc[0]
        count = counted(len(reading.rejects), "unreadable row")
        warnings.warn(f"{path}: {count} left out; line {first.line}: {first.cause}", stacklevel=2)
    return reading.table


def read_file(
    path: str | Path, options: ReadOptions = DEFAULTS, *, name: str | None = None
) -> Reading:
    """Read a file, a folder, or standard input as "-". Messages call it `name`."""
    with naming(path, name):
        reading = reading_of(read_cells(path, options), options)
    pa.default_memory_pool().release_unused()
    return reading


def read_frame(frame: pd.DataFrame | pa.Table, options: ReadOptions = DEFAULTS) -> Reading:
    """Read cells that are already in memory, such as one part of a larger data set."""
    table = (
        frame if isinstance(frame, pa.Table) else pa.Table.from_pandas(frame, preserve_index=False)
    )
    return reading_of(Cells(flattened(table)), options)


def preview(path: str | Path, options: ReadOptions = DEFAULTS) -> Preview:
    """How a file would be read, and what stands in the way. A bad file raises nothing."""
    headers: list[str] = []
    rows: list[list[str]] = []
    mapping: dict[str, str] = {}
    try:
        with naming(path, "the file"):
            cells = read_cells(path, options)
            headers = cells.table.column_names
            rows = [
                [row.get(h, "") for h in headers]
                for row in filled_cells(cells.table[:_PREVIEW_ROWS])
            ]
            try:
                mapping = choose_mapping(cells.table, options, [])
            except MappingError as error:
                mapping = error.mapping
                raise
            reading_of(cells, options)
    except InputError as error:
        return Preview(headers, mapping, rows, str(error))
    return Preview(headers, mapping, rows, None)


@contextmanager
def naming(path: str | Path, name: str | None = None) -> Iterator[None]:
    """Begin every complaint about a file with its name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    name = name or ("standard input" if str(path) == "-" else str(path))
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from error
    except MemoryError as error:
        raise InputError(f"{name}: does not fit in memory") from error


def reading_of(cells: Cells, options: ReadOptions) -> Reading:
    notes, headers = list(cells.notes), cells.table.column_names
    if not headers:
        _refuse_all(cells.broken)
        raise InputError("holds no reviews")
    mapping = choose_mapping(cells.table, options, notes)
    check_content(mapping, headers)
    conversion = Conversion(cells.table, mapping, options, notes)
    frame, causes = conversion.frame(), conversion.causes
    usable = usable_rows(frame, cells.table, mapping, causes)
    table = review_table(frame if usable.all() else frame[usable], options.extra_columns)
    table, repeats = _without_repeats(table, usable, cells, causes)
    rejects = _rejects(cells, causes)
    if table.empty:
        _refuse_all(rejects)
    return Reading(
        table=table,
        mapping=mapping,
        headers=headers,
        rating_scale=conversion.scale,
        rows_read=len(table) + repeats + len(rejects),
        repeats=repeats,
        rejects=pd.DataFrame(rejects, columns=Reject._fields),
        notes=notes,
        settled=conversion.options,
    )


def check_content(mapping: dict[str, str], headers: list[str]) -> None:
    if not mapping.keys() & _CONTENT:
        raise InputError(
            f"has no column of review texts or ratings among {listed(headers)};"
            " name one with --column text=HEADER or --column rating=HEADER"
        )


def usable_rows(
    frame: pd.DataFrame, cells: pa.Table, mapping: dict[str, str], causes: dict[int, str]
) -> np.ndarray:
    """Rows that are reviews. Of the others, all but the empty ones are added to `causes`."""
    usable = np.zeros(len(frame), bool)
    for field in mapping.keys() & _CONTENT:
        usable |= frame[field].notna().to_numpy()
    hollow = np.flatnonzero(~usable)
    if len(hollow):
        for row, filled in zip(hollow.tolist(), filled_cells(cells.take(hollow)), strict=True):
            if filled:
                causes.setdefault(row, "has neither a text nor a rating")
    if "text" in mapping and "rating" not in mapping and len(mapping) > 1:
        for row in np.flatnonzero(frame["text"] == mapping["text"]).tolist():
            causes[row] = "repeats the header"
    if usable.any():
        last = len(usable) - 1 - int(usable[::-1].argmax())
        first_cell = next(iter(filled_cells(cells.slice(last, 1))[0].values()), "")
        has_text = "text" in frame and pd.notna(frame["text"].iloc[last])
        if _TOTALS.fullmatch(first_cell.strip()) and not has_text:
            causes[last] = "is a row of totals"
    usable[list(causes)] = False
    return usable


def _without_repeats(
    table: pd.DataFrame, usable: np.ndarray, cells: Cells, causes: dict[int, str]
) -> tuple[pd.DataFrame, int]:
    rows, firsts, differs = settle_repeats(table)
    if not len(rows):
        return table, 0
    if differs.any():
        origin = np.flatnonzero(usable)
        lines = cells.lines(origin[firsts[differs]])
        ids = table["review_id"].iloc[rows[differs]]
        for row, review_id, line in zip(origin[rows[differs]].tolist(), ids, lines, strict=True):
            causes[row] = f"review id {quoted(review_id)} is on line {line} with other content"
    return table.drop(index=rows).reset_index(drop=True), int((~differs).sum())


def _rejects(cells: Cells, causes: dict[int, str]) -> list[Reject]:
    if not causes:
        return sorted(cells.broken)
    rows = np.fromiter(causes, np.int64)
    shown = (to_json(filled).decode() for filled in filled_cells(cells.table.take(rows)))
    return sorted([*cells.broken, *map(Reject, cells.lines(rows).tolist(), causes.values(), shown)])


def _refuse_all(rejects: list[Reject]) -> None:
    if rejects:
        raise InputError(f"no row is readable; line {rejects[0].line}: {rejects[0].cause}")


def filled_cells(rows: pa.Table) -> list[dict[str, str]]:
    """Each row's cells that are not blank."""
    texts = pa.table(list(map(strings, rows.columns)), rows.column_names)
    return [
        {h: cell for h, cell in row.items() if cell and cell.strip()} for row in texts.to_pylist()
    ]
