"""Rows of the store as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta
from typing import Any, Generic, Literal, TypeVar

from netspam.fields import OptionalFields
from netspam.findings import Direction, Reason, Verdict

Label = Literal["spam", "genuine"]
Item = TypeVar("Item")
CLOCK_SLACK = timedelta(hours=14)
"""A time further ahead is in the future. A local time read as UTC can be ahead by this much."""


def whole_star(stars: float | None) -> int:
    """Halves round up; 0 without a rating."""
    return int((stars or 0) + 0.5)


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: list[Item]
    next_cursor: str | None


@dataclass(frozen=True, kw_only=True)
class Review(OptionalFields):
    """What a platform says about a review."""

    review_id: str
    reviewer_id: str | None = None
    product_id: str
    rating: float | None = None
    rating_scale: str = "1-5"
    stars: float | None = None
    posted_at: datetime | None = None
    text: str | None = None
    title: str | None = None
    label: Label | None = None
    extras: dict[str, float] | None = None

    @property
    def writing(self) -> str | None:
        """What the engine reads: the text, else the title."""
        return self.text or self.title


@dataclass(frozen=True, kw_only=True)
class JudgedReview(Review):
    """A review with its result. `seq` is 0 until it is stored."""

    score: float
    verdict: Verdict
    spamicity: float | None
    sentiment: str | None
    sentiment_strength: float | None
    similarity: float | None
    reasons: list[Reason] = field(default_factory=list)
    looks_like: Direction | None
    model_version: int
    earlier_by_author: int | None
    stored_at: datetime
    machine_written: float | None = None
    rating_weight: float = 1.0
    shadow_verdict: Verdict | None = None
    rule_id: int | None = None
    seq: int = 0
    revision: int = 0
    labelled_by: str | None = None
    checklist_overrides: dict[str, Any] | None = None
    past_link: str | None = None

    @property
    def judged_verdict(self) -> Verdict:
        """What moderators go by: the verdict, or in shadow mode the one that it would be."""
        return self.shadow_verdict or self.verdict

    @property
    def given(self) -> Review:
        """The review without its result."""
        return Review(**{field.name: getattr(self, field.name) for field in fields(Review)})

    @classmethod
    def from_row(cls, row: Mapping[Any, Any]) -> "JudgedReview":
        return cls(**{**row, "reasons": row["reasons"] or []})

    def as_row(self) -> dict[str, Any]:
        return vars(self) | {"reasons": self.reasons or None}
