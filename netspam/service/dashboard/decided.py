"""The reviews that moderators have decided, the latest decision first."""

from netspam.service.context import Service
from netspam.store import dashboard
from netspam.store.listing import QueueFilter
from netspam.store.records import JudgedReview, Page


def latest(
    service: Service, *, wanted: QueueFilter, cursor: str | None, limit: int
) -> Page[JudgedReview]:
    """In the queue's order by score, a decided review with a low score would be hard to find."""
    with service.database.read() as connection:
        return dashboard.decided_reviews(connection, wanted, cursor, limit)
