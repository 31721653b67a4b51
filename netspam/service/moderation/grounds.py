"""Why a review is hidden, in a few broad kinds that give an author nothing to tune against."""

from collections.abc import Sequence
from typing import Literal, cast

from netspam.campaigns.search import evidence_of
from netspam.findings import Reason
from netspam.scoring.reasons import LABEL
from netspam.service.moderation.verdicts import RULE

Ground = Literal[
    "timing",
    "copied_text",
    "coordination",
    "identity",
    "conduct",
    "content",
    "pattern",
    "rule",
    "moderator",
]
NAMES: dict[Ground, str] = {
    "timing": "Timing and rating",
    "copied_text": "Copied text",
    "coordination": "Accounts that move together",
    "identity": "Shared identity",
    "conduct": "The author's conduct",
    "content": "Content",
    "pattern": "Like known fakes",
    "rule": "A rule",
    "moderator": "A moderator",
}
"""As headings for moderators."""


def grounds_of(reasons: Sequence[Reason]) -> list[Ground]:
    """Of a hidden review. Signals only rank, so they count only where nothing else explains it."""
    codes = [found["code"] for found in reasons]
    grounds: list[Ground] = []
    if LABEL in codes:
        grounds.append("moderator")
    if RULE in codes:
        grounds.append("rule")
    # The findings that hide a review come first. Those after a signal only ranked it.
    kinds = (evidence_of(code) for code in codes if code not in (LABEL, RULE))
    for kind in kinds:
        if kind is None:
            break
        grounds.append(cast(Ground, kind.name.lower()))
    return list(dict.fromkeys(grounds)) or ["pattern"]
