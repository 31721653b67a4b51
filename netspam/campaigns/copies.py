"""One text, as it is or lightly edited, from several accounts or under several products."""

import numpy as np

from netspam.campaigns.description import accounts_and_products, oldest_first
from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step
from netspam.campaigns.registry import Context, KeyKind
from netspam.findings import counted
from netspam.groups import DAY
from netspam.signals import FeatureTable
from netspam.signals.copies import copy_group_keys

# Honest buyers paste one text under two or three things that they bought together.
_FEWEST_PRODUCTS_OF_ONE_AUTHOR = 4
_HEAVIEST_OF_ONE_AUTHOR = 3.2


class Copies(KeyKind):
    codes = ("copy",)
    needs = ("copy_resemblance",)

    def keys(self, features: FeatureTable, context: Context) -> tuple[np.ndarray, np.ndarray]:
        rows = np.flatnonzero(features["copy_resemblance"] > 0)
        return rows, copy_group_keys(features)[rows] if len(rows) else rows

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        accounts, products = accounts_and_products(features, rows)
        writings = len(np.unique(features.corpus.writing[rows]))
        if accounts == 1 and min(products, writings) < _FEWEST_PRODUCTS_OF_ONE_AUTHOR:
            return []
        message = (
            f"{len(rows):,} reviews with the same or nearly the same text, "
            f"by {counted(accounts, 'account')} on {counted(products, 'product')}"
        )
        weight, source = min(writings / 2, _HEAVIEST_OF_ONE_AUTHOR), None
        if accounts > 1:
            original = _original(features, rows)
            weight = float(min(min(accounts, writings) + original.any(), HEAVIEST))
            source = int(oldest_first(features, rows[original])[0]) if original.any() else None
            rows = rows[~original]
        found = Finding(
            "copy", Evidence.COPIED_TEXT, Step.SUSPECT, rows, weight, message, source=source
        )
        return [found]


def _original(features: FeatureTable, rows: np.ndarray) -> np.ndarray:
    """Marks the one writing that came clearly before the rest, if there is one."""
    time, writing = features.corpus.time[rows], features.corpus.writing[rows]
    first = writing == writing[time.argmin()]
    if np.isnan(time).any() or first.all():
        return np.zeros(len(rows), bool)
    later = np.sort(time[~first])
    usual_gap = np.ptp(later) / max(len(later) - 1, 1)
    lead = later[0] - time.min()
    clear = lead > 0 if len(later) == 1 else lead > min(max(5 * usual_gap, DAY), 30 * DAY)
    return first & clear
