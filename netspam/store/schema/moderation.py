"""The tables of rules, reports, appeals, notes, spot checks and webhooks."""

from sqlalchemy import BigInteger, Boolean, Column, Index, Integer, Table, Text, text

from netspam.store.schema.base import OF_REVIEW, OF_REVIEWER, Id, Json, Moment, Serial, metadata

# One row.
policy = Table(
    "policy",
    metadata,
    # Grows with each change of the rules or the mode, so that a process knows when to reload.
    Column("version", BigInteger, nullable=False),
    Column("shadow", Boolean, nullable=False),
    # False from a change of mode until every stored review has followed it.
    Column("applied", Boolean, nullable=False),
    Column("statement_template", Text),
)

rules = Table(
    "rules",
    metadata,
    Column("rule_id", Serial, primary_key=True),
    Column("action", Text, nullable=False),
    Column("field", Text, nullable=False),
    Column("value", Text, nullable=False),
    Column("note", Text),
    Column("created_by", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("ends_at", Moment),
    Column("stage", Text, nullable=False),
    sqlite_autoincrement=True,
)

reports = Table(
    "reports",
    metadata,
    Column("report_id", Serial, primary_key=True),
    Column("seq", BigInteger, nullable=False, info=OF_REVIEW),
    Column("reporter_id", Id, nullable=False, info=OF_REVIEWER),
    Column("reason", Text),
    Column("created_at", Moment, nullable=False),
    Column("closed_at", Moment),
    sqlite_autoincrement=True,
)
_OPEN_REPORT = text("closed_at IS NULL")
Index("reports_by_review", reports.c.seq, reports.c.reporter_id, unique=True)
Index("reports_open", reports.c.seq, sqlite_where=_OPEN_REPORT, postgresql_where=_OPEN_REPORT)

appeals = Table(
    "appeals",
    metadata,
    Column("appeal_id", Serial, primary_key=True),
    Column("seq", BigInteger, nullable=False, info=OF_REVIEW),
    Column("text", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("status", Id, nullable=False),
    Column("reason", Text),
    Column("decided_by", Text),
    Column("decided_at", Moment),
    sqlite_autoincrement=True,
)
Index("appeals_by_review", appeals.c.seq)
Index("appeals_by_status", appeals.c.status, appeals.c.appeal_id)

# A note is on a review (`seq`) or on an author.
notes = Table(
    "notes",
    metadata,
    Column("note_id", Serial, primary_key=True),
    Column("seq", BigInteger, info=OF_REVIEW),
    Column("reviewer_id", Id, info=OF_REVIEWER),
    Column("text", Text, nullable=False),
    Column("created_by", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    sqlite_autoincrement=True,
)
Index("notes_by_review", notes.c.seq)
Index("notes_by_reviewer", notes.c.reviewer_id)

# An answer outlives its review: sites remove spam, which would leave only the genuine ones.
spot_checks = Table(
    "spot_checks",
    metadata,
    Column("seq", Serial, primary_key=True, autoincrement=False),
    # As the review was judged when it was drawn.
    Column("hidden", Boolean, nullable=False),
    Column("drawn_at", Moment, nullable=False),
    Column("label", Text),
)

webhooks = Table(
    "webhooks",
    metadata,
    Column("webhook_id", Serial, primary_key=True),
    Column("url", Text, nullable=False),
    Column("secret", Text, nullable=False),
    Column("events", Json),
    Column("created_at", Moment, nullable=False),
    Column("ended_at", Moment),
    # The last change of a verdict, in `events`, that has been copied to `deliveries`.
    Column("last_change_id", BigInteger, nullable=False),
    # Nothing is sent before this: a thread has its turn, or the receiver asked for a pause.
    Column("busy_until", Moment, nullable=False),
    Column("delivered", BigInteger, nullable=False, server_default="0"),
    Column("last_delivered_at", Moment),
    sqlite_autoincrement=True,
)

# A row goes once it is delivered. One that was given up on has no `next_attempt_at`.
deliveries = Table(
    "deliveries",
    metadata,
    Column("delivery_id", Serial, primary_key=True),
    Column("webhook_id", BigInteger, nullable=False),
    Column("message_id", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("seq", BigInteger, info=OF_REVIEW),
    Column("body", Text, nullable=False),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("next_attempt_at", Moment),
    Column("last_attempt_at", Moment),
    Column("error", Text),
    sqlite_autoincrement=True,
)
Index("deliveries_due", deliveries.c.webhook_id, deliveries.c.next_attempt_at)
Index("deliveries_by_review", deliveries.c.seq)
