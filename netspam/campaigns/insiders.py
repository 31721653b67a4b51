"""Reviews by a product's owner or staff, and their attacks on rivals nearby."""

import numpy as np
import pyarrow.compute as pc

from netspam.campaigns.finding import Evidence, Finding, Step
from netspam.campaigns.registry import Context, Kind
from netspam.identifiers import INSIDER_ROLE, INSIDERS, PAST_LINK
from netspam.identifiers.insiders import OWN, RIVAL
from netspam.signals import FeatureTable, Scope

_SAYS = {
    OWN: ("insider", "its author is among the owners or staff of this product"),
    RIVAL: ("insider_attack", "a low rating from the owners or staff of a rival nearby"),
}
_WEIGHT = 5.0


class Insiders(Kind):
    codes = tuple(code for code, _ in _SAYS.values())
    evidence = Evidence.IDENTITY
    scope = Scope.REVIEW

    def is_on(self, available: frozenset[str]) -> bool:
        return not available.isdisjoint((INSIDERS, INSIDER_ROLE, PAST_LINK))

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        strings, found = features.corpus.strings, []
        for role, (code, message) in _SAYS.items():
            marked = np.zeros(len(features.corpus), bool)
            for name, start in ((INSIDER_ROLE, role), (PAST_LINK, f"{code}|")):
                if name in strings:
                    marked |= np.asarray(pc.starts_with(strings[name], start).fill_null(False))
            if len(rows := np.flatnonzero(marked)):
                found.append(
                    Finding(code, self.evidence, Step.SUSPECT, rows, _WEIGHT, message, group=False)
                )
        return found
