"""Addresses within the dashboard."""

import re
from typing import Any
from urllib.parse import parse_qsl, urlencode

from fastapi import Request

# One leading slash and plain characters: a browser takes "//x" and "/\x" for another host.
_LOCAL = re.compile(r"/(?!/)[a-z0-9/-]*(\?[!-\"$-~]*)?")


def link(address: str, **changes: Any) -> str:
    """The address with these parameters set. None or "" drops one, and a list repeats one."""
    path, _, query = address.partition("?")
    pairs: list[Any] = [pair for pair in parse_qsl(query) if pair[0] not in changes]
    pairs += [(name, value) for name, value in changes.items() if value not in (None, "")]
    query = urlencode(pairs, doseq=True, errors="replace")
    return f"{path}?{query}" if query else path


def here(request: Request) -> str:
    return link(f"{request.scope['path']}?{request.query_params}")


def local(address: str | None, otherwise: str = "/") -> str:
    """An address that came with a request, if it is one of ours."""
    return address if address and _LOCAL.fullmatch(address) else otherwise
