"""Deciding and undoing. Each returns to the page that it came from, which says what happened.

That page's address carries the latest decisions, so they can be undone one after another with
nothing kept on the server, and a reload repeats nothing.
"""

import re
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import parse_qs, unquote

from fastapi import Request, Response
from pydantic import BeforeValidator

from netspam.errors import InputError
from netspam.service import labels
from netspam.service.dashboard import review_details
from netspam.service.dashboard.review_details import DecisionSummary
from netspam.store.records import Label
from netspam_api.dashboard.forms import Form, QueryNumber, posted
from netspam_api.dashboard.links import link, local
from netspam_api.dashboard.routing import QueryId, field_of, page_router, redirect
from netspam_api.fields import Id
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_UNDO_DEPTH = 10
_MODERATE = needs("moderate")
_DECISION_ID = re.compile("[0-9a-f]{32}")
_LABELS: dict[str, Label | None] = {"spam": "spam", "genuine": "genuine", "none": None}


class Selection(Form):
    # Percent-encoded, since a browser would change a line break in a field's value.
    selected: list[Annotated[Id, BeforeValidator(lambda given: unquote(str(given)))]]


@dataclass(frozen=True)
class Notice:
    undone: DecisionSummary | None
    done: DecisionSummary | None
    decision_id: str | None
    """Of `done`: the next to be undone."""


def notice_of(request: Request) -> Notice | None:
    service, query = service_of(request), request.query_params
    done_id, undone_id = (_last(query.getlist(name)) for name in ("done", "undone"))
    done, undone = (
        review_details.outcome_of(service, decision_id=one) if one else None
        for one in (done_id, undone_id)
    )
    return Notice(undone, done, done_id) if done or undone else None


@router.post("/review/label", openapi_extra=_MODERATE)
def decide_review(request: Request, review_id: QueryId) -> Response:
    service, by = service_of(request), caller_of(request).name
    decision = labels.label_review(service, review_id=review_id, label=_label(request), by=by)
    return _back(request, done=decision.decision_id)


@router.post("/reviews/label", openapi_extra=_MODERATE)
def decide_selection(request: Request) -> Response:
    if not (chosen := posted(request, Selection, "selected").selected):
        raise InputError("select some reviews first")
    service, by = service_of(request), caller_of(request).name
    decision = labels.label_reviews(service, review_ids=chosen, label=_label(request), by=by)
    return _back(request, done=decision.decision_id)


@router.post("/author/label", openapi_extra=_MODERATE)
def decide_author(request: Request, reviewer_id: QueryId) -> Response:
    service, label, by = service_of(request), _spam_or_genuine(request), caller_of(request).name
    decision = labels.label_author(service, reviewer_id=reviewer_id, label=label, by=by)
    return _back(request, done=decision.decision_id)


@router.post("/campaign/label", openapi_extra=_MODERATE)
def decide_campaign(request: Request, campaign_id: QueryNumber) -> Response:
    service, label, by = service_of(request), _spam_or_genuine(request), caller_of(request).name
    decision = labels.label_campaign(service, campaign_id=campaign_id, label=label, by=by)
    return _back(request, done=decision.decision_id)


@router.post("/undo", openapi_extra=_MODERATE)
def undo(request: Request, decision_id: QueryId) -> Response:
    by = caller_of(request).name
    undoing = labels.undo(service_of(request), decision_id=decision_id, by=by)
    return _back(request, drop=decision_id, undone=undoing.decision_id)


def _label(request: Request) -> Label | None:
    given = field_of(request, "label")
    if given not in _LABELS:
        raise InputError("label: must be spam, genuine or none")
    return _LABELS[given]


def _spam_or_genuine(request: Request) -> Label:
    if (label := _label(request)) is None:
        raise InputError("label: must be spam or genuine")
    return label


def _back(
    request: Request, *, done: str | None = None, drop: str | None = None, undone: str | None = None
) -> Response:
    address = local(field_of(request, "back"), "/queue")
    earlier = _valid(parse_qs(address.partition("?")[2]).get("done", []))
    stack = [one for one in (*earlier, done) if one and one != drop]
    return redirect(link(address, done=stack[-_UNDO_DEPTH:], undone=undone))


def _valid(decision_ids: list[str]) -> list[str]:
    return list(filter(_DECISION_ID.fullmatch, decision_ids))


def _last(decision_ids: list[str]) -> str | None:
    return next(reversed(_valid(decision_ids)), None)
