"""Every error as an RFC 9457 problem."""

import errno
from collections import defaultdict
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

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
_STATUSES = {
    NotFoundError: 404,
    ConflictError: 409,
    TooLargeError: 413,
    StoreUnavailableError: 503,
    StoredModelError: 503,
}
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


def problem(status: int, detail: str, errors: list[FieldError] | None = None) -> Problem:
    return Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors)


def status_of(error: NetSpamError) -> int:
    return _STATUSES.get(type(error), 422)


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
    @app.exception_handler(NetSpamError)
    async def refused(request: Request, error: NetSpamError) -> Response:
        status = status_of(error)
        if status != 503:
            return response(problem(status, _sendable(str(error))))
        # Where the database is and why it failed is for the log, not for the caller.
        request.state.cause = str(error)
        part = "live model" if isinstance(error, StoredModelError) else "database"
        return response(problem(503, f"the {part} is unavailable"), {"Retry-After": "2"})

    @app.exception_handler(OSError)
    async def no_room(request: Request, error: OSError) -> Response:
        """A large upload waits in a temporary file."""
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise error
        request.state.cause = str(error)
        return response(problem(503, "the server's disk is full"), {"Retry-After": "60"})

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> Response:
        return response(invalid(error.errors()))

    @app.exception_handler(HTTPException)
    async def plain(request: Request, error: HTTPException) -> Response:
        wrong_method = error.status_code == HTTPStatus.METHOD_NOT_ALLOWED
        headers = {"Allow": _allowed_methods(request)} if wrong_method else error.headers
        return response(problem(error.status_code, _sendable(error.detail)), headers)

    @app.exception_handler(ClientDisconnect)
    async def gone(request: Request, error: ClientDisconnect) -> Response:
        return response(problem(400, "the request was cut off"))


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
