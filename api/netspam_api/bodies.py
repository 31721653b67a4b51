"""What requests carry."""

import re
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
    field_validator,
    model_validator,
)

from netspam.fields import OPTIONAL_FIELDS
from netspam.reviews import KIND_ALIASES
from netspam.store.records import Label
from netspam_api.fields import (
    FIELD_TYPES,
    INTEGER_BOUND,
    Amenities,
    Id,
    Moment,
    Number,
    ShortText,
    Text,
)

MAX_RELATIONS = 10_000
UNREADABLE = object()
"""Stands for a value that is left out with a warning."""


class _Body(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, values: Any) -> Any:
        if isinstance(values, dict):
            return {name: None if value == "" else value for name, value in values.items()}
        return values

    def given(self) -> dict[str, Any]:
        """The fields that were sent, as the service takes them."""
        values = {name: value for name, value in self if name in self.model_fields_set}
        if values.get("amenities") is not None:
            values["amenities"] = ", ".join(filter(None, values["amenities"])) or None
        return values


class ProductBody(_Body):
    name: ShortText | None = None
    city: ShortText | None = None
    address: ShortText | None = None
    region: ShortText | None = Field(None, description="A state or province: its name or ISO code.")
    country: ShortText | None = Field(None, description="Its name or ISO code.")
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    amenities: Amenities | None = None

    @model_validator(mode="before")
    @classmethod
    def _coordinates_as_in_a_search(cls, values: Any) -> Any:
        if isinstance(values, dict) and ("lat" in values or "lon" in values):
            values = dict(values)
            for name, short in (("latitude", "lat"), ("longitude", "lon")):
                if name not in values and values.get(short, "") != "":
                    values[name] = values.pop(short)
        return values


_OPTIONAL: dict[str, Any] = {
    name: (FIELD_TYPES[field.kind] | None, Field(None, description=field.meaning))
    for name, field in OPTIONAL_FIELDS.items()
}
_OptionalFields: Any = create_model("_OptionalFields", **_OPTIONAL)


class ReviewBody(_OptionalFields, ProductBody):
    """It needs a text or a rating. Fields may also have the names that files use."""

    model_config = ConfigDict(extra="allow")

    review_id: Id | None = Field(None, description="Derived from the content if absent.")
    reviewer_id: Id | None = Field(None, description="Absent for an anonymous review.")
    product_id: Id | None = None
    rating: Number | None = Field(None, examples=[4])
    rating_scale: ShortText | None = Field(
        None, description="Such as 1-10; by default the setting."
    )
    posted_at: Moment | None = None
    text: Text | None = None
    title: Text | None = None
    label: Label | None = Field(None, description="Storing one needs the scope moderate.")

    @field_validator("invited", "region", "country", mode="wrap", check_fields=False)
    @classmethod
    def _never_refused(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        """The first release ignored these fields, whatever they held."""
        try:
            return validate(value)
        except ValidationError:
            return UNREADABLE


def _or_its_error(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError as error:
        return Refused(value.get("review_id") if isinstance(value, dict) else None, error)


class Refused:
    """Stands in a batch for a review that is not valid, so that the others go through."""

    def __init__(self, review_id: Any, error: ValidationError) -> None:
        sound = type(review_id) in (str, int) and str(review_id).isprintable()
        self.review_id = str(review_id)[:1000] if sound else None
        self.error = error


class _ListBody(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _as_lists_are_sent(cls, values: Any) -> Any:
        """A bare list, or `items` as in our own replies, stands for the one field."""
        name = next(iter(cls.model_fields))
        if isinstance(values, list):
            return {name: values}
        if isinstance(values, dict) and name not in values and "items" in values:
            return {name: values["items"]}
        return values


class BatchBody(_ListBody):
    reviews: list[Annotated[ReviewBody, WrapValidator(_or_its_error)]]


class PageBody(_ListBody):
    reviews: list[ReviewBody]


class LabelBody(BaseModel):
    label: Label


def _through_the_day(value: Any) -> Any:
    is_date = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)
    return f"{value}T23:59:59" if is_date else value


class PeriodBody(BaseModel):
    product_id: Id
    starts_at: Moment
    ends_at: Annotated[Moment, BeforeValidator(_through_the_day)] = Field(
        description="A plain date includes that whole day."
    )
    note: ShortText | None = Field(None, examples=["Winter sale"])


class Relation(BaseModel):
    source_id: Id = Field(description="A reviewer.")
    kind: Annotated[
        Literal["trust", "distrust", "helpful", "unhelpful", "helpfulness"],
        AfterValidator(lambda kind: KIND_ALIASES.get(kind, kind)),
    ]
    target_id: Id = Field(description="A reviewer for trust and distrust, else a review.")


class RelationsBody(_ListBody):
    relations: list[Relation] = Field(max_length=MAX_RELATIONS, fail_fast=True)

    @model_validator(mode="before")
    @classmethod
    def _a_single_one(cls, values: Any) -> Any:
        if isinstance(values, dict) and "source_id" in values:
            return {"relations": [values]}
        return values


class TrainingBody(BaseModel):
    force: bool = Field(False, description="Go live even if it measures worse.")


class RestoreBody(BaseModel):
    version: int | None = Field(
        None, ge=0, lt=INTEGER_BOUND, description="By default the previous one."
    )
