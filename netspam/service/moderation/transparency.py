"""The transparency report: what was submitted, hidden, appealed and overturned in a period."""

import csv
import io
import statistics
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from netspam.errors import InputError
from netspam.service.context import Service
from netspam.service.moderation.spot_checks import ErrorRates, error_rates_in
from netspam.store import transparency
from netspam.store.tables import now

DEFAULT_DAYS = 365
_STARS = (1, 2, 3, 4, 5, 0)


@dataclass(frozen=True, kw_only=True)
class Counts:
    """Reviews. Each counts at most once in a measure, and not at all once it has been removed."""

    submitted: int
    hidden_automatically: int
    """By the score or by a rule."""
    hidden_by_people: int
    confirmed_by_people: int
    """Hidden automatically, and then labelled spam."""
    restored_automatically: int
    restored_by_people: int
    reported: int
    appealed: int
    overturned: int
    """An appeal was granted."""
    upheld: int
    """An appeal was refused."""


@dataclass(frozen=True, kw_only=True)
class StarCounts(Counts):
    star: int | None
    """None for reviews without a rating."""


@dataclass(frozen=True, kw_only=True)
class TransparencyReport:
    since: date
    until: date
    total: Counts
    by_star: list[StarCounts]
    automatic_share: float | None
    """Of the decisions to hide."""
    median_hours_to_decide_appeal: float | None
    error_rates: ErrorRates
    """From the spot checks that were drawn in the period."""


def report(
    service: Service, *, since: date | None = None, until: date | None = None
) -> TransparencyReport:
    """Both days count, in UTC. By default, the year up to today."""
    until = until or now().date()
    if any(day and not 1970 <= day.year < 2200 for day in (since, until)):
        raise InputError("since, until: must be between the years 1970 and 2200")
    since = since or until - timedelta(days=DEFAULT_DAYS - 1)
    if since > until:
        raise InputError("since: is after until")
    start, end = (datetime.combine(d, time(), UTC) for d in (since, until + timedelta(days=1)))
    with service.database.read() as connection:
        counts = transparency.counts_by_star(connection, start, end)
        hours = transparency.hours_to_decide(connection, start, end)
        rates = error_rates_in(connection, start, end)
    total = Counts(**{name: by_star.total() for name, by_star in counts.items()})
    hidden = total.hidden_automatically + total.hidden_by_people
    return TransparencyReport(
        since=since,
        until=until,
        total=total,
        by_star=[
            StarCounts(star=star or None, **{name: counts[name][star] for name in counts})
            for star in _STARS
        ],
        automatic_share=round(total.hidden_automatically / hidden, 4) if hidden else None,
        median_hours_to_decide_appeal=round(statistics.median(hours), 2) if hours else None,
        error_rates=rates,
    )


def as_csv(found: TransparencyReport) -> str:
    """A row for each figure. It holds no user's text."""
    figures: list[tuple[str, object, object]] = []
    for name, total in vars(found.total).items():
        figures.append((name, "all", total))
        figures += [(name, row.star or "unrated", getattr(row, name)) for row in found.by_star]
    for name in ("automatic_share", "median_hours_to_decide_appeal"):
        figures.append((name, "all", getattr(found, name)))
    for name, rate in vars(found.error_rates).items():
        figures += [(f"{name}_{part}", "all", value) for part, value in vars(rate).items()]
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(["since", "until", "measure", "star", "value"])
    writer.writerows((found.since, found.until, *figure) for figure in figures)
    return file.getvalue()


def file_name(found: TransparencyReport) -> str:
    return f"transparency-{found.since}-to-{found.until}.csv"
