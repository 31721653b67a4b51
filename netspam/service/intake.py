"""From the fields of a request to a review that keeps the rules of the review table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from netspam.errors import InputError
from netspam.identifiers import IDENTIFIERS
from netspam.reading.values import ANONYMOUS, MASKED
from netspam.reviews import PRODUCT_COLUMNS, SOLE_PRODUCT, RatingScale, derive_review_id
from netspam.service.context import Service
from netspam.store.products import ProductDetails
from netspam.store.records import CLOCK_SLACK, Review
from netspam.store.tables import now

REVIEW_FIELDS = tuple(field.name for field in fields(Review))
_NOBODY = re.compile(rf"{ANONYMOUS}|^$")


@dataclass(frozen=True)
class Submission:
    review: Review
    """Without `posted_at` if none was given."""
    product: ProductDetails | None


def submission(service: Service, given: Mapping[str, Any]) -> Submission:
    """`given` holds typed values under the review table's names; other names are ignored."""
    values = {name: given[name] for name in REVIEW_FIELDS if given.get(name) not in (None, "")}
    if _NOBODY.match(values.get("reviewer_id", "").strip()):
        values.pop("reviewer_id", None)
    limit = service.settings.max_text_characters
    for name in ("text", "title"):
        if len(values.get(name, "")) > limit:
            raise InputError(f"{name}: longer than {limit:,} characters")
    rating, text, title = (values.get(name) for name in ("rating", "text", "title"))
    if rating is None and not (text or "").strip() and not (title or "").strip():
        raise InputError("a review needs a text or a rating")
    named = values.get("rating_scale")
    scale = RatingScale.parse(named) if named else service.rating_scale
    if rating is not None and not scale.low <= rating <= scale.high:
        raise InputError(f"rating: {rating:g} is off the scale {scale}; see `rating_scale`")
    values["rating_scale"] = str(scale)
    values["stars"] = None if rating is None else float(np.round(scale.to_stars(rating), 6))
    if not values.keys().isdisjoint(IDENTIFIERS):
        values |= service.hasher.hash_fields(values)
    values["extras"] = _extras(service, given) or None
    product_id = values.setdefault("product_id", SOLE_PRODUCT)
    if "review_id" not in values:
        seconds = values["posted_at"].timestamp() // 1 if "posted_at" in values else None
        author = values.get("reviewer_id")
        values["review_id"] = derive_review_id(author, product_id, rating, seconds, text, title)
    # After the id is derived, as in files: "K***a" and "M***7" may write the same words.
    if re.search(MASKED, values.get("reviewer_id", "")):
        del values["reviewer_id"]
    details = {name: given[name] for name in PRODUCT_COLUMNS if given.get(name) not in (None, "")}
    if not details.keys() & {"city", "address"}:
        # Sent without a town, a region or country is more often the author's.
        details = {name: details[name] for name in details.keys() - {"region", "country"}}
    return Submission(Review(**values), ProductDetails(**details) if details else None)


def _extras(service: Service, given: Mapping[str, Any]) -> dict[str, float]:
    extras = {}
    for name in service.settings.extra_columns:
        if (value := given.get(name)) is not None:
            if not isinstance(value, int | float) or not abs(value) < 1e300:
                raise InputError(f"{name}: must be a number")
            extras[name] = float(value)
    return extras


def doubts(review: Review) -> list[str]:
    """Values that are kept as they were sent, but are probably a mistake."""
    found = []
    present = now() + CLOCK_SLACK
    if review.posted_at and review.posted_at > present:
        found.append("posted_at: is in the future; until then the review is listed last")
    joined = review.reviewer_joined_at
    if joined and joined > (review.posted_at + CLOCK_SLACK if review.posted_at else present):
        found.append("reviewer_joined_at: is after the review was posted")
    if review.total_votes is not None and (review.helpful_votes or 0) > review.total_votes:
        found.append("helpful_votes: is more than total_votes")
    return found


def same_words(one: str | None, other: str | None) -> bool:
    """Whether two texts differ in white space at most."""
    return one == other or "".join((one or "").split()) == "".join((other or "").split())


def same_content(stored: Review, given: Review, *, spacing: bool = True) -> bool:
    """Whether `given` is the stored review again. A time that is not given does not count."""
    names = ("reviewer_id", "product_id", "stars", *(("text", "title") if spacing else ()))
    if any(getattr(stored, name) != getattr(given, name) for name in names):
        return False
    if not (same_words(stored.text, given.text) and same_words(stored.title, given.title)):
        return False
    if given.posted_at is None or stored.posted_at is None:
        return given.posted_at is None
    return stored.posted_at.timestamp() // 1 == given.posted_at.timestamp() // 1
