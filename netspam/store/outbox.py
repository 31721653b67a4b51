"""Webhook events, written in the transaction of the change that they tell of.

A changed verdict needs no call here. Its row in the history is that record, and
`copy_changes` turns it into a delivery later, so that no request and no rescoring pays for it.
"""

import uuid
from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal

import orjson
from sqlalchemy import Connection, Row, func, insert, select, update

from netspam.findings import Campaign
from netspam.store import cursors, history
from netspam.store.schema.moderation import deliveries, policy, webhooks
from netspam.store.tables import VERDICT_CHANGED, events, now

EventType = Literal[
    "review.verdict_changed",
    "campaign.found",
    "alert.raised",
    "appeal.opened",
    "appeal.decided",
    "model.awaiting_approval",
]
VERDICT_EVENT: EventType = "review.verdict_changed"
_CHANGES_AT_ONCE = 500
_SUBSCRIBED = select(webhooks.c.webhook_id, webhooks.c.events).where(webhooks.c.ended_at.is_(None))


def announce(
    connection: Connection, kind: EventType, data: Mapping[str, Any], *, seq: int | None = None
) -> None:
    """Queue an event for each webhook that wants it. One with a `seq` goes with its review."""
    wanting = [row for row in connection.execute(_SUBSCRIBED) if _wants(row, kind)]
    if wanting:
        rows = [_delivery(row.webhook_id, kind, now(), data, seq) for row in wanting]
        connection.execute(insert(deliveries), rows)


def announce_campaign(connection: Connection, campaign_id: int, campaign: Campaign) -> None:
    """It names no review or author: verdicts have their own events, which heed shadow mode."""
    data = {
        "campaign_id": campaign_id,
        "kind": campaign.kind,
        "action": campaign.action,
        "product_ids": campaign.product_ids,
        "size": len(campaign.review_ids),
        "shadow": connection.scalar(select(policy.c.shadow)),
    }
    announce(connection, "alert.raised" if campaign.action == "alert" else "campaign.found", data)


def last_change_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(events.c.id)).where(VERDICT_CHANGED)) or 0


def copy_changes(connection: Connection, webhook: Row[Any]) -> None:
    """Queue the next changed verdicts that this webhook has not had."""
    reached = last_change_id(connection)
    if reached <= webhook.last_change_id:
        return
    if _wants(webhook, VERDICT_EVENT):
        after = cursors.encode(webhook.last_change_id)
        changes = history.changes(connection, after, _CHANGES_AT_ONCE).items
        ids = events.c.id.in_([change.change_id for change in changes])
        seqs = {r.id: r.seq for r in connection.execute(select(*events.c["id", "seq"]).where(ids))}
        rows = [
            _delivery(webhook.webhook_id, VERDICT_EVENT, c.changed_at, vars(c), seqs[c.change_id])
            for c in changes
        ]
        if rows:
            connection.execute(insert(deliveries), rows)
            reached = changes[-1].change_id
    own = webhooks.c.webhook_id == webhook.webhook_id
    connection.execute(update(webhooks).where(own).values(last_change_id=reached))


def _wants(webhook: Any, kind: EventType) -> bool:
    return webhook.events is None or kind in webhook.events


def _delivery(
    webhook_id: int, kind: EventType, at: datetime, data: Mapping[str, Any], seq: int | None
) -> dict[str, Any]:
    body = {"type": kind, "timestamp": at, "data": dict(data)}
    return {
        "webhook_id": webhook_id,
        "message_id": f"msg_{uuid.uuid4().hex}",
        "type": kind,
        "seq": seq,
        "body": orjson.dumps(body, option=orjson.OPT_UTC_Z | orjson.OPT_SERIALIZE_NUMPY).decode(),
        "next_attempt_at": at,
    }
