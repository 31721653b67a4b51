"""Queries that only the dashboard's pages need."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Row, func, select, tuple_

from netspam.findings import CampaignAction
from netspam.store import campaigns, cursors, shadow
from netspam.store.campaigns import StoredCampaign
from netspam.store.listing import QueueFilter
from netspam.store.records import JudgedReview, Page
from netspam.store.schema.moderation import notes
from netspam.store.tables import audits, campaign_members, events, reviews
from netspam.store.tables import campaigns as campaigns_table

DECISIONS_SEARCHED = 2000
"""How many decisions one page looks through for a filter that no index serves."""


def largest_campaigns(
    connection: Connection,
    is_open: bool,
    action: CampaignAction | None,
    cursor: str | None,
    limit: int,
) -> Page[StoredCampaign]:
    table = campaigns_table
    order = table.c.size, table.c.campaign_id
    query = select(table.c.campaign_id).where(
        table.c.undecided > 0 if is_open else table.c.undecided == 0
    )
    if action:
        query = query.where(table.c.action == action)
    if cursor:
        query = query.where(tuple_(*order) < tuple_(*cursors.decode(cursor, int, int)))
    query = query.order_by(*(column.desc() for column in order)).limit(limit + 1)
    found = [campaigns.get(connection, key) for key in connection.scalars(query).all()]
    return cursors.page_of(list(filter(None, found)), limit, lambda c: (c.size, c.campaign_id))


def decided_reviews(
    connection: Connection, wanted: QueueFilter, cursor: str | None, limit: int
) -> Page[JudgedReview]:
    """Labelled reviews, the latest decision first."""
    any_event, later = events.alias(), events.alias()
    # As a subquery this uses the index of decisions instead of scanning all events.
    decisions = select(any_event.c.id).where(any_event.c.decision_id.is_not(None))
    replaced = select(later.c.id).where(
        later.c.seq == events.c.seq, later.c.id > events.c.id, later.c.decision_id.is_not(None)
    )
    conditions = [events.c.id.in_(decisions), ~replaced.exists(), reviews.c.label.is_not(None)]
    for name in ("product_id", "reviewer_id"):
        if (value := getattr(wanted, name)) is not None:
            conditions.append(reviews.c[name] == value)
    if wanted.campaign_id is not None:
        members = select(campaign_members.c.seq).filter_by(campaign_id=wanted.campaign_id)
        conditions.append(reviews.c.seq.in_(members))
    if cursor:
        conditions.append(events.c.id < cursors.decode(cursor, int)[0])
    depth = DECISIONS_SEARCHED if wanted.sifts() else limit + 1
    query = select(reviews, events.c.id).join_from(events, reviews, events.c.seq == reviews.c.seq)
    rows = connection.execute(
        query.where(*conditions).order_by(events.c.id.desc()).limit(depth)
    ).all()
    page = cursors.page_of(list(filter(wanted.passes, rows)), limit, lambda row: (row.id,))
    onward = page.next_cursor or (cursors.encode(rows[-1].id) if len(rows) == depth else None)
    names = reviews.c.keys()
    found = [JudgedReview.from_row(dict(zip(names, row, strict=False))) for row in page.items]
    return Page(found, onward)


def audit_sample(connection: Connection, most: int) -> list[dict[str, Any]]:
    step = (connection.scalar(select(func.max(audits.c.rank))) or 0) // most + 1
    query = select(audits.c.findings).where(audits.c.rank.in_(range(1, step * most + 1, step)))
    return list(connection.scalars(query))


def memberships(connection: Connection, seqs: Iterable[int]) -> list[tuple[int, int]]:
    """Sorted pairs of a review's `seq` and a campaign that it belongs to."""
    query = select(*campaign_members.c["seq", "campaign_id"]).where(
        campaign_members.c.seq.in_(list(seqs))
    )
    return sorted((row.seq, row.campaign_id) for row in connection.execute(query))


def hidden_members(connection: Connection, campaign_ids: Sequence[int]) -> dict[int, int]:
    """For each campaign that has any, how many members without a label are judged hidden."""
    key = campaign_members.c.campaign_id
    hidden = shadow.JUDGED_VERDICT != "trusted"
    query = (
        select(key, func.count())
        .join(reviews, reviews.c.seq == campaign_members.c.seq)
        .where(key.in_(campaign_ids), hidden, reviews.c.label.is_(None))
    )
    return {row[0]: row[1] for row in connection.execute(query.group_by(key))}


def note_counts(connection: Connection, found: Sequence[JudgedReview]) -> dict[int, int]:
    """By `seq`: the notes on a review and on its author."""
    authors = {review.reviewer_id for review in found if review.reviewer_id is not None}
    about = notes.c.seq.in_([review.seq for review in found]) | notes.c.reviewer_id.in_(authors)
    rows = connection.execute(select(*notes.c["seq", "reviewer_id"]).where(about))
    counts: Counter[object] = Counter(row.seq or row.reviewer_id for row in rows)
    return {review.seq: counts[review.seq] + counts[review.reviewer_id] for review in found}


def count_undecided(connection: Connection, in_shadow: bool, at_most: int) -> int:
    waiting = select(reviews.c.seq).where(shadow.undecided(in_shadow)).limit(at_most).subquery()
    return connection.scalar(select(func.count()).select_from(waiting)) or 0


def decision_summary(connection: Connection, decision_id: str) -> Row[int, Any, Any] | None:
    """How many reviews the decision touched, its label, and the id of the worst of them."""
    query = (
        select(func.count().over(), events.c.label, reviews.c.review_id)
        .join_from(events, reviews, events.c.seq == reviews.c.seq)
        .where(events.c.decision_id == decision_id)
        .order_by(events.c.score.desc(), events.c.seq.desc())
    )
    return connection.execute(query.limit(1)).first()
