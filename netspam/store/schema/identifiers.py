"""The secret under which identifiers are hashed, and products' insiders."""

from sqlalchemy import Column, Index, Table, Text

from netspam.store.schema.base import OF_PRODUCT, Id, metadata

# One row, made by the migration. It goes once the secret is kept outside the database.
identifier_secret = Table("identifier_secret", metadata, Column("secret", Text, nullable=False))

# No primary key: two long ids together would be too long for PostgreSQL's index.
insiders = Table(
    "insiders",
    metadata,
    Column("product_id", Id, nullable=False, info=OF_PRODUCT),
    Column("field", Text, nullable=False),
    # A reviewer id, or the hash of a mailbox or a device.
    Column("value", Id, nullable=False),
)
Index("insiders_by_product", insiders.c.product_id)
Index("insiders_by_value", insiders.c.value)
