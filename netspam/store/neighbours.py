"""The stored reviews around a new one, in two round trips and whatever the store's size."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sqlalchemy import (
    BigInteger,
    Connection,
    Double,
    Text,
    bindparam,
    cast,
    false,
    func,
    literal_column,
    null,
    or_,
    select,
    type_coerce,
    union_all,
)

from netspam.identifiers import INSIDER_ROLE
from netspam.reviews import EXPECTED
from netspam.scoring.history import (
    LOOKALIKES,
    PRODUCT_HISTORY,
    REVIEWER_HISTORY,
    TEXT_HISTORY,
    History,
    KnownReview,
)
from netspam.signals.lookback import AUTHOR_LOOKBACK, PRODUCT_LOOKBACK
from netspam.store import copies, insiders, links, periods
from netspam.store.incoming import Uncounted
from netspam.store.prepared import Prepared
from netspam.store.records import Review
from netspam.store.state import MILLION
from netspam.store.tables import UNDATED, copy_keys, products, review_time, reviews, state

_LATEST = 1e12
_BY_REVIEWER, _OF_PRODUCT, _LOOKALIKES = range(3)
_OWN, _PRODUCT = bindparam("review_id", type_=Text), bindparam("product_id", type_=Text)
_SECONDS = type_coerce(reviews.c.posted_at, Double)
_MOMENT = bindparam("moment", type_=Double)
_EXPLAINED = or_(
    reviews.c.invited,
    reviews.c.verified,
    reviews.c.booking_id.is_not(None),
    periods.covers(reviews.c.product_id, _SECONDS),
)
_TIMING_EXPLAINED = {EXPECTED: True}


def _limited(query: Any, count: int, skip: int = 0) -> Any:
    # Literal numbers let PostgreSQL keep one plan for every request.
    return query.limit(literal_column(str(count))).offset(literal_column(str(skip)))


def _newest(group: int, condition: Any, count: int, texts: int) -> list[Any]:
    """Three columns to sort by, then a `KnownReview`. Only the first few come with their text."""

    def part(writing: Any) -> Any:
        return (
            select(
                literal_column(str(group)).label("part"),
                review_time.label("sorted_at"),
                *reviews.c["seq", "review_id", "reviewer_id", "product_id", "stars"],
                _SECONDS.label("seconds"),
                *reviews.c["label", "earlier_by_author"],
                writing.label("writing"),
                (_EXPLAINED if group == _OF_PRODUCT else false()).label("explained"),
            )
            .where(condition, reviews.c.review_id != _OWN)
            .order_by(review_time.desc(), reviews.c.seq.desc())
        )

    written = _limited(part(func.coalesce(reviews.c.text, reviews.c.title)), texts)
    others = _limited(part(cast(null(), Text)), count - texts, skip=texts)
    return [written, others] if count > texts else [written]


@cache
def _neighbours(bands: int) -> Prepared:
    by_reviewer = reviews.c.reviewer_id == bindparam("reviewer_id")
    of_product = (reviews.c.product_id == _PRODUCT) & (review_time < bindparam("before"))
    parts = _newest(_BY_REVIEWER, by_reviewer, REVIEWER_HISTORY, TEXT_HISTORY)
    parts += _newest(_OF_PRODUCT, of_product, PRODUCT_HISTORY, TEXT_HISTORY)
    if bands:
        sharing = [
            select(copy_keys.c.seq)
            .where(copy_keys.c.key == bindparam(f"key{band}", type_=BigInteger))
            .order_by(copy_keys.c.seq.desc())
            for band in range(bands)
        ]
        seqs = union_all(*(_limited(q, LOOKALIKES).subquery().select() for q in sharing))
        parts += _newest(_LOOKALIKES, reviews.c.seq.in_(seqs), LOOKALIKES, LOOKALIKES)
    return Prepared(union_all(*(part.subquery().select() for part in parts)))


@cache
def _strictly_earlier(group: int) -> Prepared:
    by_reviewer = reviews.c.reviewer_id == bindparam("reviewer_id")
    own = reviews.c.product_id == _PRODUCT if group == _OF_PRODUCT else by_reviewer
    count = PRODUCT_HISTORY if group == _OF_PRODUCT else REVIEWER_HISTORY
    parts = _newest(group, own & (review_time < _MOMENT), count, TEXT_HISTORY)
    return Prepared(union_all(*(part.subquery().select() for part in parts)))


def _count(condition: Any) -> Any:
    own = (reviews.c.product_id == _PRODUCT) & (reviews.c.review_id != _OWN)
    return select(func.count()).where(own, condition).scalar_subquery()


# Counted from the newest end, which is short unless the review is backdated.
_NOT_EARLIER = _count(review_time >= _MOMENT) + _count(review_time == literal_column(repr(UNDATED)))
_FIRST = select(_SECONDS).where(
    reviews.c.product_id == _PRODUCT, review_time > literal_column(repr(UNDATED))
)
_OWN_STARS = select(reviews.c.stars).where(
    reviews.c.review_id == _OWN, reviews.c.product_id == _PRODUCT
)
_TOTALS = Prepared(
    select(
        state.c.live_model,
        *products.c["review_count", "rated_count", "star_sum"],
        _limited(_FIRST.order_by(review_time), 1).scalar_subquery(),
        _OWN_STARS.exists(),
        _OWN_STARS.scalar_subquery(),
        periods.covers(_PRODUCT, _MOMENT),
        _NOT_EARLIER,
        insiders.ANY,
    ).outerjoin_from(state, products, products.c.product_id == _PRODUCT)
)


def history_of(
    connection: Connection,
    review: Review,
    keys: Sequence[int] | None = None,
    uncounted: Uncounted | None = None,
) -> tuple[History, int]:
    """The review's history, leaving out a stored review of its id, and the live model's version."""
    keys = copies.keys_of(review.writing) if keys is None else keys
    ids = {"review_id": review.review_id, "product_id": review.product_id}
    before = review.posted_at.timestamp() // 1 + 1 if review.posted_at else _LATEST
    values = ids | {"reviewer_id": review.reviewer_id, "before": before}
    values |= {f"key{band}": key for band, key in enumerate(keys)}
    groups = _fetch(connection, _neighbours(len(keys)), values)
    values["moment"] = before - 1
    for group, full, lookback in (
        (_BY_REVIEWER, REVIEWER_HISTORY, AUTHOR_LOOKBACK),
        (_OF_PRODUCT, PRODUCT_HISTORY, PRODUCT_LOOKBACK),
    ):
        # Reviews of the same moment, or later ones, may have crowded out those that signals read.
        found = groups[group]
        if len(found) == full and (found[-lookback - 1].time or UNDATED) >= before - 1:
            earlier = _fetch(connection, _strictly_earlier(group), values)[group]
            groups[group] = [one for one in found if (one.time or UNDATED) >= before - 1] + earlier
    (totals,) = _TOTALS.rows(connection, values)
    version, count, rated, star_sum, first, stored, own, expected, not_earlier, has_insiders = (
        totals
    )
    if uncounted:
        count, rated = (count or 0) + uncounted.reviews, (rated or 0) + uncounted.rated
        star_sum = (star_sum or 0) + uncounted.star_sum
    if own is not None:
        rated, star_sum = rated - 1, star_sum - round(own * MILLION)
    near = links.around_new(connection, review)
    role = insiders.role(connection, review) if has_insiders else None
    history = History(
        by_reviewer=groups[_BY_REVIEWER],
        of_product=groups[_OF_PRODUCT],
        lookalikes=groups[_LOOKALIKES],
        product_reviews=(count or 0) - bool(stored),
        product_stars=star_sum / MILLION / rated if rated else None,
        product_first_time=None if first is None else first // 1,
        product_earlier=(count or 0) - bool(stored) - not_earlier,
        expected=bool(expected),
        linked=list(near.reviews.values()),
        behind_proxy=near.behind_proxy,
        details={INSIDER_ROLE: role} if role else {},
    )
    return history, version


def _fetch(
    connection: Connection, query: Prepared, values: dict[str, Any]
) -> list[list[KnownReview]]:
    groups: list[list[KnownReview]] = [[], [], []]
    for row in sorted(query.rows(connection, values), reverse=True):
        known = KnownReview._make((*row[3:-1], _TIMING_EXPLAINED if row[-1] else None))
        if known.time and known.time % 1:
            known = known._replace(time=known.time // 1)
        groups[row[0]].append(known)
    return groups
