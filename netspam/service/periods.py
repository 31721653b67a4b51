"""Declaring that a product expects a rush of reviews, as in a sale or after a mailing."""

from datetime import datetime

from netspam.errors import InputError
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError
from netspam.service.jobs import rescore_soon
from netspam.store import periods
from netspam.store.periods import ExpectedPeriod
from netspam.store.records import Page
from netspam.store.tables import now

MAX_PER_PRODUCT = 1000
"""Every arrival reads all the periods of its product."""


def declare(
    service: Service,
    *,
    product_id: str,
    starts_at: datetime,
    ends_at: datetime,
    note: str | None = None,
    by: str,
) -> tuple[ExpectedPeriod, bool]:
    """The period, and whether it is new. The product need not have a review yet."""
    if ends_at < starts_at:
        raise InputError("ends_at: is before starts_at")
    with service.database.write() as connection:
        period, is_new = periods.add(
            connection,
            product_id=product_id,
            starts_at=starts_at.replace(microsecond=0),
            ends_at=ends_at.replace(microsecond=0),
            note=note,
            declared_by=by,
            declared_at=now(),
        )
        if is_new:
            if periods.count_of(connection, product_id) > MAX_PER_PRODUCT:
                raise ConflictError(f"a product has at most {MAX_PER_PRODUCT:,} expected periods")
            rescore_soon(service, connection)
    return period, is_new


def listed(
    service: Service, *, product_id: str | None = None, cursor: str | None = None, limit: int
) -> Page[ExpectedPeriod]:
    with service.database.read() as connection:
        return periods.listed(connection, product_id=product_id, cursor=cursor, limit=limit)


def remove(service: Service, *, period_id: int) -> None:
    with service.database.write() as connection:
        if not periods.remove(connection, period_id):
            raise NotFoundError("expected period", period_id)
        rescore_soon(service, connection)
