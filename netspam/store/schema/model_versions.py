"""Every model that was trained or uploaded."""

from sqlalchemy import BigInteger, Boolean, Column, Integer, LargeBinary, Table, Text

from netspam.store.schema.base import Json, Moment, Serial, metadata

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
