"""Why a product ranks as suspicious: the criteria on which it lies furthest above the others."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from netspam.report.formats import number, percent

Row = Mapping[str, Any]
"""A product's row of an audit, with None for what is unknown."""

_MOST_REASONS = 2


def _stars(value: float) -> str:
    return number(value, 2).replace("-", "−")


# A criterion's sentence, and how its value is written there. Two have no unit that says anything.
_SENTENCES: dict[str, tuple[str, Callable[[float], str] | None]] = {
    "pps": ("{} of its reviews are praise by one-time authors", percent),
    "cps": ("praise by one-time authors comes in clusters", None),
    "rps": ("praise by one-time authors follows soon after complaints", None),
    "rwr": ("it loses {} stars when frequent authors count for more", _stars),
    "cwr": ("it loses {} stars when active contributors count for more", _stars),
    "tr": ("it loses {} stars without the best fifth of its ratings", _stars),
    "ss": ("its rating rose by {} stars from the first half of the period to the second", _stars),
    "prld": ("its positive reviews vary in length by {} characters", number),
}


class Norms:
    """What is typical of the ranked products.

    Parameters
    ----------
    rows
        All rows of an audit, or a fair sample of them.
    weights
        The criteria that were merged, each with its share.

    Examples
    --------
    >>> rows = [{"suspiciousness": share, "pps": share} for share in (0.1, 0.2, 0.6)]
    >>> Norms(rows, {"pps": 1}).reasons(rows[2])
    ['60% of its reviews are praise by one-time authors (typical: 20%)']
    """

    def __init__(self, rows: Sequence[Row], weights: Mapping[str, float]) -> None:
        ranked = [row for row in rows if row.get("suspiciousness") is not None]
        self._weights = weights
        self._median: dict[str, float] = {}
        self._spread: dict[str, float] = {}
        for name in weights:
            values = [row[name] for row in ranked if row.get(name) is not None]
            if values and max(values) > min(values):
                self._median[name] = statistics.median(values)
                self._spread[name] = math.hypot(*(value - min(values) for value in values))

    def reasons(self, row: Row) -> list[str]:
        """The strongest first. None for a product that is typical, or has no rank."""
        if row.get("suspiciousness") is None:
            return []
        excess = {
            name: self._weights[name] * (row[name] - median) / self._spread[name]
            for name, median in self._median.items()
            if row.get(name) is not None and row[name] > median
        }
        said = (self._sentence(name, row[name]) for name in sorted(excess, key=excess.__getitem__))
        return list(filter(None, said))[::-1][:_MOST_REASONS]

    def _sentence(self, name: str, value: float) -> str | None:
        words, written = _SENTENCES[name]
        if written is None:
            return words
        own, typical = written(value), written(self._median[name])
        return None if own == typical or value <= 0 else f"{words.format(own)} (typical: {typical})"
