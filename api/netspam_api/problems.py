"""Every error as an RFC 9457 problem."""

import errno
from collections import defaultdict
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any, NamedTuple

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from netspam.errors import NetSpamError
from netspam.service.errors import ConflictError, NotFoundError, StoredModelError, TooLargeError
from netspam.store.database import StoreUnavailableError

MEDIA_TYPE = "application/problem+json"
_STATUSES = {NotFoundError: 404, ConflictError: 409, TooLargeError: 413}
EXPECTED = (NetSpamError, RequestValidationError, HTTPException, ClientDisconnect, OSError)
"""The errors that `refusal` takes."""
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_ERRORS_LISTED = 20
_DETAIL_CHARACTERS = 2000


class FieldError(BaseModel):
    field: str
    message: str


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] | None = None


class Refusal(NamedTuple):
    problem: Problem
    headers: Mapping[str, str] | None = None


def problem(status: int, detail: str, errors: list[FieldError] | None = None) -> Problem:
    return Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors)


def invalid(errors: Sequence[Mapping[str, Any]]) -> Problem:
    """Pydantic's errors without the input, which may be large or not even JSON."""
    listed = []
    for error in errors[:_ERRORS_LISTED]:
        place = [str(part) for part in error["loc"]]
        inner = place[1:] if place[:1] in (["body"], ["query"], ["path"]) else place
        message = error["msg"].removeprefix("Value error, ")
        listed.append(
            FieldError(field=_sendable(".".join(inner or place)), message=_sendable(message))
        )
    detail = "; ".join(f"{e.field}: {e.message}".removeprefix(": ") for e in listed[:3])
    return problem(422, detail, listed)


def response(body: Problem, headers: Mapping[str, str] | None = None) -> Response:
    content = orjson.dumps(body.model_dump(exclude_none=True))
    return Response(content, body.status, headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    for kind in EXPECTED:
        app.add_exception_handler(kind, answer)


async def answer(request: Request, error: Exception) -> Response:
    return response(*refusal(request, error))


def refusal(request: Request, error: Exception) -> Refusal:
    """What the API and the dashboard say of an error. Any other is raised again, as a crash."""
    match error:
        case StoreUnavailableError():
            return _outage(request, error, "the database is unavailable", seconds=2)
        case StoredModelError():
            return _outage(request, error, "the live model is unavailable", seconds=2)
        case OSError() if error.errno in _DISK_FULL:  # A large upload waits in a temporary file.
            return _outage(request, error, "the server's disk is full", seconds=60)
        case NetSpamError():
            return Refusal(problem(_STATUSES.get(type(error), 422), _sendable(str(error))))
        case RequestValidationError():
            return Refusal(invalid(error.errors()))
        case HTTPException():
            wrong_method = error.status_code == HTTPStatus.METHOD_NOT_ALLOWED
            headers = {"Allow": _allowed_methods(request)} if wrong_method else error.headers
            return Refusal(problem(error.status_code, _sendable(error.detail)), headers)
        case ClientDisconnect():
            return Refusal(problem(400, "the request was cut off"))
    raise error


def _outage(request: Request, error: Exception, detail: str, *, seconds: int) -> Refusal:
    # Where the database is and why it failed is for the log, not for the caller.
    request.state.cause = str(error)
    return Refusal(problem(503, detail), {"Retry-After": str(seconds)})


def _allowed_methods(request: Request) -> str:
    """The router names only the methods of the first route on the path."""
    by_pattern: defaultdict[str, set[str]] = defaultdict(set)
    for route in iter_route_contexts(request.app.routes):
        if route.path and route.methods and route.path_regex.match(request.scope["path"]):
            by_pattern[route.path] |= route.methods
    # As in OpenAPI, /reviews/check wins over /reviews/{id}.
    allowed = by_pattern[min(by_pattern, key=lambda pattern: pattern.count("{"), default="")]
    return ", ".join(sorted(allowed | {"HEAD"} if "GET" in allowed else allowed))


def _sendable(text: str) -> str:
    """Valid UTF-8 of bounded length, whatever input the message quotes."""
    return text.encode(errors="replace").decode()[:_DETAIL_CHARACTERS]
