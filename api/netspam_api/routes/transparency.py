"""Accounting for what is hidden: the shadow summary, spot checks and the transparency report."""

from datetime import date
from typing import Annotated, Any, Literal

from fastapi import Query, Request

from netspam.service.moderation import shadow_summary, spot_checks, transparency
from netspam.service.moderation.shadow_summary import ShadowSummary
from netspam.service.moderation.spot_checks import ErrorRates
from netspam.service.moderation.transparency import TransparencyReport
from netspam_api.files import transparency_download
from netspam_api.guard import guarded_router, needs, service_of
from netspam_api.replies import Reply, ReviewContent

router = guarded_router("transparency")
_MODERATE = needs("moderate")


class ReviewToCheck(ReviewContent):
    """Without its verdict, which would sway the answer."""


class SpotChecks(Reply):
    items: list[ReviewToCheck]
    error_rates: ErrorRates


@router.get("/shadow", openapi_extra=_MODERATE)
def read_shadow_summary(request: Request) -> ShadowSummary:
    """What would be hidden if shadow mode ended now, by star, kind of evidence and product."""
    return shadow_summary.summary(service_of(request))


@router.post("/spot-checks", openapi_extra=_MODERATE, response_model=SpotChecks)
def draw_spot_checks(request: Request) -> Any:
    """Up to six reviews drawn at random, and the error rates so far. Each stays until labelled."""
    service = service_of(request)
    return {"items": spot_checks.offer(service), "error_rates": spot_checks.error_rates(service)}


@router.get(
    "/transparency",
    openapi_extra=_MODERATE,
    response_model=TransparencyReport,
    responses={200: {"content": {"text/csv": {}}}},
)
def read_transparency_report(
    request: Request,
    since: date | None = None,
    until: date | None = None,
    file_format: Annotated[Literal["json", "csv"], Query(alias="format")] = "json",
) -> Any:
    """What was submitted, hidden, appealed and overturned. By default, in the year up to today."""
    report = transparency.report(service_of(request), since=since, until=until)
    return report if file_format == "json" else transparency_download(report)
