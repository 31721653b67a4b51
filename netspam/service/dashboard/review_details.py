"""Reviews with all that a moderator needs to decide them, and what a decision did."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from netspam.service import catalogue, reviewers
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.service.moderation import notes, rules
from netspam.service.reviewers import Profile
from netspam.store import campaigns, dashboard, reviews
from netspam.store.campaigns import StoredCampaign
from netspam.store.notes import Note
from netspam.store.records import JudgedReview, Label


@dataclass(frozen=True)
class Twin:
    """The review to read beside a copied text."""

    review: JudgedReview
    is_source: bool
    """False where no text came clearly first, and this is just another of the copies."""


@dataclass(frozen=True)
class ReviewDetails:
    review: JudgedReview
    author: Profile | None
    others: list[JudgedReview]
    """The author's latest other reviews."""
    campaigns: list[StoredCampaign]
    twin: Twin | None
    notes: int
    """On the review and on its author."""


@dataclass(frozen=True)
class AuthorRecord:
    profile: Profile
    rules: list[rules.CountedRule]
    notes: list[Note]


@dataclass(frozen=True)
class ReviewDetailsPage:
    items: list[ReviewDetails]
    hotel_names: dict[str, str]


@dataclass(frozen=True)
class DecisionSummary:
    reviews: int
    label: Label | None
    review_id: str
    """Of the worst of them, which the queue shows first."""


def details_of(
    service: Service, *, found: Sequence[JudgedReview], others: int
) -> ReviewDetailsPage:
    """Authors and campaigns are read once, however many of the reviews share them."""

    @cache
    def written_by(reviewer_id: str | None) -> tuple[Profile | None, list[JudgedReview]]:
        if reviewer_id is not None:
            # The author may have been erased since the reviews were read.
            with suppress(NotFoundError):
                written = reviewers.reviews_by(service, reviewer_id=reviewer_id, limit=others + 1)
                return reviewers.profile(service, reviewer_id=reviewer_id), written.items
        return None, []

    joined, twins = _campaigns_and_twins(service, found)
    with service.database.read() as connection:
        noted = dashboard.note_counts(connection, found)
    items = []
    for review in found:
        author, written = written_by(review.reviewer_id)
        rest = [other for other in written if other.seq != review.seq][:others]
        seq = review.seq
        items.append(ReviewDetails(review, author, rest, joined[seq], twins.get(seq), noted[seq]))
    shown = [*found, *(t.review for t in twins.values()), *(o for c in items for o in c.others)]
    return ReviewDetailsPage(
        items, catalogue.names_of(service, product_ids=[r.product_id for r in shown])
    )


def _campaigns_and_twins(
    service: Service, found: Sequence[JudgedReview]
) -> tuple[dict[int, list[StoredCampaign]], dict[int, Twin]]:
    ids = {review.seq: review.review_id for review in found}
    joined: defaultdict[int, list[StoredCampaign]] = defaultdict(list)
    twins = {}
    with service.database.read() as connection:
        campaign_of = cache(lambda campaign_id: campaigns.get(connection, campaign_id))
        review_of = cache(lambda review_id: reviews.get(connection, review_id))
        for seq, campaign_id in dashboard.memberships(connection, ids):
            if (campaign := campaign_of(campaign_id)) is None:
                continue
            joined[seq].append(campaign)
            if campaign.kind == "copy":
                source_id = campaign.source_id
                choices = (i for i in (source_id, *campaign.review_ids[:2]) if i and i != ids[seq])
                if twin := next(filter(None, map(review_of, choices)), None):
                    twins[seq] = Twin(twin, twin.review_id == source_id)
    return joined, twins


def with_ids(service: Service, *, review_ids: Sequence[str]) -> list[JudgedReview]:
    with service.database.read() as connection:
        return reviews.with_ids(connection, list(set(review_ids)))


def record_of(service: Service, *, reviewer_id: str) -> AuthorRecord | None:
    """None for an author with no review."""
    try:
        profile = reviewers.profile(service, reviewer_id=reviewer_id)
    except NotFoundError:
        return None
    standing = rules.on_author(service, reviewer_id=reviewer_id)
    return AuthorRecord(profile, standing, notes.on_author(service, reviewer_id=reviewer_id))


def outcome_of(service: Service, *, decision_id: str) -> DecisionSummary | None:
    with service.database.read() as connection:
        row = dashboard.decision_summary(connection, decision_id)
    return DecisionSummary(*row) if row else None
