"""Looking a hotel up by its name."""

from sqlalchemy import select

from netspam.service.catalogue import Product, product_of
from netspam.service.context import Service
from netspam.store import products
from netspam.store.tables import products as products_table

SEARCH_DEPTH = 50_000
"""No index serves a search by name, so it looks through no more hotels than this."""


def named(service: Service, *, search: str, limit: int) -> list[Product]:
    """The hotel with this id, then those with every word in their name, city or id."""
    words = search.casefold().split()
    columns = select(*products_table.c["product_id", "name", "city"]).limit(SEARCH_DEPTH)
    with service.database.read() as connection:
        ids = [search]
        for row in connection.execute(columns).all():
            content = " ".join(filter(None, row)).casefold()
            if len(ids) <= limit and all(word in content for word in words):
                ids.append(row.product_id)
        found = products.with_ids(connection, ids)
    return [product_of(found[key]) for key in dict.fromkeys(ids) if key in found][:limit]
