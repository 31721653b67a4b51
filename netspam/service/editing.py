"""The verdict on a stored review after a change to it."""

from dataclasses import replace

from sqlalchemy import Connection

from netspam.reviews import COUNT_COLUMNS
from netspam.service import judging, labels
from netspam.service.context import Service
from netspam.service.intake import same_content
from netspam.service.moderation import policy
from netspam.store import campaigns
from netspam.store.records import JudgedReview, Review

_FROM_RESCORING = ("score", "reasons", "looks_like", "model_version")


def judge_edit(
    service: Service, connection: Connection, before: JudgedReview, review: Review
) -> tuple[JudgedReview, judging.Findings]:
    """The stored review with the fields of `review`. Stores nothing.

    A rescoring sees more than an arrival does, such as a ring. So what it found stands until the
    next one, unless the edit may have removed the cause. A spam label stays. A genuine one was a
    verdict on other content, so it goes with that content.
    """
    changes = {n: v for n, v in vars(review).items() if n != "label" and v != getattr(before, n)}
    if changes.keys() <= set(COUNT_COLUMNS):
        # Votes come in all the time, and must not flip a verdict back and forth.
        return replace(before, **changes), ()
    judged, found = judging.judge(service, connection, replace(review, label=None))
    if judged.score < before.score and _cause_remains(connection, before, review):
        judged = replace(judged, **{name: getattr(before, name) for name in _FROM_RESCORING})
    label = before.label if before.label == "spam" or same_content(before, review) else None
    after = replace(
        judged,
        seq=before.seq,
        stored_at=before.stored_at,
        labelled_by=before.labelled_by,
        checklist_overrides=before.checklist_overrides,
        past_link=before.past_link,
        rating_weight=min(judged.rating_weight, before.rating_weight),
    )
    if before.rule_id is not None:
        ruled = replace(after, rule_id=before.rule_id)
        after = replace(after, rule_id=policy.current(service, connection).rule_id_for(ruled))
    return labels.with_label(service, connection, after, label), found


def _cause_remains(connection: Connection, before: JudgedReview, review: Review) -> bool:
    if not before.reasons:
        return False
    if same_content(before, review, spacing=False):
        return True
    # An arrival finds copies by itself, so it can tell whether a new text still is one.
    return any(kind != "copy" for kind in campaigns.hiding_kinds(connection, before.seq))
