"""Opaque positions in a list. They hold the last row's sort key, so no page counts rows."""

import base64
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import orjson

from netspam.errors import InputError
from netspam.store.records import Page

_LARGEST_KEY = 2**62
"""Both databases refuse integers beyond 64 bits."""

Item = TypeVar("Item")


def encode(*key: float) -> str:
    return base64.urlsafe_b64encode(orjson.dumps(key)).decode().rstrip("=")


def decode(cursor: str, *kinds: type) -> tuple[Any, ...]:
    try:
        key = orjson.loads(base64.urlsafe_b64decode(cursor + "=="))
        values = tuple(kind(value) for kind, value in zip(kinds, key, strict=True))
        if all(math.isfinite(value) and abs(value) < _LARGEST_KEY for value in values):
            return values
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError("cursor: pass the `next_cursor` of an earlier reply from the same list")


def page_of(
    items: Sequence[Item], limit: int, key: Callable[[Item], tuple[float, ...]]
) -> Page[Item]:
    """The page, given up to one item more than it holds."""
    more = len(items) > limit
    return Page(list(items[:limit]), encode(*key(items[limit - 1])) if more else None)
