"""Where events are sent."""

from typing import Annotated, Any

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field

from netspam.service.webhooks import subscriptions
from netspam.service.webhooks.subscriptions import NewWebhook
from netspam.store.outbox import EventType
from netspam.store.webhooks import Webhook
from netspam_api.fields import PathNumber, Url
from netspam_api.guard import guarded_router, needs, service_of
from netspam_api.replies import Listing

router = guarded_router("webhooks")
_ADMIN = needs("admin")


class WebhookBody(BaseModel):
    model_config = ConfigDict(extra="forbid")

    url: Url
    events: Annotated[list[EventType], Field(min_length=1, max_length=20)] | None = Field(
        None, description="By default, every type."
    )


@router.post("/webhooks", openapi_extra=_ADMIN, status_code=201, responses={409: {}})
def add_webhook(request: Request, body: WebhookBody) -> NewWebhook:
    """Send events to a public address, signed as Standard Webhooks. The secret is shown once."""
    return subscriptions.add(service_of(request), url=body.url, events=body.events)


@router.get("/webhooks", openapi_extra=_ADMIN, response_model=Listing[Webhook])
def list_webhooks(request: Request) -> Any:
    """Every webhook, with what is pending and the latest failures."""
    return {"items": subscriptions.listed(service_of(request))}


@router.post("/webhooks/{webhook_id}/retry", openapi_extra=_ADMIN)
def retry_webhook(request: Request, webhook_id: PathNumber) -> Webhook:
    """Send all undelivered events now, and resume a webhook whose receiver answered 410."""
    return subscriptions.retry(service_of(request), webhook_id=webhook_id)


@router.delete("/webhooks/{webhook_id}", openapi_extra=_ADMIN, status_code=204)
def remove_webhook(request: Request, webhook_id: PathNumber) -> None:
    """Remove a webhook and its undelivered events."""
    subscriptions.remove(service_of(request), webhook_id=webhook_id)
