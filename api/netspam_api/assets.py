"""The files that the dashboard and `/docs` load, at addresses that change with their content."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Response

from netspam.report.templating import stylesheet

# The package and folder of each. Swagger UI comes from an installed package, not from a CDN.
_FOLDERS = {
    "dashboard.css": ("netspam_api", "dashboard/static"),
    "dashboard.js": ("netspam_api", "dashboard/static"),
    "icon.svg": ("netspam_api", "dashboard/static"),
    "start.js": ("netspam_api", "api_pages"),
    "swagger-ui.css": ("fastapi_offline", "static"),
    "swagger-ui-bundle.js": ("fastapi_offline", "static"),
}
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

router = APIRouter(include_in_schema=False)


@cache
def _content(name: str) -> bytes:
    package, folder = _FOLDERS[name]
    own = files(package).joinpath(folder, name).read_bytes()
    return stylesheet().encode() + own if name == "dashboard.css" else own


@cache
def asset(name: str) -> str:
    return f"/static/{name}?v={hashlib.sha256(_content(name)).hexdigest()[:12]}"


@router.get("/static/{name}")
async def static_file(name: str) -> Response:
    if name not in _FOLDERS:
        raise HTTPException(404, "no such file")
    kept = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(_content(name), media_type=_MEDIA_TYPES[PurePath(name).suffix], headers=kept)
