"""Products' owners and staff. Mailboxes and devices are here as hashes."""

from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd
from sqlalchemy import Connection, bindparam, delete, insert, select

from netspam.identifiers.insiders import COLUMNS, FIELDS, PLACE, role_of
from netspam.store import pending, state
from netspam.store.database import in_parts
from netspam.store.records import Review
from netspam.store.schema.identifiers import insiders
from netspam.store.tables import MAX_ID_LENGTH, products

ANY = select(insiders.c.value).exists()
_PLACED = select(insiders, *products.c[PLACE]).outerjoin(
    products, products.c.product_id == insiders.c.product_id
)
_MATCHING = _PLACED.where(insiders.c.value.in_([bindparam(name) for name in FIELDS]))
_PLACE = select(*products.c[PLACE]).where(products.c.product_id == bindparam("product_id"))


def put(connection: Connection, product_id: str, entries: Iterable[tuple[str, str]]) -> bool:
    """Replace a product's insiders. Returns whether that changed them."""
    wanted = {(product_id, field, value) for field, value in entries}
    own = insiders.c.product_id == product_id
    known = set(map(tuple, connection.execute(select(insiders).where(own))))
    if wanted == known:
        return False
    _note_reviews_by(connection, known - wanted)
    connection.execute(delete(insiders).where(own))
    add(connection, wanted)
    return True


def add(connection: Connection, rows: Iterable[Any]) -> None:
    """Store the (product id, field, value) rows that are new."""
    new = {(product_id, field, value) for product_id, field, value in rows}
    if any(field not in FIELDS for _, field, _ in new):
        raise ValueError("an insider has an unknown field")
    # No stored review has such an id, so these match nothing.
    new = {row for row in new if all(len(id_) <= MAX_ID_LENGTH and "\0" not in id_ for id_ in row)}
    for ids in in_parts(sorted({row[0] for row in new})):
        known = connection.execute(select(insiders).where(insiders.c.product_id.in_(ids)))
        new -= set(map(tuple, known))
    if new:
        names = insiders.c.keys()
        connection.execute(insert(insiders), [dict(zip(names, row, strict=True)) for row in new])
        state.add(connection, edits=1)
        _note_reviews_by(connection, new)


def _note_reviews_by(connection: Connection, rows: Collection[Any]) -> None:
    for name in FIELDS:
        pending.note_all_with(
            connection, name, [value for _, field, value in rows if field == name]
        )


def listed(connection: Connection) -> list[Any]:
    """Every row, as `add` takes them."""
    return sorted(map(list, connection.execute(select(insiders))))


def read_all(connection: Connection) -> pd.DataFrame:
    """With their products' places, as the engine takes them."""
    return pd.DataFrame(connection.execute(_PLACED).all(), columns=COLUMNS)


def read_among(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    """As `read_all`, for those who wrote some of these stored reviews."""
    found: list[Any] = []
    if connection.scalar(select(ANY)):
        for values in in_parts(list({value for name in FIELDS for value in rows[name].dropna()})):
            found += connection.execute(_PLACED.where(insiders.c.value.in_(values)))
    return pd.DataFrame(found, columns=COLUMNS)


def role(connection: Connection, review: Review) -> str | None:
    values = {name: getattr(review, name) for name in FIELDS}
    matching = connection.execute(_MATCHING, values).mappings()
    employers = [row for row in matching if values[row["field"]] == row["value"]]
    if not employers:
        return None
    product = {"product_id": review.product_id}
    place = connection.execute(_PLACE, product).mappings().first() or dict.fromkeys(PLACE)
    return role_of({**product, **place}, review.stars, employers)


def erase(connection: Connection, reviewer_id: str, written: Iterable[Review]) -> int:
    """Take a person off every list: their account, and the mailboxes that they wrote from.

    A device may be the desk's, and so stays.
    """
    values = [reviewer_id, *{review.email for review in written if review.email}]
    erased = delete(insiders).where(insiders.c.value.in_(values)).returning(insiders)
    rows = connection.execute(erased).all()
    _note_reviews_by(connection, rows)
    return len(rows)
