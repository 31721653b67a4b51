"""The latest audit of all products, the most suspicious first."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, delete, func, insert, select, update

from netspam.store import bulk, cursors, state
from netspam.store.database import in_parts
from netspam.store.records import Page
from netspam.store.tables import audits, now, products, to_json

_JOINED = select(audits.c.rank, audits.c.findings, products).join_from(
    audits, products, audits.c.product_id == products.c.product_id
)


def replace_all(
    connection: Connection, ranked: pd.DataFrame, notes: dict[str, Any], *, edits: int
) -> None:
    """`edits` is the store's counter of edits as it stood when the audited reviews were read."""
    findings = map(to_json, ranked.drop(columns="product_id").to_dict("records"))
    rows = ranked[["product_id"]].assign(rank=range(1, len(ranked) + 1), findings=list(findings))
    connection.execute(delete(audits))
    bulk.insert(connection, audits, rows)
    state.put(connection, audited_at=now(), audited_edits=edits, audit_notes=notes)


def put_measures(connection: Connection, measures: pd.DataFrame) -> None:
    """Renew some products' criteria. Their ranks stay as they are, and a new one's is the last."""
    ids, known = measures["product_id"].tolist(), dict[str, Any]()
    for part in in_parts(ids):
        rows = connection.execute(select(audits).where(audits.c.product_id.in_(part)))
        known |= {row.product_id: row for row in rows}
    last = connection.scalar(select(func.max(audits.c.rank))) or 0
    for product_id, found in zip(
        ids, measures.drop(columns="product_id").to_dict("records"), strict=True
    ):
        if row := known.get(product_id):
            renewed = update(audits).where(audits.c.rank == row.rank)
            connection.execute(renewed.values(findings=row.findings | found))
        else:
            last += 1
            new = {"product_id": product_id, "rank": last, "findings": found}
            connection.execute(insert(audits), new)


def of_product(connection: Connection, product_id: str) -> Row[Any] | None:
    return connection.execute(_JOINED.where(audits.c.product_id == product_id)).first()


def ranked(connection: Connection, cursor: str | None, limit: int) -> Page[Row[Any]]:
    (after,) = cursors.decode(cursor, int) if cursor else (0,)
    query = _JOINED.where(audits.c.rank > after).order_by(audits.c.rank).limit(limit + 1)
    return cursors.page_of(connection.execute(query).all(), limit, lambda row: (row.rank,))


def read_all(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(_JOINED.order_by(audits.c.rank)).all()
