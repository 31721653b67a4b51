"""What moderators write down for each other, about a review or an author."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, delete, insert, select

from netspam.store.schema.moderation import notes
from netspam.store.tables import now

Subject = int | str
"""A review's `seq`, or a reviewer's id."""


@dataclass(frozen=True)
class Note:
    note_id: int
    text: str
    created_by: str
    created_at: datetime


_COLUMNS = [notes.c[name] for name in Note.__annotations__]


def add(connection: Connection, subject: Subject, text: str, by: str) -> Note:
    values = {_column(subject): subject, "text": text, "created_by": by, "created_at": now()}
    return Note(*connection.execute(insert(notes).returning(*_COLUMNS), values).one())


def on(connection: Connection, subject: Subject) -> list[Note]:
    """The oldest first."""
    query = select(*_COLUMNS).where(notes.c[_column(subject)] == subject)
    return [Note(*row) for row in connection.execute(query.order_by(notes.c.note_id))]


def remove(connection: Connection, note_id: int) -> bool:
    return connection.execute(delete(notes).where(notes.c.note_id == note_id)).rowcount > 0


def _column(subject: Subject) -> str:
    return "seq" if isinstance(subject, int) else "reviewer_id"
