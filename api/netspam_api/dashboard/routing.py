"""Around every page: who may see it, the check of its form, its headers, and errors as pages."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from netspam.service import access
from netspam.store.tables import MAX_ID_LENGTH
from netspam_api import problems
from netspam_api.dashboard import sessions
from netspam_api.dashboard.links import here, link
from netspam_api.dashboard.rendering import page
from netspam_api.fields import Storable
from netspam_api.guard import Handler, admit, service_of
from netspam_api.middleware import allow_upload

# Ids travel in the query: in a path, a browser would resolve an id such as "..".
QueryId = Annotated[str, Query(alias="id", min_length=1, max_length=MAX_ID_LENGTH), Storable]

PUBLIC: dict[str, Any] = {"x-public": True}
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Frame-Options": "DENY",
}
_MOST_FIELDS = 100


def page_router() -> APIRouter:
    return APIRouter(route_class=PageRoute, include_in_schema=False)


def redirect(address: str) -> Response:
    return RedirectResponse(address, HTTPStatus.SEE_OTHER)


def field_of(request: Request, name: str) -> str:
    """A text field of the posted form; empty if it is not there."""
    value = request.state.form.get(name)
    return value if isinstance(value, str) else ""


class PageRoute(APIRoute):
    """As in the API, `needs` names the scope. The session cookie takes the place of the key."""

    def get_route_handler(self) -> Handler:
        handler, extra = super().get_route_handler(), self.openapi_extra or {}

        async def guarded(request: Request) -> Response:
            public = extra.get("x-public")
            cookie = request.cookies.get(sessions.VISIT if public else sessions.SESSION, "")
            if not public:
                service = service_of(request)
                caller = await run_in_threadpool(access.session_caller, service, token=cookie)
                if caller is None:
                    return _to_sign_in(request)
                admit(request, caller, extra)
            if request.method != "POST":
                return await handler(request)
            if extra.get("x-upload"):
                allow_upload(request.scope)
            async with request.form(max_files=1, max_fields=_MOST_FIELDS) as request.state.form:
                if not sessions.csrf_holds(cookie, request.state.form.get("csrf")):
                    raise HTTPException(403, "the form is out of date; load its page again")
                return await handler(request)

        async def answered(request: Request) -> Response:
            try:
                response = await guarded(request)
            except problems.EXPECTED as error:
                response = _error_page(request, error)
            return _with_headers(response)

        return answered


def show_missing_pages(app: FastAPI) -> None:
    """A browser that asks for no known address gets a page; other clients get a JSON problem."""

    @app.exception_handler(HTTPStatus.NOT_FOUND)
    async def missing(request: Request, error: HTTPException) -> Response:
        browsing = "text/html" in request.headers.get("accept", "")
        if not browsing or request.scope["path"].startswith("/v1/"):
            return await problems.answer(request, error)
        return _with_headers(_error_page(request, HTTPException(404, "there is no such page")))


def _to_sign_in(request: Request) -> Response:
    wanted = here(request) if request.method == "GET" else "/"
    return redirect(link("/sign-in", back=None if wanted == "/" else wanted))


def _error_page(request: Request, error: Exception) -> Response:
    problem, headers = problems.refusal(request, error)
    advice = "; try again in a moment" if problem.status == HTTPStatus.SERVICE_UNAVAILABLE else ""
    detail = problem.detail + advice
    response = page(request, "error", problem.status, title=problem.title, detail=detail)
    response.headers.update(headers or {})
    return response


def _with_headers(response: Response) -> Response:
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response
