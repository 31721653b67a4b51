"""The lists of campaigns whose reviews are hidden, and of alerts, whose reviews are not."""

from typing import Literal

from fastapi import Request, Response

from netspam.findings import CampaignAction
from netspam.service import catalogue
from netspam.service.dashboard import campaigns
from netspam_api.dashboard.pages.decisions import notice_of
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import page_router
from netspam_api.fields import Cursor
from netspam_api.guard import needs, service_of

router = page_router()
_PER_PAGE = 20
Show = Literal["open", "decided"]


@router.get("/campaigns", openapi_extra=needs("moderate"))
def campaign_list(request: Request, show: Show = "open", cursor: Cursor = None) -> Response:
    return _list(request, "hide", show, cursor)


@router.get("/alerts", openapi_extra=needs("moderate"))
def alert_list(request: Request, show: Show = "open", cursor: Cursor = None) -> Response:
    return _list(request, "alert", show, cursor)


def _list(request: Request, action: CampaignAction, show: Show, cursor: str | None) -> Response:
    service = service_of(request)
    found = campaigns.largest(
        service, is_open=show == "open", action=action, cursor=cursor, limit=_PER_PAGE
    )
    return page(
        request,
        "campaigns",
        alerts=action == "alert",
        found=found,
        hidden_members=campaigns.hidden_in_alerts(service, found=found.items),
        names=catalogue.names_of(service, product_ids=[one.product_id for one in found.items]),
        show=show,
        cursor=cursor,
        notice=notice_of(request),
    )
