"""The queue, labels, campaigns, expected periods and undo."""

from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from pydantic import BeforeValidator

from netspam.findings import CampaignAction, Direction, Verdict
from netspam.service import campaigns, labels, periods, reviews
from netspam.store.campaigns import StoredCampaign
from netspam.store.listing import HIDDEN, VERDICTS, QueueFilter
from netspam.store.periods import ExpectedPeriod
from netspam.store.records import Label
from netspam_api.bodies import LabelBody, PeriodBody
from netspam_api.fields import (
    DEFAULT_LIMIT,
    INTEGER_BOUND,
    Cursor,
    Limit,
    PathId,
    PathNumber,
    QueryText,
)
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import DecisionReply, Event, FullReview, LabelledReview, Listing

router = guarded_router("moderation")
_MODERATE = needs("moderate")
_Verdicts = Annotated[
    list[Literal["spam", "suspect", "trusted", "hidden", ""]] | None,
    BeforeValidator(lambda given: given and ",".join(given).split(",")),
    Query(description="May be repeated. `hidden` is spam and suspect; by default, all."),
]


@router.get("/reviews", openapi_extra=_MODERATE, response_model=Listing[FullReview])
def list_reviews(
    request: Request,
    verdict: _Verdicts = None,
    labelled: bool | None = None,
    product_id: QueryText = None,
    reviewer_id: QueryText = None,
    campaign_id: Annotated[int | None, Query(ge=0, lt=INTEGER_BOUND)] = None,
    looks_like: Direction | None = None,
    star: Annotated[int | None, Query(ge=1, le=5)] = None,
    reason: QueryText = None,
    search: QueryText = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Any:
    """The moderation queue, worst first. Follow `next_cursor` until it is null."""
    named = {*(verdict or ()), *(HIDDEN if "hidden" in (verdict or ()) else ())}
    verdicts: list[Verdict] = [one for one in VERDICTS if one in named]
    wanted = QueueFilter(
        verdicts=verdicts or VERDICTS,
        labelled=labelled,
        product_id=product_id or None,
        reviewer_id=reviewer_id or None,
        campaign_id=campaign_id,
        looks_like=looks_like,
        star=star,
        reason=reason,
        search=search,
    )
    return reviews.queue(service_of(request), wanted=wanted, cursor=cursor, limit=limit)


@router.put("/reviews/{review_id:id}/label", openapi_extra=_MODERATE)
def label_review(request: Request, review_id: PathId, body: LabelBody) -> LabelledReview:
    """Overrule the score. No rescoring or import changes the label."""
    return _label(request, review_id, body.label)


@router.delete("/reviews/{review_id:id}/label", openapi_extra=_MODERATE)
def unlabel_review(request: Request, review_id: PathId) -> LabelledReview:
    """Take the label back, so that the score decides again."""
    return _label(request, review_id, None)


@router.get(
    "/reviews/{review_id:id}/history", openapi_extra=_MODERATE, response_model=Listing[Event]
)
def review_history(request: Request, review_id: PathId) -> Any:
    """Each verdict with its reasons, model, who decided and when; oldest first."""
    return {"items": reviews.history_of(service_of(request), review_id=review_id)}


@router.get("/campaigns", openapi_extra=_MODERATE, response_model=Listing[StoredCampaign])
def list_campaigns(
    request: Request,
    product_id: QueryText = None,
    kind: QueryText = None,
    action: CampaignAction | None = None,
    is_open: Annotated[bool | None, Query(alias="open")] = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Any:
    """Found campaigns and alerts, the latest first. An open one awaits a moderator."""
    return campaigns.listed(
        service_of(request),
        product_id=product_id or None,
        kind=kind,
        action=action,
        is_open=is_open,
        cursor=cursor,
        limit=limit,
    )


@router.get("/campaigns/{campaign_id}", openapi_extra=_MODERATE)
def read_campaign(request: Request, campaign_id: PathNumber) -> StoredCampaign:
    """One campaign."""
    return campaigns.get(service_of(request), campaign_id=campaign_id)


@router.put("/campaigns/{campaign_id}/label", openapi_extra=_MODERATE)
def label_campaign(request: Request, campaign_id: PathNumber, body: LabelBody) -> DecisionReply:
    """Label every member that has no label, and never the source of copies. Settles an alert."""
    service, by = service_of(request), caller_of(request).name
    decision = labels.label_campaign(service, campaign_id=campaign_id, label=body.label, by=by)
    return DecisionReply.of(decision)


@router.post(
    "/expected-periods",
    openapi_extra=_MODERATE,
    status_code=201,
    responses={200: {"model": ExpectedPeriod, "description": "It was already declared."}, 409: {}},
)
def declare_period(request: Request, response: Response, body: PeriodBody) -> ExpectedPeriod:
    """Say that a rush of reviews on a product has an honest cause, in the past or in advance."""
    period, is_new = periods.declare(service_of(request), **dict(body), by=caller_of(request).name)
    response.status_code = 201 if is_new else 200
    return period


@router.get("/expected-periods", openapi_extra=_MODERATE, response_model=Listing[ExpectedPeriod])
def list_periods(
    request: Request,
    product_id: QueryText = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Any:
    """Expected periods, the latest declared first."""
    service = service_of(request)
    return periods.listed(service, product_id=product_id or None, cursor=cursor, limit=limit)


@router.delete("/expected-periods/{period_id}", openapi_extra=_MODERATE, status_code=204)
def remove_period(request: Request, period_id: PathNumber) -> None:
    """Take an expected period back. A rescoring follows."""
    periods.remove(service_of(request), period_id=period_id)


@router.delete("/decisions/{decision_id:id}", openapi_extra=_MODERATE)
def undo_decision(request: Request, decision_id: PathId) -> DecisionReply:
    """Put back the labels that a decision replaced."""
    by = caller_of(request).name
    return DecisionReply.of(labels.undo(service_of(request), decision_id=decision_id, by=by))


def _label(request: Request, review_id: str, label: Label | None) -> LabelledReview:
    by = caller_of(request).name
    decision = labels.label_review(service_of(request), review_id=review_id, label=label, by=by)
    return LabelledReview(**vars(decision.reviews[0]), decision_id=decision.decision_id)
