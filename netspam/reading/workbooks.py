"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from netspam.errors import InputError
from netspam.reading import sources
from netspam.reading.cells import Cells, TableBuilder
from netspam.reading.headers import NO_HEADER, SEARCHED_ROWS, find_header, is_data

MAX_CELLS = 30_000_000
_ERROR_CELL = re.compile(rb"""(<(?:\w{1,20}:)?c\s[^<>]{0,200}?\bt=)["']e["']""")
_CELL_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)0*(\d{1,12})""")


def checked_workbook(data: bytes, archive: zipfile.ZipFile, allowance: sources.Allowance) -> bytes:
    """The workbook, with errors such as #DIV/0! as text, since calamine would read them as blank.

    A sheet is loaded as a full grid, so two far corners alone could exhaust memory.
    """
    members, errors = {}, 0
    for name in archive.namelist():
        members[name] = sources.member(archive, name, allowance)
        if b'"e"' in members[name] or b"'e'" in members[name]:
            members[name], count = _ERROR_CELL.subn(rb'\1"str"', members[name])
            errors += count
        columns, rows = {b"A"}, 0
        for place in _CELL_PLACE.finditer(members[name]):
            columns.add(place[1])
            rows = max(rows, int(place[2]))
        width = 0
        for letter in max((c.upper() for c in columns), key=lambda c: (len(c), c))[:8]:
            width = 26 * width + letter - ord("A") + 1
        if width * rows > MAX_CELLS:
            raise InputError(f"a sheet spans more than {MAX_CELLS:,} cells; save it as CSV")
    if not errors:
        return data
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as copy:
        for name, content in members.items():
            copy.writestr(name, content)
    return rewritten.getvalue()


def read_workbook(data: bytes, named: Sequence[str]) -> Cells:
    """The sheet that looks most like a table of reviews."""
    sheets = _sheets(data)
    found = {
        name: find_header([list(map(_cell, row)) for row in rows[:SEARCHED_ROWS]], named)
        for name, rows in sheets.items()
    }
    if not any(merit[1] for _, merit in found.values()):
        raise InputError("is empty")
    chosen = max(found, key=lambda name: (found[name][1][0], len(sheets[name]), found[name][1]))
    rows, place = sheets[chosen], found[chosen][0]
    headers = list(map(_cell, rows[place]))
    if headerless := is_data(headers) and all(name.isdecimal() for name in named):
        headers, place = [str(number + 1) for number in range(len(headers))], place - 1
    builder = TableBuilder(headers)
    for line, row in enumerate(rows[place + 1 :], place + 2):
        builder.add(line, list(map(_cell, row)))
    cells = builder.finish()
    if headerless:
        cells.notes.append(NO_HEADER)
    if others := [repr(name) for name in sheets if name != chosen]:
        cells.notes.append(f"read the sheet {chosen!r}, and not {', '.join(others)}")
    return cells


def _sheets(data: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        return {n: s.to_python(skip_empty_area=False) for n, s in sheets.items() if s.height}
    except PasswordError as error:
        raise InputError("is protected by a password; save a copy without one") from error
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        raise InputError(f"is not a readable Excel workbook ({error})") from error


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)
