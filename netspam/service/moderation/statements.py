"""The statement that tells an author why a review is hidden, and the site's template for it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from string import Template

from sqlalchemy import Connection

from netspam.errors import InputError
from netspam.service.context import Service
from netspam.service.errors import ConflictError
from netspam.service.moderation.grounds import Ground, grounds_of
from netspam.service.reviews import stored_review
from netspam.store import history, products, reports, rules
from netspam.store.history import Event
from netspam.store.records import JudgedReview

MAX_TEMPLATE_CHARACTERS = 10_000
PLACEHOLDERS = ("review", "product", "status", "grounds", "decision")
DEFAULT_TEMPLATE = """\
We are not showing $review, and it does not count toward the rating. $status

Our terms allow only genuine, independent reviews. $grounds

$decision

If we have made a mistake, please appeal. A person will read your appeal and answer it."""
_GROUNDS: dict[Ground, str] = {
    "timing": "It arrived as part of an unusual run of similar reviews.",
    "copied_text": "Its text closely matches that of another review.",
    "coordination": "The account appears to act together with other accounts.",
    "identity": "It appears to be connected with other accounts, or with the business.",
    "conduct": "The account's recent activity is unlike that of an ordinary customer.",
    "content": "It appears to contain advertising, or other content that is not a review.",
    "pattern": "The review and the account's activity resemble those of fake reviews.",
    "rule": "It falls under one of our rules on who may post and what a review may contain.",
    "moderator": "A moderator concluded that it does not meet these terms.",
}


@dataclass(frozen=True, kw_only=True)
class Statement:
    """The facts stand beside the text, for a site that words them itself or in other languages."""

    review_id: str
    text: str
    """Plain text: escape it before it goes into a page."""
    grounds: list[Ground]
    hidden_at: datetime
    awaits_moderator: bool
    automated_detection: bool
    automated_decision: bool
    after_report: bool


@dataclass(frozen=True)
class StatementTemplate:
    template: str
    is_default: bool
    placeholders: tuple[str, ...] = PLACEHOLDERS


def statement(service: Service, *, review_id: str) -> Statement:
    with service.database.read() as connection:
        review = hidden_review(connection, review_id)
        events = history.of_review(connection, review)
        hiding = _start_of_last_run(events, lambda event: event.verdict != "trusted")
        by_person = review.label is not None
        decided_at = _start_of_last_run(events, lambda event: event.label is not None).at
        reported = by_person and reports.any_before(connection, review.seq, decided_at)
        product = products.get(connection, review.product_id)
        template = rules.statement_template(connection) or DEFAULT_TEMPLATE
    grounds = grounds_of(review.reasons)
    detected = hiding.label is None or grounds != ["moderator"]
    waits = review.verdict == "suspect"
    name = product.name if product else None
    text = Template(template).safe_substitute(
        review=f"your review of {name}" if name else "your review",
        product=name or review.product_id,
        status="It is held until a moderator has read it." if waits else "It will stay hidden.",
        grounds=" ".join(_GROUNDS[ground] for ground in grounds),
        decision=_decision(detected=detected, by_person=by_person, reported=reported),
    )
    return Statement(
        review_id=review_id,
        text=text,
        grounds=grounds,
        hidden_at=hiding.at,
        awaits_moderator=waits,
        automated_detection=detected,
        automated_decision=not by_person,
        after_report=reported,
    )


def hidden_review(connection: Connection, review_id: str) -> JudgedReview:
    review = stored_review(connection, review_id)
    if review.verdict == "trusted":
        raise ConflictError(f"review {review_id[:100]!r} is not hidden")
    return review


def _start_of_last_run(events: list[Event], holds: Callable[[Event], bool]) -> Event:
    before = [place for place, event in enumerate(events[:-1]) if not holds(event)]
    return events[max(before, default=-1) + 1]


def _decision(*, detected: bool, by_person: bool, reported: bool) -> str:
    if not by_person:
        return "It was detected and hidden automatically, not because of a report."
    found = "It was detected automatically. " if detected else ""
    after = "after it was reported to us" if reported else "not because of a report"
    return f"{found}A person made the decision, {after}."


def template(service: Service) -> StatementTemplate:
    with service.database.read() as connection:
        own = rules.statement_template(connection)
    return StatementTemplate(own or DEFAULT_TEMPLATE, own is None)


def put_template(service: Service, *, text: str | None) -> StatementTemplate:
    """None brings back the default. Placeholders are only filled in; nothing is run."""
    if text is not None:
        _check(text)
    with service.database.write() as connection:
        rules.put_policy(connection, statement_template=text)
    return template(service)


def _check(text: str) -> None:
    if not text.strip() or len(text) > MAX_TEMPLATE_CHARACTERS:
        raise InputError(f"template: must have 1 to {MAX_TEMPLATE_CHARACTERS:,} characters")
    if not Template(text).is_valid():
        raise InputError("template: a $ must begin a placeholder; write $$ for a dollar sign")
    for name in Template(text).get_identifiers():
        if name not in PLACEHOLDERS:
            known = ", ".join(f"${one}" for one in PLACEHOLDERS)
            raise InputError(f"template: ${name[:50]} is none of {known}")
