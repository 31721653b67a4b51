"""Numbers and dates as they are shown. An unknown value is a dash."""

import math
from datetime import date, datetime
from typing import NamedTuple

UNKNOWN = "–"


class Noun(NamedTuple):
    """What a site calls its products."""

    one: str = "hotel"
    many: str = "hotels"

    def counted(self, count: int) -> str:
        return f"{count:,} {self.one if count == 1 else self.many}"


def number(value: float | None, places: int = 0) -> str:
    return UNKNOWN if value is None or math.isnan(value) else f"{value:z,.{places}f}"


def signed(value: float | None, places: int = 2) -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    return f"{value:+.{places}f}".replace("-", "−") if round(value, places) else number(0, places)


def percent(share: float | None, places: int = 0) -> str:
    """Rounding never makes it none or all."""
    if share is None or math.isnan(share):
        return UNKNOWN
    step = 10.0**-places
    if 0 < 100 * share < step / 2:
        return f"<{step:g}%"
    if 0 < 100 * (1 - share) <= step / 2:
        return f">{100 - step:g}%"
    return f"{100 * share:.{places if 0 < share < 1 else 0}f}%"


def day(value: date | None) -> str:
    return "undated" if value is None else f"{value.day} {value:%b %Y}"


def moment(value: datetime | None) -> str:
    return UNKNOWN if value is None else f"{day(value)}, {value:%H:%M} UTC"


def period(start: date | None, end: date | None) -> str:
    if start is None or end is None or day(start) == day(end):
        return day(start)
    if (start.year, start.month) == (end.year, end.month):
        return f"{start.day}–{day(end)}"
    return f"{day(start)} – {day(end)}"


def sentence(phrase: str) -> str:
    """The engine's messages start in lower case. The rest may be a user's words, and stays."""
    return phrase[:1].upper() + phrase[1:]
