"""Expected periods, and which reviews fall in one."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, func, insert, select

from netspam.reviews import seconds_of
from netspam.store import bulk, cursors, pending
from netspam.store.database import in_parts
from netspam.store.records import Page
from netspam.store.schema.base import moment_of
from netspam.store.schema.periods import expected_periods as periods

_IDENTIFYING = ("product_id", "starts_at", "ends_at")
_EXPORTED = (*_IDENTIFYING, "note", "declared_by", "declared_at")


@dataclass(frozen=True)
class ExpectedPeriod:
    """A time in which a rush of reviews on a product has an honest cause. Both ends count."""

    period_id: int
    product_id: str
    starts_at: datetime
    ends_at: datetime
    note: str | None
    declared_by: str | None
    declared_at: datetime


def add(connection: Connection, **values: Any) -> tuple[ExpectedPeriod, bool]:
    """The stored period, and whether it is new."""
    same = select(periods).filter_by(**{name: values[name] for name in _IDENTIFYING})
    known = connection.execute(same).first()
    row = known or connection.execute(insert(periods).returning(periods), values).one()
    if known is None:
        pending.note_one_with(connection, "product_id", [row.product_id])
    return ExpectedPeriod(*row), known is None


def remove(connection: Connection, period_id: int) -> bool:
    removed = delete(periods).filter_by(period_id=period_id).returning(periods.c.product_id)
    product_ids = connection.scalars(removed).all()
    pending.note_one_with(connection, "product_id", product_ids)
    return bool(product_ids)


def count_of(connection: Connection, product_id: str) -> int:
    return connection.scalar(select(func.count()).where(periods.c.product_id == product_id)) or 0


def listed(
    connection: Connection, *, product_id: str | None, cursor: str | None, limit: int
) -> Page[ExpectedPeriod]:
    """The latest declared first."""
    query = select(periods).order_by(periods.c.period_id.desc()).limit(limit + 1)
    if product_id is not None:
        query = query.where(periods.c.product_id == product_id)
    if cursor:
        query = query.where(periods.c.period_id < cursors.decode(cursor, int)[0])
    found = [ExpectedPeriod(*row) for row in connection.execute(query)]
    return cursors.page_of(found, limit, lambda period: (period.period_id,))


def read_all(connection: Connection) -> pd.DataFrame:
    return bulk.read(connection, list(periods.c[_IDENTIFYING]))


def read_of(connection: Connection, product_ids: Sequence[str]) -> pd.DataFrame:
    """As `read_all`, for some products."""
    return pd.concat(
        bulk.read(connection, list(periods.c[_IDENTIFYING]), periods.c.product_id.in_(part))
        for part in in_parts(product_ids)
    )


def covered(table: pd.DataFrame, declared: pd.DataFrame) -> np.ndarray:
    """Which rows of a review table fall in one of the periods of `read_all`."""
    times, inside = seconds_of(table["posted_at"]), np.zeros(len(table), bool)
    rows_of = table.groupby("product_id").indices
    for product_id, start, end in declared.itertuples(index=False):
        if (rows := rows_of.get(product_id)) is not None:
            inside[rows] |= (times[rows] >= start) & (times[rows] <= end)
    return inside


def covers(product_id: Any, seconds: Any) -> Any:
    """`covered` for one review, as SQL, so that an arrival needs no query of its own."""
    inside = (periods.c.starts_at <= seconds) & (periods.c.ends_at >= seconds)
    return select(periods.c.period_id).where(periods.c.product_id == product_id, inside).exists()


def exported(connection: Connection) -> list[Any]:
    rows = bulk.plain_rows(connection, select(*periods.c[_EXPORTED]).order_by(periods.c.period_id))
    return [dict(zip(_EXPORTED, row, strict=True)) for row in rows]


def restore(connection: Connection, items: list[Any]) -> None:
    for item in sorted(items, key=lambda item: item["declared_at"]):
        times = {n: moment_of(float(item[n])) for n in ("starts_at", "ends_at", "declared_at")}
        words = {n: item[n] and str(item[n]) for n in ("note", "declared_by")}
        add(connection, product_id=str(item["product_id"]), **times, **words)
