"""What the store tells the engine about a new review, and what it gets back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netspam.findings import Campaign, Direction, Reason, Verdict

# How much of the store one judgement reads, so that its cost does not grow with the store.
REVIEWER_HISTORY = 50
PRODUCT_HISTORY = 120
TEXT_HISTORY = 4
LOOKALIKES = 30


class KnownReview(NamedTuple):
    review_id: str
    reviewer_id: str | None
    product_id: str
    stars: float | None
    time: float | None
    """Whole Unix seconds."""
    label: str | None
    earlier_by_author: int | None
    """As the engine reported it for this review; None for an anonymous or undated one."""
    text: str | None
    """The text, else the title."""
    details: Mapping[str, Any] | None = None
    """Further columns that a kind of campaign reads, as in `NewReview`."""


@dataclass(frozen=True)
class History:
    """Stored reviews around a new one. Lists are newest first, may overlap, and leave it out."""

    by_reviewer: Sequence[KnownReview] = ()
    """The author's last `REVIEWER_HISTORY`; only the first `TEXT_HISTORY` need their text.

    Where too few of a full list are strictly earlier than the new review, as many again follow.
    """
    of_product: Sequence[KnownReview] = ()
    """The product's last `PRODUCT_HISTORY` up to the new review's time; the rest likewise."""
    lookalikes: Sequence[KnownReview] = ()
    """Up to `LOOKALIKES` that share a key of `netspam.text.index_keys` with it, with texts."""
    product_reviews: int = 0
    product_stars: float | None = None
    """The mean over all the product's stored reviews, hidden or not."""
    product_first_time: float | None = None
    linked: Sequence[KnownReview] = ()
    """Others that share an identifier with it, or with those. Their `details` hold the hashes."""
    product_earlier: int | None = None
    """How many of the product's reviews are strictly earlier. Needed if `of_product` is full."""
    expected: bool = False
    """Whether it falls in a period that a moderator declared as expected."""
    behind_proxy: bool = False
    """Whether nearly all the last reviews came from its address."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Columns of the new review that only the store knows, such as its `insider_role`."""


@dataclass(frozen=True)
class Judgement:
    score: float
    verdict: Verdict
    spamicity: float
    sentiment: str
    sentiment_strength: float
    similarity: float
    reasons: list[Reason]
    looks_like: Direction | None
    """Set for every hidden review."""
    earlier_by_author: int | None
    campaigns: Sequence[tuple[Campaign, Reason]] = ()
    """Campaigns that the review belongs to, each with the reason to give its earlier members."""
    rating_weight: float = 1.0
    machine_written: float = float("nan")


@dataclass(frozen=True)
class NewReview:
    review: KnownReview
    """Its `earlier_by_author` is ignored."""
    details: dict[str, Any] = field(default_factory=dict)
    """`title`, `language`, and optional or extra columns as numbers, with times in seconds."""
