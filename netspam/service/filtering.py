"""Verdicts for a page of reviews that the platform is about to show. Nothing is stored."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from netspam.service import judging
from netspam.service.context import Service
from netspam.store import reviews, state
from netspam.store.records import JudgedReview, Review

_RESULT = ("score", "verdict", "reasons", "looks_like")


def judge_page(service: Service, *, page: Sequence[Review]) -> list[JudgedReview]:
    """A stored review keeps its stored verdict, so moderators' decisions hold.

    The others are judged against the store and beside each other, and the worse result stands:
    copies within the page show even if the store has seen none of them.
    """
    page = [replace(review, label=None) for review in page]
    with service.database.read() as connection:
        found = reviews.with_ids(connection, [review.review_id for review in page])
        stored = {review.review_id: review for review in found}
        judged = [
            known
            if (known := stored.get(review.review_id)) and _is_the_same(known, review)
            else judging.judge(service, connection, judging.dated(review))[0]
            for review in page
        ]
        detector = service.detector(connection, state.read(connection).live_model)
    if len(page) < 2 or all(review.seq for review in judged):
        return judged
    frame = pd.DataFrame([vars(review) | (review.extras or {}) for review in page])
    # Ids may repeat in a page, with other content.
    frame["review_id"] = frame["review_id"].mask(frame["review_id"].duplicated())
    together = detector.assess(frame).results
    for row, result in enumerate(together[list(_RESULT)].to_dict("records")):
        worse = result["verdict"] != "trusted" and result["score"] > judged[row].score
        if worse and not judged[row].seq:
            judged[row] = replace(judged[row], **result)
    return judged


def _is_the_same(stored: Review, given: Review) -> bool:
    """A page may leave fields out, but an edited text or rating must be judged anew."""
    return given.text in (None, stored.text) and given.stars in (None, stored.stars)
