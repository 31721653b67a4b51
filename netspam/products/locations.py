"""A traveller's `location`, read as searches for the keys of `places.py`.

A store tries the readings in order and keeps the first that finds a hotel.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from netspam.products.distances import distance_km
from netspam.products.gazetteer import Town, areas, is_region, towns
from netspam.products.place_names import (
    AROUND_A_CHINESE_NAME,
    AROUND_A_NAME,
    Parts,
    name_key,
    parts_of,
    spelled_alike,
)
from netspam.products.places import Described, key, locate, may_lie_in, split_areas

MOST_SUGGESTIONS = 5
_MOST_NAMESAKES = 4
_MOST_CORRECTIONS = 4
_ONE_TYPO_FROM, _TWO_TYPOS_FROM = 5, 9
"""Letters. A shorter name with one letter changed is as often another place."""
_ALIKE_FROM = 0.6
"""The similarity of spelling, from 0 to 1, at which a town is suggested before nearby ones."""
_NEARBY_KM = 150
"""Beyond this, distance no longer orders the suggestions."""

Search = tuple[frozenset[str], ...]
"""A hotel matches when it has at least one key of every set."""


@dataclass(frozen=True)
class Place:
    """What a location was taken to mean."""

    name: str
    kind: Literal["town", "region", "country", "address"]
    region: str | None = None
    country: str | None = None


class Interpretation(NamedTuple):
    search: Search
    place: Place


def readings(location: str) -> Iterator[Interpretation]:
    """The most exact first. Empty if the location holds no word."""
    for parts in _wordings(location):
        yield from _readings(parts)


def corrected_readings(
    location: str, own_towns: Callable[[], list[str]]
) -> Iterator[Interpretation]:
    """For a typo in one name. `own_towns` gives the catalogue's."""
    known = [*spelled_alike(own_towns()), *areas().by_name, *towns().main_keys]
    for parts in _wordings(location):
        bare, _ = split_areas(parts)
        words = [word for part in parts for word in part]
        for part in dict.fromkeys(map(tuple, (bare[0], *parts[:3]))):
            at = next(at for at in range(len(words)) if tuple(words[at:][: len(part)]) == part)
            for name in _corrections(" ".join(part), known):
                corrected = [words[:at], name.split(), words[at + len(part) :]]
                found = _readings([piece for piece in corrected if piece], strict=True)
                yield from (one for one in found if one.place.kind != "address")


def matches(search: Search, keys: Collection[str]) -> bool:
    """Whether a hotel with these `search_keys` is found by the search."""
    return all(not choices.isdisjoint(keys) for choices in search)


def place_of(reading: Interpretation, found: Sequence[Described]) -> Place:
    """A town or street lies where its hotels do, if they agree: there are many Columbias."""
    if not found or reading.place.kind in ("region", "country"):
        return reading.place
    located = [locate(hotel) for hotel in found]
    shared = [
        code
        for code in located[0].sure + located[0].likely
        if all(code in one.sure + one.likely for one in located)
    ]
    place = reading.place
    if not place.country and (country := next((c for c in shared if not is_region(c)), None)):
        place = replace(place, country=areas().names.get(country, country))
    region = next(filter(is_region, shared), None)
    if region and place.country == areas().names.get(region[:2]):
        place = replace(place, region=areas().names[region])
    return place


def suggestions(location: str, catalogue: Sequence[Described]) -> list[str]:
    """Towns that have hotels: those spelled alike, then those nearby, then the first given."""
    from rapidfuzz.distance import OSA

    wordings = _wordings(location)
    asked = {" ".join(p) for parts in wordings for p in (*parts, split_areas(parts)[0][0])}
    meant = next((town for name in sorted(asked) for town in towns().named(name)[:1]), None)

    def remoteness(hotel: Described) -> tuple[float, float]:
        name = name_key(hotel.city or "")
        alike = max((OSA.normalized_similarity(name, one) for one in asked), default=0)
        km = _distance(meant, hotel) if meant else _NEARBY_KM
        return -alike * (alike >= _ALIKE_FROM), min(km, _NEARBY_KM)

    labels = map(_label, sorted(catalogue, key=remoteness)[: 2 * MOST_SUGGESTIONS])
    return list(dict.fromkeys(labels))[:MOST_SUGGESTIONS]


def _distance(town: Town, hotel: Described) -> float:
    if hotel.latitude is not None and hotel.longitude is not None:
        return distance_km(town.latitude, town.longitude, hotel.latitude, hotel.longitude)
    for own in towns().named(name_key(hotel.city or ""))[:1]:
        return distance_km(town.latitude, town.longitude, own.latitude, own.longitude)
    return _NEARBY_KM


def _label(hotel: Described) -> str:
    """It finds the hotel when given as a location."""
    sure, city = locate(hotel).sure, (hotel.city or "").partition(",")[0]
    area = sure[0] if sure and sure[-1] == "US" else sure[-1] if sure else None
    return f"{city}, {areas().names[area].partition(',')[0]}" if area in areas().names else city


def _wordings(location: str) -> list[Parts]:
    """As it was typed, and then without more and more of the words around the name."""
    parts = parts_of(location)
    if not parts:
        return []
    first = [AROUND_A_CHINESE_NAME.sub("", word) or word for word in parts[0]]
    lead = next((at for at, word in enumerate(first) if word not in AROUND_A_NAME), len(first))
    tail = next((at for at, word in enumerate(first[::-1]) if word not in AROUND_A_NAME), 0)
    rest = [part for part in parts[1:] if not AROUND_A_NAME.issuperset(part) or len(part[0]) <= 2]
    cuts = [
        (a, b) for a in range(max(lead - 2, 0), lead + 1) for b in range(max(tail - 1, 0), tail + 1)
    ]
    wordings = [parts]
    for start, end in sorted(cuts, key=sum):
        wording = [part for part in (first[start : len(first) - end], *rest) if part]
        if wording and wording not in wordings:
            wordings.append(wording)
    return wordings + _parted_at_an_area(wordings[-1])


def _parted_at_an_area(parts: Parts) -> list[Parts]:
    """Chinese puts the country or province first, and without a space: 中国北京."""
    word = "".join(word for part in parts for word in part)
    if word.isascii():
        return []
    cuts = (cut for cut in range(2, min(len(word) - 1, 8)) if word[:cut] in areas().by_name)
    return [[[word[cut:].lstrip("省市") or word], [word[:cut]]] for cut in cuts]


def _readings(parts: Parts, strict: bool = False) -> Iterator[Interpretation]:
    words = [word for part in parts for word in part]
    whole = " ".join(words)
    bare, within = split_areas(parts)
    as_areas = list(_area_readings(words, []))
    # "Mexico" is the country, though Mexico City is called so too.
    if as_areas and as_areas[0].place.kind == "country" and len(whole) > 3:
        yield as_areas[0]
    yield from _town_readings(words, [])
    yield from as_areas
    if within and len(bare) == 1:
        yield from _town_readings(bare[0], within)
        yield from _area_readings(bare[0], within)
    address = Place(", ".join(" ".join(part).title() for part in parts), "address")
    yield Interpretation(_phrases(parts), address)
    if bare != parts:
        yield Interpretation(_phrases(bare) + _inside(within, []), address)
    # What follows the first comma may be a district or a county that no list holds.
    if bare != parts or (len(bare) > 1 and not strict and not _is_typo(" ".join(bare[1]))):
        yield from _town_readings(bare[0], within)


def _town_readings(words: list[str], within: list[set[str]]) -> Iterator[Interpretation]:
    name = " ".join(words)
    namesakes = [t for t in towns().named(name) if all(may_lie_in(t, one) for one in within)]
    inside = _inside(within, namesakes)
    candidates: list[Town | None] = [*namesakes] or [None]
    for town in islice(candidates, _MOST_NAMESAKES):
        keys = {key("city", words), *([f"town:{town.id}"] if town else [])}
        place = Place(town.name if town else name.title(), "town")
        if town and within:
            names = areas().names
            place = Place(town.name, "town", None, names.get(town.country))
        yield Interpretation((frozenset(keys), *inside), place)
    # A site may give a district or a suburb as the city.
    for town in namesakes[:1]:
        yield Interpretation((frozenset({f"near:{town.id}"}), *inside), Place(town.name, "town"))


def _area_readings(words: list[str], within: list[set[str]]) -> Iterator[Interpretation]:
    name, names = " ".join(words), areas().names
    # Alone, a code stands only for a country or a US state.
    coded = {c for c in areas().by_code.get(name, ()) if not is_region(c) or c.startswith("US-")}
    found = areas().by_name.get(name, set()) | coded
    found = {code for code in found if all(code[:2] in options for options in within)}
    # Outside the US, a region that is named after its capital is seldom what is meant.
    found -= {town.region for town in towns().named(name)[:1] if town.country != "US"}
    for code in sorted(found, key=lambda c: (is_region(c) != (len(name) == 2), c[:2] != "US", c)):
        place = Place(names[code], "country", None, names[code])
        if is_region(code):
            place = Place(names[code], "region", names[code], names[code[:2]])
        yield Interpretation((frozenset({f"in:{code}", f"maybe:{code}"}),), place)
    yield Interpretation(
        (frozenset({key("area", words)}), *_inside(within, [])), Place(name.title(), "region")
    )


def _inside(within: list[set[str]], namesakes: list[Town]) -> Search:
    """Lets through the hotels that nothing places outside these areas."""
    conditions = []
    for options in within:
        keys = set()
        for code in options:
            regions = areas().lineage(code)[:-1]
            keys |= {
                f"{sure}:{one}" for sure in ("in", "maybe", "open") for one in regions or [code]
            }
            keys.add(f"open:{code[:2]}")
        # A hotel that names no country may lie in this one, if such a town does. US states have
        # too many small namesakes for the gazetteer to rule one out.
        if namesakes or any(code.startswith("US") for code in options):
            keys.add("open:")
        conditions.append(frozenset(keys))
    return tuple(conditions)


def _phrases(parts: Parts) -> Search:
    """Every part's words, side by side."""
    runs: list[tuple[str, ...]] = []
    for part in parts:
        runs += pairwise(part) if len(part) > 1 else [tuple(part)]
    return tuple(frozenset({key("words", run)}) for run in dict.fromkeys(runs))


def _is_typo(name: str) -> bool:
    return bool(_corrections(name, list(areas().by_name)))


def _corrections(name: str, known: list[str]) -> list[str]:
    """The known names within a typo or two. A name that exists is not corrected."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    if len(name) < _ONE_TYPO_FROM - 1 or name in areas().by_name or towns().named(name):
        return []
    typos = 1 + (len(name) >= _TWO_TYPOS_FROM)
    found = process.extract(name, known, scorer=OSA.distance, score_cutoff=typos, limit=20)
    names = (
        one for one, _, _ in found if len(one) >= _ONE_TYPO_FROM or sorted(one) == sorted(name)
    )
    return list(dict.fromkeys(names))[:_MOST_CORRECTIONS]
