"""What people send in, and its answers: appeals, reports, and the statement that authors get."""

from typing import Literal

from fastapi import Request, Response

from netspam.service.dashboard import review_details
from netspam.service.moderation import appeals, reports, statements
from netspam.store.appeals import Ruling
from netspam_api.dashboard.forms import Form, QueryNumber, go_back, posted
from netspam_api.dashboard.links import link
from netspam_api.dashboard.pages.decisions import notice_of
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import QueryId, page_router, redirect
from netspam_api.fields import Cursor, Message, Text
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_MODERATE, _ADMIN = needs("moderate"), needs("admin")
_PER_PAGE, _OTHER_REVIEWS = 20, 3


class AppealForm(Form):
    decision: Ruling
    reason: Message


class TemplateForm(Form):
    template: Text = ""
    reset: bool = False


@router.get("/appeals", openapi_extra=_MODERATE)
def appeal_list(
    request: Request, show: Literal["open", "granted", "refused"] = "open", cursor: Cursor = None
) -> Response:
    service = service_of(request)
    found = appeals.listed(service, status=show, cursor=cursor, limit=_PER_PAGE)
    appealed = review_details.with_ids(service, review_ids=[a.review_id for a in found.items])
    shown = review_details.details_of(service, found=appealed, others=_OTHER_REVIEWS)
    return page(
        request,
        "appeals",
        found=found,
        cases={case.review.review_id: case for case in shown.items},
        names=shown.hotel_names,
        show=show,
        cursor=cursor,
    )


@router.post("/appeal", openapi_extra=_MODERATE)
def answer_appeal(request: Request, appeal_id: QueryNumber) -> Response:
    answer, by = dict(posted(request, AppealForm)), caller_of(request).name
    appeals.decide(service_of(request), appeal_id=appeal_id, **answer, by=by)
    return go_back(request, "/appeals")


@router.get("/reports", openapi_extra=_MODERATE)
def report_list(request: Request, cursor: Cursor = None) -> Response:
    service = service_of(request)
    found = reports.waiting(service, cursor=cursor, limit=_PER_PAGE)
    reported = [one.review for one in found.items]
    shown = review_details.details_of(service, found=reported, others=_OTHER_REVIEWS)
    return page(
        request,
        "reports",
        cases=list(zip(shown.items, found.items, strict=True)),
        names=shown.hotel_names,
        cursor=cursor,
        next_cursor=found.next_cursor,
        notice=notice_of(request),
    )


@router.post("/review/dismiss", openapi_extra=_MODERATE)
def dismiss_reports(request: Request, review_id: QueryId) -> Response:
    reports.dismiss(service_of(request), review_id=review_id)
    return go_back(request, "/reports")


@router.get("/statement", openapi_extra=_ADMIN)
def statement_template(request: Request, saved: bool = False) -> Response:
    return page(
        request,
        "statement",
        wording=statements.template(service_of(request)),
        most=statements.MAX_TEMPLATE_CHARACTERS,
        saved=saved,
    )


@router.post("/statement", openapi_extra=_ADMIN)
def change_template(request: Request) -> Response:
    form = posted(request, TemplateForm)
    statements.put_template(service_of(request), text=None if form.reset else form.template)
    return redirect(link("/statement", saved="yes"))
