"""The moderation queue. Narrowed to a campaign or an author, it is their page."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from pydantic import Field

from netspam.campaigns.finding import Evidence
from netspam.campaigns.search import evidence_of
from netspam.findings import Direction
from netspam.service import campaigns, catalogue, link_graph, periods
from netspam.service.context import Service
from netspam.service.dashboard import queue, review_details
from netspam.service.dashboard.campaigns import hidden_in_alerts
from netspam.service.errors import NotFoundError
from netspam.service.moderation import spot_checks
from netspam.store.listing import HIDDEN, VERDICTS, QueueFilter
from netspam_api.dashboard.forms import Form
from netspam_api.dashboard.pages.decisions import notice_of
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import page_router
from netspam_api.fields import INTEGER_BOUND, ShortText
from netspam_api.guard import needs, service_of

router = page_router()
_PER_PAGE = 20
_OTHER_REVIEWS, _PRODUCTS_OFFERED, _PERIODS = 3, 5, 20
_VIEWS: dict[str, dict[str, Any]] = {
    "held": {"verdicts": HIDDEN, "labelled": False},
    "suspect": {"verdicts": ["suspect"], "labelled": False},
    "spam": {"verdicts": ["spam"], "labelled": False},
    "trusted": {"verdicts": ["trusted"]},
    "decided": {},
    "all": {"verdicts": VERDICTS},
}


class Filters(Form):
    show: Literal["held", "suspect", "spam", "trusted", "decided", "all"] = "held"
    search: ShortText | None = None
    star: int | None = Field(None, ge=1, le=5)
    looks_like: Direction | None = None
    reason: ShortText | None = None
    hotel: ShortText | None = None
    author: ShortText | None = None
    campaign: int | None = Field(None, ge=0, lt=INTEGER_BOUND)
    cursor: ShortText | None = None

    def for_store(self) -> QueueFilter:
        view = _VIEWS[self.show]
        if self.show == "held" and self.campaign is not None:
            # A decision on the campaign reaches members that are not hidden, so they are shown.
            view = view | {"verdicts": VERDICTS}
        return QueueFilter(
            **view,
            **self.model_dump(include={"search", "star", "looks_like", "reason"}),
            product_id=self.hotel,
            reviewer_id=self.author,
            campaign_id=self.campaign,
        )


@router.get("/queue", openapi_extra=needs("moderate"))
def review_list(request: Request, filters: Annotated[Filters, Query()]) -> Response:
    service = service_of(request)
    found, named = queue.listed(
        service,
        wanted=filters.for_store(),
        decided=filters.show == "decided",
        cursor=filters.cursor,
        limit=_PER_PAGE,
    )
    shown = review_details.details_of(service, found=found.items, others=_OTHER_REVIEWS)
    about = _about_campaign(service, filters.campaign)
    campaign = about["campaign"]
    product_ids = [one for one in (filters.hotel, campaign and campaign.product_id) if one]
    return page(
        request,
        "queue",
        filters=filters,
        narrowed=bool(filters.model_dump(exclude_defaults=True, exclude={"cursor"})),
        record=filters.author and review_details.record_of(service, reviewer_id=filters.author),
        cases=shown.items,
        named=named[:_PRODUCTS_OFFERED],
        names=shown.hotel_names | catalogue.names_of(service, product_ids=product_ids),
        next_cursor=found.next_cursor,
        notice=notice_of(request),
        **about,
    )


def _about_campaign(service: Service, campaign_id: int | None) -> dict[str, Any]:
    if campaign_id is not None:
        # A rescoring may dissolve a campaign while its decision can still be undone from here.
        with suppress(NotFoundError):
            campaign = campaigns.get(service, campaign_id=campaign_id)
            expected = periods.listed(service, product_id=campaign.product_id, limit=_PERIODS)
            return {
                "campaign": campaign,
                "hidden_members": hidden_in_alerts(service, found=[campaign]),
                "graph": link_graph.of_campaign(service, campaign_id=campaign_id),
                "by_timing": evidence_of(campaign.kind) == Evidence.TIMING,
                "periods": expected.items,
                "under": "/campaigns",
            }
    return {"campaign": None}


@router.get("/spot-checks", openapi_extra=needs("moderate"))
def spot_check_list(request: Request) -> Response:
    service = service_of(request)
    shown = review_details.details_of(
        service, found=spot_checks.offer(service), others=_OTHER_REVIEWS
    )
    return page(
        request,
        "spot_checks",
        cases=shown.items,
        names=shown.hotel_names,
        rates=spot_checks.error_rates(service),
        notice=notice_of(request),
    )
