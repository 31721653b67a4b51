"""What moderators set down in advance: rules, and the periods in which a rush is expected."""

from typing import Any

from fastapi import Request, Response

from netspam.service import catalogue, periods
from netspam.service.moderation import rules
from netspam.store.rules import Action, Field
from netspam_api.dashboard.forms import Day, Form, QueryNumber, end_of, go_back, posted, start_of
from netspam_api.dashboard.links import link
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import QueryId, page_router
from netspam_api.fields import Cursor, Id, ShortText
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_MODERATE = needs("moderate")
_PER_PAGE = 50


class RuleForm(Form):
    action: Action
    field: Field
    value: Id
    note: ShortText | None = None
    last_day: Day | None = None
    preview: bool = False

    def wanted(self) -> rules.RuleRequest:
        ends_at = end_of(self.last_day) if self.last_day else None
        return rules.RuleRequest(
            **self.model_dump(exclude={"last_day", "preview"}), ends_at=ends_at
        )


class PeriodForm(Form):
    first_day: Day
    last_day: Day
    note: ShortText | None = None


@router.get("/rules", openapi_extra=_MODERATE)
def rule_list(request: Request, cursor: Cursor = None, later: Cursor = None) -> Response:
    return _rules_page(request, cursor, later, draft={}, effect=None)


@router.post("/rules", openapi_extra=_MODERATE)
def add_rule(request: Request) -> Response:
    """A preview is posted too, since an address or a mailbox must not reach a log."""
    service, form = service_of(request), posted(request, RuleForm)
    if form.preview:
        effect = rules.preview(service, wanted=form.wanted())
        return _rules_page(request, draft=form.model_dump(exclude_none=True), effect=effect)
    rules.add(service, wanted=form.wanted(), by=caller_of(request).name)
    return go_back(request, "/rules")


@router.post("/rule/remove", openapi_extra=_MODERATE)
def remove_rule(request: Request, rule_id: QueryNumber) -> Response:
    rules.remove(service_of(request), rule_id=rule_id, by=caller_of(request).name)
    return go_back(request, "/rules")


@router.post("/hotel/period", openapi_extra=_MODERATE)
def declare_period(request: Request, product_id: QueryId) -> Response:
    form = posted(request, PeriodForm)
    periods.declare(
        service_of(request),
        product_id=product_id,
        starts_at=start_of(form.first_day),
        ends_at=end_of(form.last_day),
        note=form.note,
        by=caller_of(request).name,
    )
    return go_back(request, link("/hotel", id=product_id))


@router.post("/period/remove", openapi_extra=_MODERATE)
def remove_period(request: Request, period_id: QueryNumber) -> Response:
    periods.remove(service_of(request), period_id=period_id)
    return go_back(request, "/rules")


def _rules_page(
    request: Request, cursor: str | None = None, later: str | None = None, **values: Any
) -> Response:
    service = service_of(request)
    expected = periods.listed(service, cursor=later, limit=_PER_PAGE)
    return page(
        request,
        "rules",
        found=rules.listed(service, cursor=cursor, limit=_PER_PAGE),
        periods=expected,
        names=catalogue.names_of(service, product_ids=[one.product_id for one in expected.items]),
        cursor=cursor,
        later=later,
        **values,
    )
