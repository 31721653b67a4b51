"""Adding, listing and removing webhooks."""

import base64
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError
from netspam.store import webhooks
from netspam.store.outbox import EventType
from netspam.store.webhooks import Webhook

MAX_WEBHOOKS = 20
"""Each may hold a thread of every server process."""
SECRET_PREFIX = "whsec_"


@dataclass(frozen=True)
class NewWebhook(Webhook):
    secret: str
    """Shown only now."""


def add(service: Service, *, url: str, events: Sequence[EventType] | None = None) -> NewWebhook:
    """It gets the events from now on: of the given types, or of all."""
    from netspam.service.webhooks import addresses

    target = addresses.parsed(url)
    if not service.settings.webhook_private_addresses:
        # A name may be unknown for a while. Every delivery looks it up and checks it again.
        with suppress(OSError):
            addresses.resolve(target, allow_private=False)
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    with service.database.write() as connection:
        if webhooks.count(connection) >= MAX_WEBHOOKS:
            raise ConflictError(f"there are {MAX_WEBHOOKS} webhooks already; remove one first")
        webhook_id = webhooks.add(connection, url, secret, sorted(set(events)) if events else None)
        return NewWebhook(**vars(webhooks.listed(connection, webhook_id)[0]), secret=secret)


def listed(service: Service) -> list[Webhook]:
    with service.database.read() as connection:
        return webhooks.listed(connection)


def retry(service: Service, *, webhook_id: int) -> Webhook:
    """Send the undelivered events now, also those that were given up on."""
    with service.database.write() as connection:
        webhooks.retry(connection, webhook_id)
        for webhook in webhooks.listed(connection, webhook_id):
            return webhook
        raise NotFoundError("webhook", webhook_id)


def remove(service: Service, *, webhook_id: int) -> None:
    with service.database.write() as connection:
        if not webhooks.remove(connection, webhook_id):
            raise NotFoundError("webhook", webhook_id)
