"""The column types and the metadata that all tables share."""

from datetime import UTC, datetime, timedelta
from typing import Any

import orjson
from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
)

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

# Give one of these as a column's `info`, and its rows are deleted with what the column names.
OF_REVIEW = {"deleted_with": "review"}
"""For a column that holds a review's `seq`."""
OF_REVIEWER = {"deleted_with": "reviewer"}
OF_PRODUCT = {"deleted_with": "product"}


def counter(name: str) -> Column[int]:
    return Column(name, BigInteger, nullable=False, server_default="0")
