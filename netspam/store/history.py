"""What happened to each review, and the feed of changed verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, insert, select

from netspam.findings import Reason, Verdict
from netspam.store import cursors
from netspam.store.records import JudgedReview, Label, Page
from netspam.store.tables import VERDICT_CHANGED, events, now, reviews

Cause = Literal[
    "imported",
    "submitted",
    "edited",
    "labelled",
    "undone",
    "campaign",
    "rescored",
    "rule",
    "mode",
    "appeal",
]
RECORDED = ("verdict", "score", "label", "reasons", "model_version")
_INSERT = insert(events)


@dataclass(frozen=True)
class Event:
    at: datetime
    cause: Cause
    decided_by: str | None
    """The name of the key that caused it; None when the model did."""
    verdict: Verdict
    score: float
    label: Label | None
    reasons: list[Reason]
    model_version: int


@dataclass(frozen=True)
class Change:
    change_id: int
    review_id: str
    product_id: str
    verdict: Verdict
    previous_verdict: Verdict
    score: float
    cause: Cause
    model_version: int
    changed_at: datetime


def record(
    connection: Connection,
    pairs: Sequence[tuple[JudgedReview | None, JudgedReview]],
    cause: Cause,
    *,
    by: str | None = None,
    decision_id: str | None = None,
) -> None:
    shared = {"at": now(), "cause": cause, "decided_by": by, "decision_id": decision_id}
    rows = [
        shared
        | {name: getattr(after, name) for name in ("seq", *RECORDED)}
        | {f"previous_{name}": getattr(before, name, None) for name in RECORDED}
        | {"previous_labelled_by": before and before.labelled_by}
        for before, after in pairs
    ]
    connection.execute(_INSERT, rows)


def of_review(connection: Connection, review: JudgedReview) -> list[Event]:
    """Oldest first."""
    query = select(events).where(events.c.seq == review.seq).order_by(events.c.id)
    rows = connection.execute(query).all()
    found = [_event(row.at, row.cause, row.decided_by, row) for row in rows]
    if not rows:
        return [_event(review.stored_at, "imported", None, review)]
    if rows[0].previous_verdict is not None:
        return [_event(review.stored_at, "imported", None, rows[0], "previous_"), *found]
    return found


def _event(at: datetime, cause: Cause, by: str | None, source: Any, prefix: str = "") -> Event:
    values = {name: getattr(source, prefix + name) for name in RECORDED}
    values["reasons"] = values["reasons"] or []
    return Event(at, cause, by, **values)


def of_decision(connection: Connection, decision_id: str) -> Sequence[Row[Any]]:
    return connection.execute(select(events).where(events.c.decision_id == decision_id)).all()


def labelled_since(connection: Connection, moment: datetime) -> list[int]:
    """The `seq` of reviews on which a moderator has decided since then."""
    decided = events.c.decision_id.is_not(None) & (events.c.at > moment)
    return list(connection.scalars(select(events.c.seq).where(decided)))


def changes(connection: Connection, cursor: str | None, limit: int) -> Page[Change]:
    """Changes after the cursor, oldest first. The last page has a cursor too, to poll with."""
    (after,) = cursors.decode(cursor, int) if cursor else (0,)
    query = (
        select(
            events.c.id,
            reviews.c.review_id,
            reviews.c.product_id,
            *events.c["verdict", "previous_verdict", "score", "cause", "model_version", "at"],
        )
        .join(reviews, reviews.c.seq == events.c.seq)
        .where(VERDICT_CHANGED, events.c.id > after)
        .order_by(events.c.id)
        .limit(limit)
    )
    items = [Change(*row) for row in connection.execute(query)]
    return Page(items, cursors.encode(items[-1].change_id if items else after))
