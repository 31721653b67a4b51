"""A file's cells before they have a meaning: what every format is read into."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netspam.errors import InputError
from netspam.reading.writing import to_json

MAX_COLUMNS = 2_000
CELL_BYTES = 8
_FREE_SPREAD = 128 * 2**20
_BATCH_CELLS = 500_000


class Reject(NamedTuple):
    line: int
    cause: str
    row: str


@dataclass
class Cells:
    table: pa.Table
    lines: Callable[[np.ndarray], np.ndarray] = lambda rows: rows + 1
    """Where rows start in the file. A function, because it is asked only about rejects."""
    broken: list[Reject] = field(default_factory=list)
    """Rows that could not be split into cells."""
    notes: list[str] = field(default_factory=list)


class TableBuilder:
    """Collects rows of strings, holding only a batch of them as Python objects."""

    def __init__(self, headers: Sequence[str]) -> None:
        self._schema = pa.schema([(name, pa.large_string()) for name in column_names(headers)])
        self._rows: list[Sequence[str]] = []
        self._parts = [self._schema.empty_table()]
        self._lines: list[int] = []
        self._batch = _BATCH_CELLS // max(len(headers), 1)

    def add(self, line: int, row: Sequence[str]) -> None:
        self._rows.append(row)
        self._lines.append(line)
        if len(self._rows) >= self._batch:
            self._flush()

    def finish(self) -> Cells:
        self._flush()
        return Cells(pa.concat_tables(self._parts), np.array(self._lines, np.int64).take)

    def _flush(self) -> None:
        if self._rows:
            columns = [
                pa.array(cells, pa.large_string()) for cells in zip(*self._rows, strict=True)
            ]
            self._parts.append(pa.table(columns, schema=self._schema))
            self._rows = []


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"has more than {MAX_COLUMNS:,} columns")


def spread_limit(file_size: int) -> int:
    """The most bytes that a file's cells may take. Every cell takes `CELL_BYTES`, even if empty."""
    return _FREE_SPREAD + 20 * file_size


def check_spread(cell_bytes: int, file_size: int) -> None:
    if cell_bytes > spread_limit(file_size):
        raise InputError("makes a table over 20 times its size, of empty or repeated cells")


def column_names(headers: Sequence[str]) -> list[str]:
    """Trimmed headers, made distinct so that a flag can name each."""
    check_width(len(headers))
    names: dict[str, None] = {}
    for place, header in enumerate(headers, 1):
        name = header.strip() or f"({place})"
        while name in names:
            name = f"{name} ({place})"
        names[name] = None
    return list(names)


def flattened(table: pa.Table) -> pa.Table:
    """Nested fields as columns of their own, named `outer.inner`."""
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    return table.rename_columns(column_names(table.column_names))


def strings(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Any column as text. Whole numbers have no decimals, and lists are JSON."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type):
        numbers = column.cast(pa.float64()).to_numpy()
        whole = (np.abs(numbers) < 2**63) & (numbers == np.floor(numbers))
        digits = pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string())
        others = pa.array(column.to_numpy(), from_pandas=True).cast(pa.string())
        column = pa.chunked_array([pc.if_else(whole, digits, others)])
    try:
        return column.cast(pa.large_string())
    except pa.ArrowException:
        return pa.chunked_array([list(map(_spelled, column.to_pylist()))], pa.large_string())


def _spelled(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return to_json(value).decode() if isinstance(value, list | dict | tuple) else str(value)


def distinct(column: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """A code per row and the trimmed text of each code, so that each value is parsed once."""
    if not (pa.types.is_integer(column.type) or pa.types.is_float64(column.type)):
        column = strings(column)
    if not len(column):
        return np.zeros(0, np.int32), pa.array([], pa.large_string())
    encoded = pc.dictionary_encode(column, null_encoding="encode")
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    values = strings(pa.chunked_array([encoded.chunks[-1].dictionary]))
    return codes, pc.utf8_trim_whitespace(values.fill_null("")).combine_chunks()


def flags(mask: pa.Array | pa.ChunkedArray) -> np.ndarray:
    return np.asarray(mask.fill_null(False), dtype=bool)


def quoted(value: Any) -> str:
    """A cell as messages show it."""
    text = str(value)
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
