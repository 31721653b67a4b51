"""Signing in with a key or a one-time link, and signing out."""

import secrets

from fastapi import Request, Response

from netspam.service import access
from netspam_api.dashboard import sessions
from netspam_api.dashboard.links import link, local
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import PUBLIC, field_of, page_router, redirect
from netspam_api.guard import needs, service_of
from netspam_api.middleware import is_head

router = page_router()


@router.get("/sign-in", openapi_extra=PUBLIC)
def sign_in_form(request: Request) -> Response:
    return _form(request)


@router.post("/sign-in", openapi_extra=PUBLIC)
def sign_in(request: Request) -> Response:
    token = access.open_session(service_of(request), key=field_of(request, "key"))
    return _enter(request, token) if token else _form(request, "That key is unknown or revoked.")


@router.get("/sign-in/once", openapi_extra=PUBLIC)
def sign_in_once(request: Request, token: str = "") -> Response:
    # Link checkers send HEAD, which must not use the link up.
    if is_head(request.scope):
        return _form(request)
    service = service_of(request)
    if session := access.redeem_link_token(service, token=token):
        return _enter(request, session)
    if access.session_caller(service, token=request.cookies.get(sessions.SESSION, "")):
        return redirect("/")
    return _form(request, "That link has been used or has expired. Sign in with a key.")


@router.post("/sign-out", openapi_extra=needs("read"))
def sign_out(request: Request) -> Response:
    access.close_session(service_of(request), token=request.cookies[sessions.SESSION])
    response = redirect("/sign-in")
    sessions.set_cookie(request, response, sessions.SESSION, "", hours=0)
    return response


def _form(request: Request, problem: str | None = None) -> Response:
    visit = request.cookies.get(sessions.VISIT) or secrets.token_urlsafe(32)
    response = page(
        request,
        "sign_in",
        403 if problem else 200,
        action=link("/sign-in", back=local(request.query_params.get("back"), "")),
        csrf=sessions.csrf_token(visit),
        problem=problem,
    )
    sessions.set_cookie(request, response, sessions.VISIT, visit)
    return response


def _enter(request: Request, token: str) -> Response:
    service = service_of(request)
    if earlier := request.cookies.get(sessions.SESSION):
        access.close_session(service, token=earlier)
    response = redirect(local(request.query_params.get("back")))
    sessions.set_cookie(request, response, sessions.SESSION, token, service.settings.session_hours)
    return response
