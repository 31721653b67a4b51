"""What a platform calls as its users write, edit and read reviews."""

from functools import partial
from typing import Any, Literal, NamedTuple, TypeVar

from fastapi import Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from netspam.errors import InputError
from netspam.service import filtering, identifiers, judging, reviews
from netspam.service.errors import ConflictError, TooLargeError
from netspam.service.intake import Submission, doubts, submission
from netspam.store.history import Change
from netspam.store.records import JudgedReview, Review
from netspam_api import problems, spellings
from netspam_api.bodies import BatchBody, PageBody, Refused, ReviewBody
from netspam_api.fields import MAX_LIMIT, Cursor, Limit, PathId
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import (
    Accepted,
    Batch,
    Declined,
    Filtered,
    FullReview,
    Listing,
    Reply,
    Result,
)

router = guarded_router("reviews")
_SUBMIT = needs("submit")
_Result = TypeVar("_Result", bound=Result)


class _Received(NamedTuple):
    given: Submission
    warnings: list[str]


async def _check_count(request: Request) -> None:
    """Before validation, which would take gigabytes for a body full of empty reviews."""
    sent, limit = await request.json(), service_of(request).settings.max_batch_reviews
    given = sent.get("reviews", sent.get("items")) if isinstance(sent, dict) else sent
    if isinstance(given, list) and len(given) > limit:
        raise TooLargeError(f"reviews: at most {limit:,} in one request")


_COUNTED = [Depends(_check_count)]


@router.post("/reviews/check", openapi_extra=_SUBMIT, response_model=Result)
async def check_review(request: Request, body: ReviewBody) -> Response:
    """Judge a review without storing it."""
    service = service_of(request)
    given, warnings = _receive(request, body, labels=False)
    gather = partial(reviews.arrival_of, service, review=given.review)
    # Checks in threads would fight over the interpreter and cost twice as much, so they take
    # turns here. Only what may wait on the network goes to a thread; SQLite's readers never wait.
    arrival = gather() if service.database.is_sqlite else await run_in_threadpool(gather)
    return _json(_reply(Result, judging.decide(arrival)[0], warnings))


@router.post(
    "/reviews",
    openapi_extra=_SUBMIT,
    status_code=201,
    response_model=FullReview,
    responses={200: {"model": FullReview, "description": "It was already stored."}, 409: {}},
)
def submit_review(request: Request, body: ReviewBody) -> Response:
    """Store and judge a review. Sending it again is harmless."""
    given, warnings = _receive(request, body, labels=True)
    stored, is_new = reviews.submit(service_of(request), given=given, by=caller_of(request).name)
    return _json(_reply(FullReview, stored, warnings), 201 if is_new else 200)


@router.post("/reviews/batch", openapi_extra=_SUBMIT, response_model=Batch, dependencies=_COUNTED)
def submit_batch(request: Request, body: BatchBody) -> Response:
    """Store and judge reviews in order. One that is refused does not stop the others."""
    read = [_receive_or_decline(request, one) for one in body.reviews]
    given = [one.given for one in read if isinstance(one, _Received)]
    outcomes = iter(
        reviews.submit_all(service_of(request), given=given, by=caller_of(request).name)
    )
    items: list[Accepted | Declined] = []
    for one in read:
        if isinstance(one, Declined):
            items.append(one)
        elif isinstance(outcome := next(outcomes), ConflictError):
            conflict = problems.problem(409, str(outcome))
            items.append(_declined(one.given.review.review_id, conflict))
        else:
            stored, is_new = outcome
            status: Literal[200, 201] = 201 if is_new else 200
            items.append(Accepted(**vars(stored), status=status, warnings=one.warnings))
    return _json(Batch(items=items))


@router.post(
    "/reviews/filter", openapi_extra=_SUBMIT, response_model=Filtered, dependencies=_COUNTED
)
def filter_reviews(request: Request, body: PageBody) -> Any:
    """Split a page of reviews into those to show and those to hide. Stores nothing."""
    page: list[Review] = []
    first_places: dict[str, int] = {}
    for place, one in enumerate(body.reviews):
        try:
            given, warnings = _receive(request, one, labels=False)
        except InputError as error:
            raise InputError(f"reviews.{place}: {error}") from None
        page.append(given.review)
        for warning in warnings:
            first_places.setdefault(warning, place)
    judged = filtering.judge_page(service_of(request), page=page)
    return {
        "trusted": [
            vars(given) | {"verdict": "trusted"}
            for given, review in zip(page, judged, strict=True)
            if review.verdict == "trusted"
        ],
        "hidden_ids": [review.review_id for review in judged if review.verdict != "trusted"],
        "warnings": spellings.shortened(
            [f"reviews.{n}.{text}" for text, n in first_places.items()]
        ),
    }


@router.get("/reviews/{review_id:id}", openapi_extra=_SUBMIT, response_model=FullReview)
def read_review(request: Request, review_id: PathId) -> Any:
    """A stored review with its present result."""
    return reviews.get(service_of(request), review_id=review_id)


@router.put("/reviews/{review_id:id}", openapi_extra=_SUBMIT, response_model=FullReview)
def edit_review(request: Request, review_id: PathId, body: ReviewBody) -> Any:
    """Change the fields that are sent, and judge the review again. `label` is ignored."""
    service, by = service_of(request), caller_of(request).name
    scale = reviews.get(service, review_id=review_id).rating_scale if body.model_extra else None
    sent = spellings.read(service, body, labels=False, edit_scale=scale)
    edited = reviews.edit(service, review_id=review_id, given=sent.fields, by=by)
    doubted = doubts(edited) + identifiers.warnings(service, sent.fields, edited)
    return _reply(FullReview, edited, spellings.shortened(sent.warnings + doubted))


@router.delete("/reviews/{review_id:id}", openapi_extra=_SUBMIT, status_code=204)
def remove_review(request: Request, review_id: PathId) -> None:
    """Remove a review and its history."""
    reviews.remove(service_of(request), review_id=review_id)


@router.get("/changes", openapi_extra=_SUBMIT, response_model=Listing[Change])
def list_changes(request: Request, cursor: Cursor = None, limit: Limit = MAX_LIMIT) -> Any:
    """Verdicts that changed after the first answer. `next_cursor` is never null: poll with it."""
    return reviews.changes(service_of(request), cursor=cursor, limit=limit)


def _receive(request: Request, body: ReviewBody, *, labels: bool) -> _Received:
    if labels and body.label and not caller_of(request).may("moderate"):
        raise HTTPException(403, "label: needs a key with the scope moderate or above")
    service = service_of(request)
    sent = spellings.read(service, body, labels=labels)
    try:
        given = submission(service, sent.fields)
    except InputError as error:
        # What is missing may be among the ignored fields.
        raise InputError("; ".join([str(error), *spellings.shortened(sent.warnings)])) from None
    doubted = doubts(given.review) + identifiers.warnings(service, sent.fields, given.review)
    return _Received(given, spellings.shortened(sent.warnings + doubted))


def _receive_or_decline(request: Request, body: ReviewBody | Refused) -> _Received | Declined:
    if isinstance(body, Refused):
        return _declined(body.review_id, problems.invalid(body.error.errors()))
    try:
        return _receive(request, body, labels=True)
    except InputError as error:
        return _declined(body.review_id, problems.problem(422, str(error)))
    except HTTPException as error:
        return _declined(body.review_id, problems.problem(error.status_code, error.detail))


def _declined(review_id: str | None, why: problems.Problem) -> Declined:
    return Declined.model_validate({"review_id": review_id, "status": why.status, "error": why})


def _reply(kind: type[_Result], review: JudgedReview, warnings: list[str]) -> _Result:
    reply = kind.model_validate(review)
    reply.warnings = warnings
    return reply


def _json(reply: Reply, status: int = 200) -> Response:
    # Left to FastAPI, the reply would be validated again, in another thread.
    return Response(reply.model_dump_json(), status, media_type="application/json")
