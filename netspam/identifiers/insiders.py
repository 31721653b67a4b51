"""A product's owner and staff, and the reviews that they wrote."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netspam.errors import InputError
from netspam.fields import INSIDER_ROLE, INSIDERS
from netspam.identifiers.hashing import Hasher
from netspam.reviews import stars_of

FIELDS = ("reviewer_id", "email", "device_id")
PLACE = ("city", "latitude", "longitude")
COLUMNS = ("product_id", "field", "value", *PLACE)
"""Of a table of insiders. The value is a reviewer id as it is, or a hash."""
OWN, RIVAL = "own", "rival"
# Guests choose among the hotels of a town. Towns of one name further apart are two towns.
_NEARBY_KM, _ONE_TOWN_KM = 25, 100
_KM_PER_DEGREE = 111.2
_HIGHEST_ATTACK = 2.5


def entries(given: Mapping[str, Iterable[Any] | None], hasher: Hasher) -> list[tuple[str, str]]:
    """(field, value) as a table of insiders has them, without the values that link nothing."""
    found = {
        (field, str(value) if field == "reviewer_id" else hasher.hash(field, str(value)))
        for field in FIELDS
        for value in given.get(field) or ()
    }
    return sorted((field, value) for field, value in found if value)


def parse(cell: str) -> dict[str, list[str | int]]:
    """The `insiders` of a file's row. Raises `ValueError`, which never quotes the cell."""
    try:
        given = json.loads(cell)
    except (ValueError, RecursionError):
        given = None
    if isinstance(given, dict) and given.keys() <= set(FIELDS):
        lists = {name: v if isinstance(v, list) else [v] for name, v in given.items() if v}
        if all(type(value) in (str, int) for values in lists.values() for value in values):
            return lists
    raise ValueError(f"must be a JSON object with lists under {', '.join(FIELDS)}")


def listed_in(table: pd.DataFrame, hasher: Hasher) -> pd.DataFrame:
    """The table of the insiders that a review table names."""
    named = table.reindex(columns=["product_id", INSIDERS, *PLACE]).dropna(subset=INSIDERS)
    rows = []
    for product_id, cell, *place in named.drop_duplicates().to_numpy().tolist():
        try:
            rows += [(product_id, *entry, *place) for entry in entries(parse(cell), hasher)]
        except ValueError as error:
            raise InputError(f"product {product_id[:60]!r}, column {INSIDERS!r}: {error}") from None
    return pd.DataFrame(rows, columns=COLUMNS)


def with_roles(table: pd.DataFrame, insiders: pd.DataFrame | None = None) -> pd.DataFrame:
    """The review table with each review's `insider_role`; by default, of those that it names."""
    hasher = Hasher()
    if insiders is None and INSIDERS in table:
        insiders = listed_in(table, hasher)
    if insiders is None or insiders.empty:
        return table
    roles, stars = np.full(len(table), None, object), stars_of(table)
    places = table.reindex(columns=["product_id", *PLACE])
    for field, own in insiders.groupby("field"):
        if field not in table:
            continue
        values = hasher.hash_table(table[[field]])[field]
        theirs = {value: rows.to_dict("records") for value, rows in own.groupby("value")}
        rows = np.flatnonzero(values.isin(theirs))
        reviewed = places.iloc[rows].to_dict("records")
        for row, value, product in zip(rows, values.iloc[rows], reviewed, strict=True):
            if roles[row] != OWN:
                roles[row] = role_of(product, stars[row], theirs[value]) or roles[row]
    return table.assign(**{INSIDER_ROLE: pd.array(roles, dtype="str")})


def role_of(
    product: Mapping[Any, Any], stars: float | None, employers: Iterable[Mapping[Any, Any]]
) -> str | None:
    """Of a review of `product` by an insider of others. Each has `product_id` and `PLACE`."""
    role = None
    for employer in employers:
        if employer["product_id"] == product["product_id"]:
            return OWN
        if stars is not None and stars < _HIGHEST_ATTACK and _are_near(employer, product):
            role = RIVAL
    return role


def _are_near(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    (north, east), (other_north, other_east) = (
        np.array([place["latitude"], place["longitude"]], float) for place in (one, other)
    )
    across = ((east - other_east + 180) % 360 - 180) * np.cos(np.radians(north))
    km = _KM_PER_DEGREE * np.hypot(north - other_north, across)
    towns = [p["city"].strip().casefold() for p in (one, other) if isinstance(p["city"], str)]
    same_town = len(towns) == 2 and towns[0] == towns[1] and not km > _ONE_TOWN_KM
    return bool(km <= _NEARBY_KM or same_town)
