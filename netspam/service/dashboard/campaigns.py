"""Campaigns for the dashboard, the largest first."""

from netspam.service.context import Service
from netspam.store import dashboard
from netspam.store.campaigns import StoredCampaign
from netspam.store.records import Page


def largest(
    service: Service, *, is_open: bool, cursor: str | None = None, limit: int
) -> Page[StoredCampaign]:
    with service.database.read() as connection:
        return dashboard.largest_campaigns(connection, is_open, cursor, limit)
