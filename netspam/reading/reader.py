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
from netspam.identifiers import doubts
from netspam.reading import losses
from netspam.reading.cells import Cells, Reject, flattened, quoted, strings
from netspam.reading.choices import MappingError, listed
from netspam.reading.conversion import Conversion
from netspam.reading.formats import read_cells
from netspam.reading.mapping import choose_mapping
from netspam.reading.options import DEFAULTS, ReadOptions
from netspam.reading.repeats import settle_repeats
from netspam.reading.replies import reply_rows
from netspam.reading.withholding import Withholding
from netspam.reading.writing import to_json
from netspam.reviews import RatingScale, review_table

_CONTENT = ("text", "title", "rating")
_PREVIEW_ROWS = 5
_TOTALS = re.compile(r"(?:grand )?totals?:?|sum|summe|gesamt|average|合计|总计", re.I)


@dataclass(frozen=True)
class Reading:
    """A file's reviews, and how they were read.

    Attributes:
        table: The review table.
        mapping: The header that each field was read from.
        headers: All of the file's headers.
        rating_scale: The scale of most ratings.
        rows_read: The reviews, repeats, replies and rejects together.
        repeats: How many rows said the same as an earlier one.
        rejects: The `line`, `cause` and `row` of each unreadable row.
        notes: Sentences about what was inferred. Those about a possible loss begin "warning: ".
        settled: Options that leave nothing to infer, to read more parts of the same data alike.
        replies: How many rows were answers to a review.

    Example:
        >>> from netspam.reading import read_frame
        >>> reading = read_frame(pd.DataFrame({"Hotel": ["Aurora"], "Stars": ["4 of 5"]}))
        >>> reading.mapping
        {'rating': 'Stars', 'name': 'Hotel'}
    """

    table: pd.DataFrame
    mapping: dict[str, str]
    headers: list[str]
    rating_scale: RatingScale
    rows_read: int
    repeats: int
    rejects: pd.DataFrame
    notes: list[str]
    settled: ReadOptions = DEFAULTS
    replies: int = 0


@dataclass(frozen=True)
class Preview:
    """How a file would be read, as `preview` gives it.

    Attributes:
        headers: All of the file's headers.
        mapping: The header of each field, as far as it could be settled.
        rows: The first few rows, a cell for each header.
        problem: Why the file cannot be read as it is, if so.

    Example:
        >>> preview("absent.csv").problem
        'the file: No such file or directory'
    """

    headers: list[str]
    mapping: dict[str, str]
    rows: list[list[str]]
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

    Repeated rows and shops' replies are dropped. Unreadable rows are left out with a warning, and
    so is a field that seems lost. What is not given is inferred.

    Args:
        path: A file, a folder, or "-" for standard input.
        columns: The header of each field, such as `{"text": "Comment"}`.
        rating_scale: The lowest and highest rating, such as "1-10".
        date_order: "dmy" or "mdy", for dates such as 03/04/2024.
        encoding: Such as "cp1250".
        spam_value: The label that means spam. Every other label then means genuine.
        extra_columns: Headers of numeric columns to keep.

    Raises:
        InputError: The file is unreadable or ambiguous.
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
    for note in reading.notes:
        if note.startswith(losses.WARNING):
            warnings.warn(f"{path}: {note.removeprefix(losses.WARNING)}", stacklevel=2)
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
            first = filled_cells(cells.table[:_PREVIEW_ROWS])
            try:
                mapping = choose_mapping(cells.table, options, [])
            except MappingError as error:
                mapping = error.mapping
                raise
            finally:
                shown = map(Withholding(headers, mapping).cells, first)
                rows = [[row.get(h, "") for h in headers] for row in shown]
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
    check_content(mapping, headers, notes)
    conversion = Conversion(cells.table, mapping, options, notes)
    frame, causes = conversion.frame(), conversion.causes
    replies = reply_rows(cells.table, frame)
    usable = usable_rows(frame, cells.table, mapping, causes, replies)
    table = review_table(frame if usable.all() else frame[usable], options.extra_columns)
    table, repeats = _without_repeats(table, usable, cells, causes)
    rejects = _rejects(cells, causes, Withholding(headers, mapping))
    notes += [losses.WARNING + doubt for doubt in doubts.of_table(table)]
    if table.empty:
        _refuse_all(rejects)
    if not conversion.verbatim:
        notes += losses.mostly_empty(table, mapping)
    return Reading(
        table=table,
        mapping=mapping,
        headers=headers,
        rating_scale=conversion.scale,
        rows_read=len(table) + repeats + len(rejects) + int(replies.sum()),
        repeats=repeats,
        rejects=pd.DataFrame(rejects, columns=Reject._fields),
        notes=sorted(notes, key=lambda note: note.startswith((losses.WARNING, losses.NO_PRODUCT))),
        settled=conversion.options,
        replies=int(replies.sum()),
    )


def check_content(mapping: dict[str, str], headers: list[str], notes: Sequence[str] = ()) -> None:
    if not mapping.keys() & _CONTENT:
        leads = (n.partition("; ")[2] for n in notes if re.search('--column "(?:text|rating)=', n))
        fix = next(leads, "name one with --column text=HEADER or --column rating=HEADER")
        raise InputError(f"has no column of review texts or ratings among {listed(headers)}; {fix}")


def usable_rows(
    frame: pd.DataFrame,
    cells: pa.Table,
    mapping: dict[str, str],
    causes: dict[int, str],
    replies: np.ndarray | None = None,
) -> np.ndarray:
    """Rows that are reviews. The others are added to `causes`, unless empty or `replies`."""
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
    if replies is not None:
        usable &= ~replies
        for row in np.flatnonzero(replies).tolist():
            causes.pop(row, None)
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


def _rejects(cells: Cells, causes: dict[int, str], private: Withholding) -> list[Reject]:
    broken = list(map(private.broken, cells.broken))
    if not causes:
        return sorted(broken)
    rows = np.fromiter(causes, np.int64)
    shown = (to_json(private.cells(row)).decode() for row in filled_cells(cells.table.take(rows)))
    why = map(private.cause, causes.values())
    return sorted([*broken, *map(Reject, cells.lines(rows).tolist(), why, shown)])


def _refuse_all(rejects: list[Reject]) -> None:
    if rejects:
        raise InputError(f"no row is readable; line {rejects[0].line}: {rejects[0].cause}")


def filled_cells(rows: pa.Table) -> list[dict[str, str]]:
    """Each row's cells that are not blank."""
    texts = pa.table(list(map(strings, rows.columns)), rows.column_names)
    return [
        {h: cell for h, cell in row.items() if cell and cell.strip()} for row in texts.to_pylist()
    ]
