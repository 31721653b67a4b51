"""The types of values that requests carry. Each refuses what either database could not hold."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import Path, Query
from pydantic import AfterValidator, BeforeValidator, Field

from netspam.fields import Kind
from netspam.store.tables import MAX_ID_LENGTH

MAX_LIMIT = 500
DEFAULT_LIMIT = 50
INTEGER_BOUND = 2**31
"""Serial ids and versions lie below it, as in PostgreSQL's `integer`."""
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_EARLIEST, _LATEST = datetime(1900, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)


def _storable(value: Any) -> Any:
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise ValueError("holds a NUL character or half of a surrogate pair")
    return value


def _as_id(value: Any) -> Any:
    return str(value) if type(value) is int else _storable(value)


def _as_identifier(value: Any) -> str | None:
    """Never refused: the first release ignored these fields, whatever they held."""
    if value is None:
        return None
    text = str(value) if type(value) in (str, int) else "unknown"
    return text.encode(errors="replace").decode()


def _not_a_truth(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _in_range(moment: datetime) -> datetime:
    moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    if not _EARLIEST <= moment < _LATEST:
        raise ValueError("is not between the years 1900 and 2200")
    return moment.astimezone(UTC)


def _as_list(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


Storable = BeforeValidator(_storable)
Text = Annotated[str, Storable]
ShortText = Annotated[str, Field(max_length=1000), Storable]
Message = Annotated[str, Field(max_length=5000), Storable]
"""What a person writes to another, such as the reason of a report."""
Url = Annotated[str, Field(max_length=2000), Storable]
Id = Annotated[
    str,
    Field(min_length=1, max_length=MAX_ID_LENGTH),
    BeforeValidator(
        _as_id, json_schema_input_type=Annotated[str, Field(max_length=MAX_ID_LENGTH)] | int
    ),
]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_a_truth)]
Count = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(_not_a_truth)]
Moment = Annotated[
    datetime,
    AfterValidator(_in_range),
    Field(description="ISO 8601, a plain date or Unix seconds. UTC unless it has an offset."),
]
Amenities = Annotated[
    list[ShortText],
    Field(max_length=500),
    BeforeValidator(_as_list, json_schema_input_type=list[str] | str),
]

Identifier = Annotated[str, BeforeValidator(_as_identifier, json_schema_input_type=str | int)]

FIELD_TYPES: dict[Kind, Any] = {
    "truth": bool,
    "count": Count,
    "time": Moment,
    "text": ShortText,
    "identifier": Identifier,
}
"""How a request gives each kind of optional review field."""

PathId = Annotated[str, Path(max_length=MAX_ID_LENGTH), Storable]
PathNumber = Annotated[int, Path(ge=0, lt=INTEGER_BOUND)]
QueryText = Annotated[str | None, Query(max_length=MAX_ID_LENGTH), Storable]
Limit = Annotated[int, Query(ge=1, le=MAX_LIMIT)]
Cursor = Annotated[str | None, Query(max_length=200, description="From the previous page.")]
