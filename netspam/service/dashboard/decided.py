"""The reviews that moderators have decided, the latest decision first."""

from sqlalchemy import select

from netspam.service.context import Service
from netspam.store import cursors
from netspam.store.listing import QueueFilter
from netspam.store.records import JudgedReview, Page
from netspam.store.tables import campaign_members, events, reviews

SEARCH_DEPTH = 2000
"""How many decisions one page looks through for a filter that no index serves."""


def latest(
    service: Service, *, wanted: QueueFilter, cursor: str | None, limit: int
) -> Page[JudgedReview]:
    """The queue's own order would bury a review with a low score under all the undecided ones."""
    any_one, later = events.alias(), events.alias()
    # As a subquery it is read off the index of decisions, not sifted from all events.
    decisions = select(any_one.c.id).where(any_one.c.decision_id.is_not(None))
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
    depth = SEARCH_DEPTH if wanted.sifts() else limit + 1
    query = select(reviews, events.c.id).join_from(events, reviews, events.c.seq == reviews.c.seq)
    with service.database.read() as connection:
        rows = connection.execute(
            query.where(*conditions).order_by(events.c.id.desc()).limit(depth)
        ).all()
    page = cursors.page_of(list(filter(wanted.passes, rows)), limit, lambda row: (row.id,))
    onward = page.next_cursor or (cursors.encode(rows[-1].id) if len(rows) == depth else None)
    names = reviews.c.keys()
    found = [JudgedReview.from_row(dict(zip(names, row, strict=False))) for row in page.items]
    return Page(found, onward)
