"""The audit of products, and the checklist."""

from typing import Annotated, Any, Literal

from fastapi import Query, Request
from pydantic import BaseModel, Field

from netspam.methods.checklist import ChecklistResult
from netspam.products.aggregation import Aggregation, Basis
from netspam.products.audit import AuditOptions, parse_criteria
from netspam.service import audit, checklist
from netspam.service.audit import ProductAudit, Ranking
from netspam_api.fields import DEFAULT_LIMIT, Cursor, Limit, PathId
from netspam_api.guard import guarded_router, needs, service_of

router = guarded_router("audit")
_MODERATE = needs("moderate")
_Named = Literal["original", "revised"]


class AnswersBody(BaseModel):
    answers: dict[str, Any] = Field(
        description="`deviation`: none, above or below. The others: true, false or null.",
        examples=[{"deviation": "above", "only_positive": True}],
    )
    weights: _Named | dict[str, Any] | None = Field(None, description="Or points by answer.")


class ChecklistBody(AnswersBody):
    pass_mark: int | None = Field(None, ge=1, le=95)


@router.get("/audit", openapi_extra=_MODERATE)
def rank_products(
    request: Request,
    criteria: Annotated[
        str | None, Query(max_length=100, description="Such as rps,tr or all.")
    ] = None,
    aggregation: Aggregation = "svd",
    basis: Basis = "scores",
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Ranking:
    """All products, the most suspicious first."""
    options = AuditOptions(parse_criteria(criteria or None), aggregation, basis)
    return audit.ranking(service_of(request), options=options, cursor=cursor, limit=limit)


@router.get("/products/{product_id:id}/audit", openapi_extra=_MODERATE)
def audit_product(request: Request, product_id: PathId) -> ProductAudit:
    """One product's criteria, timeline, bursts and their wording, deviant reviews, campaigns."""
    return audit.of_product(service_of(request), product_id=product_id)


@router.post("/checklist", openapi_extra=_MODERATE)
def fill_in_checklist(request: Request, body: ChecklistBody) -> ChecklistResult:
    """The confidence that a person's answers give."""
    return checklist.from_answers(
        service_of(request), answers=body.answers, weights=body.weights, pass_mark=body.pass_mark
    )


@router.get("/reviews/{review_id:id}/checklist", openapi_extra=_MODERATE)
def review_checklist(
    request: Request, review_id: PathId, weights: _Named | None = None
) -> ChecklistResult:
    """The answers worked out from the data, each with its evidence."""
    return checklist.of_review(service_of(request), review_id=review_id, weights=weights)


@router.put("/reviews/{review_id:id}/checklist", openapi_extra=_MODERATE)
def overrule_checklist(request: Request, review_id: PathId, body: AnswersBody) -> ChecklistResult:
    """Replace the moderator's own answers. Empty `answers` leave them all to the data."""
    return checklist.overrule(
        service_of(request), review_id=review_id, answers=body.answers, weights=body.weights
    )
