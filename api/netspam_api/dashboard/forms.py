"""A form's fields as typed values, within the limits that the API sets."""

from datetime import UTC, date, datetime, time
from typing import Annotated, Any, TypeVar

from fastapi import Query, Request, Response
from pydantic import BaseModel, Field, ValidationError, model_validator

from netspam.errors import InputError
from netspam_api.dashboard.links import local
from netspam_api.dashboard.routing import field_of, redirect
from netspam_api.fields import INTEGER_BOUND

Day = Annotated[date, Field(ge=date(1900, 1, 1), lt=date(2200, 1, 1))]
QueryNumber = Annotated[int, Query(alias="id", ge=0, lt=INTEGER_BOUND)]


class Form(BaseModel):
    """A field that is left blank counts as not given."""

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in given.items()
            if not isinstance(value, str) or value.strip()
        }


AnyForm = TypeVar("AnyForm", bound=Form)


def posted(request: Request, form: type[AnyForm], *lists: str) -> AnyForm:
    """`lists` names the fields that may come many times."""
    # A browser counts a line break as one character, and sends two.
    given: dict[str, Any] = {
        name: field_of(request, name).replace("\r\n", "\n") for name in form.model_fields
    }
    given |= {name: request.state.form.getlist(name) for name in lists}
    try:
        return form.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        cause = "must be filled in" if first["type"] == "missing" else cause[0].lower() + cause[1:]
        raise InputError(f"{str(first['loc'][0]).replace('_', ' ')}: {cause}") from None


def go_back(request: Request, otherwise: str) -> Response:
    """To the page that the form was on."""
    return redirect(local(field_of(request, "back"), otherwise))


def start_of(day: date) -> datetime:
    return datetime.combine(day, time.min, UTC)


def end_of(day: date) -> datetime:
    return datetime.combine(day, time(23, 59, 59), UTC)
