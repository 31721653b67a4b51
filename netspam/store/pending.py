"""The changes to stored reviews that no rescoring has seen yet."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, func, insert, literal, select

from netspam.identifiers import IDENTIFIERS
from netspam.reviews import COUNT_COLUMNS
from netspam.store import copies
from netspam.store.database import in_parts
from netspam.store.records import JudgedReview
from netspam.store.schema.rescoring import pending_changes
from netspam.store.tables import campaign_members, copy_keys, reviews
from netspam.text.index_keys import index_keys

_OWN_FIELDS = {"label", "extras", *COUNT_COLUMNS}
"""No other review's signals read these; a label is followed up by itself."""


class Change(IntEnum):
    """How far a change to a review can reach."""

    RESULT = 0
    """Its own result alone."""
    LABEL = 1
    CONTENT = 2
    """What it says or who wrote it, or a review beside it has gone."""


def add(connection: Connection, seqs: Iterable[int], change: Change) -> None:
    _add(connection, [(seq, change) for seq in seqs])


def _add(connection: Connection, changes: Sequence[tuple[int, Change]]) -> None:
    if changes:
        rows = [{"seq": seq, "change": int(change)} for seq, change in changes]
        connection.execute(insert(pending_changes), rows)


def note_changed(
    connection: Connection, pairs: Sequence[tuple[JudgedReview, JudgedReview]]
) -> None:
    """Call it once the reviews are stored as they now are."""
    changes, left = [], []
    for before, after in pairs:
        fields = {n for n, value in vars(after.given).items() if value != getattr(before, n)}
        if fields - _OWN_FIELDS:
            changes.append((after.seq, Change.CONTENT))
            left.append(before)
        if "label" in fields:
            changes.append((after.seq, Change.LABEL))
        elif fields or before.score != after.score:
            changes.append((after.seq, Change.RESULT))
    _add(connection, changes)
    _note_left_behind(connection, left)


def note_removed(connection: Connection, gone: Sequence[JudgedReview]) -> None:
    """Call it once the reviews have gone, but before they leave their campaigns."""
    _note_left_behind(connection, gone)
    joined = select(campaign_members.c.campaign_id).distinct()
    joined = joined.where(campaign_members.c.seq.in_([review.seq for review in gone]))
    remaining = select(reviews.c.seq).join(
        campaign_members, campaign_members.c.seq == reviews.c.seq
    )
    _note_one_each(
        connection, remaining, campaign_members.c.campaign_id, connection.scalars(joined).all()
    )


def _note_left_behind(connection: Connection, former: Sequence[JudgedReview]) -> None:
    """One remaining review stands for each product, author and key, so no erased id is kept."""
    for name in ("product_id", "reviewer_id", *IDENTIFIERS):
        note_one_with(connection, name, [getattr(review, name) for review in former])
    if writings := [review.writing for review in former if review.writing]:
        keys = copies.rows_of(range(len(writings)), index_keys(writings))["key"].tolist()
        _note_one_each(connection, select(copy_keys.c.seq), copy_keys.c.key, keys)


def note_one_with(connection: Connection, name: str, values: Iterable[Any]) -> None:
    """For each value of a column, one review that has it. A rescoring takes in the others."""
    _note_one_each(connection, select(reviews.c.seq), reviews.c[name], values)


def note_all_with(connection: Connection, name: str, values: Sequence[Any]) -> None:
    """The results of all reviews with one of these values in a column."""
    for part in in_parts(values):
        having = select(reviews.c.seq, literal(int(Change.RESULT))).where(reviews.c[name].in_(part))
        connection.execute(insert(pending_changes).from_select(["seq", "change"], having))


def _note_one_each(connection: Connection, seqs: Any, column: Any, values: Iterable[Any]) -> None:
    if wanted := [{"value": value} for value in set(values) - {None}]:
        one = seqs.add_columns(literal(int(Change.CONTENT))).where(column == bindparam("value"))
        statement = insert(pending_changes).from_select(["seq", "change"], one.limit(1))
        connection.execute(statement, wanted)


def last_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(pending_changes.c.id))) or 0


def oldest(connection: Connection, up_to: int, limit: int) -> Sequence[Row[Any]]:
    query = select(pending_changes).where(pending_changes.c.id <= up_to)
    return connection.execute(query.order_by(pending_changes.c.id).limit(limit)).all()


def later_among(connection: Connection, seqs: Sequence[int], after: int) -> set[int]:
    """Those of the reviews that have a change beyond that id."""
    found = select(pending_changes.c.seq, pending_changes.c.id)
    queries = (found.where(pending_changes.c.seq.in_(part)) for part in in_parts(seqs))
    return {seq for query in queries for seq, id_ in connection.execute(query) if id_ > after}


def clear(connection: Connection, up_to: int) -> None:
    connection.execute(delete(pending_changes).where(pending_changes.c.id <= up_to))
