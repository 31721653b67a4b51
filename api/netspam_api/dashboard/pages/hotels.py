"""The hotels by suspiciousness, one hotel in depth, and finding one for a guest."""

from typing import Annotated

from fastapi import Query, Request, Response

from netspam.report.suspicion import Norms
from netspam.service import audit, catalogue, periods
from netspam.service.context import Service
from netspam.service.dashboard import hotels
from netspam.store.listing import HIDDEN
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import QueryId, page_router
from netspam_api.fields import Cursor, QueryText
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_HOTELS_PER_PAGE, _REVIEWS_PER_PAGE = 50, 10
_MOST_FOUND, _PERIODS = 50, 20


@router.get("/hotels", openapi_extra=needs("moderate"))
def hotel_list(request: Request, search: QueryText = None, cursor: Cursor = None) -> Response:
    service = service_of(request)
    if search and search.strip():
        found = catalogue.list_products(
            service, search=search, cursor=cursor, limit=_HOTELS_PER_PAGE
        )
        return page(request, "hotels", search=search, found=found, why=None, cursor=cursor)
    ranking = audit.ranking(service, cursor=cursor, limit=_HOTELS_PER_PAGE)
    why = reasons_for(service, ranking)
    return page(request, "hotels", search="", found=ranking, why=why, cursor=cursor)


def reasons_for(service: Service, ranking: audit.Ranking) -> dict[str, list[str]]:
    norms = Norms(hotels.audit_sample(service), ranking.weights)
    return {row.product_id: norms.reasons(vars(row)) for row in ranking.items}


@router.get("/hotel", openapi_extra=needs("read"))
def hotel(
    request: Request, product_id: QueryId, trusted: Cursor = None, hidden: Cursor = None
) -> Response:
    """A key that may not moderate sees what the API gives it: ratings and trusted reviews."""
    service, moderator = service_of(request), caller_of(request).may("moderate")
    product = catalogue.get_product(service, product_id=product_id)
    lists = {
        "trusted": catalogue.reviews_of(
            service, product_id=product_id, cursor=trusted, limit=_REVIEWS_PER_PAGE
        )
    }
    audited, names, expected = None, {}, []
    if moderator:
        lists["hidden"] = catalogue.reviews_of(
            service, product_id=product_id, verdicts=HIDDEN, cursor=hidden, limit=_REVIEWS_PER_PAGE
        )
        audited = audit.of_product(service, product_id=product_id)
        names = catalogue.names_of(service, product_ids=[c.product_id for c in audited.campaigns])
        expected = periods.listed(service, product_id=product_id, limit=_PERIODS).items
    cursors = {"trusted": trusted, "hidden": hidden}
    return page(
        request,
        "hotel",
        hotel=product,
        audit=audited,
        names=names,
        periods=expected,
        lists=lists,
        cursors=cursors,
    )


@router.get("/find", openapi_extra=needs("read"))
def find(
    request: Request,
    location: QueryText = None,
    interest: QueryText = None,
    k: Annotated[int, Query(ge=1, le=_MOST_FOUND)] = 5,
) -> Response:
    service, named = service_of(request), []
    top = catalogue.top_hotels(service, location=location, k=k, interest=interest)
    if location and not top.hotels:
        named = catalogue.list_products(service, search=location, limit=k).items
    asked = {"location": location or "", "interest": interest or "", "k": k}
    return page(request, "find", top=top, named=named, most=_MOST_FOUND, **asked)
