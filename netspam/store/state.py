"""The one row with the live model's version, totals, and the counters at each job's last run."""

from functools import cache
from typing import Any

from sqlalchemy import Connection, Row, bindparam, select, update

from netspam.store.tables import now, state

MILLION = 1_000_000
_ALL = select(state)


def read(connection: Connection) -> Row[Any]:
    return connection.execute(_ALL).one()


def put(connection: Connection, **values: Any) -> None:
    connection.execute(update(state), values)


def add(connection: Connection, **amounts: int) -> Row[Any]:
    """Add to counters; returns the row as it then stands."""
    values = {f"more_{name}": amount for name, amount in amounts.items()}
    return connection.execute(_adding(*amounts), values).one()


@cache
def _adding(*names: str) -> Any:
    sums = {name: state.c[name] + bindparam(f"more_{name}") for name in names}
    return update(state).values(sums).returning(state)


def mark_trained(connection: Connection, edits: int, labels: int) -> None:
    put(connection, trained_at=now(), trained_edits=edits, trained_labels=labels)


def trusted_mean(row: Row[Any]) -> float | None:
    """The mean of all trusted ratings, in stars."""
    count: int = row.trusted_rated_count
    return row.trusted_star_sum / MILLION / count if count else None
