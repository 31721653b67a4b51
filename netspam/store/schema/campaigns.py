"""Campaigns and their members."""

from sqlalchemy import BigInteger, Column, Double, Index, Table, Text

from netspam.store.schema.base import Id, Json, Moment, Serial, counter, metadata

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
    counter("size"),
    counter("undecided"),
    Column("action", Text, nullable=False, server_default="hide"),
    Column("member_weight", Double, nullable=False, server_default="1"),
    # Set when a moderator settles an alert: the label, the last review stored by then, and the
    # decision that undoes it.
    Column("settled_as", Text),
    Column("settled_seq", BigInteger),
    Column("decision_id", Id),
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
