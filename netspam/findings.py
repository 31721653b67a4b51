"""What the engine has to say about reviews, as plain data."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypedDict

Verdict = Literal["trusted", "suspect", "spam"]
Direction = Literal["promotion", "defamation"]
CampaignAction = Literal["alert", "hide"]
CampaignKind = str
"""A code of a kind in `netspam.campaigns`, such as "boost"."""


class Reason(TypedDict):
    """One cause of a score: a stable code, its weight and a sentence with the facts."""

    code: str
    weight: float
    message: str


def reason(code: str, weight: float, message: str) -> Reason:
    return {"code": code, "weight": round(float(weight), 4), "message": message}


def counted(count: float, noun: str) -> str:
    """A count with its noun: "1 day", "1,200 days"."""
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


@dataclass(frozen=True)
class Campaign:
    """Reviews that were posted in concert."""

    kind: CampaignKind
    review_ids: tuple[str, ...]
    """Oldest first."""
    product_ids: tuple[str, ...]
    """The product with most members first."""
    started_at: datetime | None
    ended_at: datetime | None
    rating_effect: float | None
    """Stars by which the members move the mean rating of the first product."""
    message: str
    source_id: str | None = None
    """The earlier review that was copied. It is no member, as its author may be the victim."""
    action: CampaignAction = "hide"
    member_weight: float = 1.0
    """What each member weighs in `ranking_rating` while it is visible and has no label."""
