"""What replies carry, where that differs from the service's own records."""

from datetime import datetime
from typing import Any, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, create_model

from netspam.fields import OPTIONAL_FIELDS, Audience, OptionalFields
from netspam.findings import Direction, Verdict
from netspam.service.labels import Decision
from netspam.store.history import Cause
from netspam.store.jobs import JobKind, JobStatus
from netspam.store.records import Label
from netspam_api.problems import Problem

Item = TypeVar("Item")
_WARNINGS = "Fields of this request that were ignored or doubtful."


class Reply(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Listing(Reply, Generic[Item]):
    items: list[Item]
    next_cursor: str | None = None


class Reason(Reply):
    code: str
    weight: float
    message: str


def _fields_shown_to(audience: Audience) -> type[Reply]:
    shown: dict[str, Any] = {
        name: (OptionalFields.__annotations__[name], Field(description=field.meaning))
        for name, field in OPTIONAL_FIELDS.items()
        if field.shown_to == audience
    }
    return create_model(f"_ShownTo_{audience}", __base__=Reply, **shown)


_ShownToVisitors: Any = _fields_shown_to("visitors")
_ShownToSite: Any = _fields_shown_to("site")


class ReviewContent(Reply):
    review_id: str
    reviewer_id: str | None
    product_id: str
    rating: float | None
    rating_scale: str
    posted_at: datetime | None
    title: str | None
    text: str | None


class TrustedReview(ReviewContent, _ShownToVisitors):
    """What a visitor may see: nothing to tune spam against."""

    verdict: Verdict


class Result(Reply):
    review_id: str
    score: float
    verdict: Verdict
    shadow_verdict: Verdict | None = Field(
        None, description="In shadow mode, what `verdict` would have been. Otherwise null."
    )
    spamicity: float | None
    sentiment: Literal["positive", "negative", "neutral", "unknown"] | None
    sentiment_strength: float | None
    similarity: float | None
    reasons: list[Reason]
    looks_like: Direction | None = Field(description="Set for every hidden review.")
    model_version: int
    machine_written: float | None = Field(
        description="From 0 to 1: how much the text reads like a model's. Null if unknown."
    )
    warnings: list[str] = Field([], description=_WARNINGS)


class FullReview(_ShownToSite, Result, TrustedReview):
    label: Label | None
    labelled_by: str | None
    stored_at: datetime
    rating_weight: float = Field(
        description="What it weighs in `ranking_rating` while it is trusted and has no label."
    )


class LabelledReview(FullReview):
    decision_id: str | None = Field(None, description="To undo it by; null if nothing changed.")


class Event(Reply):
    at: datetime
    cause: Cause
    decided_by: str | None = Field(description="The name of a key; null when the model decided.")
    verdict: Verdict
    score: float
    label: Label | None
    reasons: list[Reason]
    model_version: int


class Accepted(Result):
    status: Literal[200, 201]


class Declined(Reply):
    review_id: str | None
    status: Literal[403, 409, 422]
    error: Problem


class Batch(Reply):
    items: list[Accepted | Declined] = Field(description="One for each review, in order.")


class Filtered(Reply):
    trusted: list[TrustedReview]
    hidden_ids: list[str]
    warnings: list[str] = Field([], description=_WARNINGS)


class DecisionReply(Reply):
    decision_id: str | None = Field(description="To undo it by; null if nothing changed.")
    review_ids: list[str]

    @classmethod
    def of(cls, decision: Decision) -> Self:
        review_ids = [review.review_id for review in decision.reviews]
        return cls(decision_id=decision.decision_id, review_ids=review_ids)


class JobReply(Reply):
    job_id: str
    kind: JobKind
    status: JobStatus
    progress: float = Field(description="From 0 to 1.")
    step: str | None
    attempts: int
    result: dict[str, Any] | None
    error: str | None
    requested_by: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
