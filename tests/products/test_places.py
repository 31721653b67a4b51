import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.errors import InputError
from netspam.products import places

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


def found(location, hotels=HOTELS):
    keys = {name: places.place_keys(*place) for name, place in hotels.items()}
    for search in places.place_searches(location):
        if hits := {name for name in keys if places.matches(search, keys[name])}:
            return hits
    return set()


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


@given(st.text(max_size=200), st.text(max_size=200))
def test_any_text_gives_keys_that_fit_the_index(city, address):
    keys = places.place_keys(city, address)
    assert all(len(key) <= places.MAX_KEY_LENGTH and "\0" not in key for key in keys)
    assert all(places.place_searches(city))


def test_distance():
    assert places.distance_km(51.5074, -0.1278, 48.8566, 2.3522) == pytest.approx(343.6, abs=0.5)
    assert places.distance_km(0, 179.9, 0, -179.9) == pytest.approx(22.24, abs=0.01)


LATITUDES, LONGITUDES = st.floats(-90, 90), st.floats(-180, 180)


@given(LATITUDES, LONGITUDES, LATITUDES, LONGITUDES)
def test_the_boxes_hold_every_point_within_the_radius(lat, lon, other_lat, other_lon):
    radius = places.distance_km(lat, lon, other_lat, other_lon) + 0.001
    assert any(
        box.south <= other_lat <= box.north and box.west <= other_lon <= box.east
        for box in places.bounding_boxes(lat, lon, radius)
    )


def test_the_date_line_splits_the_box():
    near, far = places.bounding_boxes(-16.8, 179.95, 30)
    assert (near.east, far.west) == (180, -180)
    assert near.west > 179 and far.east < -179


@pytest.mark.parametrize("circle", [(91, 0, 1), (0, 181, 1), (0, 0, -1), (math.nan, 0, 1)])
def test_impossible_circles_are_refused(circle):
    with pytest.raises(InputError):
        places.bounding_boxes(*circle)
