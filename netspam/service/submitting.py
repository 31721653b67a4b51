"""Storing and judging submitted reviews: many at once, with the outcome of one by one."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from netspam.scoring.history import History
from netspam.service import judging, labels
from netspam.service.context import Service
from netspam.service.errors import ConflictError
from netspam.service.intake import Submission, same_content
from netspam.service.moderation import policy
from netspam.store import neighbours, products, reviews
from netspam.store.database import in_parts
from netspam.store.incoming import Incoming
from netspam.store.records import JudgedReview, Review

Outcome = tuple[JudgedReview, bool]
"""The stored review, and whether it is new."""


def submit_all(
    service: Service, *, given: Sequence[Submission], by: str
) -> list[Outcome | ConflictError]:
    """Each review is judged with those before it stored. Other requests may write in between."""
    outcomes: list[Outcome | ConflictError] = []
    in_campaigns: set[str] = set()
    for part in in_parts(given, judging.AT_ONCE):
        with service.database.write() as connection:
            outcomes += _submit(service, connection, part, by, in_campaigns)
            if len(outcomes) == len(given):
                return _as_they_stand(connection, outcomes, in_campaigns)
    return outcomes


def _as_they_stand(
    connection: Connection, outcomes: list[Outcome | ConflictError], in_campaigns: set[str]
) -> list[Outcome | ConflictError]:
    """A campaign that showed late in the batch has hidden its earlier members by now."""
    ids = in_campaigns.intersection(o[0].review_id for o in outcomes if isinstance(o, tuple))
    latest = {review.seq: review for review in reviews.with_ids(connection, list(ids))}
    return [(latest.get(o[0].seq, o[0]), o[1]) if isinstance(o, tuple) else o for o in outcomes]


def _submit(
    service: Service,
    connection: Connection,
    given: Sequence[Submission],
    by: str,
    in_campaigns: set[str],
) -> list[Outcome | ConflictError]:
    found = reviews.with_ids(connection, [one.review.review_id for one in given])
    stored = {review.review_id: review for review in found}
    new: dict[str, Submission] = {}
    for one in given:
        if one.review.review_id not in stored:
            new.setdefault(one.review.review_id, one)
    if new:
        stored |= _store(service, connection, new, by, in_campaigns)
    outcomes: list[Outcome | ConflictError] = []
    for one in given:
        review_id = one.review.review_id
        is_new = new.pop(review_id, None) is not None
        if is_new or same_content(stored[review_id], one.review):
            outcomes.append((stored[review_id], is_new))
        else:
            message = f"review {review_id[:100]!r} is stored with other content; use PUT to edit it"
            outcomes.append(ConflictError(message))
    return outcomes


def _store(
    service: Service,
    connection: Connection,
    new: dict[str, Submission],
    by: str,
    in_campaigns: set[str],
) -> dict[str, JudgedReview]:
    """Adds the ids of the campaigns' members to `in_campaigns`."""
    incoming = Incoming(connection, len(new), by=by)

    def look_up_and_put(review: Review, keys: Sequence[int]) -> tuple[History, int]:
        given = new[review.review_id]
        if given.product:
            products.describe(connection, {review.product_id: given.product}, keep_known=True)
        found = neighbours.history_of(
            connection, review, keys, incoming.uncounted(review.product_id)
        )
        # Its own label is no evidence about it, but it is about those that follow.
        incoming.put(
            replace(review, label=label) if (label := given.review.label) else review, keys
        )
        return found

    given = [one.review for one in new.values()]
    unlabelled = [judging.dated(replace(one, label=None) if one.label else one) for one in given]
    in_force = policy.current(service, connection)
    arrivals = judging.gather(service, connection, unlabelled, in_force, look_up_and_put)
    stored: dict[str, JudgedReview] = {}
    waiting: list[JudgedReview] = []
    for one, (judged, found) in zip(
        given, judging.decide_all(arrivals, incoming.seqs), strict=True
    ):
        # A label reads the totals, and a campaign its members: those before must be finished.
        if one.label:
            incoming.finish(waiting)
            waiting = []
            judged = replace(
                labels.with_label(service, connection, judged, one.label), labelled_by=by
            )
        stored[one.review_id] = judged
        waiting.append(judged)
        if found:
            incoming.finish(waiting)
            waiting = []
            judging.act_on(service, connection, found)
            in_campaigns.update(*(campaign.review_ids for campaign, _ in found))
    incoming.finish(waiting)
    return stored
