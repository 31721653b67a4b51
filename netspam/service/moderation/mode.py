"""Going into shadow mode and out of it.

The mode is kept in the store, so that a command run without the server's settings cannot end it.
"""

from netspam.service.context import Service
from netspam.service.moderation import policy, verdicts
from netspam.store import reviews, rules, shadow, state

_PER_TRANSACTION = 2500


def in_shadow(service: Service) -> bool:
    with service.database.read() as connection:
        return policy.recent(service, connection).shadow


def switch(service: Service, *, to_shadow: bool) -> None:
    """Each verdict that changes by it goes to the history, the feed and the webhooks."""
    with service.database.read() as connection:
        stored = rules.read_policy(connection)
    if stored.shadow == to_shadow and stored.applied:
        return
    with service.database.write() as connection:
        rules.put_policy(connection, shadow=to_shadow, applied=False)
        last = state.read(connection).last_seq
    policy.forget(service)
    for first in range(1, last + 2, _PER_TRANSACTION):
        with service.database.write() as connection:
            if rules.read_policy(connection).shadow != to_shadow:
                return  # Another process has switched back.
            end = first + _PER_TRANSACTION - 1
            affected = shadow.switch_unaffected(connection, to_shadow, first, end)
            found = reviews.with_seqs(connection, affected)
            pairs = [(review, verdicts.in_mode(review, shadow=to_shadow)) for review in found]
            reviews.change(connection, pairs, "mode")
            if end > last:
                rules.put_policy(connection, applied=True)
