"""The stored reviews around a new one, in two round trips and whatever the store's size."""

from functools import cache
from typing import Any

from sqlalchemy import (
    BigInteger,
    Connection,
    Double,
    Text,
    bindparam,
    literal_column,
    select,
    type_coerce,
    union_all,
)

from netspam.scoring.history import (
    LOOKALIKES,
    PRODUCT_HISTORY,
    REVIEWER_HISTORY,
    History,
    KnownReview,
)
from netspam.store import copies
from netspam.store.records import Review
from netspam.store.state import MILLION
from netspam.store.tables import UNDATED, copy_keys, products, review_time, reviews, state

_LATEST = 1e12
_OWN, _PRODUCT = bindparam("review_id", type_=Text), bindparam("product_id", type_=Text)
_SECONDS = type_coerce(reviews.c.posted_at, Double)


def _limited(query: Any, count: int) -> Any:
    # A literal limit lets PostgreSQL keep one plan for every request.
    return query.limit(literal_column(str(count)))


def _known(group: int) -> Any:
    return select(
        literal_column(str(group)).label("part"),
        review_time.label("sorted_at"),
        reviews.c.seq,
        *reviews.c["review_id", "reviewer_id", "product_id", "stars"],
        _SECONDS.label("seconds"),
        *reviews.c["label", "earlier_by_author", "text", "title"],
    ).where(reviews.c.review_id != _OWN)


@cache
def _neighbours(bands: int) -> Any:
    newest = review_time.desc(), reviews.c.seq.desc()
    by_reviewer = _known(0).where(reviews.c.reviewer_id == bindparam("reviewer_id"))
    of_product = _known(1).where(
        reviews.c.product_id == _PRODUCT, review_time < bindparam("before")
    )
    parts = [
        _limited(by_reviewer.order_by(*newest), REVIEWER_HISTORY),
        _limited(of_product.order_by(*newest), PRODUCT_HISTORY),
    ]
    if bands:
        sharing = [
            select(copy_keys.c.seq)
            .where(copy_keys.c.key == bindparam(f"key{band}", type_=BigInteger))
            .order_by(copy_keys.c.seq.desc())
            for band in range(bands)
        ]
        seqs = union_all(*(_limited(q, LOOKALIKES).subquery().select() for q in sharing))
        alike = _known(2).where(reviews.c.seq.in_(seqs)).order_by(*newest)
        parts.append(_limited(alike, LOOKALIKES))
    return union_all(*(part.subquery().select() for part in parts))


_FIRST = select(_SECONDS).where(
    reviews.c.product_id == _PRODUCT, review_time > literal_column(repr(UNDATED))
)
_OWN_STARS = select(reviews.c.stars).where(
    reviews.c.review_id == _OWN, reviews.c.product_id == _PRODUCT
)
_TOTALS = select(
    state.c.live_model,
    *products.c["review_count", "rated_count", "star_sum"],
    _limited(_FIRST.order_by(review_time), 1).scalar_subquery(),
    _OWN_STARS.exists(),
    _OWN_STARS.scalar_subquery(),
).outerjoin_from(state, products, products.c.product_id == _PRODUCT)


def history_of(connection: Connection, review: Review) -> tuple[History, int]:
    """The review's history, leaving out a stored review of its id, and the live model's version."""
    keys = copies.keys_of(review.writing)
    ids = {"review_id": review.review_id, "product_id": review.product_id}
    before = review.posted_at.timestamp() // 1 + 1 if review.posted_at else _LATEST
    values = ids | {"reviewer_id": review.reviewer_id, "before": before}
    values |= {f"key{band}": key for band, key in enumerate(keys)}
    groups: tuple[list[KnownReview], list[KnownReview], list[KnownReview]] = [], [], []
    rows: list[Any] = [*map(tuple, connection.execute(_neighbours(len(keys)), values).all())]
    rows.sort(reverse=True)
    for row in rows:
        group, _, _, name, reviewer, product, stars, time, label, earlier, text, title = row
        whole = None if time is None else time // 1
        groups[group].append(
            KnownReview(name, reviewer, product, stars, whole, label, earlier, text or title)
        )
    totals: Any = connection.execute(_TOTALS, ids).one()
    version, count, rated, star_sum, first, stored, own = totals
    if own is not None:
        rated, star_sum = rated - 1, star_sum - round(own * MILLION)
    history = History(
        *groups,
        product_reviews=(count or 0) - bool(stored),
        product_stars=star_sum / MILLION / rated if rated else None,
        product_first_time=None if first is None else first // 1,
    )
    return history, version
