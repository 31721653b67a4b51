"""Looking a hotel up by its name."""

from netspam.service.catalogue import Product, product_of
from netspam.service.context import Service
from netspam.store import dashboard, products


def named(service: Service, *, search: str, limit: int) -> list[Product]:
    """The hotel with this id, then those with every word in their name, city or id."""
    with service.database.read() as connection:
        ids = [search, *dashboard.matching_product_ids(connection, search, limit)]
        found = products.with_ids(connection, ids)
    return [product_of(found[key]) for key in dict.fromkeys(ids) if key in found][:limit]
