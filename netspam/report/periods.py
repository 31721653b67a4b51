"""Days, weeks, months, quarters or years: whichever gives a chart few enough columns."""

from dataclasses import dataclass
from datetime import date

from netspam.report.formats import day

MOST_COLUMNS = 64


@dataclass(frozen=True)
class Unit:
    """A run of so many days, or of so many months. Periods are numbered without gaps."""

    name: str
    days: int = 0
    months: int = 0

    def number_of(self, when: date) -> int:
        if self.days:
            return (when.toordinal() - 1) // self.days
        return (12 * when.year + when.month - 1) // self.months

    def start_of(self, number: int) -> date:
        if self.days:
            return date.fromordinal(number * self.days + 1)
        year, month = divmod(number * self.months, 12)
        return date(max(year, 1), month + 1, 1)

    def label(self, number: int) -> str:
        start = self.start_of(number)
        if self.days:
            return day(start)
        if self.months == 3:
            return f"Q{start.month // 3 + 1} {start.year}"
        return f"{start:%b %Y}" if self.months == 1 else str(start.year)


_UNITS = (
    Unit("day", days=1),
    Unit("week", days=7),
    Unit("month", months=1),
    Unit("quarter", months=3),
    Unit("year", months=12),
    Unit("decade", months=120),
)


def periods(first: date, last: date, *, whole_months: bool = False) -> tuple[Unit, range]:
    for unit in _UNITS:
        numbers = range(unit.number_of(first), unit.number_of(last) + 1)
        if len(numbers) <= MOST_COLUMNS and not (whole_months and unit.days):
            break
    return unit, numbers
