"""Moderators' decisions: on reviews, on an author, on a whole campaign, and undoing each."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from netspam.service import jobs
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.service.moderation import policy, verdicts
from netspam.store import campaigns, copies, history, reports, reviews, spot_checks
from netspam.store.records import JudgedReview, Label


@dataclass(frozen=True)
class Decision:
    decision_id: str | None
    """What to undo it by; None if it changed nothing."""
    reviews: list[JudgedReview]
    """The reviews that it was about, as they now are."""


def label_review(service: Service, *, review_id: str, label: Label | None, by: str) -> Decision:
    """None takes the label back, and the score decides again."""
    with service.database.write() as connection:
        review = reviews.get(connection, review_id)
        if review is None:
            raise NotFoundError("review", review_id)
        return decide(service, connection, [(review, label, by)], "labelled", by)


def label_reviews(
    service: Service, *, review_ids: Sequence[str], label: Label | None, by: str
) -> Decision:
    """One decision on a selection. Those that have been removed meanwhile are left out."""
    with service.database.write() as connection:
        found = reviews.with_ids(connection, list(set(review_ids)))
        return decide(service, connection, [(one, label, by) for one in found], "labelled", by)


def label_author(service: Service, *, reviewer_id: str, label: Label, by: str) -> Decision:
    """Label the author's reviews that have no label yet. A rule covers their future ones."""
    with service.database.write() as connection:
        written = reviews.by_reviewer(connection, reviewer_id)
        if not written:
            raise NotFoundError("reviewer", reviewer_id)
        wanted = [(one, label, by) for one in written if one.label is None]
        return decide(service, connection, wanted, "labelled", by)


def label_campaign(service: Service, *, campaign_id: int, label: Label, by: str) -> Decision:
    """Label the members that have no label yet, and never the source of copies.

    This also settles an alert: `genuine` gives its reviews their full weight, `spam` hides them.
    """
    with service.database.write() as connection:
        if campaigns.get(connection, campaign_id) is None:
            raise NotFoundError("campaign", campaign_id)
        members = reviews.with_seqs(connection, campaigns.undecided_seqs(connection, campaign_id))
        wanted = [(one, label, by) for one in members]
        decision = decide(service, connection, wanted, "labelled", by)
        if decision.decision_id:
            campaigns.settle(connection, campaign_id, label, decision.decision_id)
        return decision


def undo(service: Service, *, decision_id: str, by: str) -> Decision:
    """Put back the labels that a decision replaced, except where another has replaced its own."""
    with service.database.write() as connection:
        events = {event.seq: event for event in history.of_decision(connection, decision_id)}
        if not events:
            raise NotFoundError("decision", decision_id)
        standing = [
            (review, events[review.seq].previous_label, events[review.seq].previous_labelled_by)
            for review in reviews.with_seqs(connection, list(events))
            if review.label == events[review.seq].label
        ]
        campaigns.unsettle(connection, decision_id)
        return decide(service, connection, standing, "undone", by)


def decide(
    service: Service,
    connection: Connection,
    wanted: Sequence[tuple[JudgedReview, Label | None, str | None]],
    cause: history.Cause,
    by: str,
) -> Decision:
    """`wanted` holds each review with the label and the `labelled_by` that it is to have."""
    pairs, standing, in_force = [], [], policy.current(service, connection)
    for review, label, labelled_by in wanted:
        # Confirming an imported label makes it the moderator's, and undoing that gives it back.
        changes_hands = (labelled_by is None) != (review.labelled_by is None)
        if label != review.label or (label and changes_hands):
            after = replace(review, label=label, labelled_by=labelled_by)
            after = verdicts.again(service, connection, in_force, after)
            pairs.append((review, after))
            review = after
        standing.append(review)
    reports.close(connection, [review.seq for review in standing if review.label])
    spot_checks.answer(connection, standing)
    if not pairs:
        return Decision(None, standing)
    decision_id = uuid.uuid4().hex
    reviews.change(connection, pairs, cause, by=by, decision_id=decision_id)
    spam = [after for _, after in pairs if after.label == "spam"]
    copies.file_contacts(connection, [one.seq for one in spam], [one.writing for one in spam])
    # A label is evidence about the author's other reviews.
    jobs.rescore_soon(service, connection)
    return Decision(decision_id, standing)


def with_label(
    service: Service, connection: Connection, review: JudgedReview, label: Label | None
) -> JudgedReview:
    """The review under this label, with the verdict and the explanation that follow."""
    standing = policy.current(service, connection)
    return verdicts.again(service, connection, standing, replace(review, label=label))
