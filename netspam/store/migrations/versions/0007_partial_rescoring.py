"""Rescoring only what has changed."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "kept_signals",
        sa.Column("seq", SERIAL, primary_key=True, autoincrement=False),
        sa.Column("signals", sa.LargeBinary, nullable=False),
        sa.Column("findings", sa.Text),
    )
    op.create_table(
        "site_summary",
        sa.Column("name", ID, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "pending_changes",
        sa.Column("id", SERIAL, primary_key=True),
        sa.Column("seq", sa.BigInteger, nullable=False),
        sa.Column("change", sa.Integer, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("pending_changes_by_review", "pending_changes", ["seq"])
    for name in ("rescored_seq", "partial_edits", "old_index_seq"):
        op.add_column("state", sa.Column(name, sa.BigInteger, nullable=False, server_default="0"))
    op.add_column("state", sa.Column("partial_since", sa.Double))
    op.add_column("state", sa.Column("full_seconds", sa.Double, nullable=False, server_default="0"))
    # The stored verdicts follow an earlier release's rules, so a full rescoring is overdue.
    op.execute(
        "UPDATE state SET partial_since = 0, rescore_seconds = 0, old_index_seq = last_seq"
        " WHERE review_count > 0"
    )
