"""Moderators' decisions: on a review, on a whole campaign, and undoing either."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from sqlalchemy import Connection

from netspam.corpus import Corpus
from netspam.findings import Direction
from netspam.reviews import SPAM
from netspam.scoring.policy import DIRECTIONS, direction_codes, verdict_of
from netspam.scoring.reasons import LABEL, MARKED_AS_SPAM
from netspam.service import jobs
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.signals import FeatureTable
from netspam.store import campaigns, history, products, reviews
from netspam.store.records import JudgedReview, Label
from netspam.store.state import MILLION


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
        return _decide(service, connection, [(review, label, by)], "labelled", by)


def label_campaign(service: Service, *, campaign_id: int, label: Label, by: str) -> Decision:
    """Label the members that have no label yet, and never the source of copies.

    This also settles an alert: `genuine` gives its reviews their full weight, `spam` hides them.
    """
    with service.database.write() as connection:
        if campaigns.get(connection, campaign_id) is None:
            raise NotFoundError("campaign", campaign_id)
        members = reviews.with_seqs(connection, campaigns.undecided_seqs(connection, campaign_id))
        wanted = [(one, label, by) for one in members]
        decision = _decide(service, connection, wanted, "labelled", by)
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
        return _decide(service, connection, standing, "undone", by)


def _decide(
    service: Service,
    connection: Connection,
    wanted: Sequence[tuple[JudgedReview, Label | None, str | None]],
    cause: history.Cause,
    by: str,
) -> Decision:
    """`wanted` holds each review with the label and the `labelled_by` that it is to have."""
    pairs, standing = [], []
    for review, label, labelled_by in wanted:
        # Confirming an imported label makes it the moderator's, and undoing that gives it back.
        changes_hands = (labelled_by is None) != (review.labelled_by is None)
        if label != review.label or (label and changes_hands):
            after = replace(with_label(service, connection, review, label), labelled_by=labelled_by)
            pairs.append((review, after))
            review = after
        standing.append(review)
    if not pairs:
        return Decision(None, standing)
    decision_id = uuid.uuid4().hex
    reviews.change(connection, pairs, cause, by=by, decision_id=decision_id)
    # A label is evidence about the author's other reviews.
    jobs.rescore_soon(service, connection)
    return Decision(decision_id, standing)


def with_label(
    service: Service, connection: Connection, review: JudgedReview, label: Label | None
) -> JudgedReview:
    """The review under this label, with the verdict and the explanation that follow."""
    verdict = verdict_of(review.score, label, service.settings)
    reasons = [found for found in review.reasons if found["code"] != LABEL]
    reasons = [MARKED_AS_SPAM.copy(), *reasons] if label == SPAM else reasons
    direction = (
        None if verdict == "trusted" else review.looks_like or _direction(connection, review)
    )
    return replace(review, label=label, verdict=verdict, reasons=reasons, looks_like=direction)


def _direction(connection: Connection, review: JudgedReview) -> Direction:
    stars, gap = np.nan if review.stars is None else review.stars, np.nan
    product = products.get(connection, review.product_id)
    if product and product.rated_count:
        gap = stars - product.star_sum / MILLION / product.rated_count
    polarity = {"positive": 1, "negative": -1}.get(review.sentiment or "", 0)
    row = np.zeros(1, np.int64)
    alone = Corpus(row, row > 0, row, np.array([stars]), row, row, pa.nulls(1), frozenset())
    known = {"star_gap": np.array([gap]), "sentiment_polarity": np.array([polarity], float)}
    return DIRECTIONS[direction_codes(FeatureTable(alone, values=known), row)[0]]
