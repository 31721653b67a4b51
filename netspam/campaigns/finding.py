"""What a kind of campaign reports, and what all findings together mean for each review."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from netspam.findings import CampaignAction, Reason, reason

HEAVIEST = 7.0
"""The most log-odds that one finding may carry: about a thousand to one."""
_HEAVIEST_TOGETHER = 9.0


def usual_share(usual: float, members: int) -> float:
    """The `member_weight` with which a group weighs as much as the usual number would. Above 0."""
    return min(max(round(usual / members, 4), 0.0001), 1.0)


class Evidence(IntEnum):
    """Findings of different kinds of evidence count as independent; those of one kind do not."""

    TIMING = 0
    COPIED_TEXT = 1
    COORDINATION = 2
    IDENTITY = 3
    CONDUCT = 4
    CONTENT = 5


class Step(IntEnum):
    """How far a finding may act by itself."""

    RANK = 0
    """Raises the score, but not to `suspect`. It is never listed as a campaign."""
    ALERT = 1
    """Unusual, but it may be honest: the reviews stay visible and a moderator is told."""
    SUSPECT = 2
    """Honest people seldom do this."""
    SPAM = 3
    """There is no honest reading."""


FACTS: dict[str, Any] = {
    "code": str,
    "evidence": Evidence,
    "step": Step,
    "weight": float,
    "message": str,
    "group": bool,
    "member_weight": float,
    "is_sentence": bool,
}
"""The types of a finding's fields that name no rows. They are stored in this order."""


@dataclass(frozen=True)
class Finding:
    code: str
    """The reason code, and the `kind` of the campaign."""
    evidence: Evidence
    step: Step
    rows: np.ndarray
    weight: float
    """Log-odds, set by judgement: no labelled data holds enough campaigns to fit them."""
    message: str
    """For a group, a phrase that can follow "one of"; else the whole reason."""
    group: bool = True
    """False for evidence about each review by itself, which is no campaign."""
    member_weight: float = 1.0
    """What each review weighs in its product's ranking while it is visible; 0 is no voice."""
    source: int | None = None
    """The row that was copied."""
    is_sentence: bool = False
    """True for a group whose message is a reason as it stands."""

    @classmethod
    def from_facts(cls, facts: Iterable[Any], rows: np.ndarray) -> "Finding":
        given = zip(FACTS.items(), facts, strict=True)
        return cls(rows=rows, **{name: kind(value) for (name, kind), value in given})

    @property
    def facts(self) -> list[Any]:
        return [kind(getattr(self, name)) for name, kind in FACTS.items()]

    def placed(self, rows: np.ndarray) -> "Finding":
        """In a larger table, of which `rows` are those of the table that it was found in."""
        source = None if self.source is None else int(rows[self.source])
        return replace(self, rows=rows[self.rows], source=source)

    @property
    def listed(self) -> bool:
        return self.group and self.step > Step.RANK

    @property
    def action(self) -> CampaignAction:
        return "hide" if self.step >= Step.SUSPECT else "alert"

    def reason(self, weight: float | None = None) -> Reason:
        message = f"one of {self.message}" if self.group and not self.is_sentence else self.message
        return reason(self.code, self.weight if weight is None else weight, message)


class Campaigns:
    """The findings in a feature table of `size` rows, with their sum for each row."""

    def __init__(self, found: list[Finding], size: int) -> None:
        self.found = found
        self.weight = np.zeros(size)
        self.step = np.zeros(size, np.int8)
        self.rating_weight = np.ones(size)
        self._rows = self._which = np.zeros(0, np.int64)
        if not found:
            return
        rows = np.concatenate([each.rows for each in found])
        which = np.repeat(np.arange(len(found)), [len(each.rows) for each in found])
        facts = [(each.weight, each.member_weight, each.step, each.evidence) for each in found]
        weight, member_weight, step, evidence = np.array(facts)[which].T
        self.weight = np.minimum(np.bincount(rows, weight, size), _HEAVIEST_TOGETHER)
        np.minimum.at(self.rating_weight, rows, member_weight)
        np.maximum.at(self.step, rows, step.astype(np.int8))
        kinds, hides = np.zeros(size, np.uint8), step >= Step.SUSPECT
        np.bitwise_or.at(kinds, rows[hides], 1 << evidence[hides].astype(np.uint8))
        self.step[np.bitwise_count(kinds) > 1] = Step.SPAM
        order = np.argsort(rows, kind="stable")
        self._rows, self._which = rows[order], which[order]

    def of(self, row: int) -> list[Finding]:
        """The findings that count against a review."""
        if not self.weight[row]:
            return []
        start, stop = self._rows.searchsorted([row, row + 1])
        return [self.found[index] for index in self._which[start:stop] if self.found[index].weight]
