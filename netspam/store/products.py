"""The catalogue, and the search for the best products of a place."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, bindparam, delete, or_, select

from netspam.products import places
from netspam.reviews import PRODUCT_COLUMNS
from netspam.store import bulk
from netspam.store.database import in_parts, upsert
from netspam.store.tables import place_keys, products
from netspam.store.tallies import RANKING_DRIFT, ranking_at

_FEW = 200
"""Up to so many matches are simply sorted. More are found by walking down the ranking."""
_BY_ID = select(products).where(products.c.product_id == bindparam("product_id"))
_FORGET_PLACE = delete(place_keys).where(
    place_keys.c.key == bindparam("key"), place_keys.c.product_id == bindparam("product_id")
)


@dataclass(frozen=True, kw_only=True)
class ProductDetails:
    name: str | None = None
    city: str | None = None
    address: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    amenities: str | None = None
    """Separated by commas."""


def get(connection: Connection, product_id: str) -> Row[Any] | None:
    return connection.execute(_BY_ID, {"product_id": product_id}).first()


def with_ids(connection: Connection, product_ids: Sequence[str]) -> dict[str, Row[Any]]:
    queries = (select(products).where(products.c.product_id.in_(p)) for p in in_parts(product_ids))
    return {row.product_id: row for query in queries for row in connection.execute(query)}


def read_all(connection: Connection) -> pd.DataFrame:
    return bulk.read_all(connection, [products.c[n] for n in ("product_id", *PRODUCT_COLUMNS)])


def as_frame(rows: Sequence[Row[Any]]) -> pd.DataFrame:
    """In the form of `read_all`."""
    return pd.DataFrame(rows, columns=products.c.keys())[["product_id", *PRODUCT_COLUMNS]]


def describe(
    connection: Connection, details: Mapping[str, ProductDetails], *, keep_known: bool
) -> None:
    """Create or change products. With `keep_known`, a blank detail leaves the stored one."""
    known = with_ids(connection, list(details))
    rows, old_keys, new_keys = [], [], []
    for product_id, given in details.items():
        before = {name: getattr(known.get(product_id), name, None) for name in PRODUCT_COLUMNS}
        after = before | {n: v for n, v in vars(given).items() if v is not None or not keep_known}
        if product_id in known and after == before:
            continue
        rows.append(after | {"product_id": product_id})
        was, now = (places.place_keys(one["city"], one["address"]) for one in (before, after))
        old_keys += [{"key": key, "product_id": product_id} for key in was - now]
        new_keys += [(key, product_id) for key in now - was]
    if rows:
        insert = upsert(connection, products)
        changed = {name: insert.excluded[name] for name in PRODUCT_COLUMNS}
        statement = insert.on_conflict_do_update(index_elements=["product_id"], set_=changed)
        connection.execute(statement, rows)
    if old_keys:
        connection.execute(_FORGET_PLACE, old_keys)
    if new_keys:
        keys = pd.DataFrame(sorted(new_keys), columns=["key", "product_id"])
        bulk.insert(connection, place_keys, keys)


def best(
    connection: Connection, search: places.Search, mean: float | None, count: int
) -> Sequence[Row[Any]]:
    """The products with the highest shrunk rating that the search finds; () finds them all."""
    matching = select(products).where(*map(_has_one_of, search))
    for keys in search:
        found = select(place_keys.c.product_id).where(place_keys.c.key.in_(keys))
        if _are_few(connection, found):
            few = matching.where(products.c.product_id.in_(found))
            return _sorted(connection, few, mean, count)
    return _walked(connection, matching, mean, count)


def inside(
    connection: Connection, boxes: Sequence[places.Box], search: places.Search, mean: float | None
) -> Iterator[Row[Any]]:
    """The best first, read in growing numbers for as long as the caller goes on."""

    def within(latitude: Any) -> Any:
        longitude = products.c.longitude
        return or_(
            *(latitude.between(b.south, b.north) & longitude.between(b.west, b.east) for b in boxes)
        )

    few = _are_few(connection, select(products.c.latitude).where(within(products.c.latitude)))
    # Adding zero keeps the planner on the ranking's index.
    matching = select(products).where(
        within(products.c.latitude if few else products.c.latitude + 0)
    )
    matching = matching.where(*map(_has_one_of, search))
    given, count = 0, 32
    while True:
        rows = (_sorted if few else _walked)(connection, matching, mean, count)
        yield from rows[given:]
        if len(rows) < count:
            return
        given, count = count, count * 4


def _are_few(connection: Connection, query: Any) -> bool:
    return connection.execute(query.offset(_FEW).limit(1)).first() is None


def _sorted(
    connection: Connection, query: Any, mean: float | None, count: int
) -> Sequence[Row[Any]]:
    # `rating.ranking_key` as SQL.
    order = ranking_at(mean).desc(), products.c.trusted_rated_count.desc(), products.c.product_id
    return connection.execute(query.order_by(*order).limit(count)).all()


def _walked(
    connection: Connection, query: Any, mean: float | None, count: int
) -> Sequence[Row[Any]]:
    # Stored rankings lag the mean a little, so all that come close to the last place are sorted.
    walk = query.with_only_columns(products.c.ranking).order_by(products.c.ranking.desc())
    last = connection.scalar(walk.offset(count - 1).limit(1)) or 0
    return _sorted(connection, query.where(products.c.ranking >= last - RANKING_DRIFT), mean, count)


def _has_one_of(keys: frozenset[str]) -> Any:
    own = place_keys.c.product_id == products.c.product_id
    return select(place_keys.c.key).where(own, place_keys.c.key.in_(keys)).exists()


def competitors(connection: Connection, product: Row[Any], limit: int = 500) -> Sequence[Row[Any]]:
    """Other products of the same city."""
    searches = places.place_searches(product.city or "")
    if not searches:
        return []
    found = select(place_keys.c.product_id).where(place_keys.c.key.in_(searches[0][0])).limit(limit)
    others = products.c.product_id != product.product_id
    return connection.execute(
        select(products).where(products.c.product_id.in_(found), others)
    ).all()
