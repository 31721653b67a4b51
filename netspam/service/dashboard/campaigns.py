"""Campaigns in the order in which a moderator would take them."""

from sqlalchemy import select, tuple_

from netspam.service.context import Service
from netspam.store import campaigns, cursors
from netspam.store.campaigns import StoredCampaign
from netspam.store.records import Page
from netspam.store.tables import campaigns as table


def largest(
    service: Service, *, is_open: bool, cursor: str | None = None, limit: int
) -> Page[StoredCampaign]:
    order = table.c.size, table.c.campaign_id
    query = select(table.c.campaign_id).where(
        table.c.undecided > 0 if is_open else table.c.undecided == 0
    )
    if cursor:
        query = query.where(tuple_(*order) < tuple_(*cursors.decode(cursor, int, int)))
    query = query.order_by(*(column.desc() for column in order)).limit(limit + 1)
    with service.database.read() as connection:
        found = [campaigns.get(connection, key) for key in connection.scalars(query).all()]
    return cursors.page_of(list(filter(None, found)), limit, lambda c: (c.size, c.campaign_id))
