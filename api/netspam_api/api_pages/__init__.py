"""`GET /docs`: the OpenAPI document as pages, drawn by Swagger UI."""

from functools import cache
from importlib.resources import files
from string import Template

from fastapi import APIRouter, Response

from netspam_api.assets import asset
from netspam_api.dashboard.routing import HEADERS

# Swagger UI's style sheet carries its icons as data URLs. All else is the dashboard's policy.
_POLICY = HEADERS["Content-Security-Policy"].replace("img-src 'self'", "img-src 'self' data:")

router = APIRouter(include_in_schema=False)


@router.get("/docs")
def api_page() -> Response:
    return Response(
        _page(), media_type="text/html", headers=HEADERS | {"Content-Security-Policy": _POLICY}
    )


@cache
def _page() -> str:
    return Template(files(__name__).joinpath("page.html").read_text("utf-8")).substitute(
        icon=asset("icon.svg"),
        style=asset("swagger-ui.css"),
        swagger_ui=asset("swagger-ui-bundle.js"),
        start=asset("start.js"),
    )
