"""Moderators' notes on reviews and on authors. No author or visitor is shown them."""

from sqlalchemy import Connection

from netspam.errors import InputError
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError
from netspam.service.reviews import stored_review
from netspam.store import listing, notes
from netspam.store.notes import Note, Subject

MAX_NOTES = 200
"""On one review or author."""
MAX_NOTE_CHARACTERS = 5000


def add_to_review(service: Service, *, review_id: str, text: str, by: str) -> Note:
    with service.database.write() as connection:
        return _add(connection, stored_review(connection, review_id).seq, text, by)


def add_to_author(service: Service, *, reviewer_id: str, text: str, by: str) -> Note:
    with service.database.write() as connection:
        if not listing.reviewer_totals(connection, reviewer_id).reviews:
            raise NotFoundError("reviewer", reviewer_id)
        return _add(connection, reviewer_id, text, by)


def on_review(service: Service, *, review_id: str) -> list[Note]:
    with service.database.read() as connection:
        return notes.on(connection, stored_review(connection, review_id).seq)


def on_author(service: Service, *, reviewer_id: str) -> list[Note]:
    with service.database.read() as connection:
        return notes.on(connection, reviewer_id)


def remove(service: Service, *, note_id: int) -> None:
    with service.database.write() as connection:
        if not notes.remove(connection, note_id):
            raise NotFoundError("note", note_id)


def _add(connection: Connection, subject: Subject, text: str, by: str) -> Note:
    if not text.strip() or len(text) > MAX_NOTE_CHARACTERS:
        raise InputError(f"text: must have 1 to {MAX_NOTE_CHARACTERS:,} characters")
    if len(notes.on(connection, subject)) >= MAX_NOTES:
        raise ConflictError(f"there are {MAX_NOTES} notes on it already; delete one first")
    return notes.add(connection, subject, text, by)
