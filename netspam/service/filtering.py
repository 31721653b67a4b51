"""Verdicts for a page of reviews that the platform is about to show. Nothing is stored."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from netspam.scoring.history import LOOKALIKES, History, KnownReview
from netspam.service import editing, judging
from netspam.service.context import Service
from netspam.service.intake import same_words
from netspam.store import reviews
from netspam.store.database import in_parts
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
        in_page = _lookalikes(new)
        for places in in_parts(list(new), judging.AT_ONCE):
            part = [new[place] for place in places], [in_page[place] for place in places]
            judged.update(zip(places, _as_new(service, connection, *part), strict=True))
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


def _as_new(
    service: Service, connection: Connection, new: list[Review], in_page: list[list[KnownReview]]
) -> list[JudgedReview]:
    arrivals = judging.gather(service, connection, new)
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


def _lookalikes(page: dict[int, Review]) -> dict[int, list[KnownReview]]:
    """For each review, the others that the store's index of copies would give."""
    if len(page) < 2:
        return {place: [] for place in page}
    texts = IndexedTexts([review.writing for review in page.values()])
    keys = {place: set(texts.keys_of(row)) for row, place in enumerate(page)}
    sharing: defaultdict[int, list[int]] = defaultdict(list)
    for place, own in keys.items():
        for key in own:
            sharing[key].append(place)
    known, found = {place: _known(review, place) for place, review in page.items()}, {}
    for place, own in keys.items():
        others = sorted({other for key in own for other in sharing[key][:LOOKALIKES]} - {place})
        found[place] = [known[other] for other in others[:LOOKALIKES]]
    return found


def _known(review: Review, place: int) -> KnownReview:
    # Ids may repeat in a page, and no stored id holds NUL.
    ids = f"\0{place}", review.reviewer_id, review.product_id
    return KnownReview(*ids, review.stars, _seconds(review), None, None, review.writing)


def _seconds(review: Review) -> float | None:
    return review.posted_at.timestamp() // 1 if review.posted_at else None
