"""Invented hotels, at invented addresses in real cities."""

import numpy as np
import pandas as pd

CITIES = {
    "Lisbon": (38.7223, -9.1393),
    "Houston": (29.7604, -95.3698),
    "São Paulo": (-23.5505, -46.6333),
    "Zürich": (47.3769, 8.5417),
    "Kyoto": (35.0116, 135.7681),
    "Cape Town": (-33.9249, 18.4241),
}
AMENITIES = ("pool", "breakfast", "wifi", "parking", "gym", "spa", "bar", "restaurant")
_COLOURS = "Amber Cobalt Copper Indigo Ivory Crimson Saffron Silver Teal Umber Violet Ochre Slate"
_EMBLEMS = "Heron Lantern Compass Orchard Anchor Thistle Pebble Comet Walnut Otter Sundial"
_KINDS = ("Hotel", "Inn", "Lodge", "Suites", "House")
_STREETS = ("Example Street", "Sample Avenue", "Placeholder Road", "Specimen Lane", "Mock Square")


def synthetic_hotels(count: int, *, cities: int = len(CITIES), seed: int = 0) -> pd.DataFrame:
    """`product_id` and the product columns, with the hotels dealt over the cities in turn.

    Cities beyond the six real ones are numbered: "Synthetic Town 7".
    """
    random = np.random.default_rng([seed, 1])
    places = list(CITIES.items())[:cities]
    for number in range(len(places) + 1, cities + 1):
        places.append((f"Synthetic Town {number}", tuple(random.uniform((-55, -175), (65, 175)))))
    names = [f"{colour} {emblem}" for colour in _COLOURS.split() for emblem in _EMBLEMS.split()]
    names = random.permutation(names).tolist()
    offered = random.random((count, len(AMENITIES))) < 0.55
    offsets = random.normal(0, 0.015, (count, 2))
    doors = random.integers(1, 400, count)
    hotels = []
    for index in range(count):
        city, centre = places[index % cities]
        latitude, longitude = (centre + offsets[index]).round(5)
        turn, name = divmod(index, len(names))
        ending = f" {turn + 1}" if turn else ""
        hotels.append(
            (
                f"hotel-{index + 1:03}",
                f"Synthetic {names[name]} {_KINDS[index % len(_KINDS)]}{ending}",
                city,
                f"{doors[index]} {_STREETS[doors[index] % len(_STREETS)]}",
                latitude,
                longitude,
                ", ".join(np.compress(offered[index], AMENITIES)) or "wifi",
            )
        )
    columns = ["product_id", "name", "city", "address", "latitude", "longitude", "amenities"]
    return pd.DataFrame(hotels, columns=columns)
