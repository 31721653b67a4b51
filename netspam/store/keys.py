"""API keys and dashboard sessions. Only their digests are stored."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection, delete, insert, select, update

from netspam.store.tables import api_keys, now, sessions

Scope = Literal["read", "submit", "moderate", "admin"]
SessionKind = Literal["session", "link"]


@dataclass(frozen=True)
class Key:
    key_id: str
    digest: str
    name: str
    scope: Scope
    created_at: datetime
    revoked_at: datetime | None = None


def add(connection: Connection, key: Key) -> None:
    connection.execute(insert(api_keys), vars(key))


def listed(connection: Connection) -> list[Key]:
    return [Key(*row) for row in connection.execute(select(api_keys).order_by("created_at"))]


def in_force(connection: Connection, digest: str) -> Key | None:
    query = select(api_keys).where(api_keys.c.digest == digest, api_keys.c.revoked_at.is_(None))
    row = connection.execute(query).first()
    return None if row is None else Key(*row)


def revoke(connection: Connection, key_id: str) -> None:
    connection.execute(update(api_keys).where(api_keys.c.key_id == key_id), {"revoked_at": now()})


def add_session(
    connection: Connection, digest: str, kind: SessionKind, key_digest: str, expires_at: datetime
) -> None:
    connection.execute(delete(sessions).where(sessions.c.expires_at < now()))
    row = {"digest": digest, "kind": kind, "key_digest": key_digest, "expires_at": expires_at}
    connection.execute(insert(sessions), row)


def session_key(connection: Connection, digest: str, kind: SessionKind) -> str | None:
    """The digest of the key behind a session or link that has not expired."""
    query = select(sessions.c.key_digest).where(sessions.c.digest == digest)
    return connection.scalar(query.where(sessions.c.kind == kind, sessions.c.expires_at > now()))


def remove_session(connection: Connection, digest: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.digest == digest))
