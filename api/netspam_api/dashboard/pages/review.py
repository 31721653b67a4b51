"""One review: its verdict, what people said of it, its evidence and its history."""

from contextlib import suppress
from typing import Any

from fastapi import Request, Response

from netspam.methods.checklist.questions import DEVIATION, DEVIATION_QUESTION, QUESTIONS, START
from netspam.service import checklist, link_graph, reviews
from netspam.service.dashboard import review_details
from netspam.service.errors import ConflictError
from netspam.service.moderation import appeals, notes, reports, statements
from netspam_api.dashboard.links import link
from netspam_api.dashboard.pages.decisions import notice_of
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import QueryId, field_of, page_router, redirect
from netspam_api.guard import needs, service_of

router = page_router()
_OTHER_REVIEWS = 8
_ANSWERS = {"yes": True, "no": False, "unknown": None}


@router.get("/review", openapi_extra=needs("moderate"))
def review(request: Request, review_id: QueryId) -> Response:
    service = service_of(request)
    found = reviews.get(service, review_id=review_id)
    shown = review_details.details_of(service, found=[found], others=_OTHER_REVIEWS)
    author, statement = found.reviewer_id, None
    with suppress(ConflictError):  # A review that is shown has no statement.
        statement = statements.statement(service, review_id=review_id)
    return page(
        request,
        "review",
        record=author and review_details.record_of(service, reviewer_id=author),
        statement=statement,
        graph=link_graph.of_review(service, review_id=review_id),
        appeals=appeals.of_review(service, review_id=review_id),
        reports=reports.of_review(service, review_id=review_id),
        notes=notes.on_review(service, review_id=review_id),
        case=shown.items[0],
        names=shown.hotel_names,
        events=reviews.history_of(service, review_id=review_id),
        checklist=checklist.of_review(service, review_id=review_id),
        checklist_start=START,
        deviation_question=DEVIATION_QUESTION,
        notice=notice_of(request),
    )


@router.post("/review/checklist", openapi_extra=needs("moderate"))
def change_answers(request: Request, review_id: QueryId) -> Response:
    """The form sends every answer beside the one that it showed; only differences overrule."""
    service = service_of(request)
    answers: dict[str, Any] = {}
    if not field_of(request, "reset"):
        answers |= reviews.get(service, review_id=review_id).checklist_overrides or {}
        for name in (DEVIATION, *QUESTIONS):
            given = field_of(request, name)
            if given and given != field_of(request, f"was.{name}"):
                answers[name] = _ANSWERS.get(given, given)
    checklist.overrule(service, review_id=review_id, answers=answers)
    return redirect(link("/review", id=review_id) + "#checklist")
