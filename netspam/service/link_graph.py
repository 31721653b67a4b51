"""The accounts linked to a review or a campaign, as a small graph to draw."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, select

from netspam.findings import Verdict
from netspam.identifiers.links import LINKS
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.service.reviews import stored_review
from netspam.store import campaigns, links, reviews
from netspam.store.records import JudgedReview
from netspam.store.tables import campaign_members

MOST_ACCOUNTS = 30


@dataclass(frozen=True)
class Account:
    """A node for an author, with the one of their reviews that is most to the point."""

    id: str
    reviewer_id: str | None
    review_id: str
    product_id: str
    stars: float | None
    verdict: Verdict
    """In shadow mode, the one that it would be."""
    label: str | None
    focus: bool
    """Whether it wrote the review, or a member of the campaign."""


@dataclass(frozen=True)
class Shared:
    """A node for what accounts share. It holds neither the value nor its hash."""

    id: str
    kind: str
    """`mailbox`, `card`, `booking`, `device` or `network`."""
    accounts: int
    """How many were seen on it, drawn or not."""


@dataclass(frozen=True)
class Edge:
    account: str
    shared: str


@dataclass(frozen=True)
class LinkGraph:
    """Empty where no identifier is shared. Node ids hold within one graph only."""

    accounts: list[Account]
    shared: list[Shared]
    edges: list[Edge]
    more_accounts: int
    """Linked accounts that were seen and left out."""


def of_review(service: Service, *, review_id: str) -> LinkGraph:
    with service.database.read() as connection:
        return _graph(connection, [stored_review(connection, review_id)])


def of_campaign(service: Service, *, campaign_id: int) -> LinkGraph:
    members = select(campaign_members.c.seq).filter_by(campaign_id=campaign_id)
    with service.database.read() as connection:
        if campaigns.get(connection, campaign_id) is None:
            raise NotFoundError("campaign", campaign_id)
        seqs = connection.scalars(members.order_by("seq").limit(MOST_ACCOUNTS)).all()
        return _graph(connection, sorted(reviews.with_seqs(connection, seqs), key=lambda r: r.seq))


def _graph(connection: Connection, focus: Sequence[JudgedReview]) -> LinkGraph:
    def author(reviewer_id: str | None, review_id: str) -> tuple[bool, str]:
        return reviewer_id is None, reviewer_id or review_id

    own = {author(review.reviewer_id, review.review_id): review.review_id for review in focus}
    shown, products = dict(own), {review.product_id for review in focus}
    holders: defaultdict[links.Key, set[tuple[bool, str]]] = defaultdict(set)
    near = links.around(connection, focus).reviews.values()
    for known in sorted(near, key=lambda k: (k.label != "spam", k.product_id not in products)):
        account = author(known.reviewer_id, known.review_id)
        shown.setdefault(account, known.review_id)
        for key in (known.details or {}).items():
            holders[key].add(account)
    # Strongest first, and the first link of each field: an address, not its wider network.
    nouns = {link.field: link.noun for link in reversed(LINKS)}
    fields = [link.field for link in LINKS]
    keys = sorted((k for k in holders if len(holders[k]) > 1), key=lambda k: fields.index(k[0]))
    linked = [account for account in own if any(account in holders[key] for key in keys)]
    for account in linked:  # grows as it goes, so that nearer accounts come first
        for key in (key for key in keys if account in holders[key]):
            linked += sorted(holders[key].difference(linked))
    ids = {account: f"a{place}" for place, account in enumerate(linked[:MOST_ACCOUNTS], 1)}
    stored = {r.review_id: r for r in reviews.with_ids(connection, [shown[a] for a in ids])}
    accounts = [
        Account(
            id_,
            r.reviewer_id,
            r.review_id,
            r.product_id,
            r.stars,
            r.judged_verdict,
            r.label,
            a in own,
        )
        for a, id_ in ids.items()
        if (r := stored.get(shown[a]))
    ]
    drawn = [key for key in keys if len(holders[key] & ids.keys()) > 1]
    shared = [Shared(f"s{n}", nouns[key[0]], len(holders[key])) for n, key in enumerate(drawn, 1)]
    edges = [
        Edge(id_, node.id)
        for node, key in zip(shared, drawn, strict=True)
        for account, id_ in ids.items()
        if account in holders[key]
    ]
    return LinkGraph(accounts, shared, edges, len(linked) - len(ids))
