"""Stored reviews in shadow mode, where each has a `shadow_verdict`. Outside it, none has."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, func, null, select, update

from netspam.store import snapshot
from netspam.store.listing import HIDDEN
from netspam.store.tables import UNDECIDED, reviews

JUDGED_VERDICT = func.coalesce(reviews.c.shadow_verdict, reviews.c.verdict)
"""`JudgedReview.judged_verdict` as SQL. No index serves it."""


def undecided(shadow: bool) -> Any:
    """Without a label and hidden, or in shadow mode to be hidden. An index serves either."""
    withheld = reviews.c.shadow_verdict.in_(HIDDEN) & reviews.c.label.is_(None)
    return withheld if shadow else UNDECIDED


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
    query = select(*reviews.c["product_id", "stars", "reasons"])
    yield from connection.execute(query.where(undecided(shadow)))


def judged_verdicts(connection: Connection, seqs: pd.Series) -> pd.Series:
    """`judged_in` for those of the reviews that are stored."""
    names = "seq", "verdict", "shadow_verdict"
    return judged_in(snapshot.rows_with(connection, "seq", seqs.tolist(), *names))


def judged_in(rows: pd.DataFrame) -> pd.Series:
    """`JudgedReview.judged_verdict` for stored rows."""
    return rows["shadow_verdict"].fillna(rows["verdict"])
