"""Verdicts for new reviews, from what is stored around each. One review is a batch of one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from netspam.fields import OPTIONAL_FIELDS
from netspam.findings import Campaign, Reason, reason
from netspam.logistic import logit
from netspam.scoring.detector import SpamDetector
from netspam.scoring.history import History, KnownReview, NewReview
from netspam.scoring.reasons import BASELINE
from netspam.service import jobs, labels
from netspam.service.context import Service
from netspam.service.moderation import policy, verdicts
from netspam.service.moderation.policy import Policy
from netspam.store import campaigns, neighbours, reviews
from netspam.store.records import JudgedReview, Review
from netspam.store.tables import now
from netspam.text.index_keys import IndexedTexts

Findings = Sequence[tuple[Campaign, Reason]]
LookUp = Callable[[Review, Sequence[int]], tuple[History, int]]
AT_ONCE = 100
"""Reviews judged together. More save little, and take more memory and a longer write lock."""
_SUREST = 1e-9
"""Scores are kept this far from 0 and 1, where the log-odds are infinite."""


class Arrivals(NamedTuple):
    """All that is needed to judge some reviews without the database."""

    reviews: Sequence[Review]
    histories: Sequence[History]
    texts: IndexedTexts
    detector: SpamDetector
    model_version: int
    policy: Policy


def judge(
    service: Service, connection: Connection, review: Review
) -> tuple[JudgedReview, Findings]:
    """The review with its result, and the campaigns that it belongs to. Stores nothing."""
    # What may be stored goes by the rules as they are now, not as they were a moment ago.
    return decide(gather(service, connection, [review], policy.current(service, connection)))


def gather(
    service: Service,
    connection: Connection,
    new: Sequence[Review],
    in_force: Policy | None = None,
    look_up: LookUp | None = None,
) -> Arrivals:
    """For at least one review. `look_up` is called for each in turn, with the keys of its text."""
    look_up = look_up or partial(neighbours.history_of, connection)
    texts, histories = IndexedTexts([review.writing for review in new]), []
    for place, review in enumerate(new):
        history, version = look_up(review, texts.keys_of(place))
        service.note_address(review.ip, is_proxy=history.behind_proxy)
        histories.append(history)
    in_force = in_force or policy.recent(service, connection)
    return Arrivals(new, histories, texts, service.detector(connection, version), version, in_force)


def decide(arrival: Arrivals) -> tuple[JudgedReview, Findings]:
    """`decide_all` for a single review."""
    (decided,) = decide_all(arrival)
    return decided


def decide_all(
    arrivals: Arrivals, seqs: Sequence[int] | None = None
) -> list[tuple[JudgedReview, Findings]]:
    """Each review with its result and its campaigns. `seqs` are for those that are being stored."""
    new, histories, texts, detector, version, in_force = arrivals
    judgements = detector.judge_all(list(map(_for_engine, new)), histories, texts)
    decided = []
    for place, found in enumerate(judgements):
        judged = JudgedReview(
            **vars(new[place]),
            score=found.score,
            verdict=found.verdict,
            spamicity=_number(found.spamicity),
            sentiment=found.sentiment,
            sentiment_strength=_number(found.sentiment_strength),
            similarity=_number(found.similarity),
            machine_written=_number(found.machine_written),
            reasons=found.reasons,
            looks_like=found.looks_like,
            earlier_by_author=found.earlier_by_author,
            rating_weight=found.rating_weight,
            model_version=version,
            stored_at=now(),
            seq=seqs[place] if seqs else 0,
        )
        judged = verdicts.on_arrival(in_force, judged, histories[place].product_stars)
        decided.append((judged, found.campaigns))
    return decided


def dated(review: Review) -> Review:
    """A review that gives no time was posted as it arrived."""
    return review if review.posted_at else replace(review, posted_at=now().replace(microsecond=0))


def act_on(service: Service, connection: Connection, found: Findings) -> None:
    """Record the campaigns and act on their earlier members, without waiting for a rescoring."""
    for campaign, cause in found:
        members = reviews.with_ids(connection, campaign.review_ids)
        # By the score, since a rule or shadow mode may stand between that and the verdict.
        threshold = service.settings.suspect_threshold
        free = [one for one in members if one.score < threshold and one.label is None]
        held = []
        if campaign.action == "hide":
            held = [(one, _held(service, connection, one, cause)) for one in free]
            reviews.change(connection, held, "campaign")
        else:
            reviews.lower_weights(connection, free, round(campaign.member_weight, 4))
        changed = campaigns.note(connection, campaign, {m.seq: m.product_id for m in members})
        if held or changed:
            jobs.rescore_soon(service, connection)


def _held(
    service: Service, connection: Connection, review: JudgedReview, cause: Reason
) -> JudgedReview:
    """Only `suspect`: the rescoring that follows sees whether other evidence adds to it."""
    score = max(review.score, service.settings.suspect_threshold)
    before, after = logit(np.clip([review.score, score], _SUREST, 1 - _SUREST)).tolist()
    # As everywhere, the weights add up to the log-odds of the score.
    reasons = [
        reason(cause["code"], after - before, cause["message"]),
        reason(BASELINE, before, "the odds of spam before the campaign showed"),
    ]
    return labels.with_label(
        service, connection, replace(review, score=score, reasons=reasons), None
    )


def _for_engine(review: Review) -> NewReview:
    details: dict[str, Any] = {"title": review.title}
    for name, field in OPTIONAL_FIELDS.items():
        value = getattr(review, name)
        details[name] = _seconds(value) if field.kind == "time" else value
    details |= review.extras or {}
    ids = review.review_id, review.reviewer_id, review.product_id
    time = _seconds(review.posted_at)
    known = KnownReview(*ids, review.stars, time, review.label, None, review.writing)
    return NewReview(known, {name: value for name, value in details.items() if value is not None})


def _seconds(moment: Any) -> float | None:
    return None if moment is None else moment.timestamp() // 1


def _number(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else float(value)
