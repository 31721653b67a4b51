"""Webhooks and their queued deliveries. `outbox` fills the queue."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, func, insert, select, update

from netspam.store import outbox
from netspam.store.outbox import EventType
from netspam.store.schema.moderation import deliveries, webhooks
from netspam.store.tables import VERDICT_CHANGED, Moment, events, now

FAILURES_LISTED = 20


@dataclass(frozen=True)
class Failure:
    message_id: str
    type: EventType
    attempts: int
    error: str
    last_attempt_at: datetime
    next_attempt_at: datetime | None
    """None once it has been given up on."""


@dataclass(frozen=True)
class Webhook:
    webhook_id: int
    url: str
    events: list[EventType] | None
    """None for every type."""
    created_at: datetime
    ended_at: datetime | None
    """When the receiver answered 410. Nothing is sent after that."""
    delivered: int
    last_delivered_at: datetime | None
    pending: int
    given_up: int
    failures: list[Failure]
    """The latest 20 events that failed and have not been delivered since."""


def add(connection: Connection, url: str, secret: str, wanted: Sequence[EventType] | None) -> int:
    values: dict[str, Any] = {"url": url, "secret": secret, "events": wanted, "created_at": now()}
    values |= {"busy_until": now(), "last_change_id": outbox.last_change_id(connection)}
    created = insert(webhooks).returning(webhooks.c.webhook_id)
    webhook_id: int = connection.execute(created, values).scalar_one()
    return webhook_id


def count(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(webhooks)) or 0


def listed(connection: Connection, webhook_id: int | None = None) -> list[Webhook]:
    query = select(webhooks).order_by(webhooks.c.webhook_id)
    if webhook_id is not None:
        query = query.where(webhooks.c.webhook_id == webhook_id)
    return [_described(connection, row) for row in connection.execute(query).all()]


def _described(connection: Connection, row: Row[Any]) -> Webhook:
    own = deliveries.c.webhook_id == row.webhook_id
    counts = select(func.count(), func.count(deliveries.c.next_attempt_at)).where(own)
    queued, pending = connection.execute(counts).one()
    failed = (
        select(*(deliveries.c[name] for name in Failure.__annotations__))
        .where(own, deliveries.c.error.is_not(None))
        .order_by(deliveries.c.last_attempt_at.desc())
        .limit(FAILURES_LISTED)
    )
    return Webhook(
        webhook_id=row.webhook_id,
        url=row.url,
        events=row.events,
        created_at=row.created_at,
        ended_at=row.ended_at,
        delivered=row.delivered,
        last_delivered_at=row.last_delivered_at,
        pending=pending,
        given_up=queued - pending,
        failures=[Failure(*failure) for failure in connection.execute(failed)],
    )


def remove(connection: Connection, webhook_id: int) -> bool:
    connection.execute(delete(deliveries).where(deliveries.c.webhook_id == webhook_id))
    gone = connection.execute(delete(webhooks).where(webhooks.c.webhook_id == webhook_id))
    return gone.rowcount > 0


_NOW = bindparam("now", type_=Moment)
_FREE = webhooks.c.ended_at.is_(None) & (webhooks.c.busy_until <= _NOW)
_DUE = (deliveries.c.webhook_id == webhooks.c.webhook_id) & (deliveries.c.next_attempt_at <= _NOW)
_NEW_CHANGES = select(events.c.id).where(VERDICT_CHANGED, events.c.id > webhooks.c.last_change_id)
_WITH_WORK = select(webhooks.c.webhook_id).where(
    _FREE, select(deliveries.c.delivery_id).where(_DUE).exists() | _NEW_CHANGES.exists()
)


def with_work(connection: Connection) -> list[int]:
    return list(connection.scalars(_WITH_WORK, {"now": now()}))


def claim(connection: Connection, webhook_id: int, until: datetime) -> Row[Any] | None:
    """Take the webhook's turn, unless another thread or replica has it."""
    taking = update(webhooks).where(webhooks.c.webhook_id == webhook_id, _FREE)
    taken = taking.values(busy_until=until).returning(webhooks)
    return connection.execute(taken, {"now": now()}).first()


def due(connection: Connection, webhook_id: int, limit: int) -> Sequence[Row[Any]]:
    query = (
        select(deliveries)
        .where(deliveries.c.webhook_id == webhook_id, deliveries.c.next_attempt_at <= now())
        .order_by(deliveries.c.next_attempt_at, deliveries.c.delivery_id)
    )
    return connection.execute(query.limit(limit)).all()


def note_delivered(connection: Connection, webhook_id: int, delivery_ids: Sequence[int]) -> None:
    if delivery_ids:
        connection.execute(delete(deliveries).where(deliveries.c.delivery_id.in_(delivery_ids)))
        total = webhooks.c.delivered + len(delivery_ids)
        _put(connection, webhook_id, delivered=total, last_delivered_at=now())


def note_failed(
    connection: Connection, delivery_id: int, error: str, next_attempt_at: datetime | None
) -> None:
    own = update(deliveries).where(deliveries.c.delivery_id == delivery_id)
    own = own.values(attempts=deliveries.c.attempts + 1, last_attempt_at=now())
    connection.execute(own.values(error=error, next_attempt_at=next_attempt_at))


def release(connection: Connection, webhook_id: int, pause_until: datetime) -> None:
    _put(connection, webhook_id, busy_until=pause_until)


def end(connection: Connection, webhook_id: int) -> None:
    _put(connection, webhook_id, ended_at=now())
    own = deliveries.c.webhook_id == webhook_id
    connection.execute(delete(deliveries).where(own, deliveries.c.error.is_(None)))
    connection.execute(update(deliveries).where(own).values(next_attempt_at=None))


def retry(connection: Connection, webhook_id: int) -> None:
    """Make every undelivered event due, and resume a webhook that its receiver ended."""
    own = deliveries.c.webhook_id == webhook_id
    connection.execute(update(deliveries).where(own).values(next_attempt_at=now()))
    _put(connection, webhook_id, ended_at=None, busy_until=now())


def forget_given_up(connection: Connection, webhook_id: int, before: datetime) -> None:
    own = deliveries.c.webhook_id == webhook_id
    old = deliveries.c.next_attempt_at.is_(None) & (deliveries.c.last_attempt_at < before)
    connection.execute(delete(deliveries).where(own, old))


def _put(connection: Connection, webhook_id: int, **values: Any) -> None:
    connection.execute(update(webhooks).where(webhooks.c.webhook_id == webhook_id).values(values))
