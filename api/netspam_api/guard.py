"""Who may call a route, and how often. The check comes before any of the body is read."""

import json
import math
import time
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from netspam.service import access
from netspam.service.access import Caller
from netspam.service.context import Service
from netspam.store.keys import Scope
from netspam_api.middleware import allow_upload

MAX_NESTING = 32
Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def needs(scope: Scope, *, upload: bool = False, **more: Any) -> dict[str, Any]:
    """A route's `openapi_extra`. The guard enforces what the document says."""
    return {"x-scope": scope, "security": [{"key": []}], **more} | (
        {"x-upload": True} if upload else {}
    )


def guarded_router(tag: str, prefix: str = "/v1") -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=GuardedRoute)


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def caller_of(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


def admit(request: Request, caller: Caller, extra: dict[str, Any]) -> None:
    """Check the rate and the scope that `needs` gave. A route that names none is for admins."""
    request.state.caller = caller
    request.app.state.rate_limit.admit(caller.key_digest)
    if not caller.may(scope := extra.get("x-scope", "admin")):
        raise HTTPException(403, f"this needs a key with the scope {scope} or above")


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Handler:
        handler, extra = super().get_route_handler(), self.openapi_extra or {}

        async def guarded(request: Request) -> Response:
            admit(request, await _identify(request), extra)
            if extra.get("x-upload"):
                allow_upload(request.scope)
            elif self.body_field:
                request = _JsonRequest(request)
            return await handler(request)

        return guarded


async def _identify(request: Request) -> Caller:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    caller = None
    if scheme.lower() == "bearer" and key.strip():
        # Headers arrive as Latin-1, and a configured key may be any text.
        secret = key.encode("latin-1").decode(errors="replace").strip()
        service, digest = service_of(request), access.digest_of(secret)
        caller = access.remembered_caller(service, digest)
        caller = caller or await run_in_threadpool(access.caller_of, service, digest)
    if caller is None:
        detail = "send a valid key as `Authorization: Bearer KEY`"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    return caller


class RateLimit:
    """A bucket per key that holds one second's worth of requests."""

    def __init__(self, per_second: float) -> None:
        self.per_second = per_second
        self._buckets: dict[str, tuple[float, float]] = {}

    def admit(self, key: str) -> None:
        now, full = time.monotonic(), max(self.per_second, 1)
        left, then = self._buckets.get(key, (full, now))
        left = min(left + (now - then) * self.per_second, full)
        if left < 1:
            wait = {"Retry-After": str(math.ceil((1 - left) / self.per_second))}
            raise HTTPException(429, f"more than {self.per_second:g} requests a second", wait)
        self._buckets[key] = left - 1, now


class _JsonRequest(Request):
    """A body that is JSON whatever its content type says, since `curl -d` says a form."""

    def __init__(self, request: Request) -> None:
        others = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*others, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)

    async def json(self) -> Any:
        if not hasattr(self, "_json"):
            self._json = await self._parsed()
        return self._json

    async def _parsed(self) -> Any:
        too_deep = HTTPException(422, f"the JSON is nested more than {MAX_NESTING} deep")
        body = await self.body()
        try:
            value = json.loads(body)
        except RecursionError:
            raise too_deep from None
        except ValueError as error:
            raise HTTPException(422, f"the body is not JSON: {error}") from None
        if body.count(b"[") + body.count(b"{") > MAX_NESTING and _is_too_deep(value):
            raise too_deep
        return value


def _is_too_deep(value: Any) -> bool:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(MAX_NESTING):
        inner = (i for one in level for i in (one.values() if isinstance(one, dict) else one))
        level = [item for item in inner if isinstance(item, dict | list)]
    return bool(level)
