"""Stored reviews in shadow mode, where each has a `shadow_verdict`. Outside it, none has."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Row, null, select, update

from netspam.store.listing import HIDDEN
from netspam.store.tables import UNDECIDED, reviews


def switch_unaffected(connection: Connection, shadow: bool, first: int, last: int) -> list[int]:
    """Switch those reviews in a range of `seq` for which nothing else changes; returns the rest."""
    column = reviews.c.shadow_verdict
    behind = reviews.c.seq.between(first, last) & (
        column.is_(None) if shadow else column.is_not(None)
    )
    unaffected = (reviews.c.verdict if shadow else column) == "trusted"
    unaffected &= reviews.c.rating_weight.is_(None) | (reviews.c.rating_weight == 1)
    values = {"shadow_verdict": "trusted" if shadow else null(), "revision": reviews.c.revision + 1}
    connection.execute(update(reviews).where(behind, unaffected).values(values))
    return list(connection.scalars(select(reviews.c.seq).where(behind)))


def judged_hidden(connection: Connection, shadow: bool) -> Iterator[Row[Any]]:
    """The reviews without a label that are hidden, or in shadow mode would be."""
    query = select(*reviews.c["product_id", "stars", "reasons"])
    if shadow:
        query = query.where(reviews.c.shadow_verdict.in_(HIDDEN), reviews.c.label.is_(None))
    else:
        query = query.where(UNDECIDED)
    yield from connection.execute(query)
