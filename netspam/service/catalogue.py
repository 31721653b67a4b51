"""Products, their trusted reviews, and the best hotels of a place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Row

from netspam.errors import InputError
from netspam.findings import Verdict
from netspam.methods.checklist import load_words
from netspam.products import interests, places
from netspam.products.interests import Candidate, Interest, Recommendation
from netspam.products.rating import mean_rating, shrunk_rating
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.store import listing, products, state
from netspam.store.products import ProductDetails
from netspam.store.records import JudgedReview, Page
from netspam.store.state import MILLION

DEFAULT_RADIUS_KM = 10.0
QUOTED_FROM = 500
"""How many of a hotel's latest trusted reviews are searched for an interest."""


@dataclass(frozen=True, kw_only=True)
class Product:
    """Ratings are in stars, 1 to 5, whatever the scale of the reviews."""

    product_id: str
    name: str | None
    city: str | None
    address: str | None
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
    quotes: list[interests.Quote]
    interests: list[interests.InterestMatch]


@dataclass(frozen=True)
class TopHotels:
    hotels: list[Hotel]
    recommended: RecommendedHotel | None


def get_product(service: Service, *, product_id: str) -> Product:
    with service.database.read() as connection:
        return product_of(stored_product(connection, product_id))


def put_product(service: Service, *, product_id: str, details: ProductDetails) -> Product:
    with service.database.write() as connection:
        products.describe(connection, {product_id: details}, keep_known=False)
        return product_of(stored_product(connection, product_id))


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
    words = load_words(service.settings.checklist_words_file)
    wishes = interests.parse_interests(interest, words)
    count = max(k, interests.CANDIDATES) if wishes else k
    searches = places.place_searches(location) if location and location.strip() else [()]
    with service.database.read() as connection:
        mean = state.trusted_mean(state.read(connection))
        found: Sequence[Row[Any]] = []
        for search in searches:
            if centre:
                boxed = products.inside(
                    connection, places.bounding_boxes(*centre, radius), search, mean
                )
                found = list(islice((r for r in boxed if _distance(centre, r) <= radius), count))
            else:
                found = products.best(connection, search, mean, count)
            if found:
                break
        considered = found[: interests.CANDIDATES if wishes else 1]
        candidates = [_candidate(connection, row, wishes, mean) for row in considered]
    hotels = [_hotel(row, mean, centre) for row in found]
    choice = interests.recommend(wishes, candidates, words=words)
    return TopHotels(hotels[:k], _recommended(choice, hotels))


def _candidate(
    connection: Connection, row: Row[Any], wishes: Sequence[Interest], mean: float | None
) -> Candidate:
    writings = listing.trusted_writings(connection, row.product_id, QUOTED_FROM) if wishes else []
    lowered = [text.lower() for _, text in writings]
    chosen: set[int] = set()
    for wish in wishes:
        terms = re.compile("|".join(map(re.escape, wish.search_terms)))
        mentions = (place for place, text in enumerate(lowered) if terms.search(text))
        chosen.update(islice(mentions, interests.REVIEWS_PER_INTEREST))
    reviews = [tuple(writings[place]) for place in sorted(chosen)]
    return Candidate(row.product_id, shrunk_rating(*_trusted(row), mean), row.amenities, reviews)


def _recommended(choice: Recommendation | None, hotels: list[Hotel]) -> RecommendedHotel | None:
    if choice is None:
        return None
    hotel = next(hotel for hotel in hotels if hotel.product_id == choice.product_id)
    return RecommendedHotel(
        **vars(hotel), reason=choice.reason, quotes=choice.quotes, interests=choice.interests
    )


def _distance(centre: tuple[float, float], row: Row[Any]) -> float:
    return places.distance_km(*centre, row.latitude, row.longitude)


def _hotel(row: Row[Any], mean: float | None, centre: tuple[float, float] | None) -> Hotel:
    rated = row.trusted_rated_count > 0
    return Hotel(
        **_public(row),
        ranking_rating=round(shrunk_rating(*_trusted(row), mean), 4) if rated else None,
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
    names = ("product_id", "name", "city", "address", "latitude", "longitude", "trusted_count")
    amenities = (part.strip() for part in re.split(r"[,;|\n]", row.amenities or ""))
    return {name: getattr(row, name) for name in names} | {
        "amenities": [amenity for amenity in amenities if amenity],
        "trusted_rating": mean_rating(*_trusted(row)),
    }


def _trusted(row: Row[Any]) -> tuple[float, int]:
    return row.trusted_star_sum / MILLION, row.trusted_rated_count


def stored_product(connection: Connection, product_id: str) -> Row[Any]:
    row = products.get(connection, product_id)
    if row is None:
        raise NotFoundError("product", product_id)
    return row
