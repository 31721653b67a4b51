"""Authors' appeals against the hiding of their reviews."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, func, insert, select, update

from netspam.store import cursors
from netspam.store.records import Page
from netspam.store.schema.moderation import appeals
from netspam.store.tables import now, reviews

Ruling = Literal["granted", "refused"]
AppealStatus = Literal["open", "granted", "refused"]


@dataclass(frozen=True, kw_only=True)
class Appeal:
    appeal_id: int
    review_id: str
    text: str
    created_at: datetime
    status: AppealStatus
    reason: str | None
    """The answer for the author."""
    decided_by: str | None
    decided_at: datetime | None


_APPEALS = select(reviews.c.review_id, *(c for c in appeals.c if c.name != "seq")).join_from(
    appeals, reviews, appeals.c.seq == reviews.c.seq
)


def add(connection: Connection, seq: int, text: str) -> int:
    values = {"seq": seq, "text": text, "created_at": now(), "status": "open"}
    created = insert(appeals).returning(appeals.c.appeal_id)
    appeal_id: int = connection.execute(created, values).scalar_one()
    return appeal_id


def get(connection: Connection, appeal_id: int) -> Appeal | None:
    return next(iter(_fetch(connection, appeals.c.appeal_id == appeal_id)), None)


def of_review(connection: Connection, seq: int) -> list[Appeal]:
    return _fetch(connection, appeals.c.seq == seq)


def listed(
    connection: Connection, status: AppealStatus | None, cursor: str | None, limit: int
) -> Page[Appeal]:
    """The oldest first."""
    conditions = [appeals.c.appeal_id > (cursors.decode(cursor, int)[0] if cursor else 0)]
    if status:
        conditions.append(appeals.c.status == status)
    found = _fetch(connection, *conditions, limit=limit + 1)
    return cursors.page_of(found, limit, lambda appeal: (appeal.appeal_id,))


def count_open(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(appeals.c.status == "open")) or 0


def decide(connection: Connection, appeal_id: int, ruling: Ruling, reason: str, by: str) -> None:
    own = update(appeals).where(appeals.c.appeal_id == appeal_id)
    connection.execute(own.values(status=ruling, reason=reason, decided_by=by, decided_at=now()))


def _fetch(connection: Connection, *conditions: Any, limit: int | None = None) -> list[Appeal]:
    query = _APPEALS.where(*conditions).order_by(appeals.c.appeal_id).limit(limit)
    return [Appeal(**row) for row in connection.execute(query).mappings()]
