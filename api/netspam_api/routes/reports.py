"""Readers' and businesses' reports of reviews."""

from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel, Field

from netspam.service.moderation import reports
from netspam.store.reports import Report
from netspam_api.fields import DEFAULT_LIMIT, Cursor, Id, Limit, Message, PathId
from netspam_api.guard import guarded_router, needs, service_of
from netspam_api.replies import FullReview, Listing, Reply

router = guarded_router("reports")
_MODERATE = needs("moderate")


class ReportBody(BaseModel):
    reporter_id: Id
    reason: Message | None = None


class ReportedReview(Reply):
    review: FullReview
    open_reports: int
    reports: list[Report] = Field(description="The latest 20.")


@router.post(
    "/reviews/{review_id:id}/reports",
    openapi_extra=needs("submit"),
    status_code=201,
    responses={200: {"model": Report, "description": "This reporter had reported it before."}},
)
def report_review(
    request: Request, response: Response, review_id: PathId, body: ReportBody
) -> Report:
    """Put a review before a moderator. No number of reports hides it."""
    report, is_new = reports.add(service_of(request), review_id=review_id, **dict(body))
    response.status_code = 201 if is_new else 200
    return report


@router.get("/reports", openapi_extra=_MODERATE, response_model=Listing[ReportedReview])
def list_reports(request: Request, cursor: Cursor = None, limit: Limit = DEFAULT_LIMIT) -> Any:
    """The reviews with open reports, waiting longest first. A label closes a review's reports."""
    return reports.waiting(service_of(request), cursor=cursor, limit=limit)


@router.get(
    "/reviews/{review_id:id}/reports", openapi_extra=_MODERATE, response_model=Listing[Report]
)
def review_reports(request: Request, review_id: PathId, limit: Limit = DEFAULT_LIMIT) -> Any:
    """A review's latest reports, closed ones too."""
    return {"items": reports.of_review(service_of(request), review_id=review_id, limit=limit)}


@router.delete("/reviews/{review_id:id}/reports", openapi_extra=_MODERATE, status_code=204)
def dismiss_reports(request: Request, review_id: PathId) -> None:
    """Close a review's reports without labelling it."""
    reports.dismiss(service_of(request), review_id=review_id)
