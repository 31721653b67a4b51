"""Campaigns for the dashboard, the largest first."""

from collections.abc import Sequence

from netspam.findings import CampaignAction
from netspam.service.context import Service
from netspam.store import dashboard
from netspam.store.campaigns import StoredCampaign
from netspam.store.records import Page


def largest(
    service: Service,
    *,
    is_open: bool,
    action: CampaignAction | None = None,
    cursor: str | None = None,
    limit: int,
) -> Page[StoredCampaign]:
    with service.database.read() as connection:
        return dashboard.largest_campaigns(connection, is_open, action, cursor, limit)


def hidden_in_alerts(service: Service, *, found: Sequence[StoredCampaign]) -> dict[int, int]:
    """By id, how many of an alert's reviews other evidence hides. Settling it decides them too."""
    ids = [one.campaign_id for one in found if one.action == "alert" and one.undecided]
    with service.database.read() as connection:
        return dashboard.hidden_members(connection, ids)
