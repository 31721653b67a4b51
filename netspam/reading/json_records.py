"""JSON Lines and JSON documents: find the reviews in them and lay nested fields flat."""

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
from netspam.reading.header_words import header_words, is_reply
from netspam.reading.headers import PARENT, key, meanings

_MAX_DEPTH = 8
_BATCH = 20_000
_SMALL = 2**18
_ENVELOPES = {"data", "items", "results", "records", "rows", "edges", "hits", "list", "graph"}
_REVIEW_LISTS = {"review", "reviews", "userreviews", "avis", "bewertungen", "avaliacoes", "resenas"}
_ASIDE = re.compile("repl|respon|answer|photo|image|picture|video|media")
"""Lists that come with a review and hold none."""
_NAMING = {"product", "outlet", "id", "name", "title"}
_LABEL_KEYS = ("key", "name", "type", "category", "label", "question", "meta_key")
_VALUE_KEYS = ("value", "score", "rating", "answer", "meta_value")
_MOST_PARTS = 20
_INSPECTED_ITEMS = 5
_SENTENCE = re.compile(r"\w \w+ \w+,? \w|[\u3040-\u9fff]{6}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|1\d{9}(?:\d{3})?$")
_STRING_OR_LAST_COMMA = re.compile(r'("(?:[^"\\]|\\.)*+"?)|,(?=\s*[\]}])', re.S)
# Numbers stay as typed: a 21-digit id fits no number type.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)

Row = dict[str, Any]


def read_json(data: bytes) -> Cells:
    """Cells from UTF-8 text."""
    if len(data) > _SMALL and (cells := _read_regular_lines(data)):
        return cells
    lines = data.splitlines()
    broken: list[Reject] = []
    notes: list[str] = []
    if _is_line_by_line(lines):
        numbered = ((line, row) for line, value in _values(lines, broken) for row in _rows(value))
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
    return _rows(document, whole=True) if records is None else records


def _document_rows(data: bytes, broken: list[Reject], notes: list[str]) -> Iterator[Row]:
    text = re.sub(r"(?m)^[ \t]*(?://|```).*", "", data.decode())
    for document in _documents(text):
        if isinstance(document, dict):
            yield from _whole_rows(document, notes)
            continue
        for number, value in enumerate(document if isinstance(document, list) else [document], 1):
            if isinstance(value, dict):
                yield from _rows(value)
            else:
                broken.append(Reject(number, "is not a JSON object", _cell(value) or "null"))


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


def _rows(record: Row, whole: bool = False, depth: int = 0) -> Iterator[Row]:
    """The record itself, or the reviews listed inside it, each with the fields around it."""
    flat = _flat(record)
    nested = [name for name, value in flat.items() if type(value) is list]
    lists = [name for name in nested if _lists_reviews(name, flat[name])]
    if nested and not lists and not _has_text(flat):
        lists = [name for name in nested if _lists_unknown_reviews(name, flat[name], whole)]
    if lists and depth < _MAX_DEPTH:
        inner = max(lists, key=lambda name: (_last_key(name) in _REVIEW_LISTS, len(flat[name])))
        if _last_key(inner) in _REVIEW_LISTS or not _has_text(flat):
            beside = inner[: inner.rfind(".") + 1]
            outer = {PARENT + name.removeprefix(beside): value for name, value in flat.items()}
            around = {name: _cell(value) for name, value in outer.items() if _is_inherited(name)}
            for child in flat[inner]:
                for row in _rows(
                    child if isinstance(child, dict) else {"": child}, False, depth + 1
                ):
                    yield around | row
            return
    if whole and (listed := _transposed(record)):
        for child in listed:
            yield from _rows(child, False, depth + 1)
        return
    for name in nested:
        flat |= _opened(name, flat[name])
    yield {name: value if type(value) is str else _cell(value) for name, value in flat.items()}


def _is_inherited(name: str) -> bool:
    """Whether a field of the object around the reviews may say what they are about."""
    words = header_words(name.removeprefix(PARENT))
    return bool(meanings(name)) or (words.has("product", "outlet") and bool(words.last & _NAMING))


def _opened(name: str, items: list[Any]) -> Row:
    """Fields from a short list that is really one object: named values, or its separate parts."""
    if not 0 < len(items) <= _MOST_PARTS or _ASIDE.search(_last_key(name)):
        return {}
    fields: Row = {}
    for item in items:
        if type(item) is not dict:
            return {}
        label = next((item[n] for n in _LABEL_KEYS if type(item.get(n)) is str), None)
        value = next((item[n] for n in _VALUE_KEYS if n in item), None)
        # Only names that mean something, or a list of tags would make a column for each.
        if label and type(value) is str:
            known = header_words(label).has("overall", "rating", "liked", "disliked")
            part = {f"{name}.{label}": value} if known else {}
        else:
            part = _flat(item, f"{name}.", 1)
        if fields.keys() & part.keys():
            return {}
        fields |= part
    return fields


def _last_key(name: str) -> str:
    return key(name.rpartition(".")[2])


def _lists_reviews(name: str, items: list[Any]) -> bool:
    last = _last_key(name)
    if not items or not isinstance(items[0], dict):
        return not items and (last in _REVIEW_LISTS or last in _ENVELOPES)
    if last in _REVIEW_LISTS or last in _ENVELOPES:
        return True
    if _ASIDE.search(last) or "ratings" in last:
        return False
    fields = _flat(items[0])
    return _has_text(fields) or any(map(_names_reviews, fields))


def _names_reviews(name: str) -> bool:
    return key(name) in _REVIEW_LISTS or name.lower().endswith("reviews.review")


def _lists_unknown_reviews(name: str, items: list[Any], whole: bool, depth: int = 0) -> bool:
    """Whether a list's values look like reviews, or like things that each list reviews."""
    if not items or type(items[0]) is not dict or _ASIDE.search(_last_key(name)):
        return False
    for item in items[:_INSPECTED_ITEMS]:
        fields = _flat(item) if type(item) is dict else {}
        cells = {n: v for n, v in fields.items() if type(v) is str and not is_reply(n)}
        prose = any(_SENTENCE.search(cell[:200]) for cell in cells.values())
        rated = any(header_words(n).has("rating", "thumbs") for n in fields)
        dated = any(_DATE.match(cell) for cell in cells.values())
        # A list inside one of many records is more often its details, so it must show more.
        if (prose or rated) if whole else prose + rated + dated >= 2 and "." not in "".join(fields):
            return True
        inner = ((n, v) for n, v in fields.items() if type(v) is list and depth < 2)
        if any(_lists_unknown_reviews(n, v, whole, depth + 1) for n, v in inner):
            return True
    return False


def _has_text(flat: Row) -> bool:
    """Whether a record is a review itself. An envelope's "message" does not make it one."""
    fields = [meanings(name) for name, value in flat.items() if isinstance(value, str)]
    if any("text" in found and found["text"].tier <= 1 for found in fields):
        return True
    return {"text", "rating"} <= {field for found in fields for field in found}


def _transposed(record: Row) -> list[Row]:
    """Records from the other layouts that pandas writes: by column, by id, or split."""
    columns, data = record.get("columns"), record.get("data")
    if isinstance(columns, list) and isinstance(data, list):
        rows = (row for row in data if isinstance(row, list))
        return [dict(zip(map(str, columns), row, strict=False)) for row in rows]
    kinds = set(map(type, record.values()))
    if kinds == {dict} and not any(map(meanings, record)):
        return list(record.values())
    if kinds not in ({dict}, {list}) or len(set(map(len, record.values()))) > 1:
        return []
    cells = (value.values() if kinds == {dict} else value for value in record.values())
    return [dict(zip(record, row, strict=True)) for row in zip(*cells, strict=True)]


def _flat(record: Row, prefix: str = "", depth: int = 0) -> Row:
    flat = {}
    for name, value in record.items():
        if type(value) is dict and depth < _MAX_DEPTH:
            flat.update(_flat(value, f"{prefix}{name}.", depth + 1))
        else:
            flat[prefix + name] = value
    return flat


def _cell(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    try:
        return json.dumps(value, ensure_ascii=False)
    except RecursionError:
        return None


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
