"""Readers' and businesses' reports of reviews. One is open until a moderator has looked."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, func, insert, select, update

from netspam.store.database import in_parts
from netspam.store.schema.moderation import reports
from netspam.store.tables import now

_OPEN = reports.c.closed_at.is_(None)


@dataclass(frozen=True)
class Report:
    report_id: int
    reporter_id: str
    reason: str | None
    created_at: datetime
    closed_at: datetime | None


_REPORTS = select(*(reports.c[name] for name in Report.__annotations__))


def by_reporter(connection: Connection, seq: int, reporter_id: str) -> Report | None:
    own = _REPORTS.where(reports.c.seq == seq, reports.c.reporter_id == reporter_id)
    row = connection.execute(own).first()
    return None if row is None else Report(*row)


def add(connection: Connection, seq: int, reporter_id: str, reason: str | None) -> Report:
    values = {"seq": seq, "reporter_id": reporter_id, "reason": reason, "created_at": now()}
    created = insert(reports).returning(*_REPORTS.selected_columns)
    return Report(*connection.execute(created, values).one())


def of_review(connection: Connection, seq: int, limit: int) -> list[Report]:
    """The latest first."""
    query = _REPORTS.where(reports.c.seq == seq).order_by(reports.c.report_id.desc())
    return [Report(*row) for row in connection.execute(query.limit(limit))]


def open_by_review(connection: Connection, after: int, limit: int) -> list[tuple[int, int, int]]:
    """The first open report's id, the `seq` and the count. Waiting longest comes first."""
    first = func.min(reports.c.report_id)
    query = select(first, reports.c.seq, func.count()).where(_OPEN).group_by(reports.c.seq)
    rows = connection.execute(query.having(first > after).order_by(first).limit(limit))
    return [(report_id, seq, count) for report_id, seq, count in rows]


def count_reported(connection: Connection) -> int:
    return connection.scalar(select(func.count(reports.c.seq.distinct())).where(_OPEN)) or 0


def close(connection: Connection, seqs: Sequence[int]) -> None:
    for part in in_parts(seqs):
        own = update(reports).where(_OPEN, reports.c.seq.in_(part))
        connection.execute(own.values(closed_at=now()))


def any_before(connection: Connection, seq: int, moment: datetime) -> bool:
    query = select(reports.c.seq).where(reports.c.seq == seq, reports.c.created_at <= moment)
    return connection.execute(query.limit(1)).first() is not None
