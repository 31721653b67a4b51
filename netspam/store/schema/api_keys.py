"""API keys and dashboard sessions."""

from sqlalchemy import Column, Index, Table, Text

from netspam.store.schema.base import Id, Moment, metadata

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
