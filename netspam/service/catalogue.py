"""Products, their trusted reviews, and the best hotels of a place."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Row

from netspam.errors import InputError
from netspam.findings import Verdict
from netspam.products import distances
from netspam.products.interests import InterestMatch, reason_for
from netspam.products.locations import Place, Search
from netspam.products.quotes import Quote
from netspam.products.rating import mean_rating, shrunk_rating
from netspam.products.wishes import read_wishes
from netspam.service import place_search, recommending, topics
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.service.jobs import rescore_soon
from netspam.store import listing, products, reviews, state
from netspam.store.products import ProductDetails
from netspam.store.records import JudgedReview, Page
from netspam.store.state import MILLION
from netspam.store.tallies import ranked_totals

DEFAULT_RADIUS_KM = 10.0
_REMOVED_AT_ONCE = 2000
"""Reviews to a transaction, so that other writers get their turns."""


@dataclass(frozen=True, kw_only=True)
class Product:
    """Ratings are in stars, 1 to 5, whatever the scale of the reviews."""

    product_id: str
    name: str | None
    city: str | None
    address: str | None
    region: str | None
    country: str | None
    latitude: float | None
    longitude: float | None
    amenities: list[str]
    review_count: int
    trusted_count: int
    hidden_count: int
    raw_rating: float | None
    trusted_rating: float | None


@dataclass(frozen=True, kw_only=True)
class Hotel:
    """Nothing here depends on hidden reviews."""

    product_id: str
    name: str | None
    city: str | None
    address: str | None
    region: str | None
    country: str | None
    latitude: float | None
    longitude: float | None
    amenities: list[str]
    trusted_count: int
    trusted_rating: float | None
    ranking_rating: float | None
    """The trusted rating, shrunk toward the mean of all hotels. The list is sorted by it."""
    distance_km: float | None


@dataclass(frozen=True, kw_only=True)
class RecommendedHotel(Hotel):
    reason: str
    quotes: list[Quote]
    interests: list[InterestMatch]


@dataclass(frozen=True)
class TopHotels:
    hotels: list[Hotel]
    recommended: RecommendedHotel | None
    place: Place | None = None
    """What the location was taken to mean."""
    suggestions: list[str] = field(default_factory=list)
    """If the location found nothing: places that have hotels."""


def get_product(service: Service, *, product_id: str) -> Product:
    with service.database.read() as connection:
        return product_of(stored_product(connection, product_id))


def put_product(service: Service, *, product_id: str, details: ProductDetails) -> Product:
    with service.database.write() as connection:
        products.describe(connection, {product_id: details}, keep_known=False)
        return product_of(stored_product(connection, product_id))


def list_products(
    service: Service,
    *,
    search: str | None = None,
    location: str | None = None,
    cursor: str | None = None,
    limit: int,
) -> Page[Product]:
    """In the order of their ids. `search` matches the beginnings of an id, a name and a city."""
    after, named = _id_in(cursor) if cursor else None, (search or "").strip()
    with service.database.read() as connection:
        rows = place_search.find(
            connection,
            location,
            lambda s: products.in_order(connection, s, named, after, limit + 1),
        ).rows
    following = _cursor_at(rows[limit - 1].product_id) if len(rows) > limit else None
    return Page(list(map(product_of, rows[:limit])), following)


def _cursor_at(product_id: str) -> str:
    return base64.urlsafe_b64encode(product_id.encode()).decode().rstrip("=")


def _id_in(cursor: str) -> str:
    try:
        product_id = base64.urlsafe_b64decode(cursor + "==").decode()
        if _cursor_at(product_id) == cursor and "\0" not in product_id:
            return product_id
    except ValueError:
        pass
    raise InputError("cursor: pass the `next_cursor` of an earlier reply from the same list")


def remove_product(service: Service, *, product_id: str) -> None:
    """Remove the product with all its reviews. If that is cut short, ask again."""
    with service.database.read() as connection:
        had_reviews = stored_product(connection, product_id).review_count > 0
    while True:
        with service.database.write() as connection:
            seqs = products.some_reviews(connection, product_id, _REMOVED_AT_ONCE)
            if seqs:
                reviews.remove(connection, reviews.with_seqs(connection, seqs))
            if len(seqs) < _REMOVED_AT_ONCE:
                products.remove(connection, product_id)
                if had_reviews:
                    # The reasons of other reviews may rest on the removed ones.
                    rescore_soon(service, connection)
                break
    service.database.checkpoint()


def names_of(service: Service, *, product_ids: Sequence[str]) -> dict[str, str]:
    """Each product's name, or its id if it has none."""
    with service.database.read() as connection:
        found = products.with_ids(connection, list(set(product_ids)))
    return {key: getattr(found.get(key), "name", None) or key for key in product_ids}


def reviews_of(
    service: Service,
    *,
    product_id: str,
    verdicts: Sequence[Verdict] = ("trusted",),
    cursor: str | None = None,
    limit: int,
) -> Page[JudgedReview]:
    with service.database.read() as connection:
        page = listing.newest(
            connection, product_id=product_id, verdicts=verdicts, cursor=cursor, limit=limit
        )
        if not page.items:
            stored_product(connection, product_id)
    return page


def top_hotels(
    service: Service,
    *,
    location: str | None = None,
    lat: float | None = None,
    lon: float | None = None,
    radius_km: float | None = None,
    k: int,
    interest: str | None = None,
) -> TopHotels:
    """The best k of a place, or of everywhere, and the one of them that best fits the interests."""
    if (lat is None) != (lon is None) or (radius_km is not None and lat is None):
        raise InputError("give lat and lon together; radius_km needs both")
    centre = None if lat is None or lon is None else (lat, lon)
    radius = DEFAULT_RADIUS_KM if radius_km is None else radius_km
    wishes = read_wishes(interest, topics.lists_of(service)) if interest else []
    count = max(k, recommending.MOST_HOTELS) if wishes else k
    with service.database.read() as connection:
        mean = state.trusted_mean(state.read(connection))

        def best(search: Search) -> Sequence[Row[Any]]:
            if centre is None:
                return products.best(connection, search, mean, count)
            boxes = distances.bounding_boxes(*centre, radius)
            boxed = products.inside(connection, boxes, search, mean)
            return list(islice((row for row in boxed if _distance(centre, row) <= radius), count))

        found = place_search.find(connection, location, best)
    if not found.rows:
        return TopHotels([], None, found.place, found.suggestions)
    choice = recommending.Choice(found.rows[0], [])
    if wishes:
        ratings = [_ranking(row, mean) for row in found.rows]
        choice = recommending.choose(service, wishes, found.rows, ratings)
    recommended = RecommendedHotel(
        **vars(_hotel(choice.hotel, mean, centre)),
        reason=reason_for(choice.matches),
        quotes=[quote for match in choice.matches for quote in match.quotes],
        interests=choice.matches,
    )
    hotels = [_hotel(row, mean, centre) for row in found.rows[:k]]
    return TopHotels(hotels, recommended, found.place)


def _distance(centre: tuple[float, float], row: Row[Any]) -> float:
    return distances.distance_km(*centre, row.latitude, row.longitude)


def _hotel(row: Row[Any], mean: float | None, centre: tuple[float, float] | None) -> Hotel:
    rated = row.trusted_rated_count > 0
    return Hotel(
        **_public(row),
        ranking_rating=round(_ranking(row, mean), 4) if rated else None,
        distance_km=centre and round(_distance(centre, row), 3),
    )


def product_of(row: Row[Any]) -> Product:
    return Product(
        **_public(row),
        review_count=row.review_count,
        hidden_count=row.review_count - row.trusted_count,
        raw_rating=mean_rating(row.star_sum / MILLION, row.rated_count),
    )


def _public(row: Row[Any]) -> dict[str, Any]:
    names: tuple[str, ...] = ("product_id", "name", "city", "address", "region", "country")
    names += ("latitude", "longitude", "trusted_count")
    amenities = (part.strip() for part in re.split(r"[,;|\n]", row.amenities or ""))
    return {name: getattr(row, name) for name in names} | {
        "amenities": [amenity for amenity in amenities if amenity],
        "trusted_rating": mean_rating(row.trusted_star_sum / MILLION, row.trusted_rated_count),
    }


def _ranking(row: Row[Any], mean: float | None) -> float:
    return float(shrunk_rating(*ranked_totals(row), mean))


def stored_product(connection: Connection, product_id: str) -> Row[Any]:
    row = products.get(connection, product_id)
    if row is None:
        raise NotFoundError("product", product_id)
    return row
