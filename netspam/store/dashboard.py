"""Queries that only the dashboard's pages need."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection, Row, func, select, tuple_

from netspam.store import campaigns, cursors
from netspam.store.campaigns import StoredCampaign
from netspam.store.listing import QueueFilter
from netspam.store.records import JudgedReview, Page
from netspam.store.tables import UNDECIDED, campaign_members, events, products, reviews
from netspam.store.tables import campaigns as campaigns_table

DECISIONS_SEARCHED = 2000
"""How many decisions one page looks through for a filter that no index serves."""
PRODUCTS_SEARCHED = 50_000
"""No index serves a search by name, so it looks through no more products than this."""


def largest_campaigns(
    connection: Connection, is_open: bool, cursor: str | None, limit: int
) -> Page[StoredCampaign]:
    table = campaigns_table
    order = table.c.size, table.c.campaign_id
    query = select(table.c.campaign_id).where(
        table.c.undecided > 0 if is_open else table.c.undecided == 0
    )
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


def matching_product_ids(connection: Connection, search: str, limit: int) -> list[str]:
    """Products with every word of the search in their name, city or id."""
    words = search.casefold().split()
    query = select(*products.c["product_id", "name", "city"]).limit(PRODUCTS_SEARCHED)
    ids: list[str] = []
    for row in connection.execute(query).all():
        content = " ".join(filter(None, row)).casefold()
        if len(ids) < limit and all(word in content for word in words):
            ids.append(row.product_id)
    return ids


def memberships(connection: Connection, seqs: Iterable[int]) -> list[tuple[int, int]]:
    """Sorted pairs of a review's `seq` and a campaign that it belongs to."""
    query = select(*campaign_members.c["seq", "campaign_id"]).where(
        campaign_members.c.seq.in_(list(seqs))
    )
    return sorted((row.seq, row.campaign_id) for row in connection.execute(query))


def count_undecided(connection: Connection, at_most: int) -> int:
    waiting = select(reviews.c.seq).where(UNDECIDED).limit(at_most).subquery()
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
