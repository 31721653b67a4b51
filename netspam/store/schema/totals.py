"""Counts that span the whole store."""

from sqlalchemy import Column, Double, Integer, Table

from netspam.store.schema.base import Id, Json, Moment, counter, metadata

verdict_counts = Table(
    "verdict_counts",
    metadata,
    # Days since 1970, or `tallies.NO_DAY`; whole stars, or 0 without a rating.
    Column("day", Integer, primary_key=True),
    Column("star", Integer, primary_key=True),
    Column("verdict", Id, primary_key=True),
    counter("reviews"),
    sqlite_with_rowid=False,
)

# One row.
state = Table(
    "state",
    metadata,
    counter("live_model"),
    counter("last_seq"),
    counter("review_count"),
    counter("trusted_rated_count"),
    counter("trusted_star_sum"),
    Column("ranking_mean", Double),
    # These two only grow. The `*_edits` and `*_labels` below say what they were at the last run.
    counter("edits"),
    counter("labels"),
    counter("rescored_edits"),
    counter("trained_edits"),
    counter("trained_labels"),
    counter("audited_edits"),
    Column("rescored_at", Moment, nullable=False),
    Column("rescore_seconds", Double, nullable=False, server_default="0"),
    Column("trained_at", Moment, nullable=False),
    Column("audited_at", Moment),
    Column("audit_notes", Json),
    # The last review that a rescoring has seen.
    counter("rescored_seq"),
    # The edits that only partial rescorings have seen, and when the first of those ran.
    counter("partial_edits"),
    Column("partial_since", Moment),
    Column("full_seconds", Double, nullable=False, server_default="0"),
    # Up to here, texts are still filed under the first release's keys.
    counter("old_index_seq"),
)
