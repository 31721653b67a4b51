"""JSON Lines and JSON documents to cells."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json as arrow_json

from netspam.errors import InputError
from netspam.reading.cells import (
    CELL_BYTES,
    Cells,
    Reject,
    check_spread,
    check_width,
    column_names,
    flattened,
)
from netspam.reading.feeds import feed_records
from netspam.reading.nesting import Row, as_cell, review_rows

_BATCH = 20_000
_SMALL = 2**18
_STRING_OR_LAST_COMMA = re.compile(r'("(?:[^"\\]|\\.)*+"?)|,(?=\s*[\]}])', re.S)
# Numbers stay as typed: a 21-digit id fits no number type.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)


def read_json(data: bytes) -> Cells:
    """Cells from UTF-8 text."""
    if len(data) > _SMALL and (cells := _read_regular_lines(data)):
        return cells
    lines = data.splitlines()
    broken: list[Reject] = []
    notes: list[str] = []
    if _is_line_by_line(lines):
        numbered = (
            (line, row) for line, value in _values(lines, broken) for row in review_rows(value)
        )
        cells = cells_of_rows(numbered, len(data))
    else:
        cells = cells_of_rows(enumerate(_document_rows(data, broken, notes), 1), len(data))
    cells.broken, cells.notes = broken, notes
    return cells


def read_document(document: Row, file_size: int) -> Cells:
    """Cells from nested records that are parsed already."""
    notes: list[str] = []
    cells = cells_of_rows(enumerate(_whole_rows(document, notes), 1), file_size)
    cells.notes = notes
    return cells


def cells_of_rows(rows: Iterable[tuple[int, Row]], file_size: int) -> Cells:
    """Cells from numbered flat records, which need not share their keys."""
    parts, batch = [], []
    lines: list[int] = []
    names: dict[str, None] = {}
    characters = 0
    for line, row in rows:
        if not row.keys() <= names.keys():
            names.update(dict.fromkeys(row))
            check_width(len(names))
        characters += sum(map(len, filter(None, row.values())))
        check_spread(characters + CELL_BYTES * len(names) * len(lines), file_size)
        lines.append(line)
        batch.append(row)
        if len(batch) == _BATCH:
            parts.append(_table(batch, names))
            batch = []
    table = pa.concat_tables([*parts, _table(batch, names)], promote_options="default")
    table = table.rename_columns(column_names(table.column_names))
    return Cells(table, np.array(lines, np.int64).take)


def _table(rows: list[Row], names: dict[str, None]) -> pa.Table:
    columns = [_column([row.get(name) for row in rows]) for name in names]
    return pa.table(columns, column_names([_encodable(name) for name in names]))


def _column(cells: list[str | None]) -> pa.Array:
    try:
        return pa.array(cells, pa.large_string())
    except UnicodeEncodeError:  # half of an emoji, where a scraper cut the text
        return pa.array([cell and _encodable(cell) for cell in cells], pa.large_string())


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _decode(text: str) -> Any:
    try:
        try:
            return _DECODER.decode(text)
        except json.JSONDecodeError as error:
            if "Extra data" in error.msg:
                raise
            return _DECODER.decode(_STRING_OR_LAST_COMMA.sub(lambda m: m[1] or " ", text))
    except RecursionError:
        raise json.JSONDecodeError("Nested too deeply", text, 0) from None


def _is_line_by_line(lines: list[bytes]) -> bool:
    filled = [line for line in lines[:20] if line.strip() and not _is_remark(line)]
    if not filled or filled[0].strip() == b"{" or filled[0].lstrip().startswith(b"["):
        return False
    if len(filled) > 1 and filled[0].rstrip().endswith(b"["):
        return False
    return 2 * sum(line.lstrip().startswith(b"{") for line in filled) >= len(filled) > 1


def _is_remark(line: bytes) -> bool:
    return line.lstrip().startswith((b"//", b"```"))


def _values(lines: list[bytes], broken: list[Reject]) -> Iterator[tuple[int, Row]]:
    for number, line in enumerate(lines, 1):
        text = line.decode().strip().removesuffix(",")
        if not text or (text[0] != "{" and _is_remark(line)):
            continue
        try:
            value = _decode(text)
        except json.JSONDecodeError as error:
            broken.append(Reject(number, f"is not JSON: {error.msg.removesuffix(' at')}", text))
            continue
        if isinstance(value, dict):
            yield number, value
        else:
            broken.append(Reject(number, "is not a JSON object", text))


def _whole_rows(document: Row, notes: list[str]) -> Iterable[Row]:
    records = feed_records(document, notes)
    return review_rows(document, whole=True) if records is None else records


def _document_rows(data: bytes, broken: list[Reject], notes: list[str]) -> Iterator[Row]:
    text = re.sub(r"(?m)^[ \t]*(?://|```).*", "", data.decode())
    for document in _documents(text):
        if isinstance(document, dict):
            yield from _whole_rows(document, notes)
            continue
        for number, value in enumerate(document if isinstance(document, list) else [document], 1):
            if isinstance(value, dict):
                yield from review_rows(value)
            else:
                broken.append(Reject(number, "is not a JSON object", as_cell(value) or "null"))


def _documents(text: str) -> list[Any]:
    """One value, or several in a row as `jq` and appending scrapers write them."""
    try:
        try:
            return [_decode(text)]
        except json.JSONDecodeError as error:
            if "Extra data" not in error.msg:
                raise
        documents, end = [], 0
        while start := re.compile(r"[^\s,]").search(text, end):
            document, end = _DECODER.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place} is not JSON: {error.msg.removesuffix(' at')}") from error
    except RecursionError:
        raise InputError("is nested too deeply") from None
    return documents


def _read_regular_lines(data: bytes) -> Cells | None:
    """Through Arrow, if every line is one record with the keys and types of the first ones."""
    head = data[: data.rfind(b"\n", 0, _SMALL) + 1]
    if not head.startswith(b"{") or re.search(rb"\[\s*[{\[]|(?:\{[^{}\n]*){9}", head):
        return None
    try:
        # Fixing the schema keeps a file of ever new keys from growing a column for each.
        kinds = _as_typed(pa.struct(arrow_json.read_json(io.BytesIO(head)).schema))
        layout = arrow_json.ParseOptions(
            explicit_schema=pa.schema(kinds), unexpected_field_behavior="error"
        )
        lines = data.count(b"\n") + (data[-1:] != b"\n")
        width = flattened(pa.schema(kinds).empty_table()).num_columns
        check_spread(CELL_BYTES * width * lines, len(data))
        table = flattened(arrow_json.read_json(pa.BufferReader(data), parse_options=layout))
        table.validate(full=True)
    except (pa.ArrowException, UnicodeError):
        return None
    for column in table.columns:
        if pa.types.is_floating(column.type) and (np.abs(column.to_numpy()) >= 2**53).any():
            return None
    return Cells(table) if len(table) == lines else None


def _as_typed(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(kind):
        return pa.struct([(inner.name, _as_typed(inner.type)) for inner in kind])
    if pa.types.is_list(kind):
        return pa.list_(_as_typed(kind.value_type))
    return pa.string() if pa.types.is_timestamp(kind) or pa.types.is_null(kind) else kind
