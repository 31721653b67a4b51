"""What one rescoring leaves for the next, and the changes that await it."""

from sqlalchemy import BigInteger, Column, Index, Integer, LargeBinary, Table, Text

from netspam.store.schema.base import OF_REVIEW, Id, Serial, metadata

# Derived from the reviews, in a form that may change with any release; see `scoring.kept`.
kept_signals = Table(
    "kept_signals",
    metadata,
    Column("seq", Serial, primary_key=True, autoincrement=False, info=OF_REVIEW),
    Column("signals", LargeBinary, nullable=False),
    Column("findings", Text),
)

site_summary = Table(
    "site_summary",
    metadata,
    Column("name", Id, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

# New reviews need no row here: they are those beyond `state.rescored_seq`.
pending_changes = Table(
    "pending_changes",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("seq", BigInteger, nullable=False, info=OF_REVIEW),
    Column("change", Integer, nullable=False),
    sqlite_autoincrement=True,
)
Index("pending_changes_by_review", pending_changes.c.seq)
