"""Stored reviews in shadow mode, where each has a `shadow_verdict`. Outside it, none has."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, null, select, update

from netspam.store import bulk
from netspam.store.listing import HIDDEN
from netspam.store.tables import UNDECIDED, reviews


def switch_unaffected(connection: Connection, shadow: bool, first: int, last: int) -> list[int]:
    """Switch those reviews in a range of `seq` for which nothing else changes; returns the rest."""
    column = reviews.c.shadow_verdict
    behind = reviews.c.seq.between(first, last) & (
        column.is_(None) if shadow else column.is_not(None)
    )
    unaffected = (reviews.c.verdict if shadow else column) == "trusted"
    unaffected &= reviews.c.rating_weight == 1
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


def judged_verdicts(connection: Connection, seqs: pd.Series) -> pd.Series:
    """For each `seq`, the verdict, or in shadow mode the one that it would be."""
    columns = [reviews.c[name] for name in ("seq", "verdict", "shadow_verdict")]
    rows = bulk.read_all(connection, columns).set_index("seq")
    return seqs.map(judged_in(rows))


def judged_in(rows: pd.DataFrame) -> pd.Series:
    """`JudgedReview.judged_verdict` for stored rows."""
    return rows["shadow_verdict"].fillna(rows["verdict"])
