"""Tell a file's format from its content, whatever its name, and read its cells."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa

from netspam.errors import InputError
from netspam.reading import pages, sources
from netspam.reading.cells import Cells, strings
from netspam.reading.decoding import to_utf8
from netspam.reading.delimited import read_delimited
from netspam.reading.headers import FILE_COLUMN
from netspam.reading.json_records import read_document, read_json
from netspam.reading.options import ReadOptions
from netspam.reading.xml_records import is_xml, parse_xml

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(
    rb"""(?:\s*+(?://|```)[^\r\n]*+)*+\s*+(?:\{|\[\s*[\[\]{"]|\[\s*(?:-?\d[\d.]*|null)\s*[,\]])"""
)
_JSON_AFTER_A_BAD_LINE = re.compile(rb'[^\n]*\n\{"[^"\n]+" ?:.*\}\r?\n\{"')
_MARKUP = re.compile(
    rb"\s*<(?:[!?]|html|head|body|div|script|meta|section|article|main|span)", re.I
)
_SCHEMA_ORG = re.compile(rb'"@context"\s*:[^,]{0,40}schema\.org')
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1a]")
_FORMATS = "CSV, JSON, XML, Parquet, Excel or HTML"


def read_cells(path: str | Path, options: ReadOptions) -> Cells:
    if str(path) != "-" and Path(path).is_dir():
        return _folder_cells(Path(path), options)
    cells = cells_of_bytes(sources.load(path, options.max_bytes), options)
    pa.default_memory_pool().release_unused()  # the parsers' buffers
    return cells


def cells_of_bytes(
    data: bytes, options: ReadOptions, allowance: sources.Allowance | None = None
) -> Cells:
    is_member = allowance is not None
    allowance = allowance or sources.Allowance(len(data), options.max_bytes)
    data = sources.decompressed(data, allowance)
    named = [header for header in options.columns.values() if header]
    if data.startswith(b"PAR1"):
        from netspam.reading.parquet import read_parquet

        return read_parquet(data, allowance)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06", _OLD_EXCEL)):
        from netspam.reading.workbooks import checked_workbook, read_workbook

        if data.startswith(_OLD_EXCEL):
            return read_workbook(data, named)
        archive = sources.open_zip(data)
        if "xl/workbook.xml" in archive.namelist():
            return read_workbook(checked_workbook(data, archive, allowance), named)
        if is_member:
            raise InputError("is an archive inside an archive; unpack it first")
        names = sources.data_files(archive.namelist())
        return _joined(names, lambda n: sources.member(archive, n, allowance), options, allowance)
    return _text_cells(data, options, named)


def _text_cells(data: bytes, options: ReadOptions, named: list[str]) -> Cells:
    notes: list[str] = []
    decode = pages.decode_page if _MARKUP.match(data[:4096]) else to_utf8
    data = decode(data, options.encoding, notes)
    head = data[:4096]
    if head.startswith(b"%PDF") or len(_CONTROL.findall(head)) > 4 + len(head) // 50:
        raise InputError(f"is not a {_FORMATS} file")
    if is_xml(data):
        cells = read_document(parse_xml(data), len(data))
    elif _MARKUP.match(head):
        cells = pages.read_page(data)
    elif _JSON.match(head) or _JSON_AFTER_A_BAD_LINE.match(head):
        linked = pages.read_json_ld(data) if _SCHEMA_ORG.search(head) else None
        cells = linked or read_json(data)
    else:
        cells = read_delimited(data, named)
    cells.notes[:0] = notes
    return cells


def _folder_cells(folder: Path, options: ReadOptions) -> Cells:
    files = {
        path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()
    }
    # A browser saves a page's frames and scripts in a folder beside it.
    names = sources.data_files([name for name in files if "_files/" not in name])
    if all(name.lower().endswith(".parquet") for name in names):
        from netspam.reading.parquet import read_parquet_folder

        return read_parquet_folder(folder, names)
    size = sum(files[name].stat().st_size for name in names)
    allowance = sources.Allowance(size, options.max_bytes)
    return _joined(names, lambda n: sources.load(files[n], options.max_bytes), options, allowance)


def _joined(
    names: list[str],
    load: Callable[[str], bytes],
    options: ReadOptions,
    allowance: sources.Allowance,
) -> Cells:
    """Several files of one layout as one table."""
    parts = []
    for name in names:
        try:
            parts.append(cells_of_bytes(load(name), options, allowance))
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    if len(parts) == 1:
        return parts[0]
    widest = max((set(part.table.column_names) for part in parts), key=len)
    tables, broken = [], []
    for name, part in zip(names, parts, strict=True):
        if not set(part.table.column_names) <= widest:
            raise InputError(
                f"holds files with different columns, such as {name}; read one of them"
            )
        columns = dict(zip(part.table.column_names, map(strings, part.table.columns), strict=True))
        tables.append(pa.table({FILE_COLUMN: pa.repeat(name, len(part.table))} | columns))
        broken += [reject._replace(cause=f"{name}: {reject.cause}") for reject in part.broken]

    def lines(rows: np.ndarray) -> np.ndarray:
        return np.concatenate([part.lines(np.arange(len(part.table))) for part in parts])[rows]

    notes = [f"read {len(parts):,} files as one", *{n: 0 for part in parts for n in part.notes}]
    return Cells(pa.concat_tables(tables, promote_options="default"), lines, broken, notes)
