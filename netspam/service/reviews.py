"""Submitting, checking, reading, editing and removing reviews."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from netspam.errors import InputError
from netspam.service import editing, jobs, judging, labels
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError
from netspam.service.intake import Submission, same_content, submission
from netspam.service.moderation import policy
from netspam.store import history, listing, products, reviews
from netspam.store.database import in_parts
from netspam.store.listing import QueueFilter
from netspam.store.records import JudgedReview, Page, Review

Outcome = tuple[JudgedReview, bool]
"""The stored review, and whether it is new."""
_PER_TRANSACTION = 20
"""Reviews of a batch share a commit, but hold the write lock only briefly."""


def check(service: Service, *, review: Review) -> JudgedReview:
    return judging.decide(arrival_of(service, review=review))[0]


def arrival_of(service: Service, *, review: Review) -> judging.Arrival:
    """The part of a check that reads the database; `judging.decide` is the rest."""
    with service.database.read() as connection:
        return judging.gather(service, connection, judging.dated(replace(review, label=None)))


def submit(service: Service, *, given: Submission, by: str) -> Outcome:
    with service.database.write() as connection:
        return _submit(service, connection, given, by)


def submit_all(
    service: Service, *, given: Sequence[Submission], by: str
) -> list[Outcome | ConflictError]:
    """Each review is judged with those before it stored. Other requests may write in between."""
    outcomes: list[Outcome | ConflictError] = []
    for part in in_parts(given, _PER_TRANSACTION):
        with service.database.write() as connection:
            for one in part:
                try:
                    outcomes.append(_submit(service, connection, one, by))
                except ConflictError as conflict:
                    outcomes.append(conflict)
    with service.database.read() as connection:
        # A campaign that showed late in the batch has hidden its earlier members by now.
        seqs = [outcome[0].seq for outcome in outcomes if isinstance(outcome, tuple)]
        latest = {review.seq: review for review in reviews.with_seqs(connection, seqs)}
    return [(latest.get(o[0].seq, o[0]), o[1]) if isinstance(o, tuple) else o for o in outcomes]


def _submit(service: Service, connection: Connection, given: Submission, by: str) -> Outcome:
    review = given.review
    if stored := reviews.get(connection, review.review_id):
        if same_content(stored, review):
            return stored, False
        raise ConflictError(
            f"review {review.review_id[:100]!r} is stored with other content; use PUT to edit it"
        )
    if given.product:
        products.describe(connection, {review.product_id: given.product}, keep_known=True)
    judged, found = judging.judge(service, connection, judging.dated(replace(review, label=None)))
    if review.label:
        judged = labels.with_label(service, connection, judged, review.label)
        judged = replace(judged, labelled_by=by)
    stored = reviews.add(connection, judged, by=by)
    judging.act_on(service, connection, found)
    return (stored_review(connection, review.review_id) if found else stored), True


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
