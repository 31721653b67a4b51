"""New review fields and results, alerts, rating weights and expected periods."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("reviews", sa.Column("invited", sa.Boolean))
    op.add_column("reviews", sa.Column("machine_written", sa.Double))
    op.add_column(
        "reviews", sa.Column("rating_weight", sa.Double, nullable=False, server_default="1")
    )
    for name in ("discounted_count", "discounted_star_sum"):
        op.add_column(
            "products", sa.Column(name, sa.BigInteger, nullable=False, server_default="0")
        )
    for column in (
        sa.Column("action", sa.Text, nullable=False, server_default="hide"),
        sa.Column("member_weight", sa.Double, nullable=False, server_default="1"),
        sa.Column("settled_as", sa.Text),
        sa.Column("settled_seq", sa.BigInteger),
        sa.Column("decision_id", ID),
    ):
        op.add_column("campaigns", column)
    op.create_table(
        "expected_periods",
        sa.Column("period_id", SERIAL, primary_key=True),
        sa.Column("product_id", ID, nullable=False),
        sa.Column("starts_at", sa.Double, nullable=False),
        sa.Column("ends_at", sa.Double, nullable=False),
        sa.Column("note", sa.Text),
        sa.Column("declared_by", sa.Text),
        sa.Column("declared_at", sa.Double, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("expected_periods_by_product", "expected_periods", ["product_id"])
    op.add_column("events", sa.Column("previous_labelled_by", sa.Text))
    # So that a decision of the first release is undone like a new one.
    op.execute(
        """UPDATE events SET previous_labelled_by = (
            SELECT earlier.decided_by FROM events AS earlier
            WHERE earlier.seq = events.seq AND earlier.id < events.id
                AND (earlier.decision_id IS NOT NULL
                    OR earlier.cause = 'submitted' AND earlier.label IS NOT NULL)
            ORDER BY earlier.id DESC LIMIT 1
        ) WHERE decision_id IS NOT NULL"""
    )
