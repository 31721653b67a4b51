"""Tables to CSV, JSON Lines or Parquet. A file appears whole or not at all."""

import gzip
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import numpy as np
import orjson
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam import threads
from netspam.errors import InputError

_FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".parquet": "parquet"}
_BATCH = 65_536
REASONS_TYPE = pa.list_(
    pa.struct({"code": pa.string(), "weight": pa.float64(), "message": pa.string()})
)
_FORMULA = r"^'*[=+\-@\t\r]"
"""Apostrophes before a formula sign get one more, so that guarding can be undone exactly."""


def check_output(path: str | Path) -> None:
    """Refuse a destination that cannot be written, before any work is spent."""
    if str(path) == "-":
        return
    _format_of(path)
    folder = Path(path).absolute().parent
    if Path(path).is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not folder.is_dir():
        raise InputError(f"{path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK):
        raise InputError(f"{path}: the folder {folder} is not writable")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """A temporary path that replaces `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        yield target  # a pipe or a device must not be replaced
        return
    temporary = target.with_name(f".{secrets.token_hex(4)}.{target.name[-100:]}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())  # some file systems report a full disk only now
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"{path}: not written: {cause}") from error
    finally:
        temporary.unlink(missing_ok=True)


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write in the format that the extension names; "-" is CSV on standard output."""
    if str(path) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(csv_chunks(frame))
        sys.stdout.buffer.flush()
        return
    check_output(path)
    kind = _format_of(path)
    with atomic_path(path) as temporary, ExitStack() as stack:
        file: Any = stack.enter_context(temporary.open("wb"))
        if str(path).lower().endswith(".gz"):
            file = stack.enter_context(gzip.GzipFile("", "wb", 4, file, mtime=0))
        if kind == "parquet":
            _write_parquet(frame, file)
        else:
            for chunk in csv_chunks(frame) if kind == "csv" else _json_chunks(frame):
                file.write(chunk)


def csv_chunks(frame: pd.DataFrame) -> Iterator[bytes]:
    """The frame as UTF-8 CSV in which no text can run as a spreadsheet formula."""
    headers = _quoted(pa.array([str(name) for name in frame.columns], pa.string()))
    yield ",".join(headers.to_pylist()).encode() + b"\n"
    for start in range(0, len(frame), _BATCH):
        batch = frame.iloc[start : start + _BATCH]
        cells = threads.each(_csv_cells, (values for _, values in batch.items()))
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        yield ("\n".join(lines.to_pylist()) + "\n").encode()


def unguard(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text as it was before `csv_chunks` guarded it."""
    guarded = f"^'({_FORMULA[1:]})"
    # Few texts start with an apostrophe, and fewer with a guard: that spares a copy of them all.
    candidates = cells.filter(pc.starts_with(cells, "'"))
    if not pc.any(pc.match_substring_regex(candidates, guarded)).as_py():
        return cells
    return pc.replace_substring_regex(cells, guarded, r"\1", max_replacements=1)


def to_json(value: Any) -> bytes:
    return orjson.dumps(value, _plain, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return value._asdict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value)
    if value is pd.NaT or value is pd.NA:
        return None
    return value.isoformat() if isinstance(value, datetime) else str(value)


def _format_of(path: str | Path) -> str:
    kind = _FORMATS.get(Path(str(path).lower().removesuffix(".gz")).suffix)
    if kind is None:
        raise InputError(f"{path}: end the output's name in .csv, .jsonl or .parquet")
    return kind


def _is_nested(values: pd.Series) -> bool:
    if isinstance(values.dtype, pd.ArrowDtype):
        return pa.types.is_nested(values.dtype.pyarrow_dtype)
    return values.dtype == object and any(
        issubclass(kind, list | tuple | dict | np.ndarray) for kind in set(map(type, values))
    )


def _distinct_cells(values: pd.Series) -> tuple[list[Any], np.ndarray]:
    """Each object once, and every row's place among them: most rows share one empty list."""
    cells = values.to_numpy(object)
    which, identities = pd.factorize(np.fromiter(map(id, cells), np.int64, len(cells)))
    example = np.empty(len(identities), np.int64)
    example[which] = np.arange(len(cells))
    return cells[example].tolist(), which


def _iso_times(values: pd.Series) -> pa.Array:
    codes, distinct = pd.factorize(values)
    moments = distinct.to_numpy("datetime64[us]")
    whole = np.datetime_as_string(moments, "s", "UTC")
    exact = np.datetime_as_string(moments, "us", "UTC")
    spelled = np.where(moments.astype(np.int64) % 1_000_000 == 0, whole, exact)
    return pa.array(spelled, pa.string()).take(pa.array(codes, mask=codes < 0))


def _csv_cells(values: pd.Series) -> pa.Array:
    if values.dtype.kind == "M":
        return _iso_times(values)
    if _is_nested(values):
        cells, which = _distinct_cells(values)
        spelled = [to_json(cell).decode() for cell in cells]
        known = [None if cell == "null" else cell for cell in spelled]
        return _quoted(pa.array(known, pa.string())).take(which)
    if values.dtype.kind in "biuf":
        return pa.array(values, from_pandas=True).cast(pa.string())
    return _quoted(pa.array(values.astype("str"), from_pandas=True).cast(pa.string()))


def _quoted(cells: pa.Array) -> pa.Array:
    cells = pc.replace_substring_regex(cells, f"({_FORMULA})", r"'\1", max_replacements=1)
    # Semicolons and tabs too: spreadsheets in some countries split cells at them.
    needs_quotes = pc.match_substring_regex(cells, r'[",;\t\r\n]')
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
    return pc.if_else(needs_quotes, quoted, cells)


def _json_chunks(frame: pd.DataFrame) -> Iterator[bytes]:
    names = [str(name) for name in frame.columns]
    for start in range(0, len(frame), _BATCH):
        columns = [
            _iso_times(values).to_pylist() if values.dtype.kind == "M" else values.tolist()
            for _, values in frame.iloc[start : start + _BATCH].items()
        ]
        rows = (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))
        yield b"\n".join(map(to_json, rows)) + b"\n"


def _write_parquet(frame: pd.DataFrame, file: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    columns = {str(name): _arrow_column(values) for name, values in frame.items()}
    pq.write_table(pa.table(columns), file)


def _arrow_column(values: pd.Series) -> pa.Array:
    if values.dtype != object or not _is_nested(values):
        return pa.array(values, from_pandas=True)
    cells, which = _distinct_cells(values)
    # Typed, so that a file in which nothing is hidden has the schema of any other.
    if values.name == "reasons":
        return pa.array(cells, REASONS_TYPE, from_pandas=True).take(which)
    return pa.array(orjson.loads(to_json(cells))).take(which)
