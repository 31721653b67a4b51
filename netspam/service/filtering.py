"""Verdicts for a page of reviews that the platform is about to show. Nothing is stored."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from netspam.scoring.history import LOOKALIKES, History, KnownReview
from netspam.service import editing, judging
from netspam.service.context import Service
from netspam.service.intake import same_words
from netspam.store import reviews
from netspam.store.records import JudgedReview, Review
from netspam.text.index_keys import IndexedTexts


def judge_page(service: Service, *, page: Sequence[Review]) -> list[JudgedReview]:
    """Each review's verdict, as storing it would give it.

    A stored review keeps its verdict, and a changed one is judged as an edit. A new one is judged
    as by `check`, except that it also sees its copies in the page. The page tells nothing else,
    since it is a selection and not the product's history.
    """
    page = [replace(review, label=None) for review in page]
    with service.database.read() as connection:
        found = reviews.with_ids(connection, [review.review_id for review in page])
        stored = {review.review_id: review for review in found}
        judged: dict[int, JudgedReview] = {}
        for place, review in enumerate(page):
            if known := stored.get(review.review_id):
                judged[place] = _as_edit(service, connection, known, review)
        new = {place: judging.dated(one) for place, one in enumerate(page) if place not in judged}
        if new:
            judged |= zip(new, _as_new(service, connection, list(new.values())), strict=True)
    return [replace(judged[place], review_id=one.review_id) for place, one in enumerate(page)]


def _as_edit(
    service: Service, connection: Connection, stored: JudgedReview, given: Review
) -> JudgedReview:
    """A page may leave fields out. Only other words or another rating count as a change."""
    changes = {
        name: words
        for name in ("text", "title")
        if (words := getattr(given, name)) and not same_words(words, getattr(stored, name))
    }
    # A page that names no scale may well give the stored rating on the stored scale.
    if given.stars not in (None, stored.stars) and given.rating != stored.rating:
        changes |= {name: getattr(given, name) for name in ("rating", "rating_scale", "stars")}
    if not changes:
        return stored
    return editing.judge_edit(service, connection, stored, replace(stored.given, **changes))[0]


def _as_new(service: Service, connection: Connection, new: list[Review]) -> list[JudgedReview]:
    arrivals = judging.gather(service, connection, new)
    in_page = _lookalikes(new, arrivals.texts)
    histories = [
        replace(history, lookalikes=[*history.lookalikes, *more]) if more else history
        for history, more in zip(arrivals.histories, in_page, strict=True)
    ]
    decided = judging.decide_all(arrivals._replace(histories=histories))
    return [
        _stored_twin(connection, review, history) or judged
        for review, history, (judged, _) in zip(new, arrivals.histories, decided, strict=True)
    ]


def _stored_twin(connection: Connection, review: Review, history: History) -> JudgedReview | None:
    """A derived id changes with every space, so a stored review can come back under another."""
    for known in (*history.by_reviewer, *history.lookalikes):
        if _is_respaced(review, known) and (stored := reviews.get(connection, known.review_id)):
            return stored
    return None


def _is_respaced(review: Review, known: KnownReview) -> bool:
    alike = all(getattr(review, n) == getattr(known, n) for n in ("reviewer_id", "product_id"))
    # Without an author, the same words may be somebody's copy. Only a spam label carries over.
    certain = known.label == "spam" or (
        review.reviewer_id is not None and known.time == _seconds(review)
    )
    words = known.text is not None and same_words(review.writing, known.text)
    return alike and certain and words and review.stars == known.stars


def _lookalikes(page: list[Review], texts: IndexedTexts) -> Iterator[list[KnownReview]]:
    """For each review, the others that the store's index of copies would give."""
    keys = [set(texts.keys_of(place)) for place in range(len(page))]
    sharing: defaultdict[int, list[int]] = defaultdict(list)
    for place, own in enumerate(keys):
        for key in own:
            sharing[key].append(place)
    for place, own in enumerate(keys):
        others = sorted({other for key in own for other in sharing[key][:LOOKALIKES]} - {place})
        yield [_known(page[other], other) for other in others[:LOOKALIKES]]


def _known(review: Review, place: int) -> KnownReview:
    # Ids may repeat in a page, and no stored id holds NUL.
    ids = f"\0{place}", review.reviewer_id, review.product_id
    return KnownReview(*ids, review.stars, _seconds(review), None, None, review.writing)


def _seconds(review: Review) -> float | None:
    return review.posted_at.timestamp() // 1 if review.posted_at else None
