"""How the site stands: the summary, what shadow mode would hide, and the transparency report."""

from typing import Annotated

from fastapi import Query, Request, Response

from netspam.service import audit, catalogue, models, status
from netspam.service.dashboard import campaigns, queue
from netspam.service.moderation import shadow_summary, spot_checks, transparency
from netspam.service.webhooks import subscriptions
from netspam_api.dashboard.forms import Day, Form
from netspam_api.dashboard.pages.hotels import reasons_for
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import page_router, redirect
from netspam_api.files import transparency_download
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_HOTELS, _CAMPAIGNS = 5, 3


class Period(Form):
    since: Day | None = None
    until: Day | None = None


@router.get("/", openapi_extra=needs("read"))
def overview(request: Request) -> Response:
    if not caller_of(request).may("moderate"):
        return redirect("/find")
    service = service_of(request)
    found = campaigns.largest(service, is_open=True, limit=_CAMPAIGNS).items
    ranking = audit.ranking(service, limit=_HOTELS)
    webhooks = subscriptions.listed(service) if caller_of(request).may("admin") else []
    return page(
        request,
        "overview",
        status=status.status(service),
        workload=queue.workload(service),
        awaiting=models.awaiting(service),
        failing=[one for one in webhooks if one.failures or one.ended_at],
        by_day=status.verdicts_by_day(service),
        by_star=status.verdicts_by_star(service),
        hotels=ranking.items,
        why=reasons_for(service, ranking),
        campaigns=found,
        names=catalogue.names_of(service, product_ids=[one.product_id for one in found]),
    )


@router.get("/shadow", openapi_extra=needs("moderate"))
def shadow(request: Request) -> Response:
    service = service_of(request)
    summary = shadow_summary.summary(service)
    by_star = {
        one.star: {"trusted": one.reviews - one.hidden, "spam": one.hidden}
        for one in summary.by_star
    }
    rates = spot_checks.error_rates(service)
    return page(request, "shadow", summary=summary, by_star=by_star, rates=rates)


@router.get("/transparency", openapi_extra=needs("moderate"))
def transparency_report(request: Request, period: Annotated[Period, Query()]) -> Response:
    report = transparency.report(service_of(request), **dict(period))
    return page(request, "transparency", report=report)


@router.get("/transparency/file", openapi_extra=needs("moderate"))
def transparency_file(request: Request, period: Annotated[Period, Query()]) -> Response:
    report = transparency.report(service_of(request), **dict(period))
    return transparency_download(report)
