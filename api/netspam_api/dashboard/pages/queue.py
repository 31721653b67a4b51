"""The moderation queue. Narrowed to a campaign, it is that campaign's page."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from pydantic import BaseModel, Field, model_validator

from netspam.findings import CampaignKind, Direction
from netspam.service import campaigns, catalogue, reviews
from netspam.service.dashboard import decided, review_details
from netspam.service.errors import NotFoundError
from netspam.store.listing import HIDDEN, VERDICTS, QueueFilter
from netspam_api.dashboard.pages.decisions import notice_of
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import page_router
from netspam_api.fields import ShortText
from netspam_api.guard import needs, service_of

router = page_router()
PER_PAGE = 20
_OTHER_REVIEWS = 3
_VIEWS: dict[str, dict[str, Any]] = {
    "held": {"verdicts": HIDDEN, "labelled": False},
    "suspect": {"verdicts": ["suspect"], "labelled": False},
    "spam": {"verdicts": ["spam"], "labelled": False},
    "trusted": {"verdicts": ["trusted"]},
    "decided": {},
    "all": {"verdicts": VERDICTS},
}


class Filters(BaseModel):
    show: Literal["held", "suspect", "spam", "trusted", "decided", "all"] = "held"
    search: ShortText | None = None
    star: int | None = Field(None, ge=1, le=5)
    looks_like: Direction | None = None
    reason: CampaignKind | None = None
    hotel: ShortText | None = None
    author: ShortText | None = None
    campaign: int | None = Field(None, ge=0, lt=2**31)
    cursor: ShortText | None = None

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if value != ""}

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
def queue(request: Request, filters: Annotated[Filters, Query()]) -> Response:
    service, campaign = service_of(request), None
    if filters.campaign is not None:
        # A rescoring may dissolve a campaign while its decision can still be undone from here.
        with suppress(NotFoundError):
            campaign = campaigns.get(service, campaign_id=filters.campaign)
    listed = decided.latest if filters.show == "decided" else reviews.queue
    found = listed(service, wanted=filters.for_store(), cursor=filters.cursor, limit=PER_PAGE)
    shown = review_details.details_of(service, found=found.items, others=_OTHER_REVIEWS)
    named = [one for one in (filters.hotel, campaign and campaign.product_id) if one]
    return page(
        request,
        "queue",
        filters=filters,
        narrowed=bool(filters.model_dump(exclude_defaults=True, exclude={"cursor"})),
        campaign=campaign,
        cases=shown.items,
        names=shown.hotel_names | catalogue.names_of(service, product_ids=named),
        next_cursor=found.next_cursor,
        waiting=review_details.count_waiting(service),
        most_counted=review_details.MOST_COUNTED,
        notice=notice_of(request),
    )
