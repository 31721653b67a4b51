"""Topic tallies, regions and countries.

The tallies start empty: the worker fills them, and a recommendation reads what it needs at once.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _count(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, nullable=False, server_default="0")


def upgrade() -> None:
    op.add_column("products", sa.Column("region", sa.Text))
    op.add_column("products", sa.Column("country", sa.Text))
    op.add_column("products", _count("tallied_count"))
    behind = sa.text("tallied_count <> trusted_count")
    op.create_index(
        "products_behind", "products", ["product_id"], sqlite_where=behind, postgresql_where=behind
    )
    op.create_table(
        "review_topics",
        sa.Column("seq", SERIAL, primary_key=True, autoincrement=False),
        sa.Column("product_id", ID, nullable=False),
        sa.Column("year", sa.Integer, nullable=False),
        sa.Column("marks", sa.Text, nullable=False),
    )
    op.create_index("review_topics_by_product", "review_topics", ["product_id", "year"])
    op.create_table(
        "topic_tallies",
        sa.Column("topic", ID, primary_key=True),
        sa.Column("product_id", ID, primary_key=True),
        sa.Column("year", sa.Integer, primary_key=True, autoincrement=False),
        *map(_count, ("praised", "criticised", "mentioned")),
        sqlite_with_rowid=False,
    )
    op.create_table("topic_edition", sa.Column("edition", sa.Text, nullable=False))
    _write_search_keys()
    op.create_index("place_keys_by_product", "place_keys", ["product_id"])


def _write_search_keys() -> None:
    from netspam.products.places import search_keys

    connection = op.get_bind()
    connection.execute(sa.text("DELETE FROM place_keys"))
    columns = "product_id, name, city, address, region, country, latitude, longitude"
    for part in connection.execute(sa.text(f"SELECT {columns} FROM products")).partitions(5000):
        rows = [{"key": key, "id": one.product_id} for one in part for key in search_keys(one)]
        if rows:
            connection.execute(sa.text("INSERT INTO place_keys VALUES (:key, :id)"), rows)
