"""Statements for the authors of hidden reviews, and their appeals."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Request
from pydantic import BaseModel, Field

from netspam.service.moderation import appeals, statements
from netspam.service.moderation.statements import (
    MAX_TEMPLATE_CHARACTERS,
    Statement,
    StatementTemplate,
)
from netspam.store.appeals import Appeal, AppealStatus, Ruling
from netspam_api.fields import DEFAULT_LIMIT, Cursor, Limit, Message, PathId, PathNumber, Storable
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import Listing, Reply

router = guarded_router("appeals")
_SUBMIT, _MODERATE, _ADMIN = needs("submit"), needs("moderate"), needs("admin")


class AppealBody(BaseModel):
    text: Annotated[str, Field(max_length=5000, pattern=r"\S"), Storable]


class RulingBody(BaseModel):
    decision: Ruling
    reason: Message | None = Field(
        None, description="The answer for the author. Without one, a standard sentence is given."
    )


class TemplateBody(BaseModel):
    template: Annotated[str, Field(max_length=MAX_TEMPLATE_CHARACTERS), Storable]


class AuthorsAppeal(Reply):
    """An appeal as its author may see it: without the moderator's name."""

    appeal_id: int
    review_id: str
    text: str
    created_at: datetime
    status: AppealStatus
    reason: str | None
    decided_at: datetime | None


@router.get("/reviews/{review_id:id}/statement", openapi_extra=_SUBMIT, responses={409: {}})
def read_statement(request: Request, review_id: PathId) -> Statement:
    """Why a review is hidden, in words for its author. 409 if it is not hidden."""
    return statements.statement(service_of(request), review_id=review_id)


@router.post(
    "/reviews/{review_id:id}/appeals",
    openapi_extra=_SUBMIT,
    status_code=201,
    response_model=AuthorsAppeal,
    responses={409: {}},
)
def appeal_review(request: Request, review_id: PathId, body: AppealBody) -> Any:
    """Ask a person to look again. 409 if the review is not hidden, or has an open appeal."""
    return appeals.add(service_of(request), review_id=review_id, text=body.text)


@router.get(
    "/reviews/{review_id:id}/appeals", openapi_extra=_SUBMIT, response_model=Listing[AuthorsAppeal]
)
def review_appeals(request: Request, review_id: PathId) -> Any:
    """A review's appeals with their answers, oldest first."""
    return {"items": appeals.of_review(service_of(request), review_id=review_id)}


@router.get("/appeals", openapi_extra=_MODERATE, response_model=Listing[Appeal])
def list_appeals(
    request: Request,
    status: AppealStatus | None = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Any:
    """Appeals, oldest first."""
    return appeals.listed(service_of(request), status=status, cursor=cursor, limit=limit)


@router.put("/appeals/{appeal_id}", openapi_extra=_MODERATE, responses={409: {}})
def decide_appeal(request: Request, appeal_id: PathNumber, body: RulingBody) -> Appeal:
    """Granting labels the review genuine, and so shows it. Refusing labels a hidden one spam."""
    by = caller_of(request).name
    return appeals.decide(service_of(request), appeal_id=appeal_id, **dict(body), by=by)


@router.get("/statement-template", openapi_extra=_MODERATE)
def read_statement_template(request: Request) -> StatementTemplate:
    """The template of statements, and its placeholders."""
    return statements.template(service_of(request))


@router.put("/statement-template", openapi_extra=_ADMIN)
def put_statement_template(request: Request, body: TemplateBody) -> StatementTemplate:
    """Replace the template: plain text with placeholders such as `$grounds`."""
    return statements.put_template(service_of(request), text=body.template)


@router.delete("/statement-template", openapi_extra=_ADMIN)
def reset_statement_template(request: Request) -> StatementTemplate:
    """Go back to the default template."""
    return statements.put_template(service_of(request), text=None)
