"""Models that await approval."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    for name in ("trial", "approval", "decided_by"):
        op.add_column("models", sa.Column(name, sa.Text))
    op.add_column("models", sa.Column("decided_at", sa.Double))
    op.create_table(
        "model_examples",
        sa.Column("version", sa.BigInteger, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("review_id", ID, nullable=False),
        sa.Column("seq", sa.BigInteger),
        sa.Column("reviewer_id", ID),
        sa.Column("score", sa.Double, nullable=False),
        sa.Column("reasons", sa.Text, nullable=False),
    )
