"""Found campaigns and their members. A campaign keeps its id as it grows or is found again."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row, Select, case, delete, func, insert, or_, select, update

from netspam.findings import Campaign, CampaignAction, CampaignKind
from netspam.store import cursors, outbox, state
from netspam.store.database import in_parts, upsert
from netspam.store.records import Label, Page
from netspam.store.schema.moderation import policy
from netspam.store.tables import campaign_members as members
from netspam.store.tables import campaigns, review_time, reviews

MEMBERS_LISTED = 1000
Members = Mapping[int, str]
"""The product of each member, by `seq`."""
# The source of copies is never decided with them, though it may be a member until a rescoring.
_UNDECIDED = reviews.c.label.is_(None) & reviews.c.review_id.is_distinct_from(campaigns.c.source_id)
# An alert that was settled as genuine stays closed. One settled as spam reopens for new reviews.
_AWAITED = _UNDECIDED & or_(
    campaigns.c.settled_as.is_(None),
    campaigns.c.action == "hide",
    (campaigns.c.settled_as == "spam") & (reviews.c.seq > campaigns.c.settled_seq),
)
_SAME_RUSH = timedelta(days=7)
"""An alert this close to a settled one continues it. Reviews come in a weekly rhythm."""
_WEIGHT = case((select(policy.c.shadow).scalar_subquery(), 1.0), else_=campaigns.c.member_weight)
_SHOWN = [
    *(c for c in campaigns.c if c.name not in ("settled_seq", "decision_id", "member_weight")),
    _WEIGHT.label("member_weight"),
]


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
    """Members that await a moderator. The campaign is open while there are any."""
    action: CampaignAction
    member_weight: float
    """What a trusted member without a label weighs in `ranking_rating`; 1 in shadow mode."""
    settled_as: Label | None
    """The moderator's decision on an alert."""
    review_ids: list[str]
    """The oldest 1,000 members, oldest first."""


def get(connection: Connection, campaign_id: int) -> StoredCampaign | None:
    return next(iter(_fetch(connection, 1, campaigns.c.campaign_id == campaign_id)), None)


def of_review(connection: Connection, seq: int) -> list[StoredCampaign]:
    ids = select(members.c.campaign_id).where(members.c.seq == seq)
    return _fetch(connection, 10, campaigns.c.campaign_id.in_(ids))


def hiding_kinds(connection: Connection, seq: int) -> list[CampaignKind]:
    """The kinds of the campaigns that hide a review."""
    ids = select(members.c.campaign_id).where(members.c.seq == seq)
    hiding = campaigns.c.campaign_id.in_(ids) & (campaigns.c.action == "hide")
    return list(connection.scalars(select(campaigns.c.kind).where(hiding)))


def listed(
    connection: Connection,
    *,
    product_id: str | None = None,
    kind: CampaignKind | None = None,
    action: CampaignAction | None = None,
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
    if action:
        conditions.append(campaigns.c.action == action)
    if is_open is not None:
        conditions.append(campaigns.c.undecided > 0 if is_open else campaigns.c.undecided == 0)
    if cursor:
        conditions.append(campaigns.c.campaign_id < cursors.decode(cursor, int)[0])
    found = _fetch(connection, limit + 1, *conditions)
    return cursors.page_of(found, limit, lambda campaign: (campaign.campaign_id,))


def count_open(connection: Connection, action: CampaignAction | None = None) -> int:
    query = select(func.count()).where(campaigns.c.undecided > 0)
    return connection.scalar(query.where(campaigns.c.action == action) if action else query) or 0


def undecided_seqs(connection: Connection, campaign_id: int) -> list[int]:
    query = (
        select(members.c.seq)
        .join(reviews, members.c.seq == reviews.c.seq)
        .join(campaigns, members.c.campaign_id == campaigns.c.campaign_id)
    )
    return list(connection.scalars(query.where(members.c.campaign_id == campaign_id, _UNDECIDED)))


def _fetch(connection: Connection, limit: int, *conditions: Any) -> list[StoredCampaign]:
    query = select(*_SHOWN).where(*conditions).order_by(campaigns.c.campaign_id.desc())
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


def settle(connection: Connection, campaign_id: int, label: Label, decision_id: str) -> None:
    """Remember the decision on an alert, so that finding it again does not reopen it."""
    alert = (campaigns.c.campaign_id == campaign_id) & (campaigns.c.action == "alert")
    settled = {"settled_as": label, "settled_seq": state.read(connection).last_seq}
    connection.execute(update(campaigns).where(alert).values(**settled, decision_id=decision_id))
    _recount(connection, [campaign_id])


def unsettle(connection: Connection, decision_id: str) -> None:
    settled = update(campaigns).where(campaigns.c.decision_id == decision_id)
    reopened = settled.values(settled_as=None, settled_seq=None, decision_id=None)
    _recount(connection, list(connection.scalars(reopened.returning(campaigns.c.campaign_id))))


def note(connection: Connection, campaign: Campaign, found: Members) -> bool:
    """Add what one arrival has seen of a campaign. Returns whether a rescoring should follow."""
    known = connection.execute(
        select(campaigns)
        .join(members, members.c.campaign_id == campaigns.c.campaign_id)
        .where(members.c.seq.in_(found), campaigns.c.kind == campaign.kind)
        .order_by(campaigns.c.size.desc())
        .limit(1)
    ).first()
    if known is None and campaign.action == "alert":
        of_product = select(members.c.campaign_id).filter_by(product_id=campaign.product_ids[0])
        earlier = connection.execute(
            select(campaigns).where(campaigns.c.campaign_id.in_(of_product))
        )
        known = next((row for row in earlier.all() if _continues(campaign, row)), None)
    facts = _facts(campaign)
    # An alert may span honest reviews. They must not be decided together with hidden ones.
    if known and known.action == campaign.action:
        facts = _merged(campaign, known)
    elif known and known.action == "hide":
        return True
    elif known:
        connection.execute(delete(members).where(members.c.campaign_id == known.campaign_id))
    _recount(connection, [_save(connection, known, campaign, facts, found)])
    return known is None or known.action != campaign.action


def with_members(
    connection: Connection, found: Sequence[Campaign]
) -> list[tuple[Campaign, Members]]:
    """Each campaign with those of its reviews that are stored."""
    query = select(*reviews.c["review_id", "seq", "product_id"])
    places: dict[str, tuple[int, str]] = {}
    for part in in_parts(list({name for campaign in found for name in campaign.review_ids})):
        rows = connection.execute(query.where(reviews.c.review_id.in_(part)))
        places |= {name: (seq, product_id) for name, seq, product_id in rows}
    return [(one, dict(places[n] for n in one.review_ids if n in places)) for one in found]


def replace_all(
    connection: Connection,
    found: Sequence[tuple[Campaign, Members]],
    *,
    seen_up_to: int,
    among: Collection[int] | None = None,
) -> None:
    """Store what a rescoring has found in the reviews up to a `seq`, writing only differences.

    A partial rescoring names the stored campaigns that it has looked for; the others stay.
    """

    def rows_of(query: Select[Any], ids: Any) -> Iterator[Any]:
        parts = [query] if among is None else map(query.where, map(ids.in_, in_parts([*among])))
        return (row for part in parts for row in connection.execute(part))

    stored = {row.campaign_id: row for row in rows_of(select(campaigns), campaigns.c.campaign_id)}
    settled = [row for row in stored.values() if row.settled_as]
    seqs_of: defaultdict[int, set[int]] = defaultdict(set)
    campaigns_of: defaultdict[int, list[int]] = defaultdict(list)
    for campaign_id, seq in rows_of(
        select(*members.c["campaign_id", "seq"]), members.c.campaign_id
    ):
        seqs_of[campaign_id].add(seq)
        campaigns_of[seq].append(campaign_id)
    kept = []
    for campaign, now in found:
        shared = Counter(other for seq in now for other in campaigns_of.get(seq, ()))
        alike = (stored[i] for i, _ in shared.most_common() if i in stored)
        before = next((row for row in alike if row.kind == campaign.kind), None)
        continued = (
            row for row in settled if row.campaign_id in stored and _continues(campaign, row)
        )
        before = before or next(continued, None)
        facts = _facts(campaign)
        if before and before.settled_as and campaign.action == "alert":
            # It keeps its members, and takes in every part of it that is found.
            facts = _merged(campaign, before)
        elif before:
            del stored[before.campaign_id]
            seen = {seq for seq in seqs_of[before.campaign_id] if seq <= seen_up_to}
            if seen == now.keys() and all(getattr(before, n) == facts[n] for n in facts):
                kept.append(before.campaign_id)
                continue
            own = members.c.campaign_id == before.campaign_id
            connection.execute(delete(members).where(own, members.c.seq <= seen_up_to))
        kept.append(_save(connection, before, campaign, facts, now))
    # A campaign that has gained a member since the rescoring began is left for the next one.
    gone = [
        i for i in stored if not stored[i].settled_as and max(seqs_of[i], default=0) <= seen_up_to
    ]
    for ids in in_parts(gone):
        connection.execute(delete(members).where(members.c.campaign_id.in_(ids)))
    _recount(connection, kept + gone)


def _continues(campaign: Campaign, stored: Row[Any]) -> bool:
    """Whether an alert is the rest of one that was settled as genuine."""
    times = campaign.started_at, campaign.ended_at, stored.started_at, stored.ended_at
    if campaign.action != "alert" or stored.settled_as != "genuine" or None in times:
        return False
    if (campaign.kind, campaign.product_ids[0]) != (stored.kind, stored.product_ids[0]):
        return False
    gap: timedelta = max(
        campaign.started_at - stored.ended_at, stored.started_at - campaign.ended_at
    )
    return gap <= _SAME_RUSH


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
    facts = {name: value for name, value in vars(campaign).items() if name in campaigns.c}
    return facts | {"product_ids": list(campaign.product_ids)}


def _merged(campaign: Campaign, known: Row[Any]) -> dict[str, Any]:
    """The facts of a stored campaign of which a further part was found."""
    facts = _facts(campaign)
    for name, outermost in (("started_at", min), ("ended_at", max)):
        facts[name] = outermost(filter(None, (getattr(known, name), facts[name])), default=None)
    if known.source_id not in campaign.review_ids:
        facts["source_id"] = known.source_id or campaign.source_id
    facts["product_ids"] = list(dict.fromkeys([*known.product_ids, *campaign.product_ids]))
    return facts


def _save(
    connection: Connection,
    known: Row[Any] | None,
    campaign: Campaign,
    facts: dict[str, Any],
    found: Members,
) -> int:
    if known is None:
        created = insert(campaigns).returning(campaigns.c.campaign_id)
        campaign_id: int = connection.execute(created, facts).scalar_one()
    else:
        campaign_id = known.campaign_id
        connection.execute(update(campaigns).where(campaigns.c.campaign_id == campaign_id), facts)
    if found and (known is None or (known.action, facts["action"]) == ("alert", "hide")):
        outbox.announce_campaign(connection, campaign_id, campaign)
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
    undecided = size.where(_AWAITED)
    counts = {"size": size.scalar_subquery(), "undecided": undecided.scalar_subquery()}
    stale = or_(*(campaigns.c[name] != count for name, count in counts.items()))
    for ids in in_parts(campaign_ids):
        chosen = campaigns.c.campaign_id.in_(ids)
        connection.execute(update(campaigns).where(chosen, stale).values(counts))
        connection.execute(delete(campaigns).where(chosen, campaigns.c.size == 0))
