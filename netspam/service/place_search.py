"""Finding the products of a place, or else places to suggest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Row

from netspam.products import locations
from netspam.products.locations import Place, Search
from netspam.store import products

_LOCATED = 10
"""Of the products found, so many tell which town of its name the place is."""


@dataclass(frozen=True)
class Located:
    rows: Sequence[Row[Any]]
    place: Place | None = None
    suggestions: list[str] = field(default_factory=list)


def find(
    connection: Connection, location: str | None, fetch: Callable[[Search], Sequence[Row[Any]]]
) -> Located:
    """What `fetch` gives for the first reading of the location under which a product is stored."""
    if not location or not location.strip():
        return Located(fetch(()))
    own_towns = cache(lambda: products.towns(connection))
    corrected = locations.corrected_readings(location, lambda: [t.city for t in own_towns()])
    tried = set()
    for reading in chain(locations.readings(location), corrected):
        if reading.search not in tried and products.any_found(connection, reading.search):
            rows = fetch(reading.search)
            return Located(rows, locations.place_of(reading, rows[:_LOCATED]))
        tried.add(reading.search)
    return Located([], None, locations.suggestions(location, own_towns()))
