"""Products, their places and their audits."""

from sqlalchemy import Column, Double, Index, Table, Text, text

from netspam.store.schema.base import OF_PRODUCT, Id, Json, Serial, counter, metadata

# Sums of stars are in millionths: whole numbers add and subtract without drift.
products = Table(
    "products",
    metadata,
    Column("product_id", Id, primary_key=True),
    Column("name", Text),
    Column("city", Text),
    Column("address", Text),
    Column("region", Text),
    Column("country", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("amenities", Text),
    counter("review_count"),
    counter("rated_count"),
    counter("star_sum"),
    counter("trusted_count"),
    counter("trusted_rated_count"),
    counter("trusted_star_sum"),
    # The trusted reviews that the topic tallies include.
    counter("tallied_count"),
    # What rating weights take off the last two before ranking. This count is in millionths too.
    counter("discounted_count"),
    counter("discounted_star_sum"),
    # The shrunk rating at `state.ranking_mean`: near enough to find the best through an index.
    Column("ranking", Double, nullable=False, server_default="0"),
)
Index("products_by_ranking", products.c.ranking)
Index("products_by_position", products.c.latitude, products.c.longitude)
BEHIND = text("tallied_count <> trusted_count")
Index("products_behind", products.c.product_id, sqlite_where=BEHIND, postgresql_where=BEHIND)

# The keys of `products/places.py`, by which a product is found: its place and its name.
place_keys = Table(
    "place_keys",
    metadata,
    Column("key", Id, primary_key=True),
    Column("product_id", Id, primary_key=True, info=OF_PRODUCT),
    sqlite_with_rowid=False,
)
Index("place_keys_by_product", place_keys.c.product_id)

audits = Table(
    "audits",
    metadata,
    Column("rank", Serial, primary_key=True, autoincrement=False),
    Column("product_id", Id, nullable=False, info=OF_PRODUCT),
    Column("findings", Json, nullable=False),
)
Index("audits_by_product", audits.c.product_id, unique=True)
