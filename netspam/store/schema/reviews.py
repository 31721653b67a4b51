"""Reviews, their copy keys and history, and the relations between reviewers."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    Table,
    Text,
    func,
    literal_column,
    text,
)

from netspam.fields import OPTIONAL_FIELDS, Kind, fields_of
from netspam.store.schema.base import OF_REVIEW, Id, Json, Moment, Serial, counter, metadata

_TYPES: dict[Kind, Any] = {
    "truth": Boolean,
    "count": Double,
    "time": Moment,
    "text": Text,
    "identifier": Text,
}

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
    # In shadow mode every review has one: what `verdict` would have been.
    Column("shadow_verdict", Text),
    # The rule that it comes under, also while a label overrules that.
    Column("rule_id", BigInteger),
    Column("spamicity", Double),
    Column("sentiment", Text),
    Column("sentiment_strength", Double),
    Column("similarity", Double),
    Column("looks_like", Text),
    Column("machine_written", Double),
    # What the review weighs in its product's ranking while it is trusted and has no label.
    Column("rating_weight", Double, nullable=False, server_default="1"),
    Column("model_version", Integer, nullable=False),
    Column("stored_at", Moment, nullable=False),
    # Counts changes, so that a slow rescoring does not overwrite a newer decision.
    counter("revision"),
    *(Column(name, _TYPES[field.kind]) for name, field in OPTIONAL_FIELDS.items()),
    Column("extras", Json),
    Column("checklist_overrides", Json),
    # What was found of it before its hashes were forgotten; see `identifiers.past_links`.
    Column("past_link", Text),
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
_SHADOW, _RULED = text("shadow_verdict IS NOT NULL"), text("rule_id IS NOT NULL")
Index(
    "reviews_in_shadow",
    *reviews.c["shadow_verdict", "score", "seq"],
    sqlite_where=_SHADOW,
    postgresql_where=_SHADOW,
)
Index("reviews_by_rule", reviews.c.rule_id, sqlite_where=_RULED, postgresql_where=_RULED)
for _name in fields_of("identifier"):
    _given = text(f"{_name} IS NOT NULL")
    Index(
        f"reviews_by_{_name}",
        *reviews.c[_name, "seq"],
        sqlite_where=_given,
        postgresql_where=_given,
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
    Column("seq", BigInteger, nullable=False, info=OF_REVIEW),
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
    Column("previous_labelled_by", Text),
    sqlite_autoincrement=True,
)
VERDICT_CHANGED = text("events.verdict <> events.previous_verdict")
_CHANGED, _DECIDED = text("verdict <> previous_verdict"), text("decision_id IS NOT NULL")
Index("events_by_review", events.c.seq, events.c.id)
Index("events_changes", events.c.id, sqlite_where=_CHANGED, postgresql_where=_CHANGED)
Index("events_by_decision", events.c.decision_id, sqlite_where=_DECIDED, postgresql_where=_DECIDED)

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
