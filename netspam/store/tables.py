"""The schema. A change here needs a migration; a test holds the two together."""

from datetime import UTC, datetime, timedelta
from typing import Any

import orjson
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    func,
    literal_column,
    text,
)

from netspam.reviews import COUNT_COLUMNS

MAX_ID_LENGTH = 500
"""In characters. PostgreSQL cannot index much more than 2,000 bytes."""
UNDATED = -1e12
"""Where a review without a date sorts: before every other."""
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def moment_of(seconds: float | None) -> datetime | None:
    return None if seconds is None else EPOCH + timedelta(seconds=seconds)


def now() -> datetime:
    return datetime.now(UTC)


class Moment(TypeDecorator[datetime]):
    """A time as Unix seconds: alike on both databases, and cheap to move in bulk."""

    impl = Double
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> float | None:
        return None if value is None else value.timestamp()

    def process_result_value(self, value: float | None, dialect: Any) -> datetime | None:
        return moment_of(value)


class Json(TypeDecorator[Any]):
    """JSON as text, since nothing is looked up inside it."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Any) -> str | None:
        return None if value is None else to_json(value)

    def process_result_value(self, value: str | None, dialect: Any) -> Any:
        return None if value is None else orjson.loads(value)


def to_json(value: Any) -> str:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()


# Ids sort by their bytes on both databases, whatever the server's locale.
Id = Text().with_variant(Text(collation="C"), "postgresql")
# Only an INTEGER primary key becomes SQLite's own row id.
Serial = BigInteger().with_variant(Integer(), "sqlite")

metadata = MetaData()


def _count(name: str) -> Column[int]:
    return Column(name, BigInteger, nullable=False, server_default="0")


reviews = Table(
    "reviews",
    metadata,
    # The order of arrival. Other tables point at it, since it is short and never used again.
    Column("seq", Serial, primary_key=True, autoincrement=False),
    Column("review_id", Id, nullable=False),
    Column("reviewer_id", Id),
    Column("product_id", Id, nullable=False),
    Column("rating", Double),
    Column("rating_scale", Text, nullable=False),
    Column("stars", Double),
    Column("posted_at", Moment),
    Column("earlier_by_author", Integer),
    Column("label", Text),
    # Set once a moderator has decided, even to take a label back. No import overrules that.
    Column("labelled_by", Text),
    Column("score", Double, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("spamicity", Double),
    Column("sentiment", Text),
    Column("sentiment_strength", Double),
    Column("similarity", Double),
    Column("looks_like", Text),
    Column("model_version", Integer, nullable=False),
    Column("stored_at", Moment, nullable=False),
    # Counts changes, so that a slow rescoring does not overwrite a newer decision.
    _count("revision"),
    Column("verified", Boolean),
    Column("language", Text),
    Column("reviewer_joined_at", Moment),
    *(Column(name, Double) for name in COUNT_COLUMNS),
    Column("extras", Json),
    Column("checklist_overrides", Json),
    Column("reasons", Json),
    Column("title", Text),
    Column("text", Text),
)
review_time = func.coalesce(reviews.c.posted_at, literal_column("-1e12"), type_=Double)
"""What the indexes order a product's or a reviewer's reviews by."""
UNDECIDED = text("verdict <> 'trusted' AND label IS NULL")

Index("reviews_by_id", reviews.c.review_id, unique=True)
Index("reviews_by_product", reviews.c.product_id, review_time, reviews.c.seq)
Index("reviews_by_reviewer", reviews.c.reviewer_id, review_time, reviews.c.seq)
Index("reviews_by_verdict", reviews.c.verdict, reviews.c.score, reviews.c.seq)
Index(
    "reviews_undecided",
    reviews.c.verdict,
    reviews.c.score,
    reviews.c.seq,
    sqlite_where=UNDECIDED,
    postgresql_where=UNDECIDED,
)

copy_keys = Table(
    "copy_keys",
    metadata,
    Column("key", BigInteger, primary_key=True),
    Column("seq", BigInteger, primary_key=True),
    sqlite_with_rowid=False,
)

# A row holds the state before and after, so an imported review needs none until it changes.
events = Table(
    "events",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("seq", BigInteger, nullable=False),
    Column("at", Moment, nullable=False),
    Column("cause", Text, nullable=False),
    Column("decided_by", Text),
    # Shared by the rows of one decision, which is undone as a whole.
    Column("decision_id", Id),
    Column("verdict", Text, nullable=False),
    Column("score", Double, nullable=False),
    Column("label", Text),
    Column("reasons", Json),
    Column("model_version", Integer, nullable=False),
    Column("previous_verdict", Text),
    Column("previous_score", Double),
    Column("previous_label", Text),
    Column("previous_reasons", Json),
    Column("previous_model_version", Integer),
    sqlite_autoincrement=True,
)
VERDICT_CHANGED = text("events.verdict <> events.previous_verdict")
_CHANGED, _DECIDED = text("verdict <> previous_verdict"), text("decision_id IS NOT NULL")
Index("events_by_review", events.c.seq, events.c.id)
Index("events_changes", events.c.id, sqlite_where=_CHANGED, postgresql_where=_CHANGED)
Index("events_by_decision", events.c.decision_id, sqlite_where=_DECIDED, postgresql_where=_DECIDED)

# Sums of stars are in millionths: whole numbers add and subtract without drift.
products = Table(
    "products",
    metadata,
    Column("product_id", Id, primary_key=True),
    Column("name", Text),
    Column("city", Text),
    Column("address", Text),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("amenities", Text),
    _count("review_count"),
    _count("rated_count"),
    _count("star_sum"),
    _count("trusted_count"),
    _count("trusted_rated_count"),
    _count("trusted_star_sum"),
    # The shrunk rating at `state.ranking_mean`: near enough to find the best through an index.
    Column("ranking", Double, nullable=False, server_default="0"),
)
Index("products_by_ranking", products.c.ranking)
Index("products_by_position", products.c.latitude, products.c.longitude)

place_keys = Table(
    "place_keys",
    metadata,
    Column("key", Id, primary_key=True),
    Column("product_id", Id, primary_key=True),
    sqlite_with_rowid=False,
)

verdict_counts = Table(
    "verdict_counts",
    metadata,
    # Days since 1970, or `tallies.NO_DAY`; whole stars, or 0 without a rating.
    Column("day", Integer, primary_key=True),
    Column("star", Integer, primary_key=True),
    Column("verdict", Id, primary_key=True),
    _count("reviews"),
    sqlite_with_rowid=False,
)

relations = Table(
    "relations",
    metadata,
    # A hash of the other three, which together may be too long for an index.
    Column("digest", BigInteger, primary_key=True, autoincrement=False),
    Column("source_id", Id, nullable=False),
    Column("kind", Text, nullable=False),
    Column("target_id", Id, nullable=False),
)
Index("relations_by_source", relations.c.source_id)
Index("relations_by_target", relations.c.target_id)

campaigns = Table(
    "campaigns",
    metadata,
    Column("campaign_id", Serial, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("product_ids", Json, nullable=False),
    Column("started_at", Moment),
    Column("ended_at", Moment),
    Column("rating_effect", Double),
    Column("message", Text, nullable=False),
    Column("source_id", Id),
    _count("size"),
    _count("undecided"),
    sqlite_autoincrement=True,
)

campaign_members = Table(
    "campaign_members",
    metadata,
    Column("campaign_id", BigInteger, primary_key=True),
    Column("seq", BigInteger, primary_key=True),
    Column("product_id", Id, nullable=False),
    sqlite_with_rowid=False,
)
Index("campaign_members_by_review", campaign_members.c.seq)
Index("campaign_members_by_product", campaign_members.c.product_id, campaign_members.c.campaign_id)

audits = Table(
    "audits",
    metadata,
    Column("rank", Serial, primary_key=True, autoincrement=False),
    Column("product_id", Id, nullable=False),
    Column("findings", Json, nullable=False),
)
Index("audits_by_product", audits.c.product_id, unique=True)

models = Table(
    "models",
    metadata,
    Column("version", Serial, primary_key=True),
    Column("created_at", Moment, nullable=False),
    Column("origin", Text, nullable=False),
    Column("accepted", Boolean, nullable=False),
    Column("replaced_version", Integer),
    Column("method", Text, nullable=False),
    Column("mode", Text, nullable=False),
    Column("weights", Json, nullable=False),
    Column("quality", Json),
    Column("reviews", BigInteger),
    Column("labels", BigInteger),
    Column("data", LargeBinary),
    sqlite_autoincrement=True,
)

jobs = Table(
    "jobs",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("status", Id, nullable=False),
    Column("options", Json, nullable=False),
    Column("requested_by", Text),
    Column("progress", Double, nullable=False),
    Column("step", Text),
    _count("attempts"),
    Column("result", Json),
    Column("error", Text),
    Column("created_at", Moment, nullable=False),
    Column("not_before", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
)
Index("jobs_by_status", jobs.c.status, jobs.c.not_before)
Index("jobs_by_age", jobs.c.created_at)

# Files live in the database, so that any replica can run the job that one of them took.
job_files = Table(
    "job_files",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("name", Id, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

job_rejects = Table(
    "job_rejects",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("line", BigInteger),
    Column("cause", Text, nullable=False),
    Column("content", Text),
)

# Reviewers erased while an upload was waiting. A row goes when its job ends.
job_erasures = Table(
    "job_erasures",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("reviewer_id", Id, primary_key=True),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("key_id", Id, primary_key=True),
    Column("digest", Id, nullable=False),
    Column("name", Text, nullable=False),
    Column("scope", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("revoked_at", Moment),
)
Index("api_keys_by_digest", api_keys.c.digest, unique=True)

sessions = Table(
    "sessions",
    metadata,
    Column("digest", Id, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("key_digest", Text, nullable=False),
    Column("expires_at", Moment, nullable=False),
)

# One row.
state = Table(
    "state",
    metadata,
    _count("live_model"),
    _count("last_seq"),
    _count("review_count"),
    _count("trusted_rated_count"),
    _count("trusted_star_sum"),
    Column("ranking_mean", Double),
    # These two only grow. The `*_edits` and `*_labels` below say what they were at the last run.
    _count("edits"),
    _count("labels"),
    _count("rescored_edits"),
    _count("trained_edits"),
    _count("trained_labels"),
    _count("audited_edits"),
    Column("rescored_at", Moment, nullable=False),
    Column("rescore_seconds", Double, nullable=False, server_default="0"),
    Column("trained_at", Moment, nullable=False),
    Column("audited_at", Moment),
    Column("audit_notes", Json),
)
