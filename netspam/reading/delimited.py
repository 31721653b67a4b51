"""CSV with any usual separator. Clean files go through Arrow; untidy ones are mended row by row."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from netspam.errors import InputError
from netspam.reading.cells import (
    CELL_BYTES,
    Cells,
    Reject,
    TableBuilder,
    check_spread,
    column_names,
    spread_limit,
)
from netspam.reading.headers import NO_HEADER, find_header, header_strength, is_data
from netspam.reading.writing import unguard

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"
_HEAD_LINES = 50
_QUOTED_ROWS = 3
_WIDE_HEADER = 20
_HEAD_BYTES = 2**20
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n|\Z)")


def read_delimited(data: bytes, named: Sequence[str] = ()) -> Cells:
    """Cells from UTF-8 text. If `named` holds only numbers, the columns go by number."""
    csv.field_size_limit(2**31 - 1)  # the default would refuse a long review
    head = _head(data)
    lines = [line.decode(errors="replace") for line in head]
    by_number = bool(named) and all(name.isdecimal() for name in named)
    separator, place = _layout(lines, () if by_number else named)
    if b"'" in data[:_HEAD_BYTES] and _has_single_quotes(lines[place:], separator):
        data = _double_quoted(data, separator)
        head = _head(data)
        lines = [line.decode(errors="replace") for line in head]
    headers = _split(lines[place], separator)
    headerless = not named and len(headers) > 1 and is_data(headers)
    padded = len(headers) > 1 and f"{separator} " in lines[place]
    if by_number or headerless:
        place = place + 1 if header_strength(headers, ()) > 1 else 0
        headers = [str(number + 1) for number in range(len(headers))]
    else:
        place += 1
    if len(headers) == 1:
        separator = _NO_SEPARATOR
    body = pa.py_buffer(data)[sum(map(len, head[:place])) :]
    cells = None
    # Arrow makes a row of every empty line, which only a wide header can make costly.
    line_ends = max(map(data.count, b"\r\n")) if len(headers) > _WIDE_HEADER else 0
    sparse = CELL_BYTES * len(headers) * line_ends > spread_limit(len(data))
    if not padded and not sparse and (b'"' not in data or _quotes_are_sound(body, separator)):
        cells = _read_clean(body, headers, separator, place + 1)
    if cells is None:
        cells = _read_untidy(body, headers, separator, place + 1, padded)
    cells.table = pa.table(list(map(unguard, cells.table.columns)), cells.table.column_names)
    if headerless:
        cells.notes.append(NO_HEADER)
    return cells


def _head(data: bytes) -> list[bytes]:
    return [found[0] for found in islice(_LINE.finditer(data, 0, _HEAD_BYTES), _HEAD_LINES)]


def _has_single_quotes(lines: list[str], separator: str) -> bool:
    """Whether cells are quoted as 'a, b', as Weka and SQL dumps do. `lines` begin at the header."""
    if not any(line[:1] == "'" or f"{separator}'" in line for line in lines):
        return False
    plain = [_split(line, separator) for line in lines if line.strip()]
    mended = (_double_quoted(line.encode(), separator).decode() for line in lines if line.strip())
    fitting = sum(len(_split(line, separator)) == len(plain[0]) for line in mended)
    whole = [row for row in plain if len(row) == len(plain[0])]
    if fitting != len(whole):
        return fitting > len(whole) and not any(f'{separator}"' in line for line in lines)
    # One text in quotes may be a quotation, but not every cell of a column.
    columns = zip(*whole[1:], strict=True) if len(whole) > _QUOTED_ROWS else ()
    return any(all(re.fullmatch("'.*'", cell) for cell in cells) for cells in (whole[0], *columns))


def _double_quoted(data: bytes, separator: str) -> bytes:
    ends = re.escape(separator).encode() + rb"\r\n"
    cell = rb"(?<![^%b])'((?:[^'\\\r\n]|\\.?|''(?![%b]|\Z)|'(?![%b]|\Z))*+)(')?" % ((ends,) * 3)

    def requoted(found: re.Match[bytes]) -> bytes:
        text = re.sub(rb"['\\]'", b"'", found[1]).replace(b'"', b'""')
        return b'"%b"' % text if found[2] else found[0]

    return re.sub(cell, requoted, data)


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.rstrip("\r\n")], delimiter=separator, skipinitialspace=True), [])


def _layout(lines: list[str], named: Sequence[str]) -> tuple[str, int]:
    """The separator, and the place of the header among the lines."""
    declared = re.fullmatch(r'"?sep=([ -!#-~\t])"?\s*', lines[0], re.I)
    found = {
        separator: find_header([_split(line, separator) for line in lines], named)
        for separator in (declared[1].strip(" ") or "," if declared else _SEPARATORS)
    }
    separator = max(found, key=lambda separator: found[separator][1])
    place, (_, width) = found[separator]
    if not width:
        raise InputError("is empty")
    return separator, place


def _quotes_are_sound(body: pa.Buffer, separator: str) -> bool:
    """Arrow lets a stray quote swallow the rows after it without a word, so look first."""
    ends = rf"\x{ord(separator):02x}\r\n"
    cell = rf'(?:"(?:[^"]|"")*"|[^"{ends}][^{ends}]*)?'
    offsets = pa.array([0, body.size], pa.int64()).buffers()[1]
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, body])
    return pc.match_substring_regex(whole, rf"\A(?:{cell}[{ends}])*{cell}\z")[0].as_py()


def _read_clean(body: pa.Buffer, headers: list[str], separator: str, first: int) -> Cells | None:
    names = column_names(headers)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, block_size=4 * 2**20),
            # Empty lines stay, as empty rows, so that line numbers can be worked out later.
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.large_string())
            ),
        )
    except pa.ArrowInvalid:
        return None

    def lines(rows: np.ndarray) -> np.ndarray:
        heights = np.ones(len(table), np.int64)
        for column in table.columns:
            if pc.any(pc.match_substring_regex(column, r"[\r\n]")).as_py():
                heights += pc.count_substring_regex(column, r"\r\n?|\n").to_numpy()
        return (first + np.cumsum(heights) - heights)[rows]

    return Cells(table, lines)


def _read_untidy(
    body: pa.Buffer, headers: list[str], separator: str, first: int, padded: bool
) -> Cells:
    lines = io.TextIOWrapper(io.BytesIO(body), "utf-8", "replace", newline="").readlines()
    width = len(headers)
    # A header may end in separators that the rows lack.
    needed = max(place for place, header in enumerate(headers, 1) if header.strip())
    builder, broken, short, whole = TableBuilder(headers), [], [], 0
    for start, end, row in _records(lines, separator, width, padded):
        if not any(map(str.strip, row or ["?"])) or lines[start].startswith("```"):
            continue
        if row and len(row) >= needed and not any(map(str.strip, row[width:])):
            check_spread(CELL_BYTES * width * whole, body.size)
            builder.add(first + start, (row + [""] * width)[:width] if len(row) != width else row)
            whole += 1
            continue
        cause = f"has {len(row)} cells, not {width}" if row else "has an unmatched quote"
        reject = Reject(first + start, cause, "".join(lines[start:end]).rstrip("\r\n"))
        if row and len(row) < needed:
            short.append((reject, row))
        else:
            broken.append(reject)
    # Some programs leave out empty cells at the end of every row.
    if len(short) > whole and min(len(row) for _, row in short) > 1:
        check_spread(CELL_BYTES * width * len(short), body.size)
        for reject, row in short:
            builder.add(reject.line, row + [""] * (width - len(row)))
    else:
        broken += [reject for reject, _ in short]
    cells = builder.finish()
    order = np.argsort(numbers := cells.lines(np.arange(len(cells.table))), kind="stable")
    table = cells.table.take(order) if short else cells.table
    return Cells(table, numbers[order].take, broken)


def _records(
    lines: list[str], separator: str, width: int, padded: bool
) -> Iterator[tuple[int, int, list[str] | None]]:
    """Each record's first and last line and its cells. A stray quote spoils one line only."""
    start = 0
    lines_to_reread = 10 * len(lines) + 10_000  # or stray quotes would take quadratic time
    while start < len(lines):
        base, stop = start, len(lines) if lines_to_reread > 0 else start + 1
        rest = map(lines.__getitem__, range(base, stop))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=padded, strict=True)
        try:
            for row in reader:
                end = base + reader.line_num
                if (
                    end - start > 1
                    and len(row) != width
                    and _stands_alone(lines[start + 1], separator, width)
                ):
                    break
                yield start, end, row or [""]
                start = end
            else:
                continue
        except csv.Error:
            pass
        lines_to_reread -= base + reader.line_num - start
        yield start, start + 1, _mended(lines[start], separator, width)
        start += 1


def _stands_alone(line: str, separator: str, width: int) -> bool:
    return len(_split(line, separator)) == width


def _mended(line: str, separator: str, width: int) -> list[str] | None:
    """The cells of a line whose quotes break the rules, if they can be told apart anyway."""
    if line.count('"') % 2 and separator in ",;" and '\\"' not in line:
        return None
    if '\\"' in line:
        row = next(csv.reader([line.rstrip("\r\n")], delimiter=separator, escapechar="\\"))
    else:
        row = line.rstrip("\r\n").split(separator)
    if len(row) != width:
        row = _split(line, separator)
    return row if len(row) == width else None
