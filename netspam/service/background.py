"""What a server does beside its requests, each task on a thread of its own."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from netspam.service.context import Service
from netspam.service.moderation import rules
from netspam.service.webhooks.delivery import Dispatcher
from netspam.store.database import StoreUnavailableError

WEBHOOK_POLL_SECONDS = 0.5
RULE_POLL_SECONDS = 1.0
_AFTER_FAILURE_SECONDS = 5
_STOP_SECONDS = 1
"""What takes longer is dropped, and taken up again at the next start."""

log = logging.getLogger("netspam.background")


@contextmanager
def running(service: Service) -> Iterator[None]:
    """Deliver webhooks, and apply and end rules, until the block ends."""
    stop = threading.Event()
    dispatcher = Dispatcher(service, stop)
    tasks = {
        "webhooks": (dispatcher.start_due, WEBHOOK_POLL_SECONDS),
        "ending-rules": (partial(rules.end_expired, service), RULE_POLL_SECONDS),
        "applying-rules": (partial(rules.apply_remaining, service), RULE_POLL_SECONDS),
    }
    threads = [
        threading.Thread(target=_repeat, args=[*task, stop], name=name, daemon=True)
        for name, task in tasks.items()
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in [*threads, *dispatcher.threads.values()]:
            thread.join(_STOP_SECONDS)


def _repeat(task: Callable[[], None], seconds: float, stop: threading.Event) -> None:
    while not stop.wait(seconds):
        try:
            task()
        except StoreUnavailableError as error:
            log.warning("waiting for the database", extra={"cause": str(error)})
            stop.wait(_AFTER_FAILURE_SECONDS)
        except Exception:
            log.exception("background task crashed")
            stop.wait(_AFTER_FAILURE_SECONDS)
