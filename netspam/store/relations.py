"""Trust and distrust between reviewers, and their feedback on reviews."""

import hashlib
from collections.abc import Iterable, Sequence

import pandas as pd
from sqlalchemy import Connection, delete, func, select

from netspam.reviews import RELATION_COLUMNS
from netspam.store import bulk, state
from netspam.store.database import in_parts
from netspam.store.tables import relations

_ON_REVIEWS = relations.c.kind.in_(("helpful", "unhelpful"))


def add(connection: Connection, links: Iterable[tuple[str, str, str]]) -> int:
    """Store (source, kind, target) links; returns how many were new."""
    new = {_digest(link): link for link in links}
    for digests in in_parts(list(new)):
        known = select(relations.c.digest).where(relations.c.digest.in_(digests))
        for digest in connection.scalars(known):
            del new[digest]
    if new:
        rows = pd.DataFrame(new.values(), columns=RELATION_COLUMNS).assign(digest=list(new))
        bulk.insert(connection, relations, rows)
        state.add(connection, edits=len(new))
    return len(new)


def _digest(link: tuple[str, str, str]) -> int:
    digest = hashlib.blake2b("\0".join(link).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "big", signed=True)


def read_all(connection: Connection) -> pd.DataFrame:
    return bulk.read_all(connection, list(relations.c))[list(RELATION_COLUMNS)]


def received_by(connection: Connection, reviewer_id: str) -> dict[str, int]:
    query = select(relations.c.kind, func.count()).where(relations.c.target_id == reviewer_id)
    return dict(connection.execute(query.group_by(relations.c.kind)).all())


def remove_feedback_on(connection: Connection, review_ids: Sequence[str]) -> None:
    connection.execute(delete(relations).where(_ON_REVIEWS, relations.c.target_id.in_(review_ids)))


def remove_reviewer(connection: Connection, reviewer_id: str) -> int:
    given = relations.c.source_id == reviewer_id
    received = (relations.c.target_id == reviewer_id) & ~_ON_REVIEWS
    return connection.execute(delete(relations).where(given | received)).rowcount
