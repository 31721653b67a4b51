"""Running every kind on one feature table: a whole corpus, or new reviews and their neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netspam.campaigns.finding import Campaigns, Evidence
from netspam.campaigns.registry import KINDS, Context, Kind
from netspam.signals import FeatureTable, Scope


class TiedTable(NamedTuple):
    """One new review and its neighbours as a table of their own, cut from a batch's `rows`."""

    rows: np.ndarray
    features: FeatureTable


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


def find_on_arrival(
    features: FeatureTable, context: Context, tied: Sequence[TiedTable]
) -> Campaigns:
    """The findings about the new reviews. Kinds that span the corpus see only the `tied` ones."""
    found = []
    for kind in kinds_for(context.available):
        if kind.on_arrival and kind.scope is not Scope.CORPUS:
            found += kind.find(features, context)
        elif kind.on_arrival:
            for rows, own in tied:
                alone = Context(len(own.corpus), context.available, None, np.zeros(1, np.int64))
                found += [each.placed(rows) for each in kind.find(own, alone)]
    is_new = np.zeros(len(features.corpus), bool)
    is_new[context.new_rows] = True
    return Campaigns([each for each in found if is_new[each.rows].any()], len(is_new))
