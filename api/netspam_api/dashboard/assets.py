"""The stylesheet, the script and the icon, under names that change with their content."""

import hashlib
from functools import cache
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Response

from netspam.report.templating import stylesheet

_TYPES = {
    "dashboard.css": "text/css",
    "dashboard.js": "text/javascript",
    "icon.svg": "image/svg+xml",
}

router = APIRouter(include_in_schema=False)


@cache
def _content(name: str) -> bytes:
    own = files("netspam_api.dashboard").joinpath("static", name).read_bytes()
    return stylesheet().encode() + own if name.endswith(".css") else own


@cache
def asset(name: str) -> str:
    return f"/static/{name}?v={hashlib.sha256(_content(name)).hexdigest()[:12]}"


@router.get("/static/{name}")
async def static_file(name: str) -> Response:
    if name not in _TYPES:
        raise HTTPException(404, "no such file")
    kept = {"Cache-Control": "public, max-age=31536000, immutable"}
    return Response(_content(name), media_type=_TYPES[name], headers=kept)
