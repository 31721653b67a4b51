"""Periods in which a moderator expects a product to get unusually many reviews."""

from sqlalchemy import Column, Index, Table, Text

from netspam.store.schema.base import OF_PRODUCT, Id, Moment, Serial, metadata

expected_periods = Table(
    "expected_periods",
    metadata,
    Column("period_id", Serial, primary_key=True),
    Column("product_id", Id, nullable=False, info=OF_PRODUCT),
    # Whole seconds. Both ends belong to the period.
    Column("starts_at", Moment, nullable=False),
    Column("ends_at", Moment, nullable=False),
    Column("note", Text),
    Column("declared_by", Text),
    Column("declared_at", Moment, nullable=False),
    sqlite_autoincrement=True,
)
Index("expected_periods_by_product", expected_periods.c.product_id)
