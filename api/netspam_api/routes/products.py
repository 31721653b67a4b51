"""The catalogue, trusted reviews and rankings."""

from typing import Annotated, Any

from fastapi import Query, Request

from netspam.service import catalogue, identifiers
from netspam.service.catalogue import Product, TopHotels
from netspam.store.products import ProductDetails
from netspam_api.bodies import ProductBody
from netspam_api.fields import DEFAULT_LIMIT, Cursor, Limit, PathId, QueryText, ShortText
from netspam_api.guard import guarded_router, needs, service_of
from netspam_api.insiders import Insiders
from netspam_api.replies import Listing, TrustedReview

router = guarded_router("products")
_READ = needs("read")
_Interests = Annotated[list[ShortText] | None, Query(description="Parted by commas, or repeated.")]
# It holds the last id, which may be longer than other lists' cursors.
_Cursor = Annotated[str | None, Query(max_length=3000, description="From the previous page.")]


class ProductEntry(ProductBody):
    insiders: Insiders | None = None


@router.get("/products", openapi_extra=_READ, response_model=Listing[Product])
def list_products(
    request: Request,
    search: QueryText = None,
    location: QueryText = None,
    cursor: _Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Any:
    """The catalogue, in the order of its ids.

    `search` is the beginning of an id, or words that each begin a word of the name or the city.
    `location` is read as for the top hotels.
    """
    return catalogue.list_products(
        service_of(request), search=search, location=location, cursor=cursor, limit=limit
    )


@router.get("/products/{product_id:id}", openapi_extra=_READ)
def read_product(request: Request, product_id: PathId) -> Product:
    """The catalogue entry, with raw and trusted rating."""
    return catalogue.get_product(service_of(request), product_id=product_id)


@router.put("/products/{product_id:id}", openapi_extra=needs("submit"))
def put_product(request: Request, product_id: PathId, body: ProductEntry) -> Product:
    """Create or replace the catalogue entry. Its reviews stay."""
    service, given = service_of(request), body.given()
    if insiders := given.pop("insiders", None):
        identifiers.put_insiders(service, product_id=product_id, given=dict(insiders))
    return catalogue.put_product(service, product_id=product_id, details=ProductDetails(**given))


@router.delete("/products/{product_id:id}", openapi_extra=needs("admin"), status_code=204)
def delete_product(request: Request, product_id: PathId) -> None:
    """Remove the product and all its reviews, for good."""
    catalogue.remove_product(service_of(request), product_id=product_id)


@router.get(
    "/products/{product_id:id}/reviews", openapi_extra=_READ, response_model=Listing[TrustedReview]
)
def list_trusted_reviews(
    request: Request, product_id: PathId, cursor: Cursor = None, limit: Limit = DEFAULT_LIMIT
) -> Any:
    """The product's trusted reviews, newest first."""
    service = service_of(request)
    return catalogue.reviews_of(service, product_id=product_id, cursor=cursor, limit=limit)


@router.get("/hotels/top", openapi_extra=_READ)
def top_hotels(
    request: Request,
    location: QueryText = None,
    lat: Annotated[float | None, Query(ge=-90, le=90)] = None,
    lon: Annotated[float | None, Query(ge=-180, le=180)] = None,
    radius_km: Annotated[float | None, Query(ge=0, le=50_000)] = None,
    k: Limit = 10,
    interest: _Interests = None,
) -> TopHotels:
    """The best hotels of a place by trusted rating, and the one that best fits the interests."""
    return catalogue.top_hotels(
        service_of(request),
        location=location,
        lat=lat,
        lon=lon,
        radius_km=radius_km,
        k=k,
        interest=",".join(interest or ()),
    )
