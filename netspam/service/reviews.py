"""Submitting, checking, reading, editing and removing reviews."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from netspam.errors import InputError
from netspam.service import editing, jobs, judging
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError
from netspam.service.intake import Submission, same_content, submission
from netspam.service.moderation import policy
from netspam.service.submitting import Outcome
from netspam.service.submitting import submit_all as submit_all
from netspam.store import history, listing, products, reviews
from netspam.store.listing import QueueFilter
from netspam.store.records import JudgedReview, Page, Review


def check(service: Service, *, review: Review) -> JudgedReview:
    return judging.decide(arrival_of(service, review=review))[0]


def arrival_of(service: Service, *, review: Review) -> judging.Arrivals:
    """The part of a check that reads the database; `judging.decide` is the rest."""
    review = judging.dated(replace(review, label=None) if review.label else review)
    with service.database.read() as connection:
        return judging.gather(service, connection, [review])


def submit(service: Service, *, given: Submission, by: str) -> Outcome:
    (outcome,) = submit_all(service, given=[given], by=by)
    if isinstance(outcome, ConflictError):
        raise outcome
    return outcome


def get(service: Service, *, review_id: str) -> JudgedReview:
    with service.database.read() as connection:
        return stored_review(connection, review_id)


def edit(service: Service, *, review_id: str, given: Mapping[str, Any], by: str) -> JudgedReview:
    """Change the given fields and judge again. A rating is on the review's own scale."""
    if given.get("review_id") not in (None, "", review_id):
        raise InputError("review_id: differs from the one in the path")
    with service.database.write() as connection:
        before = stored_review(connection, review_id)
        fixed = {"review_id": review_id, "label": None}
        changes = submission(service, vars(before.given) | dict(given) | fixed)
        extras = {**(before.extras or {}), **(changes.review.extras or {})} or None
        review = replace(changes.review, extras=extras)
        if "reviewer_id" not in given:
            # It stays even if it is a name that intake now takes for anonymous.
            review = replace(review, reviewer_id=before.reviewer_id)
        if changes.product:
            products.describe(connection, {review.product_id: changes.product}, keep_known=True)
        if all(getattr(before, n) == value for n, value in vars(review).items() if n != "label"):
            return before
        after, found = editing.judge_edit(service, connection, before, review)
        if after.label != before.label:
            after = replace(after, labelled_by=before.labelled_by or by)
        if after.judged_verdict != "trusted" and not same_content(before, review):
            # Only a rescoring can tell whether the edit has removed the cause.
            jobs.rescore_soon(service, connection)
        reviews.change(connection, [(before, after)], "edited", by=by)
        judging.act_on(service, connection, found)
        return stored_review(connection, review_id)


def remove(service: Service, *, review_id: str) -> None:
    with service.database.write() as connection:
        reviews.remove(connection, [stored_review(connection, review_id)])


def queue(
    service: Service, *, wanted: QueueFilter, cursor: str | None = None, limit: int
) -> Page[JudgedReview]:
    with service.database.read() as connection:
        wanted = replace(wanted, in_shadow=policy.recent(service, connection).shadow)
        return listing.queue(connection, wanted, cursor, limit)


def history_of(service: Service, *, review_id: str) -> list[history.Event]:
    with service.database.read() as connection:
        return history.of_review(connection, stored_review(connection, review_id))


def changes(service: Service, *, cursor: str | None, limit: int) -> Page[history.Change]:
    with service.database.read() as connection:
        return history.changes(connection, cursor, limit)


def stored_review(connection: Connection, review_id: str) -> JudgedReview:
    review = reviews.get(connection, review_id)
    if review is None:
        raise NotFoundError("review", review_id)
    return review
