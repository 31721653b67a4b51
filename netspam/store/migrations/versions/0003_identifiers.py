"""Hashed identifiers and insiders."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

Id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    for name in ("ip", "device_id", "email", "payment_id", "booking_id"):
        op.add_column("reviews", sa.Column(name, sa.Text))
        given = sa.text(f"{name} IS NOT NULL")
        op.create_index(
            f"reviews_by_{name}",
            "reviews",
            [name, "seq"],
            sqlite_where=given,
            postgresql_where=given,
        )
    op.add_column("reviews", sa.Column("past_link", sa.Text))
    secret = op.create_table("identifier_secret", sa.Column("secret", sa.Text, nullable=False))
    op.bulk_insert(secret, [{"secret": secrets.token_urlsafe(32)}])
    op.create_table(
        "insiders",
        sa.Column("product_id", Id, nullable=False),
        sa.Column("field", sa.Text, nullable=False),
        sa.Column("value", Id, nullable=False),
    )
    op.create_index("insiders_by_product", "insiders", ["product_id"])
    op.create_index("insiders_by_value", "insiders", ["value"])
