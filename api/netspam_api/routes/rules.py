"""Rules that overrule the score in advance."""

from typing import Annotated, Any

from fastapi import Request
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from netspam.service.moderation import rules
from netspam.service.moderation.rules import AddedRule, CountedRule, Effect, RuleRequest
from netspam.store.rules import Action
from netspam.store.rules import Field as RuleField
from netspam_api.fields import DEFAULT_LIMIT, Cursor, Id, Limit, Moment, PathNumber, ShortText
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import Listing

router = guarded_router("rules")
_MODERATE = needs("moderate")
_OTHER_NAMES = {"author": "reviewer_id", "link_domain": "domain", "text": "phrase"}


def _usual_name(field: Any) -> Any:
    return _OTHER_NAMES.get(field, field) if isinstance(field, str) else field


class RuleBody(BaseModel):
    # A misspelled `ends_at` would otherwise make a rule for ever.
    model_config = ConfigDict(extra="forbid")

    action: Action = Field(description="`hold` gives at least `suspect`, and `block` gives `spam`.")
    field: Annotated[RuleField, BeforeValidator(_usual_name)]
    value: Id = Field(description="An identifier is stored and shown only as its hash.")
    note: ShortText | None = None
    ends_at: Moment | None = None


@router.post("/rules", openapi_extra=_MODERATE, status_code=201, responses={409: {}})
def add_rule(request: Request, body: RuleBody) -> AddedRule:
    """Allow, hold or block matching reviews, stored ones too. A label on a review wins."""
    wanted = RuleRequest(**dict(body))
    return rules.add(service_of(request), wanted=wanted, by=caller_of(request).name)


@router.post("/rules/preview", openapi_extra=_MODERATE)
def preview_rule(request: Request, body: RuleBody) -> Effect:
    """Count the stored reviews that a rule would touch. Changes nothing."""
    return rules.preview(service_of(request), wanted=RuleRequest(**dict(body)))


@router.get("/rules", openapi_extra=_MODERATE, response_model=Listing[CountedRule])
def list_rules(request: Request, cursor: Cursor = None, limit: Limit = DEFAULT_LIMIT) -> Any:
    """The rules, the latest first, each with the number of reviews under it."""
    return rules.listed(service_of(request), cursor=cursor, limit=limit)


@router.delete("/rules/{rule_id}", openapi_extra=_MODERATE, status_code=204)
def remove_rule(request: Request, rule_id: PathNumber) -> None:
    """Undo a rule: its reviews go back to their score, or to another rule that they match."""
    rules.remove(service_of(request), rule_id=rule_id, by=caller_of(request).name)
