"""The schema of the first release."""

import time
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TIME = sa.text("coalesce(posted_at, -1e12)")


def _count(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.BigInteger, nullable=False, server_default="0")


def _where(condition: str) -> dict[str, Any]:
    return {"sqlite_where": sa.text(condition), "postgresql_where": sa.text(condition)}


def upgrade() -> None:
    op.create_table(
        "reviews",
        sa.Column("seq", SERIAL, primary_key=True, autoincrement=False),
        sa.Column("review_id", ID, nullable=False),
        sa.Column("reviewer_id", ID),
        sa.Column("product_id", ID, nullable=False),
        sa.Column("rating", sa.Double),
        sa.Column("rating_scale", sa.Text, nullable=False),
        sa.Column("stars", sa.Double),
        sa.Column("posted_at", sa.Double),
        sa.Column("earlier_by_author", sa.Integer),
        sa.Column("label", sa.Text),
        sa.Column("labelled_by", sa.Text),
        sa.Column("score", sa.Double, nullable=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("spamicity", sa.Double),
        sa.Column("sentiment", sa.Text),
        sa.Column("sentiment_strength", sa.Double),
        sa.Column("similarity", sa.Double),
        sa.Column("looks_like", sa.Text),
        sa.Column("model_version", sa.Integer, nullable=False),
        sa.Column("stored_at", sa.Double, nullable=False),
        _count("revision"),
        sa.Column("verified", sa.Boolean),
        sa.Column("language", sa.Text),
        sa.Column("reviewer_joined_at", sa.Double),
        sa.Column("media_count", sa.Double),
        sa.Column("helpful_votes", sa.Double),
        sa.Column("total_votes", sa.Double),
        sa.Column("reviewer_review_count", sa.Double),
        sa.Column("reviewer_friend_count", sa.Double),
        sa.Column("reviewer_contributions", sa.Double),
        sa.Column("extras", sa.Text),
        sa.Column("checklist_overrides", sa.Text),
        sa.Column("reasons", sa.Text),
        sa.Column("title", sa.Text),
        sa.Column("text", sa.Text),
    )
    op.create_index("reviews_by_id", "reviews", ["review_id"], unique=True)
    op.create_index("reviews_by_product", "reviews", ["product_id", TIME, "seq"])
    op.create_index("reviews_by_reviewer", "reviews", ["reviewer_id", TIME, "seq"])
    op.create_index("reviews_by_verdict", "reviews", ["verdict", "score", "seq"])
    op.create_index(
        "reviews_undecided",
        "reviews",
        ["verdict", "score", "seq"],
        **_where("verdict <> 'trusted' AND label IS NULL"),
    )
    op.create_table(
        "copy_keys",
        sa.Column("key", sa.BigInteger, primary_key=True),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "events",
        sa.Column("id", SERIAL, primary_key=True),
        sa.Column("seq", sa.BigInteger, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("decided_by", sa.Text),
        sa.Column("decision_id", ID),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("score", sa.Double, nullable=False),
        sa.Column("label", sa.Text),
        sa.Column("reasons", sa.Text),
        sa.Column("model_version", sa.Integer, nullable=False),
        sa.Column("previous_verdict", sa.Text),
        sa.Column("previous_score", sa.Double),
        sa.Column("previous_label", sa.Text),
        sa.Column("previous_reasons", sa.Text),
        sa.Column("previous_model_version", sa.Integer),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "events_by_decision", "events", ["decision_id"], **_where("decision_id IS NOT NULL")
    )
    op.create_index("events_by_review", "events", ["seq", "id"])
    op.create_index("events_changes", "events", ["id"], **_where("verdict <> previous_verdict"))
    op.create_table(
        "products",
        sa.Column("product_id", ID, primary_key=True),
        sa.Column("name", sa.Text),
        sa.Column("city", sa.Text),
        sa.Column("address", sa.Text),
        sa.Column("latitude", sa.Double),
        sa.Column("longitude", sa.Double),
        sa.Column("amenities", sa.Text),
        _count("review_count"),
        _count("rated_count"),
        _count("star_sum"),
        _count("trusted_count"),
        _count("trusted_rated_count"),
        _count("trusted_star_sum"),
        sa.Column("ranking", sa.Double, nullable=False, server_default="0"),
    )
    op.create_index("products_by_position", "products", ["latitude", "longitude"])
    op.create_index("products_by_ranking", "products", ["ranking"])
    op.create_table(
        "place_keys",
        sa.Column("key", ID, primary_key=True),
        sa.Column("product_id", ID, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "verdict_counts",
        sa.Column("day", sa.Integer, primary_key=True),
        sa.Column("star", sa.Integer, primary_key=True),
        sa.Column("verdict", ID, primary_key=True),
        _count("reviews"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "relations",
        sa.Column("digest", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("source_id", ID, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("target_id", ID, nullable=False),
    )
    op.create_index("relations_by_source", "relations", ["source_id"])
    op.create_index("relations_by_target", "relations", ["target_id"])
    op.create_table(
        "campaigns",
        sa.Column("campaign_id", SERIAL, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("product_ids", sa.Text, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("ended_at", sa.Double),
        sa.Column("rating_effect", sa.Double),
        sa.Column("message", sa.Text, nullable=False),
        sa.Column("source_id", ID),
        _count("size"),
        _count("undecided"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "campaign_members",
        sa.Column("campaign_id", sa.BigInteger, primary_key=True),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        sa.Column("product_id", ID, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "campaign_members_by_product", "campaign_members", ["product_id", "campaign_id"]
    )
    op.create_index("campaign_members_by_review", "campaign_members", ["seq"])
    op.create_table(
        "audits",
        sa.Column("rank", SERIAL, primary_key=True, autoincrement=False),
        sa.Column("product_id", ID, nullable=False),
        sa.Column("findings", sa.Text, nullable=False),
    )
    op.create_index("audits_by_product", "audits", ["product_id"], unique=True)
    op.create_table(
        "models",
        sa.Column("version", SERIAL, primary_key=True),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("origin", sa.Text, nullable=False),
        sa.Column("accepted", sa.Boolean, nullable=False),
        sa.Column("replaced_version", sa.Integer),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("mode", sa.Text, nullable=False),
        sa.Column("weights", sa.Text, nullable=False),
        sa.Column("quality", sa.Text),
        sa.Column("reviews", sa.BigInteger),
        sa.Column("labels", sa.BigInteger),
        sa.Column("data", sa.LargeBinary),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "jobs",
        sa.Column("job_id", ID, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("status", ID, nullable=False),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("requested_by", sa.Text),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("step", sa.Text),
        _count("attempts"),
        sa.Column("result", sa.Text),
        sa.Column("error", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("not_before", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
    )
    op.create_index("jobs_by_age", "jobs", ["created_at"])
    op.create_index("jobs_by_status", "jobs", ["status", "not_before"])
    op.create_table(
        "job_files",
        sa.Column("job_id", ID, primary_key=True),
        sa.Column("name", ID, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "job_rejects",
        sa.Column("job_id", ID, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("line", sa.BigInteger),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("content", sa.Text),
    )
    op.create_table(
        "job_erasures",
        sa.Column("job_id", ID, primary_key=True),
        sa.Column("reviewer_id", ID, primary_key=True),
    )
    op.create_table(
        "api_keys",
        sa.Column("key_id", ID, primary_key=True),
        sa.Column("digest", ID, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("scope", sa.Text, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
    )
    op.create_index("api_keys_by_digest", "api_keys", ["digest"], unique=True)
    op.create_table(
        "sessions",
        sa.Column("digest", ID, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("key_digest", sa.Text, nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False),
    )
    op.create_table(
        "state",
        _count("live_model"),
        _count("last_seq"),
        _count("review_count"),
        _count("trusted_rated_count"),
        _count("trusted_star_sum"),
        sa.Column("ranking_mean", sa.Double),
        _count("edits"),
        _count("labels"),
        _count("rescored_edits"),
        _count("trained_edits"),
        _count("trained_labels"),
        _count("audited_edits"),
        sa.Column("rescored_at", sa.Double, nullable=False),
        sa.Column("rescore_seconds", sa.Double, nullable=False, server_default="0"),
        sa.Column("trained_at", sa.Double, nullable=False),
        sa.Column("audited_at", sa.Double),
        sa.Column("audit_notes", sa.Text),
    )
    first_row = sa.text("INSERT INTO state (rescored_at, trained_at) VALUES (:now, :now)")
    op.execute(first_row.bindparams(now=time.time()))
