"""A review's fields under the names that files use, and warnings of what was ignored or doubtful.

The first release ignored every name that it did not know. So a value under another name is never
refused: if it cannot be read, it is left out with a warning. Warnings quote no values.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import orjson
import pyarrow as pa
from pydantic import TypeAdapter

from netspam.errors import InputError
from netspam.fields import OPTIONAL_FIELDS
from netspam.reading import values
from netspam.reading.dates import read_dates
from netspam.reading.headers import meanings
from netspam.reading.ratings import parse_rating
from netspam.reviews import COUNT_COLUMNS, TIME_COLUMNS, TRUTH_COLUMNS, RatingScale
from netspam.service.context import Service
from netspam_api.bodies import UNREADABLE, ReviewBody

MAX_WARNINGS = 50
_MAX_OTHER_FIELDS = 200
_LONGEST_NAME = 80
_DEEPEST = 2
_HALVES = ("liked", "disliked")
"""Booking.com asks two questions; the answers together are the text."""
_WEAK_TIER = 2
"""From this tier on, a name for the time means another time, such as `updated_at`."""


@dataclass(frozen=True)
class Sent:
    fields: dict[str, Any]
    """Typed values under the review table's names."""
    warnings: list[str]


def read(
    service: Service, body: ReviewBody, *, labels: bool, edit_scale: str | None = None
) -> Sent:
    """`labels` says whether the route stores a label. An edit gives the stored review's scale."""
    fields, warnings = body.given(), []
    extra = service.settings.extra_columns
    others = {name: fields.pop(name) for name in body.model_extra or () if name not in extra}
    for name in [name for name, value in fields.items() if value is UNREADABLE]:
        del fields[name]
        warnings.append(f"{name}: ignored, since its value cannot be read")
    if not labels and fields.pop("label", None):
        warnings.append("label: ignored, since this route stores no label")
    if others:
        scale = edit_scale or str(service.rating_scale)
        reader = _Reader(fields, scale, service.settings.max_text_characters, bool(edit_scale))
        warnings += reader.take(dict(islice(_flattened(others), _MAX_OTHER_FIELDS)))
    return Sent(fields, warnings)


def shortened(warnings: list[str]) -> list[str]:
    more = len(warnings) - MAX_WARNINGS
    return [*warnings[:MAX_WARNINGS], "and further warnings"] if more > 0 else warnings


def _flattened(sent: Mapping[str, Any], prefix: str = "", depth: int = 0) -> Iterator[Any]:
    """As in a JSON file, `{"author": {"id": 7}}` has the column `author.id`."""
    for name, value in sent.items():
        if isinstance(value, dict) and value and depth < _DEEPEST:
            yield from _flattened(value, f"{prefix}{name[:_LONGEST_NAME]}.", depth + 1)
        else:
            yield (prefix + name)[:_LONGEST_NAME].encode(errors="replace").decode(), value


@dataclass(frozen=True)
class _Reader:
    fields: dict[str, Any]
    default_scale: str
    longest_text: int
    editing: bool

    def take(self, others: dict[str, Any]) -> list[str]:
        """Fill the missing fields from the best-named others. Returns a warning for the rest."""
        causes = dict.fromkeys(others, "it is no field of a review")
        offers = [(rank, name, field) for name in others for field, rank in _meanings(name).items()]
        # A rating can be read only once its scale is known.
        offers.sort(key=lambda offer: (offer[2] != "rating_scale", offer[:2]))
        for rank, name, field in offers:
            if name not in causes:
                continue
            if cause := self._obstacle(name, field, rank.tier, others):
                causes[name] = cause
                continue
            try:
                value = None if others[name] is None else self._value(field, others[name])
            except (ValueError, InputError):
                causes[name] = f"its value cannot be read as `{field}`"
                continue
            del causes[name]
            if value is not None:
                self.fields[field] = value
        if halves := [self.fields.pop(half) for half in _HALVES if half in self.fields]:
            self.fields["text"] = "\n".join(filter(None, [self.fields.get("text"), *halves]))
        return [f"{name}: ignored, since {cause}" for name, cause in causes.items()]

    def _obstacle(self, name: str, field: str, tier: int, others: Mapping[str, Any]) -> str | None:
        if field == "label":
            # Elsewhere "flagged" may mean a reader's report, and a label would hide the review.
            return "a label is read only under the name `label`"
        if name == "score" and "verdict" in others:
            return "it is part of a result"
        if self.editing and (field == "review_id" or (field == "posted_at" and tier >= _WEAK_TIER)):
            return f"it does not change `{field}` in an edit"
        taken = "text" if field in _HALVES and self.fields.get("text") else field
        return None if self.fields.get(taken) is None else f"`{taken}` is given under another name"

    def _value(self, field: str, value: Any) -> Any:
        if field == "rating":
            return self._rating(_cell(value))
        if field in ("text", "title", *_HALVES):
            text = _adapter("text").validate_python(value)
            if len(text) > self.longest_text // (len(_HALVES) + 1 if field in _HALVES else 1):
                raise ValueError("too long")
            return text
        if field not in ReviewBody.model_fields:
            raise ValueError("only files have it")
        if field == "rating_scale":
            return values.parse_scale(_cell(value))
        if field in _PARSERS:
            with suppress(ValueError):
                return _adapter(field).validate_python(value)
            value = _PARSERS[field](_cell(value))
        typed = _adapter(field).validate_python(value)
        return ", ".join(filter(None, typed)) if field == "amenities" else typed

    def _rating(self, cell: str) -> float | None:
        if (rating := parse_rating(cell)) is None:
            return None
        scale = RatingScale.parse(self.fields.get("rating_scale") or self.default_scale)
        value = rating.value * scale.high / (rating.out_of or scale.high)
        if not scale.low <= value <= scale.high:
            raise ValueError("off the scale")
        return value


def _meanings(name: str) -> dict[str, Any]:
    """A name such as `user_email` is the private field, never a `reviewer_id` that is shown."""
    found = meanings(name)
    private = [f for f in found if f in OPTIONAL_FIELDS and OPTIONAL_FIELDS[f].shown_to == "nobody"]
    return {field: found[field] for field in private or found}


@cache
def _adapter(field: str) -> TypeAdapter[Any]:
    annotation: Any = ReviewBody.model_fields[field].annotation
    return TypeAdapter(annotation)


def _cell(value: Any) -> str:
    """The value as a file would hold it."""
    try:
        return value.encode().decode() if isinstance(value, str) else orjson.dumps(value).decode()
    except orjson.JSONEncodeError as error:
        raise ValueError("not a cell") from error


def _time(cell: str) -> Any:
    dates = read_dates(pa.chunked_array([[cell]], pa.large_string()))
    if (time := dates.times[0].item()) is None:
        raise ValueError("not a date")
    return time


_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(COUNT_COLUMNS, values.parse_count),
    **dict.fromkeys(TRUTH_COLUMNS, values.parse_truth),
    **dict.fromkeys(TIME_COLUMNS, _time),
    "media_count": values.parse_media_count,
}
