import math
import tomllib
from importlib.resources import files
from itertools import chain

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netspam.errors import InputError
from netspam.products import distances, locations, places
from netspam.products.gazetteer import areas, towns
from netspam.products.place_names import name_key, spelled_alike
from netspam.store.products import ProductDetails

HOTELS = {
    "oak": ("Houston", "111 N Post Oak Ln"),
    "main": ("HOUSTON", "1055 Main Street, Houston, TX 77054"),
    "soho": ("New York", "151 East Houston Street, New York, NY"),
    "uncitied": (None, "5 Broad St, New York, NY 10004, USA"),
    "stateless": (None, "7 Wall St, New York"),
    "paulista": ("São Paulo", "Avenida Paulista, 900"),
    "oregon": ("Portland", "1 Pine St, Portland, OR"),
    "maine": ("Portland, Maine", "2 Fore St"),
    "lodz": ("Łódź", None),
    "frankfurt": ("Frankfurt am Main", None),
    "louis": ("St. Louis", None),
    "capital": ("Washington", "9 K St NW"),
    "beijing": ("北京市", None),
    "nowhere": (None, None),
}
NEW_YORK = {"soho", "uncitied", "stateless"}


def hotel(city=None, address=None, region=None, country=None, latitude=None, longitude=None):
    return ProductDetails(**locals())


def search(location, hotels):
    keys = {name: places.search_keys(hotel(*place)) for name, place in hotels.items()}
    own = [place[0] for place in hotels.values() if place[0]]
    for reading in chain(
        locations.readings(location), locations.corrected_readings(location, lambda: own)
    ):
        if hits := {name for name in keys if locations.matches(reading.search, keys[name])}:
            return hits, locations.place_of(reading, [hotel(*hotels[name]) for name in hits])
    return set(), None


def found(location, hotels=HOTELS):
    return search(location, hotels)[0]


@pytest.mark.parametrize(
    ("location", "expected"),
    [
        ("Houston", {"oak", "main"}),
        ("houston, tx", {"oak", "main"}),
        (" Houston Texas ", {"oak", "main"}),
        ("Houston, Texas, USA", {"oak", "main"}),
        ("Houston Street", {"soho"}),
        ("post oak lane", {"oak"}),
        ("Main St, Houston", {"main"}),
        ("111 N Post Oak Ln, Houston, TX", {"oak"}),
        ("Fore St, Houston", set()),
        ("77054", {"main"}),
        ("new york", NEW_YORK),
        ("New York, NY", NEW_YORK),
        ("New York City", NEW_YORK),
        ("York", set()),
        ("New", set()),
        ("Hous", set()),
        ("SAO PAULO", {"paulista"}),
        ("São Paulo, SP", {"paulista"}),
        ("Portland", {"oregon", "maine"}),
        ("Portland, ME", {"maine"}),
        ("portland oregon", {"oregon"}),
        ("Portland, TX", set()),
        ("lodz", {"lodz"}),
        ("Frankfurt", {"frankfurt"}),
        ("Saint Louis", {"louis"}),
        ("Washington DC", {"capital"}),
        ("北京", {"beijing"}),
        ("Atlantis", set()),
        ("%", set()),
        ("", set()),
    ],
)
def test_a_location_finds_its_hotels(location, expected):
    assert found(location) == expected


def test_york_is_found_beside_new_york():
    assert found("York", HOTELS | {"minster": ("York", "1 Duncombe Place")}) == {"minster"}


WORLD = {
    "rome": ("Rome",),
    "roma": ("Roma", None, None, "Italia"),
    "georgian rome": ("Rome", None, "GA", "US"),
    "siena": ("Siena", None, "SI", "IT"),
    "madrid": ("Madrid",),
    "delhi": ("New Delhi",),
    "beijing": ("Beijing",),
    "berlin": ("Berlin",),
    "munich": ("München", None, None, "DEU"),
    "bucharest": ("Bucharest",),
    "houston": ("Houston", "1 Main St", "Bunker Hill Village", "US", 29.768, -95.46),
    "kenedy": ("Kenedy", None, "TX"),
    "carolina": ("Columbia", None, "SC", "US"),
    "missouri": ("Columbia", None, "Elkhurst", "US", 38.96, -92.29),
    "paris": ("Paris", None, None, "France"),
    "ontario": ("London", None, "ON", "CA"),
    "london": ("London", "1 Strand, London, UK"),
    "central": ("Central City", None, "Colorado"),
    "point": (None, None, None, None, 41.39, 2.17),
    "border": ("Percival", None, None, None, 40.69, -95.79),
    "district": ("Alfama", None, None, None, 38.712, -9.13),
    "village": ("Hallstatt", None, "Salzkammergut", "AT"),
}


@pytest.mark.parametrize(
    ("location", "expected"),
    [
        ("Columbia, SC", {"carolina"}),
        ("columbia missouri", {"missouri"}),
        ("Columbia", {"carolina", "missouri"}),
        ("Columbia, TX", set()),
        ("Columbia, South Carolina, United States", {"carolina"}),
        ("Columbia, Misouri", {"missouri"}),
        ("Roma", {"rome", "roma"}),
        ("Rome, Italy", {"rome", "roma"}),
        ("罗马", {"rome", "roma"}),
        ("Madird", {"madrid"}),
        ("hotels in madird, spain", {"madrid"}),
        ("Madrid, France", set()),
        ("Delhi", {"delhi"}),
        ("北京", {"beijing"}),
        ("中国北京", {"beijing"}),
        ("北京市中心的酒店", {"beijing"}),
        ("Pékin", {"beijing"}),
        ("Germany", {"berlin", "munich"}),
        ("Allemagne", {"berlin", "munich"}),
        ("Germny", {"berlin", "munich"}),
        ("Bavaria", {"munich"}),
        ("Munich city centre", {"munich"}),
        ("Берлин", {"berlin"}),
        ("Bern", set()),
        ("Texas", {"houston", "kenedy"}),
        ("TX", {"houston", "kenedy"}),
        ("south Texas", {"houston", "kenedy"}),
        ("Tuscany", {"siena"}),
        ("București", {"bucharest"}),
        ("downtown Houston", {"houston"}),
        ("hotels near downtown Houston, TX", {"houston"}),
        ("Huoston", {"houston"}),
        ("central Paris", {"paris"}),
        ("Paris, Texas", set()),
        ("Paris, USA", set()),
        ("London, Ontario", {"ontario"}),
        ("London, England", {"london"}),
        ("London UK", {"london"}),
        ("Canada", {"ontario"}),
        ("hotels in Central City", {"central"}),
        ("Barcelona", {"point"}),
        ("Percival, IA", {"border"}),
        ("Percival, Ohio", set()),
        ("Lisboa", {"district"}),
        ("Halstatt", {"village"}),
        ("Salzkammergut", {"village"}),
        ("Österreich", {"village"}),
        ("Japan", set()),
        ("hotels near", set()),
    ],
)
def test_other_names_areas_and_slips(location, expected):
    assert found(location, WORLD) == expected


@pytest.mark.parametrize(
    ("location", "place"),
    [
        ("columbia mo", ("Columbia", "town", "Missouri", "United States")),
        ("Columbia", ("Columbia", "town", None, "United States")),
        ("Roma", ("Rome", "town", "Lazio", "Italy")),
        ("texas", ("Texas", "region", "Texas", "United States")),
        ("Deutschland", ("Germany", "country", None, "Germany")),
    ],
)
def test_the_place_is_named(location, place):
    assert search(location, WORLD)[1] == locations.Place(*place)


@pytest.mark.parametrize(
    ("location", "first"),
    [("Buchar", "Bucharest"), ("Potsdam", "Berlin"), ("Paris, Texas", "Paris, France")],
)
def test_suggestions_are_alike_or_near_and_find_hotels(location, first):
    catalogue = [hotel(*place) for place in WORLD.values() if place[0]]
    suggested = locations.suggestions(location, catalogue)
    assert suggested[0] == first and all(found(one, WORLD) for one in suggested)


def test_every_listed_region_exists_and_has_towns():
    lists = tomllib.loads((files("netspam.products") / "regions.toml").read_text("utf-8"))
    listed = {
        f"{country}-{entry.split()[0]}"
        for country, entries in lists["towns"].items()
        for entry in entries.split(",")
    }
    assert listed - {town.region for town in towns()} == set()
    assert (listed | set(lists["names"])) - set(areas().names) == set()


@settings(deadline=None, derandomize=True, max_examples=60)
@given(*[st.text(max_size=100)] * 4)
def test_any_text_gives_keys_that_fit_the_index(city, address, region, country):
    keys = places.search_keys(hotel(city, address, region, country))
    assert all(len(key) <= places.MAX_KEY_LENGTH and "\0" not in key for key in keys)
    assert name_key(city) == spelled_alike([address, city])[1]
    assert all(reading.search for reading in locations.readings(city))


def test_distance():
    assert distances.distance_km(51.5074, -0.1278, 48.8566, 2.3522) == pytest.approx(343.6, abs=0.5)
    assert distances.distance_km(0, 179.9, 0, -179.9) == pytest.approx(22.24, abs=0.01)


LATITUDES, LONGITUDES = st.floats(-90, 90), st.floats(-180, 180)


@given(LATITUDES, LONGITUDES, LATITUDES, LONGITUDES)
def test_the_boxes_hold_every_point_within_the_radius(lat, lon, other_lat, other_lon):
    radius = distances.distance_km(lat, lon, other_lat, other_lon) + 0.001
    assert any(
        box.south <= other_lat <= box.north and box.west <= other_lon <= box.east
        for box in distances.bounding_boxes(lat, lon, radius)
    )


def test_the_date_line_splits_the_box():
    near, far = distances.bounding_boxes(-16.8, 179.95, 30)
    assert (near.east, far.west) == (180, -180)
    assert near.west > 179 and far.east < -179


@pytest.mark.parametrize("circle", [(91, 0, 1), (0, 181, 1), (0, 0, -1), (math.nan, 0, 1)])
def test_impossible_circles_are_refused(circle):
    with pytest.raises(InputError):
        distances.bounding_boxes(*circle)
