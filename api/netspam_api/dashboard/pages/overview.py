"""The overview, and the list of campaigns that it leads to."""

from typing import Literal

from fastapi import Request, Response

from netspam.service import audit, catalogue, status
from netspam.service.dashboard import campaigns, review_details
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import page_router, redirect
from netspam_api.fields import Cursor
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_HOTELS, _CAMPAIGNS, _PER_PAGE = 10, 3, 20


@router.get("/", openapi_extra=needs("read"))
def overview(request: Request) -> Response:
    if not caller_of(request).may("moderate"):
        return redirect("/find")
    service = service_of(request)
    found = campaigns.largest(service, is_open=True, limit=_CAMPAIGNS).items
    return page(
        request,
        "overview",
        status=status.status(service),
        waiting=review_details.count_waiting(service),
        most_counted=review_details.MOST_COUNTED,
        by_day=status.verdicts_by_day(service),
        by_star=status.verdicts_by_star(service),
        hotels=audit.ranking(service, limit=_HOTELS).items,
        campaigns=found,
        names=catalogue.names_of(service, product_ids=[one.product_id for one in found]),
    )


@router.get("/campaigns", openapi_extra=needs("moderate"))
def campaign_list(
    request: Request, show: Literal["open", "decided"] = "open", cursor: Cursor = None
) -> Response:
    service = service_of(request)
    found = campaigns.largest(service, is_open=show == "open", cursor=cursor, limit=_PER_PAGE)
    names = catalogue.names_of(service, product_ids=[one.product_id for one in found.items])
    return page(request, "campaigns", found=found, names=names, show=show, cursor=cursor)
