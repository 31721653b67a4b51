"""`GET /docs`: the API's pages. Swagger UI comes from an installed package, not from a CDN."""

import hashlib
from functools import cache
from importlib.resources import files
from string import Template

from fastapi import APIRouter, HTTPException, Response

from netspam_api.dashboard.assets import asset
from netspam_api.dashboard.routing import HEADERS

_SWAGGER_UI = "fastapi_offline"
_FILES = {
    "swagger-ui.css": (_SWAGGER_UI, "static/swagger-ui.css"),
    "swagger-ui-bundle.js": (_SWAGGER_UI, "static/swagger-ui-bundle.js"),
    "start.js": (__name__, "start.js"),
}
# Swagger UI's style sheet carries its icons as data URLs. All else is the dashboard's policy.
_POLICY = HEADERS["Content-Security-Policy"].replace("img-src 'self'", "img-src 'self' data:")

router = APIRouter(include_in_schema=False)


@router.get("/docs")
def api_page() -> Response:
    return Response(
        _page(), media_type="text/html", headers=HEADERS | {"Content-Security-Policy": _POLICY}
    )


@router.get("/docs/{name}")
def api_page_file(name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404, "no such file")
    media_type = "text/css" if name.endswith(".css") else "text/javascript"
    kept = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(_content(name), media_type=media_type, headers=kept)


@cache
def _page() -> str:
    return Template(files(__name__).joinpath("page.html").read_text("utf-8")).substitute(
        icon=asset("icon.svg"),
        style=_address("swagger-ui.css"),
        swagger_ui=_address("swagger-ui-bundle.js"),
        start=_address("start.js"),
    )


def _address(name: str) -> str:
    """It changes with the content, so browsers may keep the file for good."""
    return f"/docs/{name}?v={hashlib.sha256(_content(name)).hexdigest()[:12]}"


@cache
def _content(name: str) -> bytes:
    package, path = _FILES[name]
    return files(package).joinpath(path).read_bytes()
