"""Distances on the globe, and the boxes of coordinates that an index can search."""

import math
from typing import NamedTuple

from netspam.errors import InputError

EARTH_RADIUS_KM = 6371.0088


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
