"""The dashboard's lists of reviews, and how much waits in each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from netspam.service import catalogue, reviews
from netspam.service.context import Service
from netspam.service.moderation import policy
from netspam.store import appeals, campaigns, dashboard, reports
from netspam.store.listing import QueueFilter
from netspam.store.records import JudgedReview, Page

MOST_COUNTED = 10_000
"""Counting stops here, so that a long queue does not slow every page."""
_MOST_NAMED = 500


@dataclass(frozen=True)
class Workload:
    """What waits for a moderator."""

    held: int
    """Hidden reviews without a label, or those that shadow mode would hide."""
    appeals: int
    reports: int
    campaigns: int
    alerts: int


@dataclass(frozen=True, kw_only=True)
class _AlsoByName(QueueFilter):
    named: frozenset[str]
    """The products whose name matches the search. Their reviews match it too."""

    def passes(self, row: Any) -> bool:
        return QueueFilter.passes(self._no_search if row.product_id in self.named else self, row)

    @cached_property
    def _no_search(self) -> QueueFilter:
        return replace(self, search=None)


def workload(service: Service) -> Workload:
    with service.database.read() as connection:
        in_shadow = policy.recent(service, connection).shadow
        return Workload(
            held=dashboard.count_undecided(connection, in_shadow, MOST_COUNTED),
            appeals=appeals.count_open(connection),
            reports=reports.count_reported(connection),
            campaigns=campaigns.count_open(connection, "hide"),
            alerts=campaigns.count_open(connection, "alert"),
        )


def listed(
    service: Service, *, wanted: QueueFilter, decided: bool, cursor: str | None, limit: int
) -> tuple[Page[JudgedReview], list[catalogue.Product]]:
    """The worst first, or the latest decided; and the products that the search names."""
    named = []
    if wanted.search and wanted.search.strip():
        named = catalogue.list_products(service, search=wanted.search, limit=_MOST_NAMED).items
        wanted = _AlsoByName(**vars(wanted), named=frozenset(one.product_id for one in named))
    if not decided:
        return reviews.queue(service, wanted=wanted, cursor=cursor, limit=limit), named
    with service.database.read() as connection:
        return dashboard.decided_reviews(connection, wanted, cursor, limit), named
