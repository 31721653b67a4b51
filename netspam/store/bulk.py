"""Frames in and out of tables, by each database's fastest route.

Frames hold values as they are stored: times as Unix seconds, JSON as text, NaN for NULL.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from sqlalchemy import Boolean, Column, Connection, Index, Integer, Table, Text, exc, select

from netspam.store.database import is_postgres
from netspam.store.tables import Json

_BATCH = 20_000
_MAX_PARAMETERS = 999
"""The most that every build of SQLite takes in one statement."""


def insert(connection: Connection, table: Table, rows: pd.DataFrame) -> None:
    if len(rows):
        filled = [name for name in rows if rows[name].notna().any()]
        _insert(connection, table.name, _typed(table, rows[filled]))


def update(connection: Connection, table: Table, rows: pd.DataFrame) -> None:
    """Set the frame's columns in the rows that its `seq` names."""
    if not len(rows):
        return
    names = [name for name in rows if name != "seq"]
    values = _typed(table, rows[[*names, "seq"]])
    if not is_postgres(connection):
        settings = ", ".join(f'"{name}" = ?' for name in names)
        statement = f"UPDATE {table.name} SET {settings} WHERE seq = ?"
        connection.exec_driver_sql(statement, list(map(tuple, _grid(values).tolist())))
        return
    # Arrays, not a temporary table, which a role may have no right to make.
    columns = [table.c[name] for name in values.column_names]
    arrays = ", ".join(f"%b::{column.type.compile(connection.dialect)}[]" for column in columns)
    settings = ", ".join(f'"{name}" = incoming."{name}"' for name in names)
    connection.exec_driver_sql(
        f"UPDATE {table.name} SET {settings} "
        f"FROM unnest({arrays}) AS incoming ({_listed(values.column_names)}) "
        f"WHERE {table.name}.seq = incoming.seq "
        f"AND {table.name}.seq BETWEEN {rows['seq'].min()} AND {rows['seq'].max()}",
        tuple(_array(column, values[column.name]) for column in columns),
    )


def _array(column: Column[Any], values: pa.ChunkedArray) -> list[Any]:
    typed = values.cast(pa.bool_()) if isinstance(column.type, Boolean) else values
    return list(typed.to_pylist())


def read(connection: Connection, columns: Sequence[Column[Any]], *conditions: Any) -> pd.DataFrame:
    return _frame([_read(connection, select(*columns).where(*conditions))])


def covering(column: Column[int], seqs: Sequence[int]) -> Any:
    """A condition that `seqs` meet, and perhaps as many more: a range is quicker than a list."""
    low, high = min(seqs, default=0), max(seqs, default=0)
    return column.between(low, high) if high - low < 2 * len(seqs) else column.in_(seqs)


def read_all(connection: Connection, columns: Sequence[Column[Any]]) -> pd.DataFrame:
    """A whole table in the order of its first column, in short reads that block no vacuum."""
    query = select(*columns).order_by(columns[0]).limit(_BATCH)
    parts = [_read(connection, query)]
    while len(parts[-1]) == _BATCH:
        parts.append(_read(connection, query.where(columns[0] > parts[-1][0][-1].as_py())))
    return _frame(parts)


@contextmanager
def indexes_afterwards(connection: Connection, table: Table) -> Iterator[None]:
    """Sorting once builds an index several times faster than adding rows one by one."""
    if is_postgres(connection):
        # Preparing millions of rows takes longer than `stall_seconds` allows.
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '10min'")
    for index in table.indexes:
        index.drop(connection)
    yield
    if is_postgres(connection):
        connection.exec_driver_sql("SET LOCAL maintenance_work_mem = '256MB'")
    else:
        connection.exec_driver_sql("PRAGMA threads = 2")
    # Between two indexes that fit alike SQLite takes the later, so the partial ones come last.
    for index in sorted(table.indexes, key=_is_partial):
        index.create(connection)


def _is_partial(index: Index) -> bool:
    return index.dialect_kwargs.get("sqlite_where") is not None


def analyze(connection: Connection) -> None:
    """Tell PostgreSQL's planner about a large load now, not when it next vacuums."""
    if is_postgres(connection):
        names = "reviews (seq, reviewer_id, product_id, verdict, label), copy_keys, products"
        connection.exec_driver_sql(f"SET LOCAL default_statistics_target = 20; ANALYZE {names}")


def _arrow_type(column: Any) -> pa.DataType:
    if isinstance(column.type, Text | Json):
        return pa.large_string()
    if isinstance(column.type, Boolean):
        return pa.int8()
    return pa.int64() if isinstance(column.type, Integer) else pa.float64()


def _typed(table: Table, rows: pd.DataFrame) -> pa.Table:
    arrays = {name: pa.array(rows[name], from_pandas=True) for name in rows}
    return pa.table({name: arrays[name].cast(_arrow_type(table.c[name])) for name in arrays})


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _grid(values: pa.Table) -> np.ndarray:
    """Python objects, a row per row. SQLite stores NaN as NULL, and binds it faster than None."""
    grid = np.empty((len(values), values.num_columns), object)
    for position, column in enumerate(values.columns):
        grid[:, position] = column.to_numpy()
        if column.null_count:
            grid[column.is_null().to_numpy(), position] = np.nan
    return grid


def _insert(connection: Connection, table: str, values: pa.Table) -> None:
    target = f"{table} ({_listed(values.column_names)})"
    batches = (values.slice(start, _BATCH) for start in range(0, len(values), _BATCH))
    with driver_errors(connection), closing(connection.connection.cursor()) as cursor:
        driver: Any = cursor
        if is_postgres(connection):
            options = pyarrow.csv.WriteOptions(include_header=False)
            with driver.copy(f"COPY {target} FROM STDIN (FORMAT csv)") as copy:
                for batch in batches:
                    sink = pa.BufferOutputStream()
                    pyarrow.csv.write_csv(batch, sink, options)
                    copy.write(memoryview(sink.getvalue()))
            return
        # Many rows to a statement spare most of the cost of running one.
        width = values.num_columns
        together, row = _MAX_PARAMETERS // width, f"({', '.join('?' * width)})"
        for grid in map(_grid, batches):
            whole = len(grid) - len(grid) % together
            for part, count in ((grid[:whole], together), (grid[whole:], 1)):
                if len(part):
                    statement = f"INSERT INTO {target} VALUES {', '.join([row] * count)}"
                    cursor.executemany(statement, part.reshape(-1, count * width).tolist())


@contextmanager
def driver_errors(connection: Connection) -> Iterator[None]:
    """Raise the errors of the driver's own cursor as SQLAlchemy would."""
    driver_error = connection.dialect.loaded_dbapi.Error
    try:
        yield
    except driver_error as error:
        raise exc.DBAPIError.instance(None, None, error, driver_error) from None


def plain_rows(connection: Connection, query: Any, values: Any = None) -> list[tuple[Any, ...]]:
    """The driver's own tuples, which cost half as much as SQLAlchemy's rows."""
    with connection.execute(query, values) as result, driver_errors(connection):
        return list(result.cursor.fetchall())


def _read(connection: Connection, query: Any) -> pa.Table:
    rows = plain_rows(connection, query)
    columns = list(query.selected_columns)
    grid = np.empty((len(rows), len(columns)), object)
    if rows:
        grid[:] = rows
    arrays = (
        pa.array(grid[:, position], None if isinstance(c.type, Boolean) else _arrow_type(c))
        for position, c in enumerate(columns)
    )
    typed = {c.name: array.cast(_arrow_type(c)) for c, array in zip(columns, arrays, strict=True)}
    return pa.table(typed)


def _frame(parts: list[pa.Table]) -> pd.DataFrame:
    return pa.concat_tables(parts).to_pandas()
