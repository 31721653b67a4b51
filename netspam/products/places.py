"""Where a hotel is: index keys for its city and address, and distances on the globe.

A store indexes `place_keys` for every hotel. To answer a query it tries `place_searches` in order
and keeps the first that finds anything. Keys are stored, so changing them needs a migration.
"""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from netspam.errors import InputError
from netspam.methods.checklist.phrases import fold
from netspam.products.place_names import COUNTRIES, GENERIC_FIRST_WORDS, SPELLINGS, US_STATES

EARTH_RADIUS_KM = 6371.0088
MAX_KEY_LENGTH = 100
_MAX_WORDS = 40
_NO_STATE = "state:"

Search = tuple[frozenset[str], ...]
"""A hotel matches when it has at least one key of every set."""
_Parts = list[list[str]]


def place_keys(city: str | None, address: str | None) -> set[str]:
    """The keys under which a hotel is found, each at most `MAX_KEY_LENGTH` characters."""
    city_parts, address_parts = _parts(city), _parts(address)
    if not city_parts and not address_parts:
        return set()
    # The street is left out of the search for a state: "Ct" and "NE" are not states there.
    beyond_street = address_parts[1:] or ([] if city_parts else address_parts)
    if city_parts and not any(_holds(part, city_parts[0]) for part in beyond_street):
        parts = address_parts + city_parts
        bare, state = _without_region(city_parts + beyond_street)
    else:
        parts = address_parts + city_parts[1:]
        bare, state = _without_region(beyond_street + city_parts[1:])
    # Without a city, whatever follows the street may be one.
    towns = city_parts[:1] or [_without_numbers(part) for part in bare]
    towns = [town for town in towns if town]
    keys = {_key("city", town) for town in towns} | {_NO_STATE + state}
    keys |= {_key("words", pair) for pair in pairwise(word for part in parts for word in part)}
    # A word of a town's name does not stand for the town: York is not New York.
    inside_names = {word for town in towns for word in town[1:]}
    inside_names |= {town[0] for town in towns if town[1:] and town[0] in GENERIC_FIRST_WORDS}
    return keys | {_key("words", [w]) for part in parts for w in part if w not in inside_names}


def place_searches(location: str) -> list[Search]:
    """Readings of a location, the most exact first. Empty if it holds no word."""
    parts = _parts(location)
    if not parts:
        return []
    bare, state = _without_region(parts)
    # A hotel whose address names no state may lie in the one that was asked for.
    in_state = (frozenset({_NO_STATE + state, _NO_STATE}),) if state else ()
    searches = [_city([word for part in parts for word in part])]
    if len(bare) == 1:
        searches.append(_city(bare[0]) + in_state)
    searches += [_phrases(parts), _phrases(bare) + in_state, _city(bare[0]) + in_state]
    if len(bare[0]) > 2 and bare[0][-1] == "city":
        searches.append(_city(bare[0][:-1]) + in_state)
    if len(parts) == 1 and (code := US_STATES.get(" ".join(parts[0]))):
        searches.append((frozenset({_NO_STATE + code}),))
    return list(dict.fromkeys(searches))


def matches(search: Search, keys: Collection[str]) -> bool:
    """Whether a hotel with these `place_keys` is found by the search."""
    return all(not choices.isdisjoint(keys) for choices in search)


def _parts(text: str | None) -> _Parts:
    """The words between the commas, in one spelling."""
    parts, room = [], _MAX_WORDS
    for part in re.split(r"[,;\n、]", fold((text or "")[:1000])):
        words = [SPELLINGS.get(w, w.removesuffix("市") or w) for w in re.findall(r"[^\W_]+", part)]
        if words := words[:room]:
            parts.append(words)
            room -= len(words)
    return parts


def _without_region(parts: _Parts) -> tuple[_Parts, str]:
    """The place without the country, postcode and US state at its end, and that state's code."""
    bare, state = [list(part) for part in parts], ""
    while True:
        last = bare[-1]
        for size in range(min(4, len(last) - (len(bare) == 1)), 0, -1):
            ending = " ".join(last[-size:])
            # In "West New York" or "Port Washington" the state's name is part of the town's.
            whole = size == len(last) or last[-size - 1] not in GENERIC_FIRST_WORDS
            if whole and not state and ending in US_STATES:
                state = US_STATES[ending]
                break
            if whole and not state and (ending in COUNTRIES or _is_postcode(ending)):
                break
        else:
            return bare, state
        del last[-size:]
        if not last:
            bare.pop()


def _is_postcode(word: str) -> bool:
    return word.isdigit() and len(word) >= 4


def _without_numbers(words: list[str]) -> list[str]:
    return [word for word in words if not any(c.isdigit() for c in word)]


def _holds(part: list[str], name: list[str]) -> bool:
    return f" {' '.join(name)} " in f" {' '.join(part)} "


def _key(kind: str, words: Collection[str]) -> str:
    return f"{kind}:{' '.join(words)}"[:MAX_KEY_LENGTH]


def _city(words: list[str]) -> Search:
    return (frozenset({_key("city", words)}),)


def _phrases(parts: _Parts) -> Search:
    """Every part's words, side by side."""
    runs: list[tuple[str, ...]] = []
    for part in parts:
        runs += pairwise(part) if len(part) > 1 else [tuple(part)]
    return tuple(frozenset({_key("words", run)}) for run in dict.fromkeys(runs))


class Box(NamedTuple):
    """Degrees, edges included, with `west <= east`."""

    south: float
    north: float
    west: float
    east: float


def distance_km(lat: float, lon: float, other_lat: float, other_lon: float) -> float:
    """The great-circle distance."""
    here, there = math.radians(lat), math.radians(other_lat)
    across = math.cos(here) * math.cos(there) * math.sin(math.radians(other_lon - lon) / 2) ** 2
    haversine = math.sin((there - here) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0)))


def bounding_boxes(lat: float, lon: float, radius_km: float) -> list[Box]:
    """Boxes that hold every point within the radius: two where it crosses the date line."""
    if not (-90 <= lat <= 90 and -180 <= lon <= 180):
        raise InputError("lat must lie between -90 and 90, and lon between -180 and 180")
    if not radius_km >= 0:
        raise InputError("radius_km must not be negative")
    angle = radius_km / EARTH_RADIUS_KM + 1e-9
    south, north = lat - math.degrees(angle), lat + math.degrees(angle)
    if south <= -90 or north >= 90:
        return [Box(max(south, -90), min(north, 90), -180, 180)]
    reach = math.degrees(math.asin(min(math.sin(angle) / math.cos(math.radians(lat)), 1.0)))
    west, east = lon - reach, lon + reach
    if west <= -180:
        return [Box(south, north, -180, east), Box(south, north, west + 360, 180)]
    if east >= 180:
        return [Box(south, north, west, 180), Box(south, north, -180, east - 360)]
    return [Box(south, north, west, east)]
