"""The campaigns that have been found. `labels` decides them."""

from netspam.findings import CampaignAction, CampaignKind
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.store import campaigns
from netspam.store.campaigns import StoredCampaign
from netspam.store.records import JudgedReview, Page


def listed(
    service: Service,
    *,
    product_id: str | None = None,
    kind: CampaignKind | None = None,
    action: CampaignAction | None = None,
    is_open: bool | None = None,
    cursor: str | None = None,
    limit: int,
) -> Page[StoredCampaign]:
    with service.database.read() as connection:
        return campaigns.listed(
            connection,
            product_id=product_id,
            kind=kind,
            action=action,
            is_open=is_open,
            cursor=cursor,
            limit=limit,
        )


def get(service: Service, *, campaign_id: int) -> StoredCampaign:
    with service.database.read() as connection:
        campaign = campaigns.get(connection, campaign_id)
    if campaign is None:
        raise NotFoundError("campaign", campaign_id)
    return campaign


def of_review(service: Service, *, review: JudgedReview) -> list[StoredCampaign]:
    with service.database.read() as connection:
        return campaigns.of_review(connection, review.seq)
