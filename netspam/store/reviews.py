"""Reviews one at a time. Every write keeps the totals, the copy index and the history in step."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection, bindparam, delete, func, select, update

from netspam.store import campaigns, copies, erasure, history, pending, relations, state
from netspam.store.database import in_parts
from netspam.store.records import JudgedReview
from netspam.store.schema.base import OF_REVIEW
from netspam.store.tables import products, reviews
from netspam.store.tallies import Tally

_BY_ID = select(reviews).where(reviews.c.review_id == bindparam("review_id"))
_WEIGHT_STEP = 1.1
"""A growing alert lowers its weight with each arrival. Members follow in steps, to spare writes."""
_UPDATE = update(reviews).where(reviews.c.seq == bindparam("target"))


def get(connection: Connection, review_id: str) -> JudgedReview | None:
    row = connection.execute(_BY_ID, {"review_id": review_id}).mappings().first()
    return None if row is None else JudgedReview.from_row(row)


def with_ids(connection: Connection, review_ids: Sequence[str]) -> list[JudgedReview]:
    """Those that exist, in no particular order."""
    return _having(connection, "review_id", review_ids)


def with_seqs(connection: Connection, seqs: Sequence[int]) -> list[JudgedReview]:
    return _having(connection, "seq", seqs)


def by_reviewer(connection: Connection, reviewer_id: str) -> list[JudgedReview]:
    return _having(connection, "reviewer_id", [reviewer_id])


def _having(connection: Connection, name: str, values: Sequence[object]) -> list[JudgedReview]:
    queries = (select(reviews).where(reviews.c[name].in_(part)) for part in in_parts(values))
    rows = (row for query in queries for row in connection.execute(query).mappings())
    return [JudgedReview.from_row(row) for row in rows]


def change(
    connection: Connection,
    pairs: Sequence[tuple[JudgedReview, JudgedReview]],
    cause: history.Cause | None,
    *,
    by: str | None = None,
    decision_id: str | None = None,
) -> None:
    """Replace each review as it was with the review as it is. No cause, no history."""
    if not pairs:
        return
    tally, rows = Tally(), []
    for before, after in pairs:
        tally.count(before, -1)
        tally.count(after, +1)
        row = after.as_row() | {"revision": before.revision + 1}
        row["target"] = row.pop("seq")
        rows.append(row)
        if before.writing != after.writing:
            copies.remove(connection, [before.seq], [before.writing])
            copies.add(connection, after.seq, copies.keys_of(after.writing))
    connection.execute(_UPDATE, rows)
    pending.note_changed(connection, pairs)
    tally.apply(connection)
    if cause:
        history.record(connection, pairs, cause, by=by, decision_id=decision_id)
        relabelled = [after.seq for before, after in pairs if before.label != after.label]
        state.add(connection, edits=len(pairs), labels=len(relabelled))
        campaigns.recount_for(connection, relabelled)


def lower_weights(connection: Connection, members: Sequence[JudgedReview], weight: float) -> None:
    """Give this weight in the ranking to those of the reviews that weigh noticeably more."""
    heavier = [review for review in members if review.rating_weight > weight * _WEIGHT_STEP]
    change(connection, [(one, replace(one, rating_weight=weight)) for one in heavier], None)


def remove(connection: Connection, gone: Sequence[JudgedReview]) -> None:
    """Leave no trace of the reviews: history, copy keys, campaigns and feedback on them."""
    tally = Tally()
    for part in in_parts(gone):
        seqs = [review.seq for review in part]
        connection.execute(delete(reviews).where(reviews.c.seq.in_(seqs)))
        erasure.delete_rows(connection, OF_REVIEW, seqs)
        copies.remove(connection, seqs, [review.writing for review in part])
        pending.note_removed(connection, part)
        campaigns.drop_members(connection, seqs)
        campaigns.forget_sources(connection, [review.review_id for review in part])
        relations.remove_feedback_on(connection, [review.review_id for review in part])
        for review in part:
            tally.count(review, -1)
    tally.apply(connection)
    state.add(connection, edits=len(gone))
    # A product that only these reviews had named goes with them.
    described = func.coalesce(products.c.name, products.c.city, products.c.address)
    described = func.coalesce(described, products.c.region, products.c.country)
    bare = (products.c.review_count == 0) & described.is_(None)
    bare &= products.c.latitude.is_(None) & products.c.amenities.is_(None)
    for ids in in_parts(list({review.product_id for review in gone})):
        connection.execute(delete(products).where(bare, products.c.product_id.in_(ids)))
