"""An author's appeal against the hiding of a review, and a person's answer to it."""

from sqlalchemy import Connection

from netspam.service import labels
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError
from netspam.service.moderation.statements import hidden_review
from netspam.service.reviews import stored_review
from netspam.store import appeals, outbox
from netspam.store.appeals import Appeal, AppealStatus, Ruling
from netspam.store.records import Page

MAX_APPEALS = 10
"""For one review, so that its author cannot keep a moderator busy for ever."""
DEFAULT_REASONS: dict[Ruling, str] = {
    "granted": "A moderator read your review and your appeal, and found the review genuine.",
    "refused": "A moderator read your review and your appeal, and found that the grounds stand.",
}


def add(service: Service, *, review_id: str, text: str) -> Appeal:
    with service.database.write() as connection:
        review = hidden_review(connection, review_id)
        earlier = appeals.of_review(connection, review.seq)
        for other in earlier:
            if other.status == "open":
                raise ConflictError(f"appeal {other.appeal_id} for this review is still open")
        if len(earlier) >= MAX_APPEALS:
            raise ConflictError(f"this review has had {MAX_APPEALS} appeals, which is the limit")
        appeal_id = appeals.add(connection, review.seq, text)
        facts = {"appeal_id": appeal_id, "review_id": review_id}
        outbox.announce(connection, "appeal.opened", facts, seq=review.seq)
        return _stored(connection, appeal_id)


def decide(
    service: Service, *, appeal_id: int, decision: Ruling, reason: str | None = None, by: str
) -> Appeal:
    """Granting labels the review genuine. Refusing labels it spam, unless it is shown by now."""
    with service.database.write() as connection:
        appeal = _stored(connection, appeal_id)
        if appeal.status == decision:
            return appeal
        if appeal.status != "open":
            raise ConflictError(f"appeal {appeal_id} was {appeal.status}; label its review instead")
        review = stored_review(connection, appeal.review_id)
        if decision == "granted":
            labels.decide(service, connection, [(review, "genuine", by)], "appeal", by)
        elif review.verdict != "trusted":
            labels.decide(service, connection, [(review, "spam", by)], "appeal", by)
        answer = (reason or "").strip() or DEFAULT_REASONS[decision]
        appeals.decide(connection, appeal_id, decision, answer, by)
        facts = {"appeal_id": appeal_id, "review_id": review.review_id, "decision": decision}
        outbox.announce(connection, "appeal.decided", facts | {"reason": answer}, seq=review.seq)
        return _stored(connection, appeal_id)


def listed(
    service: Service, *, status: AppealStatus | None = None, cursor: str | None = None, limit: int
) -> Page[Appeal]:
    with service.database.read() as connection:
        return appeals.listed(connection, status, cursor, limit)


def of_review(service: Service, *, review_id: str) -> list[Appeal]:
    with service.database.read() as connection:
        return appeals.of_review(connection, stored_review(connection, review_id).seq)


def _stored(connection: Connection, appeal_id: int) -> Appeal:
    appeal = appeals.get(connection, appeal_id)
    if appeal is None:
        raise NotFoundError("appeal", appeal_id)
    return appeal
