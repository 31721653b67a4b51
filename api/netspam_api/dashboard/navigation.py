"""The dashboard's five sections, and the pages that are the tabs of each."""

from dataclasses import dataclass

from netspam.report.formats import Noun, sentence
from netspam.service.access import Caller
from netspam.store.keys import Scope


@dataclass(frozen=True)
class Tab:
    name: str
    path: str
    scope: Scope = "moderate"
    count: str | None = None
    """The field of `Workload` that stands beside its name."""


@dataclass(frozen=True)
class Section:
    name: str
    tabs: list[Tab]

    def holds(self, path: str) -> bool:
        return any(tab.path == path for tab in self.tabs)


_UNDER = {"/review": "/queue", "/hotel": "/find", "/import/job": "/import"}


def tab_of(path: str) -> str:
    """The tab under which a page stands."""
    return _UNDER.get(path, path)


def sections(caller: Caller, noun: Noun) -> list[Section]:
    """With only the tabs that the caller may open."""
    every = {
        "Overview": [
            Tab("Summary", "/"),
            Tab("Shadow mode", "/shadow"),
            Tab("Transparency", "/transparency"),
        ],
        "Queue": [
            Tab("Reviews", "/queue", count="held"),
            Tab("Appeals", "/appeals", count="appeals"),
            Tab("Reports", "/reports", count="reports"),
            Tab("Spot checks", "/spot-checks"),
        ],
        "Campaigns": [
            Tab("Hidden", "/campaigns", count="campaigns"),
            Tab("Alerts", "/alerts", count="alerts"),
        ],
        sentence(noun.many): [
            Tab("By suspicion", "/hotels"),
            Tab(f"Find {noun.many}", "/find", "read"),
        ],
        "Settings": [
            Tab("Rules", "/rules"),
            Tab("Model", "/model"),
            Tab("Statement", "/statement", "admin"),
            Tab("Webhooks", "/webhooks", "admin"),
            Tab("Import", "/import", "admin"),
        ],
    }
    allowed = {name: [tab for tab in tabs if caller.may(tab.scope)] for name, tabs in every.items()}
    return [Section(name, tabs) for name, tabs in allowed.items() if tabs]
