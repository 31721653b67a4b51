"""Where a hotel is, and the keys under which a store finds it.

Keys are stored, so changing them needs a migration. `locations.py` turns a query into keys.

| Key | The hotel |
|---|---|
| `city:houston`, `area:algarve` | has this as its town or region, as the site wrote it |
| `town:4699066` | lies in this town of GeoNames |
| `near:4699066` | lies within `INSIDE_TOWN_KM` of it, and of no larger one |
| `in:US-TX`, `maybe:US-TX` | lies in this area for sure, or most likely |
| `open:US-TX`, `open:US`, `open:` | may lie in this region, in any of this country, or anywhere |
| `words:main st` | has this word, or these two, in its address |
| `name:hilton` | has this word in its name or its town's |
"""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple, Protocol

from netspam.methods.checklist.phrases import fold
from netspam.products.distances import distance_km
from netspam.products.gazetteer import Town, areas, is_region, towns
from netspam.products.place_names import GENERIC_FIRST_WORDS, Parts, is_postcode, name_key, parts_of

MAX_KEY_LENGTH = 100
SAME_TOWN_KM = 50
"""A hotel further from a town's centre lies in another town of that name."""
INSIDE_TOWN_KM = 15
"""How near a town's centre a hotel must be to count as in it, without naming it."""
SAME_REGION_KM = 250
"""Beyond this, the nearest town tells nothing. It spans the emptiest parts of a US state."""
_STATE_IN_ADDRESS = ("US", "CA", "AU", "BR")
"""Countries whose addresses end in the code of a region."""
_NEIGHBOURS = 12
"""So many of the nearest towns tell the region of a hotel in a village."""
_LONGEST_AREA = 5
_LONGEST_NAME = 200
_NAME_WORD = re.compile(r"[\u0e00-\u0e7f\u3040-\u9fff]|[^\W_\u0e00-\u0e7f\u3040-\u9fff]+")


class Described(Protocol):
    @property
    def name(self) -> str | None: ...
    @property
    def city(self) -> str | None: ...
    @property
    def address(self) -> str | None: ...
    @property
    def region(self) -> str | None: ...
    @property
    def country(self) -> str | None: ...
    @property
    def latitude(self) -> float | None: ...
    @property
    def longitude(self) -> float | None: ...


class Whereabouts(NamedTuple):
    town_names: list[list[str]]
    town: Town | None
    sure: list[str]
    """Areas, the smallest first."""
    likely: list[str]
    possible: set[str]
    """Near a border: the regions on either side."""


def key(kind: str, words: Collection[str]) -> str:
    return f"{kind}:{' '.join(words)}"[:MAX_KEY_LENGTH]


def search_keys(hotel: Described) -> set[str]:
    """Each is at most `MAX_KEY_LENGTH` characters."""
    # Folding drops apostrophes, and "l'Opéra" is also looked for as "opera".
    names = hotel.name, re.sub("['’]", " ", hotel.name or ""), hotel.city
    return _place_keys(hotel).union(*map(name_keys, names))


def name_keys(name: str | None) -> list[str]:
    """Scripts without spaces have a key for each character."""
    words = _NAME_WORD.findall(fold((name or "")[:_LONGEST_NAME]))
    return [key("name", [word]) for word in dict.fromkeys(words)]


def _place_keys(hotel: Described) -> set[str]:
    city, address = parts_of(hotel.city), parts_of(hotel.address)
    if not (city or address or hotel.region or hotel.country or hotel.latitude is not None):
        return set()
    names, town, sure, likely, possible = locate(hotel)
    keys = {key("city", name) for name in names} | {key("area", p) for p in parts_of(hotel.region)}
    keys |= {f"in:{code}" for code in sure} | {f"maybe:{code}" for code in likely}
    if not any(map(is_region, sure)):
        keys |= {f"open:{code}" for code in possible or sure[-1:] or [""]}
    if hotel.latitude is not None and hotel.longitude is not None:
        largest = towns().largest_within(hotel.latitude, hotel.longitude, INSIDE_TOWN_KM)
        keys |= {f"near:{largest.id}"} if largest else set()
    if town:
        # Delhi is also called New Delhi, which GeoNames lists as a town of its own too.
        around = [t for name in names for t in towns().named(" ".join(name)) if _adjoin(t, town)]
        keys |= {f"town:{one.id}" for one in (town, *around)}
    names_town = city and any(_holds(part, city[0]) for part in address[1:])
    parts = address + (city[1:] if names_town else city)
    keys |= {key("words", pair) for pair in pairwise(word for part in parts for word in part)}
    # A word of a town's name does not stand for the town: York is not New York.
    inside_names = {word for name in names for word in name[1:]}
    inside_names |= {name[0] for name in names if name[1:] and name[0] in GENERIC_FIRST_WORDS}
    return keys | {key("words", [w]) for part in parts for w in part if w not in inside_names}


def locate(hotel: Described) -> Whereabouts:
    """What the site states comes first, then the coordinates, then the largest town of the name."""
    names, written = _read_address(hotel)
    stated = [_areas_called(hotel.country, False), _areas_called(hotel.region, True), *written]
    stated = [options for options in stated if options]
    point = None
    if hotel.latitude is not None and hotel.longitude is not None:
        point = hotel.latitude, hotel.longitude
    namesakes = [town for name in reversed(names) for town in towns().named(" ".join(name))]
    if point:
        namesakes = [t for t in namesakes if _km(t, *point) <= SAME_TOWN_KM]
        namesakes.sort(key=lambda town: _km(town, *point) > INSIDE_TOWN_KM)
    near = towns().nearest(*point, _NEIGHBOURS) if point else []
    neighbours = [town for town, km in near if km <= SAME_REGION_KM]
    sure = _settled(stated, [*namesakes, *neighbours])
    town = next((town for town in namesakes if may_lie_in(town, sure[:1])), None)
    if point and not names:
        town = towns().largest_within(*point, INSIDE_TOWN_KM)
    witnesses = [town] if town else [t for t in neighbours if may_lie_in(t, sure[:1])]
    likely = [code for code in areas_of(witnesses[0]) if code not in sure] if witnesses else []
    if point:
        # Near a border, the nearest towns disagree.
        agreed = [code for code in likely if all(code in areas_of(t) for t in witnesses)]
        sure = sorted({*sure, *agreed}, key=lambda code: -len(areas().lineage(code)))
        likely = [code for code in likely if code not in agreed]
    possible = {t.region or t.country for t in witnesses} if point else set()
    return Whereabouts(names, town, sure, likely, possible)


def areas_of(town: Town) -> list[str]:
    return [town.region, town.country] if town.region else [town.country]


def may_lie_in(town: Town, options: Collection[str]) -> bool:
    """Whether nothing puts the town outside all of these areas. True without any."""
    return not options or any(
        town.country == code[:2]
        and (not is_region(code) or town.region in (None, *areas().lineage(code)))
        for code in options
    )


def _settled(stated: list[set[str]], hints: list[Town]) -> list[str]:
    """The areas that the statements agree on. "CA" may be Canada or California: towns decide."""
    sure: list[str] = []
    for options in stated:
        if sure:
            options = {code for code in options if code[:2] == sure[-1]}
        elif len(options) > 1:
            fitting = ({code for code in options if may_lie_in(town, [code])} for town in hints)
            american = {code for code in options if code.startswith("US-")}
            options = next(filter(None, fitting), american)
        if len({code[:2] for code in options}) == 1:
            lineage = max(map(areas().lineage, sorted(options)), key=len)
            sure = lineage if len(lineage) > len(sure) and len(sure) < 2 else sure
    return sure


def _areas_called(text: str | None, regions: bool) -> set[str]:
    if not text:
        return set()
    found = areas().find(name_key(text[:200]))
    # A site may well give Scotland as the country.
    return {c for c in found if is_region(c) == regions} or (set() if regions else found)


def _read_address(hotel: Described) -> tuple[Parts, list[set[str]]]:
    """What may be the town's name, and the areas that are written after it."""
    city, address = parts_of(hotel.city), parts_of(hotel.address)
    # The street is left out of the search for a state: "Ct" and "NE" are not states there.
    beyond_street = address[1:] or ([] if city else address)
    if city and not any(_holds(part, city[0]) for part in beyond_street):
        parts = city + beyond_street
    else:
        parts = beyond_street + city[1:]
    bare, written = split_areas(parts, in_address=True) if parts else ([], [])
    # Without a city, whatever follows the street may be one.
    names = city[:1] or [[w for w in part if not any(map(str.isdigit, w))] for part in bare]
    return [name for name in names if name], written


def split_areas(parts: Parts, *, in_address: bool = False) -> tuple[Parts, list[set[str]]]:
    """The place without the country, postcode and region at its end, and what those may be."""
    bare: Parts = [list(part) for part in parts]
    found: list[set[str]] = []
    while len(found) < 2 and not (found and all(map(is_region, found[-1]))):
        last = bare[-1]
        for size in range(min(_LONGEST_AREA, len(last) - (len(bare) == 1)), 0, -1):
            ending = " ".join(last[-size:])
            # In "West New York" or "Port Washington" the state's name is part of the town's.
            if size < len(last) and last[-size - 1] in GENERIC_FIRST_WORDS:
                continue
            options = _in_an_address(ending) if in_address else areas().find(ending)
            if found:
                options = {c for c in options if is_region(c) and c[:2] in found[0]}
            if options:
                found.append(options)
            if options or is_postcode(ending):
                break
        else:
            break
        del last[-size:]
        if not last:
            bare.pop()
    return bare, found


def _in_an_address(ending: str) -> set[str]:
    """Most regions share a name with a town, and most codes with a word, so few count here."""
    named, coded = areas().by_name.get(ending, set()), areas().by_code.get(ending, set())
    found = {code for code in named if not is_region(code) or code.startswith("US-")}
    found |= {code for code in coded if code[:2] in _STATE_IN_ADDRESS and is_region(code)}
    # "DE" is Delaware or Germany.
    return found | {code for code in coded if not is_region(code) and (found or code == "US")}


def _km(town: Town, latitude: float, longitude: float) -> float:
    return distance_km(town.latitude, town.longitude, latitude, longitude)


def _adjoin(one: Town, other: Town) -> bool:
    return _km(one, other.latitude, other.longitude) <= INSIDE_TOWN_KM


def _holds(part: list[str], name: list[str]) -> bool:
    return f" {' '.join(name)} " in f" {' '.join(part)} "
