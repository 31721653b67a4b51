"""Pages of reviews: the moderation queue, a product's reviews and a reviewer's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Select, case, func, literal_column, select, tuple_, union_all

from netspam.findings import Direction, Verdict
from netspam.store import cursors
from netspam.store.records import CLOCK_SLACK, JudgedReview, Page, whole_star
from netspam.store.tables import (
    UNDATED,
    UNDECIDED,
    campaign_members,
    now,
    review_time,
    reviews,
)

VERDICTS: tuple[Verdict, ...] = ("spam", "suspect", "trusted")
HIDDEN: tuple[Verdict, ...] = ("spam", "suspect")
SEARCH_DEPTH = 10_000
"""How many reviews one page looks through for a filter that no index serves."""
_SEARCHED = ("review_id", "reviewer_id", "product_id", "title", "text")
_searched = itemgetter(*_SEARCHED)


@dataclass(frozen=True, kw_only=True)
class QueueFilter:
    verdicts: Sequence[Verdict] = VERDICTS
    labelled: bool | None = None
    product_id: str | None = None
    reviewer_id: str | None = None
    campaign_id: int | None = None
    looks_like: Direction | None = None
    star: int | None = None
    reason: str | None = None
    """A reason's code."""
    search: str | None = None
    """Words that must all stand in the text, the title or the ids, in any letter case."""
    in_shadow: bool = False
    """Whether `verdicts` are those that the reviews would have."""

    def sifts(self) -> bool:
        return bool(self.labelled or self.looks_like or self.star or self.reason or self.search)

    def passes(self, row: Any) -> bool:
        if self.labelled and row.label is None:
            return False
        if self.looks_like and row.looks_like != self.looks_like:
            return False
        if self.star and whole_star(row.stars) != self.star:
            return False
        if self.reason and all(found["code"] != self.reason for found in row.reasons or ()):
            return False
        if not self.search:
            return True
        content = " ".join(filter(None, _searched(row._mapping))).casefold()
        return all(map(content.__contains__, self._words))

    @cached_property
    def _words(self) -> list[str]:
        return (self.search or "").casefold().split()


def queue(
    connection: Connection, wanted: QueueFilter, cursor: str | None, limit: int
) -> Page[JudgedReview]:
    """Worst first. A search that reaches `SEARCH_DEPTH` returns what it has, with a cursor."""
    after = cursors.decode(cursor, float, int) if cursor else None
    if not wanted.sifts():
        found = _fetch(connection, _worst(select(reviews), wanted, after, limit + 1))
        return cursors.page_of(found, limit, lambda review: (review.score, review.seq))
    names = ["score", "seq", "label", "looks_like", "stars"]
    names += ["reasons"] * bool(wanted.reason) + list(_SEARCHED) * bool(wanted.search)
    step, seqs = 2000, list[int]()
    for _ in range(SEARCH_DEPTH // step):
        columns = select(*(reviews.c[name] for name in names))
        rows = connection.execute(_worst(columns, wanted, after, step)).all()
        seqs += [row.seq for row in rows if wanted.passes(row)]
        after = (rows[-1].score, rows[-1].seq) if len(rows) == step else None
        if after is None or len(seqs) > limit:
            break
    query = select(reviews).where(reviews.c.seq.in_(seqs[: limit + 1]))
    found = _fetch(connection, query.order_by(reviews.c.score.desc(), reviews.c.seq.desc()))
    page = cursors.page_of(found, limit, lambda review: (review.score, review.seq))
    return page if page.next_cursor or not after else Page(page.items, cursors.encode(*after))


def _worst(query: Select[Any], wanted: QueueFilter, after: Any, count: int) -> Select[Any]:
    if after:
        query = query.where(tuple_(reviews.c.score, reviews.c.seq) < tuple_(*after))
    if wanted.labelled is False:
        held = "trusted" not in wanted.verdicts and not wanted.in_shadow
        query = query.where(UNDECIDED if held else reviews.c.label.is_(None))
    narrowed = [
        reviews.c[name] == value
        for name in ("product_id", "reviewer_id")
        if (value := getattr(wanted, name)) is not None
    ]
    if wanted.campaign_id is not None:
        members = campaign_members.c.campaign_id == wanted.campaign_id
        narrowed.append(reviews.c.seq.in_(select(campaign_members.c.seq).where(members)))
    order = reviews.c.score.desc(), reviews.c.seq.desc()
    verdict = reviews.c.shadow_verdict if wanted.in_shadow else reviews.c.verdict
    if narrowed:
        query = query.where(*narrowed, _unindexed(verdict).in_(wanted.verdicts))
        return query.order_by(*order).limit(count)
    # The worst of each verdict come straight off the index, and only those are merged.
    tops = [query.where(verdict == v).order_by(*order) for v in set(wanted.verdicts)]
    merged = union_all(*(top.limit(count).subquery().select() for top in tops)).subquery()
    return select(merged).order_by(merged.c.score.desc(), merged.c.seq.desc()).limit(count)


def _unindexed(verdict: Any) -> Any:
    # Keeps the planner off the index of verdicts, which spans the whole store.
    return verdict.concat(literal_column("''"))


def newest(
    connection: Connection,
    *,
    product_id: str | None = None,
    reviewer_id: str | None = None,
    verdicts: Sequence[Verdict] = VERDICTS,
    cursor: str | None = None,
    limit: int,
) -> Page[JudgedReview]:
    """A product's or a reviewer's reviews: newest first, then undated ones, then future ones."""
    query = _newest(select(reviews), product_id, reviewer_id, verdicts)
    present = _present()
    parts = [query.where(review_time <= present), query.where(review_time > present)]
    if cursor:
        time, seq = cursors.decode(cursor, float, int)
        # The first condition is the one that SQLite can seek by.
        onward = query.where(review_time <= time, (review_time < time) | (reviews.c.seq < seq))
        parts = [onward.where(review_time > present)] if time > present else [onward, parts[1]]
    found: list[JudgedReview] = []
    for part in parts:
        if len(found) <= limit:
            found += _fetch(connection, part.limit(limit + 1 - len(found)))
    return cursors.page_of(found, limit, _time_key)


def _present() -> float:
    return (now() + CLOCK_SLACK).timestamp()


def _newest(
    query: Select[Any], product_id: str | None, reviewer_id: str | None, verdicts: Sequence[Verdict]
) -> Select[Any]:
    if product_id is not None:
        query = query.where(reviews.c.product_id == product_id)
    else:
        query = query.where(reviews.c.reviewer_id == reviewer_id)
    query = query.where(_unindexed(reviews.c.verdict).in_(verdicts))
    return query.order_by(review_time.desc(), reviews.c.seq.desc())


def reviewer_totals(connection: Connection, reviewer_id: str) -> Any:
    query = select(
        func.count().label("reviews"),
        func.count().filter(reviews.c.verdict != "trusted").label("hidden"),
        func.count().filter(reviews.c.label == "spam").label("labelled_spam"),
        func.count(reviews.c.product_id.distinct()).label("products"),
        func.avg(reviews.c.stars).label("stars"),
        func.avg(_believed_score()).label("score"),
        func.min(reviews.c.posted_at).label("first"),
        func.max(reviews.c.posted_at).label("last"),
    )
    return connection.execute(query.where(reviews.c.reviewer_id == reviewer_id)).one()


def _believed_score() -> Any:
    label = reviews.c.label
    return case((label == "spam", 1.0), (label == "genuine", 0.0), else_=reviews.c.score)


def _time_key(review: JudgedReview) -> tuple[float, int]:
    return review.posted_at.timestamp() if review.posted_at else UNDATED, review.seq


def _fetch(connection: Connection, query: Select[Any]) -> list[JudgedReview]:
    return [JudgedReview.from_row(row) for row in connection.execute(query).mappings()]
