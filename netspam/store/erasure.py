"""Deleting the rows that belong to a review, a reviewer or a product, in whichever table."""

from collections.abc import Sequence

from sqlalchemy import Connection, delete

from netspam.store.database import in_parts
from netspam.store.schema.base import metadata


def delete_rows(connection: Connection, owner: dict[str, str], keys: Sequence[object]) -> int:
    """Returns how many rows went. `owner` is `OF_REVIEW`, `OF_REVIEWER` or `OF_PRODUCT`."""
    columns = (c for table in metadata.tables.values() for c in table.c if c.info == owner)
    return sum(
        connection.execute(delete(column.table).where(column.in_(part))).rowcount
        for column in columns
        for part in in_parts(keys)
    )
