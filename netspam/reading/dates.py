"""Dates as people and programs write them, to UTC. A time without a zone is taken as UTC."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netspam.errors import InputError
from netspam.reading.cells import distinct, flags, quoted
from netspam.reading.values import fold, is_blank

_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"
}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:(?<=\d)t|(?<![\d:+]))(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?!\d)"
    r" ?(?:([ap])\.? ?m\b\.?)?"
    rf" ?({'|'.join(_ZONES)})? ?(?:([-+])(\d\d?):?(\d\d)?\b)?(?: ?\(.*\))?"
)
_RELATIVE = re.compile(
    r"\b(?:ago|today|yesterday|just now|il y a|hier|aujourd'hui|vor|heute|gestern|hace|hoy|ayer"
    r"|ha|atras|hoje|ontem|last (?:week|month|year))\b|前$"
)
_ISO = r"^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?"
_NAIVE, _ZONED = _ISO + ")?$", _ISO + r"(?:Z|[-+]\d\d:?\d\d))$"
_EARLIEST, _LATEST = np.datetime64("1900-01-01", "us"), np.datetime64("2200-01-01", "us")
_NEVER = np.datetime64("NaT", "us")
_EXCEL_DAYS_TO_1970 = 25_569
_CLEAR_MAJORITY = 4
"""With this many dates in one order for each in the other, the others are slips."""


class Written(NamedTuple):
    """A date under each order of day and month; None where that order gives no date."""

    dmy: datetime | None
    mdy: datetime | None
    month_only: bool = False


@dataclass
class Dates:
    times: np.ndarray
    unreadable: np.ndarray
    order: str | None = None
    """The order of day and month, if any date needed one."""
    month_only: int = 0
    relative: int = 0


def read_dates(column: pa.ChunkedArray, order: str | None = None) -> Dates:
    """Raises InputError if the order of day and month matters and nothing settles it."""
    if pa.types.is_large_string(column.type) and len(column):
        column = _cast_if_iso(column)
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        times = column.to_numpy().astype("datetime64[us]")
        times[times < np.datetime64("0002-01-01")] = _NEVER  # how .NET and Go say "no date"
        return _within_range(Dates(times, np.zeros(len(times), bool)))
    codes, texts = distinct(column)
    times, left = _read_in_bulk(texts)
    unreadable, month_only, relative = np.zeros((3, len(texts)), bool)
    written: dict[int, Written] = {}
    cells = dict(zip(np.flatnonzero(left).tolist(), texts.filter(left).to_pylist(), strict=True))
    for code, cell in cells.items():
        try:
            if date := parse_date(cell):
                written[code], month_only[code] = date, date.month_only
        except ValueError:
            relative[code] = len(cell) < 60 and bool(_RELATIVE.search(fold(cell)))
            unreadable[code] = not relative[code]
    open_dates = {cells[code]: date for code, date in written.items() if date.dmy != date.mdy}
    order = (order or _order_of(open_dates)) if open_dates else None
    chosen = pa.array(
        [d.mdy if order == "mdy" else d.dmy for d in written.values()], pa.timestamp("us")
    )
    times[list(written)] = chosen.to_numpy(zero_copy_only=False)
    unreadable[list(written)] = flags(chosen.is_null())
    each = _within_range(Dates(times, unreadable))
    counts = (int(marked[codes].sum()) if marked.any() else 0 for marked in (month_only, relative))
    return Dates(each.times[codes], each.unreadable[codes], order, *counts)


def parse_date(cell: str) -> Written | None:
    """One date that is not a bare number. None for a blank; ValueError for nonsense."""
    text = fold(cell)
    if is_blank(text) or text.startswith(("0000-00-00", "0001-01-01")):
        return None
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)t?(\d\d)(\d\d)(\d\d)(?=z?$)", r"\1-\2-\3 \4:\5:\6", text)
    since_midnight = timedelta()
    if clock := _CLOCK.search(text):
        since_midnight = _clock_time(clock)
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    numbers = re.findall(r"\d+", text)
    # The last name, since "mar" may be a Tuesday before it is March.
    months = [_MONTHS[word] for word in re.findall("[a-z]+", text) if word in _MONTHS]
    day_first, month_first = _calendar_days(text, numbers, months[-1] if months else None)
    dmy, mdy = (_moment(day, since_midnight) for day in (day_first, month_first))
    if dmy is None and mdy is None:
        raise ValueError("no such day")
    return Written(dmy, mdy, month_only=len(numbers) + bool(months) == 2)


_Day = tuple[str, int | str, int | str]


def _calendar_days(text: str, numbers: list[str], month: int | None) -> tuple[_Day, _Day]:
    day: _Day
    match numbers:
        case [year] if month and (len(year) == 4 or re.search(r"[a-z]-\d\d$", text)):
            day = year, month, 1
        case [first, second] if month:
            day = (first, month, second) if len(first) == 4 else (second, month, first)
        case [first, second] if 4 in (len(first), len(second)) and not re.search("[a-z]", text):
            day = (first, second, 1) if len(first) == 4 else (second, first, 1)
        case [year, second, third] if len(year) == 4 and not month:
            day = year, second, third
        case [first, second, year] if re.fullmatch(r"\d+ \d+, \d{4}", text):  # Amazon's
            day = year, first, second
        case [first, second, year] if not month and re.search(r"\d\W{1,3}\d\d?\W{1,3}\d", text):
            return (year, second, first), (year, first, second)
        case _:
            raise ValueError("not a date")
    return day, day


def _moment(day: _Day, since_midnight: timedelta) -> datetime | None:
    year = int(day[0])
    if len(day[0]) == 2:
        year += 1900 if year >= 69 else 2000
    try:
        return datetime(year, int(day[1]), int(day[2])) + since_midnight
    except (ValueError, OverflowError):
        return None


def _clock_time(clock: re.Match[str]) -> timedelta:
    hours, minutes, seconds, fraction, half, zone, sign, off_hours, off_minutes = clock.groups()
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    if int(hours) > 24 or int(minutes) > 59 or int(seconds or 0) > 60 or int(off_hours or 0) > 23:
        raise ValueError("no such time")
    offset = (60 * int(off_hours or 0) + int(off_minutes or 0)) * (-1 if sign == "-" else 1)
    return timedelta(
        hours=hour - _ZONES.get(zone, 0),
        minutes=int(minutes) - offset,
        seconds=int(seconds or 0),
        microseconds=int((fraction or "0")[:6].ljust(6, "0")),
    )


def _order_of(dates: dict[str, Written]) -> str:
    dmy = [cell for cell, date in dates.items() if date.mdy is None]
    mdy = [cell for cell, date in dates.items() if date.dmy is None]
    fix = "give --date-order dmy or --date-order mdy"
    if len(dmy) > _CLEAR_MAJORITY * len(mdy):
        return "dmy"
    if len(mdy) > _CLEAR_MAJORITY * len(dmy):
        return "mdy"
    if dmy:
        raise InputError(
            f"{quoted(dmy[0])} has the day first and {quoted(mdy[0])} the month; {fix}"
        )
    if all(re.search(r"\d\. ?\d\d?\. ?\d", cell) for cell in dates):
        return "dmy"  # no country writes the month first with dots
    raise InputError(f"{quoted(min(dates))} may have the day or the month first; {fix}")


def _cast_if_iso(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Times to the second are nearly all distinct, so parsing each once would save nothing."""
    for pattern, zone in ((_NAIVE, None), (_ZONED, "UTC")):
        if re.match(pattern, column[0].as_py() or ""):
            with suppress(pa.ArrowInvalid):
                return column.cast(pa.timestamp("us", zone))
    return column


def _read_in_bulk(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The times of ISO 8601 texts and of numbers, and which texts are left."""
    times, left = np.full(len(texts), _NEVER), np.ones(len(texts), bool)
    for pattern, zone in ((_NAIVE, None), (_ZONED, "UTC")):
        rows = np.flatnonzero(flags(pc.match_substring_regex(texts, pattern)))
        for batch in np.array_split(rows, 1 + len(rows) // 10_000):
            with suppress(pa.ArrowInvalid):  # one 30 February sends its batch the slow way
                times[batch] = np.asarray(texts.take(batch).cast(pa.timestamp("us", zone)))
                left[batch] = False
    numeric = r"^(?:\d{1,19}|\d{5,19}[.,]\d+|\d{4}\.0|\d[.,]\d+[eE]\+?\d\d?)$"
    rows = np.flatnonzero(flags(pc.match_substring_regex(texts, numeric)))
    numbers = np.asarray(pc.replace_substring(texts.take(rows), ",", ".").cast(pa.float64()))
    times[rows] = _from_numbers(numbers)
    left[rows] = np.isnat(times[rows]) & (numbers != 0)
    return times, left


def _from_numbers(numbers: np.ndarray) -> np.ndarray:
    """Each kind of number has its own range for the years in which reviews were written."""
    micros = np.full(len(numbers), np.nan)
    for low, high, factor in (
        (1e8, 7e9, 1e6),
        (1e11, 7e12, 1e3),
        (1e14, 7e15, 1),
        (1e17, 7e18, 1e-3),
    ):
        rows = (numbers >= low) & (numbers < high)
        micros[rows] = np.round(numbers[rows] * factor)
    excel = (numbers >= 20_000) & (numbers < 80_000)
    micros[excel] = np.round((numbers[excel] - _EXCEL_DAYS_TO_1970) * 86_400) * 1e6
    times = np.where(np.isnan(micros), _NEVER, np.nan_to_num(micros).astype("datetime64[us]"))
    packed = ((numbers >= 1970) & (numbers < 2100)) | ((numbers >= 19e6) & (numbers < 22e6))
    for row in np.flatnonzero(packed):
        with suppress(ValueError):
            times[row] = datetime.strptime(f"{numbers[row]:.0f}0101"[:8], "%Y%m%d")
    return times


def _within_range(dates: Dates) -> Dates:
    outside = (dates.times < _EARLIEST) | (dates.times >= _LATEST)
    dates.times[outside] = _NEVER
    dates.unreadable |= outside
    return dates
