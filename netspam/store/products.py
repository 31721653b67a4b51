"""The catalogue, and the search for the best products of a place."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, bindparam, delete, func, or_, select

from netspam.products import places
from netspam.products.distances import Box
from netspam.products.locations import Search
from netspam.products.place_names import parts_of
from netspam.reviews import PRODUCT_COLUMNS
from netspam.store import bulk, erasure
from netspam.store.database import in_parts, upsert
from netspam.store.schema.base import OF_PRODUCT
from netspam.store.tables import place_keys, products, reviews
from netspam.store.tallies import RANKING_DRIFT, ranking_at

_FEW = 200
"""Up to so many matches are simply sorted. More are found by walking down the ranking."""
_BY_ID = select(products).where(products.c.product_id == bindparam("product_id"))
_MOST_TOWNS = 5000
"""Places are suggested, and slips corrected, from so many towns with the most products."""
_LAST_CHARACTER = "\U0010ffff"


@dataclass(frozen=True, kw_only=True)
class ProductDetails:
    name: str | None = None
    city: str | None = None
    address: str | None = None
    region: str | None = None
    country: str | None = None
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
    rows, keys = [], []
    for product_id, given in details.items():
        before = {name: getattr(known.get(product_id), name, None) for name in PRODUCT_COLUMNS}
        after = before | {n: v for n, v in vars(given).items() if v is not None or not keep_known}
        if product_id in known and after == before:
            continue
        rows.append(after | {"product_id": product_id})
        keys += [(key, product_id) for key in places.search_keys(ProductDetails(**after))]
    if not rows:
        return
    insert = upsert(connection, products)
    changed = {name: insert.excluded[name] for name in PRODUCT_COLUMNS}
    connection.execute(
        insert.on_conflict_do_update(index_elements=["product_id"], set_=changed), rows
    )
    for part in in_parts([row["product_id"] for row in rows]):
        connection.execute(delete(place_keys).where(place_keys.c.product_id.in_(part)))
    bulk.insert(connection, place_keys, pd.DataFrame(sorted(keys), columns=["key", "product_id"]))


def some_reviews(connection: Connection, product_id: str, limit: int) -> list[int]:
    """The `seq` of some of the product's reviews, whatever their verdict."""
    query = select(reviews.c.seq).where(reviews.c.product_id == product_id)
    return list(connection.scalars(query.limit(limit)))


def remove(connection: Connection, product_id: str) -> None:
    """The product and every row that belongs to it. Remove its reviews first."""
    erasure.delete_rows(connection, OF_PRODUCT, [product_id])
    connection.execute(delete(products).where(products.c.product_id == product_id))


def in_order(
    connection: Connection, search: Search, named: str, after: str | None, limit: int
) -> Sequence[Row[Any]]:
    """By id. `named` begins the id, or each of its words begins one of the name or the city."""
    query = select(products).where(*map(_has_one_of, search))
    if after is not None:
        query = query.where(products.c.product_id > after)
    if named:
        by_id = select(products.c.product_id).where(_begins(products.c.product_id, named))
        by_name = [
            products.c.product_id.in_(
                select(place_keys.c.product_id).where(_begins(place_keys.c.key, key))
            )
            for key in places.name_keys(named)
        ]
        found = by_id.union(select(products.c.product_id).where(*by_name)) if by_name else by_id
        query = query.where(products.c.product_id.in_(found))
    return connection.execute(query.order_by(products.c.product_id).limit(limit)).all()


def _begins(column: Any, beginning: str) -> Any:
    return (column >= beginning) & (column < beginning + _LAST_CHARACTER)


def towns(connection: Connection) -> Sequence[Row[Any]]:
    """The place of one product in each town, those with the most products first."""
    # Namesakes lie degrees apart.
    town = products.c.city, products.c.region, func.round(products.c.latitude)
    one_each = select(func.min(products.c.product_id).label("id"), func.count().label("size"))
    largest = one_each.where(products.c.city.is_not(None)).group_by(*town)
    chosen = largest.order_by(func.count().desc(), "id").limit(_MOST_TOWNS).subquery()
    query = select(products).join(chosen, chosen.c.id == products.c.product_id)
    return connection.execute(query.order_by(chosen.c.size.desc(), chosen.c.id)).all()


def any_found(connection: Connection, search: Search) -> bool:
    first = place_keys.alias("first")
    query = select(first.c.product_id).where(first.c.key.in_(search[0]))
    others = (_has_one_of(keys, first.c.product_id) for keys in search[1:])
    return connection.execute(query.where(*others).limit(1)).first() is not None


def best(
    connection: Connection, search: Search, mean: float | None, count: int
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
    connection: Connection, boxes: Sequence[Box], search: Search, mean: float | None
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


def _has_one_of(keys: frozenset[str], product_id: Any = products.c.product_id) -> Any:
    own = place_keys.c.product_id == product_id
    return select(place_keys.c.key).where(own, place_keys.c.key.in_(keys)).exists()


def competitors(connection: Connection, product: Row[Any], limit: int = 500) -> Sequence[Row[Any]]:
    """Other products of the same city."""
    town = parts_of(product.city)
    if not town:
        return []
    in_town = place_keys.c.key == places.key("city", town[0])
    found = select(place_keys.c.product_id).where(in_town).limit(limit)
    others = products.c.product_id != product.product_id
    return connection.execute(
        select(products).where(products.c.product_id.in_(found), others)
    ).all()
