"""Rules, reports, appeals, notes and spot checks as plain records, for an export and back."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Any, get_args

from sqlalchemy import Connection, Table, insert, select

from netspam.store import rules
from netspam.store.database import in_parts
from netspam.store.rules import Action, Field
from netspam.store.schema import moderation as tables
from netspam.store.tables import Moment, reviews

Record = dict[str, Any]


def read(connection: Connection, table: Table, *conditions: Any) -> list[Record]:
    """Without the table's own numbers, and with `review_id` in place of `seq`."""
    query = select(*_carried(table)).where(*conditions).order_by(*table.primary_key)
    if "seq" in table.c:
        query = query.add_columns(reviews.c.review_id)
        query = query.outerjoin(reviews, reviews.c.seq == table.c.seq)
        query = query.where(table.c.seq.is_(None) | reviews.c.seq.is_not(None))
    return [
        {str(name): v.isoformat() if isinstance(v, datetime) else v for name, v in row.items()}
        for row in connection.execute(query).mappings()
    ]


def restore(
    connection: Connection, records: Sequence[Record], *, table: Table, key: Sequence[str]
) -> int:
    """Add the records whose review is stored and whose `key` is not; returns how many."""
    seqs = _seqs(connection, [r["review_id"] for r in records if r.get("review_id") is not None])
    known = {tuple(row) for row in connection.execute(select(*(table.c[name] for name in key)))}
    rows = []
    for record in records:
        row = {column.name: _value(column, record[column.name]) for column in _carried(table)}
        if "seq" in table.c:
            row["seq"] = seqs.get(record["review_id"])
            if row["seq"] is None and (record["review_id"] is not None or not table.c.seq.nullable):
                continue
        if (identity := tuple(row[name] for name in key)) not in known:
            known.add(identity)
            rows.append(row)
    if rows:
        # The new numbers keep the old order.
        rows.sort(key=lambda row: row.get("created_at") or row["drawn_at"])
        connection.execute(insert(table), rows)
    return len(rows)


def _carried(table: Table) -> list[Any]:
    return [column for column in table.c if not column.primary_key and column.name != "seq"]


def _value(column: Any, value: Any) -> Any:
    if value is None and column.nullable:
        return None
    if isinstance(column.type, Moment):
        return datetime.fromisoformat(value)
    if not isinstance(value, column.type.python_type) or "\0" in str(value):
        raise ValueError(f"{column.name} holds {value!r:.50}")
    return value


def _seqs(connection: Connection, review_ids: Sequence[str]) -> dict[str, int]:
    query = select(*reviews.c["review_id", "seq"])
    parts = (query.where(reviews.c.review_id.in_(part)) for part in in_parts(review_ids))
    return {row.review_id: row.seq for part in parts for row in connection.execute(part)}


def read_rules(connection: Connection) -> list[Record]:
    return read(connection, tables.rules, tables.rules.c.stage != "ending")


def restore_rules(connection: Connection, records: Sequence[Record]) -> None:
    """The import applies them to its own reviews, and a running server to the others."""
    for record in records:
        if record["action"] not in get_args(Action) or record["field"] not in get_args(Field):
            raise ValueError("a rule has an unknown action or field")
    fresh = [record | {"stage": "applying"} for record in records]
    if restore(connection, fresh, table=tables.rules, key=("action", "field", "value")):
        rules.put_policy(connection)


def read_template(connection: Connection) -> list[str]:
    return [own] if (own := rules.statement_template(connection)) else []


def restore_template(connection: Connection, records: Sequence[str]) -> None:
    if rules.statement_template(connection) is None:
        text = _value(tables.policy.c.statement_template, records[0])
        rules.put_policy(connection, statement_template=text)


def _section(table: Table, *key: str) -> tuple[str, Any, Any]:
    return str(table.name), partial(read, table=table), partial(restore, table=table, key=key)


ABOUT_REVIEWS = (
    _section(tables.reports, "seq", "reporter_id"),
    _section(tables.appeals, "seq", "created_at"),
    _section(tables.notes, "seq", "reviewer_id", "created_at"),
    _section(tables.spot_checks, "seq"),
)
"""Each section's name, and the functions that read and restore it."""
