"""The cookies, and the token that ties a form to one of them."""

import hmac

from fastapi import Request, Response

SESSION = "netspam_session"
VISIT = "netspam_visit"
"""Stands in for the session on the sign-in form, so that no other site can sign a visitor in."""


def csrf_token(cookie: str) -> str:
    return hmac.new(cookie.encode(errors="replace"), b"csrf", "sha256").hexdigest()


def csrf_holds(cookie: str, given: object) -> bool:
    if not cookie or not isinstance(given, str):
        return False
    return hmac.compare_digest(csrf_token(cookie).encode(), given.encode(errors="replace"))


def set_cookie(
    request: Request, response: Response, name: str, value: str, hours: float | None = None
) -> None:
    # Lax, so that a link to a review in a mail opens it. No GET decides anything.
    response.set_cookie(
        name,
        value,
        max_age=None if hours is None else round(hours * 3600),
        httponly=True,
        samesite="lax",
        secure=request.url.scheme == "https" or request.headers.get("x-forwarded-proto") == "https",
    )
