"""The site's rules, the mode, and the stored reviews that they bear on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from netspam.store import bulk, cursors
from netspam.store.records import Page
from netspam.store.schema.moderation import policy, rules
from netspam.store.tables import now, reviews

Action = Literal["allow", "hold", "block"]
Field = Literal[
    "reviewer_id", "ip", "device_id", "email", "payment_id", "booking_id", "domain", "phrase"
]
_TEXTS_AT_ONCE = 5000
_POLICY = select(*policy.c["version", "shadow", "applied"])


@dataclass(frozen=True, kw_only=True)
class Rule:
    rule_id: int
    action: Action
    field: Field
    value: str
    """Of an identifier, its hash."""
    note: str | None
    created_by: str
    created_at: datetime
    ends_at: datetime | None


_RULES = select(*(rules.c[name] for name in Rule.__annotations__))
# Stored reviews follow a rule in many transactions. Its stage says what is left to do: it goes
# from "applying" to "applied" to "ending".
_STANDING = rules.c.stage != "ending"


def read_policy(connection: Connection) -> Row[Any]:
    return connection.execute(_POLICY).one()


def put_policy(connection: Connection, **values: Any) -> None:
    connection.execute(update(policy).values(version=policy.c.version + 1, **values))


def statement_template(connection: Connection) -> str | None:
    return connection.scalar(select(policy.c.statement_template))


def standing(connection: Connection) -> list[Rule]:
    return _fetch(connection, _RULES.where(_STANDING))


def get(connection: Connection, rule_id: int) -> Rule | None:
    return next(iter(_fetch(connection, _RULES.where(_STANDING, rules.c.rule_id == rule_id))), None)


def having(connection: Connection, field: Field, value: str) -> list[Rule]:
    query = _RULES.where(_STANDING, rules.c.field == field, rules.c.value == value)
    return _fetch(connection, query)


def count(connection: Connection, field: Field | None = None) -> int:
    query = select(func.count()).where(_STANDING)
    return connection.scalar(query.where(rules.c.field == field) if field else query) or 0


def listed(connection: Connection, cursor: str | None, limit: int) -> Page[Rule]:
    """The latest first."""
    query = _RULES.where(_STANDING).order_by(rules.c.rule_id.desc())
    if cursor:
        query = query.where(rules.c.rule_id < cursors.decode(cursor, int)[0])
    found = _fetch(connection, query.limit(limit + 1))
    return cursors.page_of(found, limit, lambda rule: (rule.rule_id,))


def add(connection: Connection, rule: Rule) -> int:
    values = {name: value for name, value in vars(rule).items() if name != "rule_id"}
    created = insert(rules).returning(rules.c.rule_id)
    rule_id: int = connection.execute(created, values | {"stage": "applying"}).scalar_one()
    put_policy(connection)
    return rule_id


def mark_applied(connection: Connection, rule_id: int) -> None:
    own = update(rules).where(rules.c.rule_id == rule_id, _STANDING)
    connection.execute(own.values(stage="applied"))


def mark_ending(connection: Connection, rule_id: int) -> None:
    connection.execute(update(rules).where(rules.c.rule_id == rule_id).values(stage="ending"))
    put_policy(connection)


def remove(connection: Connection, rule_id: int) -> None:
    connection.execute(delete(rules).where(rules.c.rule_id == rule_id))


def remove_on_author(connection: Connection, reviewer_id: str) -> int:
    """For an author whose reviews are gone."""
    own = (rules.c.field == "reviewer_id") & (rules.c.value == reviewer_id)
    removed = connection.execute(delete(rules).where(own)).rowcount
    if removed:
        put_policy(connection)
    return removed


def unapplied(connection: Connection) -> list[Rule]:
    return _fetch(connection, _RULES.where(rules.c.stage == "applying"))


def over(connection: Connection) -> list[int]:
    """The rules that are past their end, or half removed."""
    query = select(rules.c.rule_id).where(~_STANDING | (rules.c.ends_at <= now()))
    return list(connection.scalars(query))


def review_counts(connection: Connection, rule_ids: Sequence[int]) -> dict[int, int]:
    query = select(reviews.c.rule_id, func.count()).where(reviews.c.rule_id.in_(rule_ids))
    return dict(bulk.plain_rows(connection, query.group_by(reviews.c.rule_id)))


def seqs_with(connection: Connection, column: str, value: object) -> list[int]:
    return list(connection.scalars(select(reviews.c.seq).where(reviews.c[column] == value)))


def texts(connection: Connection, after: int) -> Iterator[tuple[Any, ...]]:
    """The `seq`, title and text of every review beyond that `seq`, in short reads."""
    query = select(*reviews.c["seq", "title", "text"]).order_by(reviews.c.seq).limit(_TEXTS_AT_ONCE)
    while rows := bulk.plain_rows(connection, query.where(reviews.c.seq > after)):
        yield from rows
        after = rows[-1][0]


def _fetch(connection: Connection, query: Any) -> list[Rule]:
    return [Rule(**row) for row in connection.execute(query).mappings()]
