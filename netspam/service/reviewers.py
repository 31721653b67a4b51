"""A reviewer's profile, their links to others, and erasing them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.service.jobs import rescore_soon
from netspam.service.moderation import policy
from netspam.store import erasure, insiders, jobs, listing, relations, reviews, rules
from netspam.store.records import JudgedReview, Page
from netspam.store.schema.base import OF_REVIEWER
from netspam.store.tables import now


@dataclass(frozen=True)
class Profile:
    reviewer_id: str
    trust: float
    """0 to 1: one minus the mean score of their reviews, where a label counts as 0 or 1."""
    review_count: int
    hidden_count: int
    labelled_spam_count: int
    product_count: int
    mean_stars: float | None
    first_posted_at: datetime | None
    last_posted_at: datetime | None
    trusted_by: int
    distrusted_by: int


def profile(service: Service, *, reviewer_id: str) -> Profile:
    with service.database.read() as connection:
        totals = listing.reviewer_totals(connection, reviewer_id)
        received = relations.received_by(connection, reviewer_id)
    if not totals.reviews:
        raise NotFoundError("reviewer", reviewer_id)
    return Profile(
        reviewer_id=reviewer_id,
        trust=round(1 - totals.score, 4),
        review_count=totals.reviews,
        hidden_count=totals.hidden,
        labelled_spam_count=totals.labelled_spam,
        product_count=totals.products,
        mean_stars=None if totals.stars is None else round(totals.stars, 4),
        first_posted_at=totals.first,
        last_posted_at=totals.last,
        trusted_by=received.get("trust", 0),
        distrusted_by=received.get("distrust", 0),
    )


def reviews_by(
    service: Service, *, reviewer_id: str, cursor: str | None = None, limit: int
) -> Page[JudgedReview]:
    with service.database.read() as connection:
        return listing.newest(connection, reviewer_id=reviewer_id, cursor=cursor, limit=limit)


def add_relations(service: Service, *, links: Iterable[tuple[str, str, str]]) -> int:
    """Store (source, kind, target) links; returns how many were new."""
    with service.database.write() as connection:
        return relations.add(connection, links)


def erase(service: Service, *, reviewer_id: str) -> int:
    """Remove the reviewer's reviews and all else that names them; returns how many reviews.

    An upload cannot be searched before it is read. So drafts are dropped, and waiting imports
    are told to leave the reviewer out; their files go when they end.
    """
    with service.database.write() as connection:
        written = reviews.by_reviewer(connection, reviewer_id)
        reviews.remove(connection, written)
        links = relations.remove_reviewer(connection, reviewer_id)
        others = erasure.delete_rows(connection, OF_REVIEWER, [reviewer_id])
        others += rules.remove_on_author(connection, reviewer_id)
        others += insiders.erase(connection, reviewer_id, written)
        rejects = jobs.erase_from_rejects(connection, reviewer_id)
        uploads = [j for j in jobs.having(connection, "draft", *jobs.WAITING) if j.kind == "import"]
        if not (written or links or others or rejects or uploads):
            raise NotFoundError("reviewer", reviewer_id)
        for draft in (job for job in uploads if job.status == "draft"):
            error = "dropped because a reviewer was erased; upload the file again"
            jobs.put(connection, draft, status="failed", error=error, finished_at=now())
            jobs.drop_upload(connection, draft.job_id)
        waiting = [job.job_id for job in uploads if job.status != "draft"]
        jobs.note_erasure(connection, waiting, reviewer_id)
        # The reasons of other reviews may rest on the erased ones.
        rescore_soon(service, connection)
    policy.forget(service)
    service.database.checkpoint()
    return len(written)
