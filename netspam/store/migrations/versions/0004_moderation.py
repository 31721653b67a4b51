"""Shadow mode, rules, reports, appeals, notes, spot checks and webhooks."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _required(name: str, kind: Any, **more: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **more)


def _where(condition: str) -> dict[str, Any]:
    return {"sqlite_where": sa.text(condition), "postgresql_where": sa.text(condition)}


def _numbered(table: str, key: str, *columns: sa.Column[Any]) -> None:
    first = sa.Column(key, SERIAL, primary_key=True)
    op.create_table(table, first, *columns, sqlite_autoincrement=True)


def upgrade() -> None:
    _policy()
    _moderation()
    _webhooks()


def _policy() -> None:
    op.add_column("reviews", sa.Column("shadow_verdict", sa.Text))
    op.add_column("reviews", sa.Column("rule_id", sa.BigInteger))
    worst_first = ["shadow_verdict", "score", "seq"]
    op.create_index(
        "reviews_in_shadow", "reviews", worst_first, **_where("shadow_verdict IS NOT NULL")
    )
    op.create_index("reviews_by_rule", "reviews", ["rule_id"], **_where("rule_id IS NOT NULL"))
    policy = op.create_table(
        "policy",
        _required("version", sa.BigInteger),
        _required("shadow", sa.Boolean),
        _required("applied", sa.Boolean),
        sa.Column("statement_template", sa.Text),
    )
    op.bulk_insert(policy, [{"version": 0, "shadow": False, "applied": True}])
    _numbered(
        "rules",
        "rule_id",
        _required("action", sa.Text),
        _required("field", sa.Text),
        _required("value", sa.Text),
        sa.Column("note", sa.Text),
        _required("created_by", sa.Text),
        _required("created_at", sa.Double),
        sa.Column("ends_at", sa.Double),
        _required("stage", sa.Text),
    )


def _moderation() -> None:
    _numbered(
        "reports",
        "report_id",
        _required("seq", sa.BigInteger),
        _required("reporter_id", ID),
        sa.Column("reason", sa.Text),
        _required("created_at", sa.Double),
        sa.Column("closed_at", sa.Double),
    )
    op.create_index("reports_by_review", "reports", ["seq", "reporter_id"], unique=True)
    op.create_index("reports_open", "reports", ["seq"], **_where("closed_at IS NULL"))
    _numbered(
        "appeals",
        "appeal_id",
        _required("seq", sa.BigInteger),
        _required("text", sa.Text),
        _required("created_at", sa.Double),
        _required("status", ID),
        sa.Column("reason", sa.Text),
        sa.Column("decided_by", sa.Text),
        sa.Column("decided_at", sa.Double),
    )
    op.create_index("appeals_by_review", "appeals", ["seq"])
    op.create_index("appeals_by_status", "appeals", ["status", "appeal_id"])
    _numbered(
        "notes",
        "note_id",
        sa.Column("seq", sa.BigInteger),
        sa.Column("reviewer_id", ID),
        _required("text", sa.Text),
        _required("created_by", sa.Text),
        _required("created_at", sa.Double),
    )
    op.create_index("notes_by_review", "notes", ["seq"])
    op.create_index("notes_by_reviewer", "notes", ["reviewer_id"])
    op.create_table(
        "spot_checks",
        sa.Column("seq", SERIAL, primary_key=True, autoincrement=False),
        _required("hidden", sa.Boolean),
        _required("drawn_at", sa.Double),
        sa.Column("label", sa.Text),
    )


def _webhooks() -> None:
    _numbered(
        "webhooks",
        "webhook_id",
        _required("url", sa.Text),
        _required("secret", sa.Text),
        sa.Column("events", sa.Text),
        _required("created_at", sa.Double),
        sa.Column("ended_at", sa.Double),
        _required("last_change_id", sa.BigInteger),
        _required("busy_until", sa.Double),
        _required("delivered", sa.BigInteger, server_default="0"),
        sa.Column("last_delivered_at", sa.Double),
    )
    _numbered(
        "deliveries",
        "delivery_id",
        _required("webhook_id", sa.BigInteger),
        _required("message_id", sa.Text),
        _required("type", sa.Text),
        sa.Column("seq", sa.BigInteger),
        _required("body", sa.Text),
        _required("attempts", sa.Integer, server_default="0"),
        sa.Column("next_attempt_at", sa.Double),
        sa.Column("last_attempt_at", sa.Double),
        sa.Column("error", sa.Text),
    )
    op.create_index("deliveries_due", "deliveries", ["webhook_id", "next_attempt_at"])
    op.create_index("deliveries_by_review", "deliveries", ["seq"])
