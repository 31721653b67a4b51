"""Found campaigns and their members. A campaign keeps its id as it grows or is found again."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, delete, func, insert, or_, select, update

from netspam.findings import Campaign, CampaignKind
from netspam.store import cursors
from netspam.store.database import in_parts, upsert
from netspam.store.records import Page
from netspam.store.tables import campaign_members as members
from netspam.store.tables import campaigns, review_time, reviews

MEMBERS_LISTED = 1000
Members = Mapping[int, str]
"""The product of each member, by `seq`."""
# Until the next rescoring, an earlier arrival may have left the source among the members.
_UNDECIDED = reviews.c.label.is_(None) & reviews.c.review_id.is_distinct_from(campaigns.c.source_id)


@dataclass(frozen=True)
class StoredCampaign:
    campaign_id: int
    kind: CampaignKind
    product_id: str
    """The product with most members."""
    product_ids: list[str]
    started_at: datetime | None
    ended_at: datetime | None
    rating_effect: float | None
    message: str
    source_id: str | None
    """The earlier review that was copied. A decision on the campaign leaves it alone."""
    size: int
    undecided: int
    """Members without a label. The campaign is open while there are any."""
    review_ids: list[str]
    """The oldest 1,000 members, oldest first."""


def get(connection: Connection, campaign_id: int) -> StoredCampaign | None:
    return next(iter(_fetch(connection, 1, campaigns.c.campaign_id == campaign_id)), None)


def of_review(connection: Connection, seq: int) -> list[StoredCampaign]:
    ids = select(members.c.campaign_id).where(members.c.seq == seq)
    return _fetch(connection, 10, campaigns.c.campaign_id.in_(ids))


def listed(
    connection: Connection,
    *,
    product_id: str | None = None,
    kind: CampaignKind | None = None,
    is_open: bool | None = None,
    cursor: str | None = None,
    limit: int,
) -> Page[StoredCampaign]:
    """The latest found first."""
    conditions: list[Any] = []
    if product_id is not None:
        ids = select(members.c.campaign_id).where(members.c.product_id == product_id)
        conditions.append(campaigns.c.campaign_id.in_(ids))
    if kind:
        conditions.append(campaigns.c.kind == kind)
    if is_open is not None:
        conditions.append(campaigns.c.undecided > 0 if is_open else campaigns.c.undecided == 0)
    if cursor:
        conditions.append(campaigns.c.campaign_id < cursors.decode(cursor, int)[0])
    found = _fetch(connection, limit + 1, *conditions)
    return cursors.page_of(found, limit, lambda campaign: (campaign.campaign_id,))


def count_open(connection: Connection) -> int:
    return connection.scalar(select(func.count()).where(campaigns.c.undecided > 0)) or 0


def undecided_seqs(connection: Connection, campaign_id: int) -> list[int]:
    query = (
        select(members.c.seq)
        .join(reviews, members.c.seq == reviews.c.seq)
        .join(campaigns, members.c.campaign_id == campaigns.c.campaign_id)
    )
    return list(connection.scalars(query.where(members.c.campaign_id == campaign_id, _UNDECIDED)))


def _fetch(connection: Connection, limit: int, *conditions: Any) -> list[StoredCampaign]:
    query = select(campaigns).where(*conditions).order_by(campaigns.c.campaign_id.desc())
    found = []
    for row in connection.execute(query.limit(limit)).mappings().all():
        oldest = (
            select(reviews.c.review_id)
            .join(members, members.c.seq == reviews.c.seq)
            .where(members.c.campaign_id == row["campaign_id"])
            .order_by(review_time, reviews.c.seq)
            .limit(MEMBERS_LISTED)
        )
        review_ids = list(connection.scalars(oldest))
        found.append(StoredCampaign(**row, product_id=row["product_ids"][0], review_ids=review_ids))
    return found


def note(connection: Connection, campaign: Campaign, found: Members) -> bool:
    """Add what one arrival has seen of a campaign. Returns whether the campaign is new."""
    known = connection.execute(
        select(campaigns)
        .join(members, members.c.campaign_id == campaigns.c.campaign_id)
        .where(members.c.seq.in_(found), campaigns.c.kind == campaign.kind)
        .order_by(campaigns.c.size.desc())
        .limit(1)
    ).first()
    facts = _facts(campaign)
    if known:
        starts = [time for time in (known.started_at, campaign.started_at) if time]
        facts["started_at"] = min(starts, default=None)
        if known.source_id not in campaign.review_ids:
            facts["source_id"] = known.source_id or campaign.source_id
        facts["product_ids"] = list(dict.fromkeys([*known.product_ids, *campaign.product_ids]))
    campaign_id = _save(connection, known.campaign_id if known else None, facts, found)
    _recount(connection, [campaign_id])
    return known is None


def replace_all(
    connection: Connection, found: Sequence[tuple[Campaign, Members]], *, seen_up_to: int
) -> None:
    """Store what a rescoring has found in the reviews up to a `seq`, writing only differences."""
    stored = {row["campaign_id"]: row for row in connection.execute(select(campaigns)).mappings()}
    seqs_of: defaultdict[int, set[int]] = defaultdict(set)
    campaigns_of: defaultdict[int, list[int]] = defaultdict(list)
    for campaign_id, seq in connection.execute(select(members.c.campaign_id, members.c.seq)):
        seqs_of[campaign_id].add(seq)
        campaigns_of[seq].append(campaign_id)
    kept = []
    for campaign, now in found:
        shared = Counter(other for seq in now for other in campaigns_of.get(seq, ()))
        alike = (i for i, _ in shared.most_common() if i in stored)
        match = next((i for i in alike if stored[i]["kind"] == campaign.kind), None)
        facts = _facts(campaign)
        if match is not None:
            before, seen = stored.pop(match), {seq for seq in seqs_of[match] if seq <= seen_up_to}
            if seen == now.keys() and all(before[name] == facts[name] for name in facts):
                kept.append(match)
                continue
            own = members.c.campaign_id == match
            connection.execute(delete(members).where(own, members.c.seq <= seen_up_to))
        kept.append(_save(connection, match, facts, now))
    # One that has gained a member since the rescoring began was not seen whole.
    gone = [i for i in stored if max(seqs_of[i], default=0) <= seen_up_to]
    for ids in in_parts(gone):
        connection.execute(delete(members).where(members.c.campaign_id.in_(ids)))
    _recount(connection, kept + gone)


def recount_for(connection: Connection, seqs: Sequence[int]) -> None:
    """Bring up to date the campaigns of reviews whose labels have changed."""
    for part in in_parts(seqs):
        query = select(members.c.campaign_id).where(members.c.seq.in_(part)).distinct()
        _recount(connection, list(connection.scalars(query)))


def drop_members(connection: Connection, seqs: Sequence[int]) -> None:
    dropped = delete(members).where(members.c.seq.in_(seqs)).returning(members.c.campaign_id)
    _recount(connection, list(set(connection.scalars(dropped))))


def forget_sources(connection: Connection, review_ids: Sequence[str]) -> None:
    copied = campaigns.c.source_id.in_(review_ids)
    connection.execute(update(campaigns).where(copied).values(source_id=None))


def _facts(campaign: Campaign) -> dict[str, Any]:
    names = ("kind", "started_at", "ended_at", "rating_effect", "message", "source_id")
    return {n: getattr(campaign, n) for n in names} | {"product_ids": list(campaign.product_ids)}


def _save(connection: Connection, known: int | None, facts: dict[str, Any], found: Members) -> int:
    if known is None:
        created = insert(campaigns).returning(campaigns.c.campaign_id)
        campaign_id: int = connection.execute(created, facts).scalar_one()
    else:
        campaign_id = known
        connection.execute(update(campaigns).where(campaigns.c.campaign_id == known), facts)
    rows = [{"campaign_id": campaign_id, "seq": seq, "product_id": found[seq]} for seq in found]
    if rows:
        connection.execute(upsert(connection, members).on_conflict_do_nothing(), rows)
    return campaign_id


def _recount(connection: Connection, campaign_ids: Sequence[int]) -> None:
    size = (
        select(func.count())
        .join_from(members, reviews, members.c.seq == reviews.c.seq)
        .where(members.c.campaign_id == campaigns.c.campaign_id)
    )
    undecided = size.where(_UNDECIDED)
    counts = {"size": size.scalar_subquery(), "undecided": undecided.scalar_subquery()}
    stale = or_(*(campaigns.c[name] != count for name, count in counts.items()))
    for ids in in_parts(campaign_ids):
        chosen = campaigns.c.campaign_id.in_(ids)
        connection.execute(update(campaigns).where(chosen, stale).values(counts))
        connection.execute(delete(campaigns).where(chosen, campaigns.c.size == 0))
