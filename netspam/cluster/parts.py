"""A folder of Parquet parts as one long table, of which a task reads any run of rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netspam.errors import InputError
from netspam.reading.cells import flattened
from netspam.reading.parquet import with_folder_columns
from netspam.reading.reader import naming
from netspam.reading.sources import data_files

_BATCH_ROWS = 8192
_BUFFER_BYTES = 1 << 20
_HINT = "--scheduler reads a folder of Parquet files"


class Footer(NamedTuple):
    rows: int
    size: int
    """Bytes, unpacked."""
    schema: pa.Schema


def part_names(source: Path) -> tuple[Path, list[str]]:
    """The folder and its parts, in the order in which one machine reads them."""
    with naming(source):
        if str(source) == "-" or not source.exists():
            raise InputError(f"no such folder; {_HINT}")
        folder, names = source.parent, [source.name]
        if source.is_dir():
            found = [p.relative_to(source).as_posix() for p in source.rglob("*") if p.is_file()]
            if not found:
                raise InputError(f"is empty; {_HINT}")
            folder, names = source, data_files(found)
        for name in names:
            if not name.lower().endswith(".parquet"):
                raise InputError(f"{name} is not Parquet; {_HINT}")
    return folder.resolve(), names


def read_footers(folder: Path, names: list[str]) -> list[Footer]:
    footers = []
    for name in names:
        with _opened(folder, name) as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            schema = with_folder_columns(flattened(file.schema_arrow.empty_table()), name).schema
            size = sum(group.total_byte_size for group in groups)
            footers.append(Footer(file.metadata.num_rows, size, schema.remove_metadata()))
    return footers


@dataclass(frozen=True)
class Parts:
    folder: Path
    names: list[str]
    starts: np.ndarray
    """The number of each part's first row, and last the number of rows."""
    schema: pa.Schema
    size: int

    @classmethod
    def of(cls, folder: Path, names: list[str], footers: list[Footer]) -> "Parts":
        schema = footers[0].schema
        for name, footer in zip(names, footers, strict=True):
            try:
                schema = pa.unify_schemas([schema, footer.schema], promote_options="permissive")
            except pa.ArrowException as error:
                raise InputError(
                    f"{folder / name}: its types disagree with the parts before it ({error})"
                ) from None
        starts = np.cumsum([0, *(footer.rows for footer in footers)])
        if not starts[-1]:
            raise InputError(f"{folder}: holds no reviews")
        return cls(folder, names, starts, schema, sum(footer.size for footer in footers))

    @cached_property
    def rows(self) -> int:
        return int(self.starts[-1])

    def runs(self, count: int) -> list[tuple[int, int]]:
        """All rows, in so many runs of equal length."""
        return [(self.rows * at // count, self.rows * (at + 1) // count) for at in range(count)]

    def place(self, row: int) -> tuple[str, int]:
        """The part that holds a row, and the row's number there, from 1."""
        part = int(self.starts.searchsorted(row, "right")) - 1
        return self.names[part], row - int(self.starts[part]) + 1

    def read(self, run: tuple[int, int], headers: list[str] | None = None) -> pa.Table:
        """The rows from `start` to before `stop`; all columns or the named ones."""
        start, stop = run
        schema = self.schema if headers is None else pa.schema(map(self.schema.field, headers))
        tables = [schema.empty_table()]
        for part in np.flatnonzero((self.starts[:-1] < stop) & (self.starts[1:] > start)):
            name, first = self.names[part], int(self.starts[part])
            with _opened(self.folder, name) as file:
                for batch in _batches(file, start - first, stop - first, schema.names):
                    batch.validate(full=True)
                    tables.append(conformed(with_folder_columns(flattened(batch), name), schema))
        return pa.concat_tables(tables)


def _batches(file: pq.ParquetFile, start: int, stop: int, headers: list[str]) -> Iterator[pa.Table]:
    """A row group may be larger than memory, so it is never read in one go."""
    stored = file.schema_arrow
    plain = flattened(stored.empty_table()).column_names == stored.names
    columns = [name for name in stored.names if name in headers] if plain else None
    first = 0
    for group in range(file.num_row_groups):
        at, first = first, first + file.metadata.row_group(group).num_rows
        if at >= stop or first <= start:
            continue
        for batch in file.iter_batches(_BATCH_ROWS, [group], columns or None, use_threads=False):
            if at + len(batch) > start:
                yield pa.Table.from_batches([batch[max(start - at, 0) : stop - at]])
            at += len(batch)
            if at >= stop:
                break


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """The table with the schema's columns and types, blank where it lacks one."""
    columns = [
        table[field.name].cast(field.type)
        if field.name in table.column_names
        else pa.nulls(len(table), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)


@contextmanager
def _opened(folder: Path, name: str) -> Iterator[pq.ParquetFile]:
    path = folder / name
    try:
        with pq.ParquetFile(path, buffer_size=_BUFFER_BYTES, pre_buffer=False) as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: a worker cannot see it; all must share the folder") from None
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{path}: is not a readable Parquet file ({cause})") from None
