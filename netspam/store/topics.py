"""Tallies of what each product's trusted reviews say of each topic.

A review leaves the tallies in the transaction that changes, hides or removes it. It enters them
later, off the path of its submission: a product is behind while its `tallied_count` is below its
`trusted_count`, and `service/topics.py` catches up.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from sqlalchemy import Connection, bindparam, delete, func, insert, or_, select, update

from netspam.store import bulk
from netspam.store.database import in_parts, is_postgres, upsert
from netspam.store.schema.catalogue import BEHIND, products
from netspam.store.schema.topics import review_topics, topic_edition, topic_tallies
from netspam.store.tables import review_time, reviews

SIDES = {"+": "praised", "-": "criticised", "=": "mentioned"}
"""The signs of a review's marks, and the columns that count them."""

_KEYS = ["topic", "product_id", "year"]
_IS_TALLIED = select(review_topics.c.seq).where(review_topics.c.seq == reviews.c.seq).exists()
# The concatenation keeps the planner off the index of verdicts, which spans the whole store.
_UNTALLIED = ~_IS_TALLIED, reviews.c.verdict.concat("") == "trusted"
_FORGET = delete(review_topics).where(review_topics.c.seq.in_(bindparam("seqs", expanding=True)))
_FORGET_RETURNING = _FORGET.returning(*review_topics.c["product_id", "year", "marks"])
_COUNT = update(products).where(products.c.product_id == bindparam("id"))
_COUNT = _COUNT.values(tallied_count=products.c.tallied_count + bindparam("more"))
_DROP_EMPTY = delete(topic_tallies).where(
    *(topic_tallies.c[name] == bindparam(name) for name in _KEYS),
    *(topic_tallies.c[name] == 0 for name in SIDES.values()),
)


def edition(connection: Connection) -> str | None:
    return connection.scalar(select(topic_edition.c.edition))


def start_edition(connection: Connection, name: str) -> None:
    """Empty the tallies, so that every review is read again."""
    for table in (review_topics, topic_tallies, topic_edition):
        connection.execute(delete(table))
    connection.execute(update(products).where(products.c.tallied_count != 0), {"tallied_count": 0})
    connection.execute(insert(topic_edition), {"edition": name})


def behind(connection: Connection, after: str, limit: int) -> dict[str, int]:
    """Products that are behind, from that id on, each with the number of reviews that it lacks."""
    lacking = products.c.trusted_count - products.c.tallied_count
    query = select(products.c.product_id, lacking).where(BEHIND, products.c.product_id > after)
    return dict(bulk.plain_rows(connection, query.order_by(products.c.product_id).limit(limit)))


def untallied(connection: Connection, product_ids: Sequence[str], limit: int) -> list[int]:
    """The `seq` of these products' trusted reviews that the tallies lack."""
    # New reviews are mostly the latest, so a walk from that end is soon done.
    order = reviews.c.product_id.desc(), review_time.desc(), reviews.c.seq.desc()
    seqs: list[int] = []
    for part in in_parts(product_ids):
        query = select(reviews.c.seq).where(reviews.c.product_id.in_(part), *_UNTALLIED)
        seqs += connection.scalars(query.order_by(*order).limit(max(limit - len(seqs), 0)))
    return seqs


def to_read(connection: Connection, seqs: Sequence[int]) -> pd.DataFrame:
    names = "seq", "revision", "product_id", "posted_at", "stored_at", "language", "title", "text"
    rows = bulk.read(connection, list(reviews.c[names]), bulk.covering(reviews.c.seq, seqs))
    return rows[rows["seq"].isin(seqs)]


def add(connection: Connection, read: pd.DataFrame) -> int:
    """Tally reviews, given `seq`, `revision`, `product_id`, `year` and `marks`; returns how many.

    One that has changed since it was read, or that another process has tallied, is left out.
    """
    same = select(reviews.c.seq, reviews.c.revision).where(*_UNTALLIED)
    same = same.where(bulk.covering(reviews.c.seq, read["seq"].tolist()))
    current = dict(bulk.plain_rows(connection, same))
    read = read[read["seq"].map(current) == read["revision"]]
    rows = read[["seq", "product_id", "year", "marks"]]
    bulk.insert(connection, review_topics, rows)
    _count(
        connection, list(zip(*(rows[name].tolist() for name in rows.columns[1:]), strict=True)), 1
    )
    return len(rows)


def forget(connection: Connection, seqs: Sequence[int]) -> None:
    """Take reviews off the tallies. Those that are still trusted will be read again."""
    for part in in_parts(seqs):
        gone = connection.execute(_FORGET_RETURNING, {"seqs": list(part)}).all()
        _count(connection, gone, -1)


def _count(connection: Connection, marked: Sequence[Any], sign: int) -> None:
    """`marked` holds each review's product, year and marks."""
    columns = {side: place for place, side in enumerate(SIDES)}
    sums: dict[tuple[str, str, int], list[int]] = {}
    totals: dict[str, int] = {}
    for product_id, year, marks in marked:
        totals[product_id] = totals.get(product_id, 0) + sign
        for mark in ("=0", *marks.split()):
            sums.setdefault((mark[:-2], product_id, year), [0, 0, 0])[columns[mark[-2]]] += sign
    if not sums:
        return
    names = [*_KEYS, *SIDES.values()]
    rows = [dict(zip(names, (*key, *sums[key]), strict=True)) for key in sorted(sums)]
    adding = upsert(connection, topic_tallies)
    added = {name: topic_tallies.c[name] + adding.excluded[name] for name in SIDES.values()}
    connection.execute(adding.on_conflict_do_update(index_elements=_KEYS, set_=added), rows)
    if sign < 0:
        connection.execute(_DROP_EMPTY, rows)
    connection.execute(_COUNT, [{"id": key, "more": more} for key, more in totals.items()])


def tallies_of(
    connection: Connection, product_ids: Sequence[str], topics: Sequence[str]
) -> list[tuple[Any, ...]]:
    """Rows of product, topic, year, praised, criticised and mentioned."""
    query = select(*topic_tallies.c["product_id", "topic", "year", *SIDES.values()])
    query = query.where(topic_tallies.c.topic.in_(topics))
    queries = (query.where(topic_tallies.c.product_id.in_(part)) for part in in_parts(product_ids))
    return [row for one in queries for row in bulk.plain_rows(connection, one)]


def count_holding(
    connection: Connection, product_ids: Sequence[str], marks: Sequence[str], words: Sequence[str]
) -> dict[str, int]:
    """Per product, the tallied reviews with all of these marks and words.

    A mark is a topic and a sign, or `_` for any sign, and perhaps a clarity. Words are patterns
    for LIKE.
    """
    owner = review_topics.c.product_id
    query = _holding(connection, select(owner, func.count()), marks, words).group_by(owner)
    queries = (query.where(owner.in_(part)) for part in in_parts(product_ids))
    return dict(row for one in queries for row in bulk.plain_rows(connection, one))


def writings_holding(
    connection: Connection, product_id: str, marks: Sequence[str], words: Sequence[str], limit: int
) -> list[tuple[Any, ...]]:
    """The id, title, text and language of the latest such reviews of one product."""
    columns = select(*reviews.c["review_id", "title", "text", "language"])
    query = _holding(connection, columns, marks, words, joined=True)
    query = query.where(review_topics.c.product_id == product_id)
    latest = review_topics.c.year.desc(), review_topics.c.seq.desc()
    return bulk.plain_rows(connection, query.order_by(*latest).limit(limit))


def _holding(
    connection: Connection,
    query: Any,
    marks: Sequence[str],
    words: Sequence[str],
    joined: bool = False,
) -> Any:
    query = query.select_from(review_topics)
    query = query.where(*(review_topics.c.marks.like(f"% {mark}%") for mark in marks))
    if words or joined:
        query = query.join(reviews, reviews.c.seq == review_topics.c.seq)
    for word in words:
        # SQLite's LIKE ignores case by itself, and far faster than with lower().
        columns = reviews.c.text, reviews.c.title
        query = query.where(
            or_(*(c.ilike(word) if is_postgres(connection) else c.like(word) for c in columns))
        )
    return query
