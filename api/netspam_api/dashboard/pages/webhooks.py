"""Webhooks, with their deliveries that failed."""

from typing import get_args

from fastapi import Request, Response

from netspam.errors import InputError
from netspam.service.webhooks import subscriptions
from netspam.store.outbox import EventType
from netspam_api.dashboard.forms import Form, QueryNumber, posted
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import page_router, redirect
from netspam_api.fields import Url
from netspam_api.guard import needs, service_of

router = page_router()
_ADMIN = needs("admin")
_EVENT_TYPES = get_args(EventType)


class WebhookForm(Form):
    url: Url
    events: list[EventType]


@router.get("/webhooks", openapi_extra=_ADMIN)
def webhook_list(request: Request) -> Response:
    return _webhooks_page(request, None)


@router.post("/webhooks", openapi_extra=_ADMIN)
def add_webhook(request: Request) -> Response:
    """Answers with the page itself, so that the secret is in no address."""
    form = posted(request, WebhookForm, "events")
    if not form.events:
        raise InputError("events: choose at least one")
    events = None if set(form.events) == set(_EVENT_TYPES) else form.events
    added = subscriptions.add(service_of(request), url=form.url.strip(), events=events)
    return _webhooks_page(request, added)


@router.post("/webhook/retry", openapi_extra=_ADMIN)
def retry_webhook(request: Request, webhook_id: QueryNumber) -> Response:
    subscriptions.retry(service_of(request), webhook_id=webhook_id)
    return redirect("/webhooks")


@router.post("/webhook/remove", openapi_extra=_ADMIN)
def remove_webhook(request: Request, webhook_id: QueryNumber) -> Response:
    subscriptions.remove(service_of(request), webhook_id=webhook_id)
    return redirect("/webhooks")


def _webhooks_page(request: Request, added: subscriptions.NewWebhook | None) -> Response:
    found = subscriptions.listed(service_of(request))
    return page(request, "webhooks", found=found, added=added, event_types=_EVENT_TYPES)
