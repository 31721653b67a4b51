"""Running every kind on one feature table: a whole corpus, or a new review and its neighbours."""

from netspam.campaigns.finding import Campaigns, Evidence
from netspam.campaigns.registry import KINDS, Context, Kind
from netspam.signals import FeatureTable


def kinds_for(available: frozenset[str]) -> list[Kind]:
    """The kinds that these columns switch on, in an order that no import can change."""
    return [KINDS[name] for name in sorted(KINDS) if KINDS[name].is_on(available)]


def reason_codes() -> tuple[str, ...]:
    return tuple(code for name in sorted(KINDS) for code in KINDS[name].codes)


def evidence_of(code: str) -> Evidence | None:
    """The kind of evidence behind a reason code; None for a signal's."""
    return next((kind.evidence for kind in KINDS.values() if code in kind.codes), None)


def find_campaigns(features: FeatureTable) -> Campaigns:
    size, available = len(features.corpus), features.corpus.available
    found = []
    for kind in kinds_for(available) if size else ():
        found += kind.find(features, Context(size, available, kind.tally(features)))
    return Campaigns(found, size)


def find_on_arrival(features: FeatureTable, complete_since: float) -> Campaigns:
    """The findings about row 0."""
    size, available = len(features.corpus), features.corpus.available
    context, found = Context(size, available, None, True, complete_since), []
    for kind in kinds_for(available):
        if kind.on_arrival:
            found += [each for each in kind.find(features, context) if 0 in each.rows]
    return Campaigns(found, size)
