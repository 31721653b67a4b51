"""Around every request: its id, its path, the limit on its body, the log and the metrics."""

import logging
import re
import secrets
import time
from urllib.parse import quote, unquote, unquote_to_bytes

from starlette.convertors import Convertor, register_url_convertor
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from netspam.settings import Settings
from netspam_api import metrics, problems

_REQUEST_ID = re.compile(rb"[\w.-]{1,64}")
_FORM_OVERHEAD = 2**16
"""Room for the fields and boundaries around an uploaded file."""
_QUIET = ("/healthz", "/readyz")
"""Polled so often that a success is logged only at the debug level."""

log = logging.getLogger("netspam.http")


class IdConvertor(Convertor[str]):
    """`{name:id}` in a route: one path segment that may hold any character, a slash too."""

    regex = "[^/]+"

    def convert(self, value: str) -> str:
        return unquote(value)

    def to_string(self, value: str) -> str:
        return quote(value, safe="")


register_url_convertor("id", IdConvertor())


def allow_upload(scope: Scope) -> None:
    """Raise this request's body limit to that of uploads. Call it once the caller is known."""
    scope["state"]["body_limit"] = scope["app"].state.settings.max_upload_bytes + _FORM_OVERHEAD


def is_head(scope: Scope) -> bool:
    """Routes see HEAD as GET. One whose GET changes something must ask."""
    return bool(scope["state"]["method"] == "HEAD")


class RequestMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = time.perf_counter(), 0
        headers = dict(scope["headers"])
        given = headers.get(b"x-request-id", b"")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8).encode()
        state = scope.setdefault("state", {})
        state["body_limit"] = self.settings.max_body_bytes
        _keep_segments(scope)
        method = state["method"] = scope["method"]
        if method == "HEAD":
            # Answered as GET. The server keeps its own scope, and so leaves the body out.
            scope = {**scope, "method": "GET"}

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        try:
            await self.app(scope, _limited(receive, state, headers), sending)
        except Exception:
            log.exception("request crashed", extra={"request_id": request_id.decode()})
            if not status:
                crash = problems.problem(500, f"see the log for request {request_id.decode()}")
                await problems.response(crash)(scope, receive, sending)
        finally:
            _report(scope, request_id.decode(), status, time.perf_counter() - started)


def _keep_segments(scope: Scope) -> None:
    # The server has decoded the whole path, and with it the slashes inside ids.
    raw = (scope.get("raw_path") or b"").partition(b"?")[0]
    if b"%" in raw:
        scope["path"] = "/".join(quote(unquote_to_bytes(s), safe="") for s in raw.split(b"/"))


def _limited(receive: Receive, state: dict[str, int], headers: dict[bytes, bytes]) -> Receive:
    declared = headers.get(b"content-length", b"")
    expected, received = int(declared[:20]) if declared.isdigit() else 0, 0

    def check() -> None:
        if max(expected, received) > state["body_limit"]:
            raise HTTPException(413, f"the body is larger than {state['body_limit']:,} bytes")

    async def receiving() -> Message:
        nonlocal received
        check()
        message = await receive()
        received += len(message.get("body", b""))
        check()
        return message

    return receiving


def _report(scope: Scope, request_id: str, status: int, seconds: float) -> None:
    # The route's pattern, not its path: ids and queries are users' text.
    route = getattr(scope.get("route"), "path_format", "unmatched")
    method = scope["state"]["method"]
    metrics.observe(method, route, status, seconds)
    quiet = route in _QUIET and status == 200
    level = logging.DEBUG if quiet else logging.WARNING if status >= 500 else logging.INFO
    if log.isEnabledFor(level):
        facts = {"request_id": request_id, "method": method, "route": route}
        facts |= {"status": status, "ms": round(seconds * 1000, 2)}
        if caller := scope["state"].get("caller"):
            facts["key_name"] = caller.name
        if cause := scope["state"].get("cause"):
            facts["cause"] = cause
        log.log(level, "request", extra=facts)
