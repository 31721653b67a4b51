"""Delivering queued events at least once, with a thread for each webhook that has any."""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Row

from netspam.service.context import Service
from netspam.store import outbox, webhooks
from netspam.store.database import StoreUnavailableError
from netspam.store.tables import now

if TYPE_CHECKING:
    from netspam.service.webhooks.sending import Attempt

RETRY_SECONDS = (5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400)
"""The waits between attempts, about three days in all, as Standard Webhooks suggests."""
FAILURES_KEPT = timedelta(days=30)
_EVENTS_PER_TURN = 100
_TURN_SECONDS = 2
"""No request starts later than this in a turn."""
_LEASE = timedelta(seconds=15)
"""Longer than a turn with one time-out. Once it is over, a killed process's turn is free again."""
_PAUSE_WHEN_DOWN_SECONDS = 2.0
"""After a turn without one success, so that a dead receiver's backlog does not fill the CPU."""

log = logging.getLogger("netspam.webhooks")


class Dispatcher:
    """Call `start_due` often. It never waits for a receiver."""

    def __init__(self, service: Service, stop: threading.Event) -> None:
        self._service, self._stop = service, stop
        self.threads: dict[int, threading.Thread] = {}

    def start_due(self) -> None:
        self.threads = {key: thread for key, thread in self.threads.items() if thread.is_alive()}
        with self._service.database.read() as connection:
            waiting = webhooks.with_work(connection)
        for webhook_id in set(waiting) - set(self.threads):
            name = f"webhook-{webhook_id}"
            thread = threading.Thread(target=self._drain, args=[webhook_id], name=name, daemon=True)
            thread.start()
            self.threads[webhook_id] = thread

    def _drain(self, webhook_id: int) -> None:
        try:
            while not self._stop.is_set() and take_turn(self._service, webhook_id):
                pass
        except StoreUnavailableError as error:
            log.warning("waiting for the database", extra={"cause": str(error)})
        except Exception:
            log.exception("delivery crashed", extra={"webhook_id": webhook_id})


def take_turn(service: Service, webhook_id: int) -> bool:
    """Send some of the due events, oldest first. Returns whether any was tried."""
    with service.database.write() as connection:
        webhook = webhooks.claim(connection, webhook_id, now() + _LEASE)
        if webhook is None:
            return False
        outbox.copy_changes(connection, webhook)
        due = webhooks.due(connection, webhook_id, _EVENTS_PER_TURN)
        if not due:
            webhooks.release(connection, webhook_id, now())
            return False
    tried = _send(service, webhook, due)
    with service.database.write() as connection:
        _record(connection, webhook_id, tried)
    return True


def _send(
    service: Service, webhook: Row[Any], due: Sequence[Row[Any]]
) -> list[tuple[Row[Any], "Attempt"]]:
    from netspam.service.webhooks.sending import Sender

    tried, ends = [], time.monotonic() + _TURN_SECONDS
    private = service.settings.webhook_private_addresses
    with closing(Sender(webhook.url, webhook.secret, allow_private=private)) as sender:
        for delivery in due:
            outcome = sender.send(delivery.message_id, delivery.body)
            tried.append((delivery, outcome))
            if outcome.retry_after or outcome.status == HTTPStatus.GONE or time.monotonic() > ends:
                break
    return tried


def _record(
    connection: Connection, webhook_id: int, tried: Sequence[tuple[Row[Any], "Attempt"]]
) -> None:
    delivered = [delivery.delivery_id for delivery, outcome in tried if outcome.error is None]
    webhooks.note_delivered(connection, webhook_id, delivered)
    for delivery, outcome in tried:
        if outcome.error is not None:
            again = _next_attempt(delivery.attempts, outcome.retry_after)
            webhooks.note_failed(connection, delivery.delivery_id, outcome.error, again)
    last = tried[-1][1]
    if last.error:
        log.warning("delivery failed", extra={"webhook_id": webhook_id, "cause": last.error})
    pause = max(last.retry_after, 0 if delivered else _PAUSE_WHEN_DOWN_SECONDS)
    webhooks.release(connection, webhook_id, now() + timedelta(seconds=pause))
    webhooks.forget_given_up(connection, webhook_id, now() - FAILURES_KEPT)
    if last.status == HTTPStatus.GONE:
        webhooks.end(connection, webhook_id)


def _next_attempt(earlier_attempts: int, retry_after: float) -> datetime | None:
    if earlier_attempts >= len(RETRY_SECONDS):
        return None
    return now() + timedelta(seconds=max(RETRY_SECONDS[earlier_attempts], retry_after))
