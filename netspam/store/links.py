"""The stored reviews that identifiers tie to some others, whatever the store's size."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from sqlalchemy import (
    Connection,
    Double,
    bindparam,
    literal_column,
    select,
    type_coerce,
    union_all,
)

from netspam.identifiers import IDENTIFIERS
from netspam.scoring.history import KnownReview
from netspam.store.prepared import Prepared
from netspam.store.records import Review
from netspam.store.tables import review_time, reviews

Key = tuple[str, str]
"""A field and its stored value. An account is the key of its `reviewer_id`."""
_ACCOUNT = "reviewer_id"
PER_KEY = 40
"""The newest reviews that are read of one key. An address with more is taken for a public one."""
# A chain is followed this far; a rescoring follows it to its end.
_STEPS, _KEYS_PER_STEP, _PER_ACCOUNT = 3, 16, 10
# Beyond so many reviews a key is probably a hotel's, and its guests' other keys lead nowhere.
_MOST_TO_FOLLOW = 10
# One address is a proxy's if it has `PER_KEY` of so many reviews in a row.
_PROXY_SPAN = 50
_KNOWN = ("review_id", "reviewer_id", "product_id", "stars")


@dataclass
class Neighbourhood:
    """Reviews by their id. Their `details` hold only the keys that were looked up, since a part
    of a carrier's customers would look like a household."""

    reviews: dict[str, KnownReview] = field(default_factory=dict)
    behind_proxy: bool = False


def keys_of(review: Review) -> list[Key]:
    return [(name, value) for name in IDENTIFIERS if (value := getattr(review, name))]


def around_new(connection: Connection, review: Review) -> Neighbourhood:
    """Reads nothing for a review without identifiers."""
    if not keys_of(review):
        return Neighbourhood()
    return around(connection, [review], leave_out=review.review_id)


def around(
    connection: Connection, start: Iterable[Review], *, leave_out: str = ""
) -> Neighbourhood:
    """The reviews that share a key with the given ones, and with those in turn."""
    wanted = [key for one in start for key in (*keys_of(one), (_ACCOUNT, one.reviewer_id or ""))]
    asked: set[Key] = {(_ACCOUNT, "")}
    usable: set[Key] = set()
    rows: dict[str, Any] = {}
    found = Neighbourhood()
    for step in range(_STEPS):
        wanted = [key for key in dict.fromkeys(wanted) if key not in asked]
        keys, wanted = wanted[:_KEYS_PER_STEP] if step else wanted, []
        asked.update(keys)
        for key, holding in _holding(connection, keys, leave_out).items():
            if key[0] == "ip" and len(holding) == PER_KEY:
                found.behind_proxy |= not step and _in_a_row(holding)
                continue
            usable.add(key)
            rows |= {row[2]: row for row in holding}
            if len(holding) <= _MOST_TO_FOLLOW:
                wanted += [other for row in holding for other in _keys_in(row)]
        # Personal keys first, in case there are too many.
        wanted.sort(key=lambda key: key[0] in ("ip", _ACCOUNT))
    for review_id, row in rows.items():
        details = dict(key for key in _keys_in(row) if key in usable and key[0] != _ACCOUNT)
        stars, time, label, earlier = row[5:9]
        time = None if time is None else time // 1
        found.reviews[review_id] = KnownReview(
            review_id, row[3], row[4], stars, time, label, earlier, None, details
        )
    return found


def _keys_in(row: Any) -> list[Key]:
    named = zip((*IDENTIFIERS, _ACCOUNT), (*row[9:], row[3]), strict=True)
    return [(name, value) for name, value in named if value]


def _in_a_row(holding: list[Any]) -> bool:
    accounts = len({row[3] or row[2] for row in holding})
    return bool(holding[0][1] - holding[-1][1] < _PROXY_SPAN and 2 * accounts > PER_KEY)


def _holding(connection: Connection, keys: list[Key], leave_out: str) -> dict[Key, list[Any]]:
    """Each key's reviews, the last stored first."""
    found: dict[Key, list[Any]] = {key: [] for key in keys}
    for start in range(0, len(keys), _KEYS_PER_STEP):
        part = sorted(keys[start : start + _KEYS_PER_STEP])
        values = {f"key{place}": key[1] for place, key in enumerate(part)} | {"own": leave_out}
        query = _query(tuple(name for name, _ in part))
        for row in sorted(query.rows(connection, values), reverse=True):
            found[part[row[0]]].append(row)
    return found


@lru_cache(maxsize=256)
def _query(names: tuple[str, ...]) -> Prepared:
    return Prepared(union_all(*(_part(place, name) for place, name in enumerate(names))))


@lru_cache(maxsize=256)
def _part(place: int, name: str) -> Any:
    by_account = name == _ACCOUNT
    newest = (review_time.desc(), reviews.c.seq.desc()) if by_account else (reviews.c.seq.desc(),)
    return (
        select(
            literal_column(str(place)).label("place"),
            *reviews.c["seq", *_KNOWN],
            type_coerce(reviews.c.posted_at, Double).label("seconds"),
            *reviews.c["label", "earlier_by_author", *IDENTIFIERS],
        )
        .where(reviews.c[name] == bindparam(f"key{place}"), reviews.c.review_id != bindparam("own"))
        .order_by(*newest)
        .limit(literal_column(str(_PER_ACCOUNT if by_account else PER_KEY)))
        .subquery()
        .select()
    )
