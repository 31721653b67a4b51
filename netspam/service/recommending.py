"""Choosing the one hotel of a place that best fits a traveller's wishes."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row

from netspam.products import interests
from netspam.products.interests import GuestOpinions, InterestMatch
from netspam.products.opinions import read_opinions
from netspam.products.quotes import Quote, Writing, quotes_on, statements_on
from netspam.products.topics import TopicLists
from netspam.products.wishes import Wish, like_pattern
from netspam.service import topics as tallying
from netspam.service.context import Service
from netspam.store import topics
from netspam.store.database import StoreUnavailableError

MOST_HOTELS = 10_000
"""Of a country, or of everywhere, so many of the best-ranked are considered."""
CATCH_UP_SECONDS = 5
"""How long a request may read reviews that the tallies lack. The worker does the rest."""
MOST_SEARCHED = 50_000
"""Reviews in which a word that no list holds is looked for, from the best-ranked hotel down."""
SHORTLIST = 8
"""Hotels whose reviews are read sentence by sentence for a joint wish."""
READ_PER_HOTEL = 60
QUOTED_FROM = 6
"""Reviews for each side of a wish, from which the quotes are chosen."""

log = logging.getLogger("netspam.recommending")


@dataclass(frozen=True)
class Choice:
    hotel: Row[Any]
    matches: list[InterestMatch]


def choose(
    service: Service, wishes: Sequence[Wish], hotels: Sequence[Row[Any]], ratings: Sequence[float]
) -> Choice:
    """`hotels` are rows of the catalogue, the best-ranked first. Of equal fits, the first wins."""
    lists = tallying.lists_of(service)
    _catch_up(service, hotels)
    with service.database.read() as connection:
        best, evidence = best_fit(connection, wishes, hotels, np.array(ratings), lists)
        matches = []
        for wish in wishes:
            quotes = _quotes(connection, evidence.answered(wish), lists, hotels[best].product_id)
            matches.append(interests.match_of(wish, evidence, best, quotes))
    return Choice(hotels[best], matches)


def best_fit(
    connection: Connection,
    wishes: Sequence[Wish],
    hotels: Sequence[Row[Any]],
    ratings: np.ndarray,
    lists: TopicLists,
) -> tuple[int, GuestOpinions]:
    """The chosen hotel's place among `hotels`, and what the choice rests on."""
    ids = [hotel.product_id for hotel in hotels]
    places = {product_id: place for place, product_id in enumerate(ids)}
    rows = topics.tallies_of(connection, ids, interests.topics_needed(wishes, lists))
    amenities = [hotel.amenities for hotel in hotels]
    tallies: list[Any] = [(places[row[0]], *row[1:]) for row in rows]
    evidence = GuestOpinions(lists, amenities, tallies)
    if holding := {w: _count_holding(connection, w, hotels) for w in wishes if w.joint}:
        # A review that holds all of a wish's parts may not hold them in one sentence. That count
        # draws up a shortlist, whose reviews are then read.
        for wish, counts in holding.items():
            evidence.note_joint(wish, counts[:, None] * np.array([1.0, 0, 0]))
        fit = interests.overall_fit(wishes, evidence, ratings)
        shortlist = np.argsort(-fit, kind="stable")[:SHORTLIST]
        for wish, counts in holding.items():
            evidence.note_joint(wish, _read_joint(connection, wish, lists, ids, counts, shortlist))
    return int(interests.overall_fit(wishes, evidence, ratings).argmax()), evidence


def _catch_up(service: Service, hotels: Sequence[Row[Any]]) -> None:
    try:
        renewed = tallying.renew(service)
        lacking = {h.product_id: h.trusted_count - h.tallied_count * (not renewed) for h in hotels}
        if lacking := {key: count for key, count in lacking.items() if count > 0}:
            tallying.catch_up(service, lacking, until=time.monotonic() + CATCH_UP_SECONDS)
    except StoreUnavailableError as error:
        # On a full disk or a standby, the tallies as they stand still give an answer.
        log.warning("recommending without the newest reviews", extra={"cause": str(error)})


def _conditions(wish: Wish) -> tuple[list[str], list[str]]:
    return [f"{topic}_" for topic in wish.topics], list(map(like_pattern, wish.terms))


def _count_holding(connection: Connection, wish: Wish, hotels: Sequence[Row[Any]]) -> np.ndarray:
    searched = len(hotels)
    if wish.terms:
        searched = 1 + int(np.cumsum([h.trusted_count for h in hotels]).searchsorted(MOST_SEARCHED))
    ids = [hotel.product_id for hotel in hotels]
    counts = topics.count_holding(connection, ids[:searched], *_conditions(wish))
    return np.array([counts.get(product_id, 0) for product_id in ids], float)


def _read_joint(
    connection: Connection,
    wish: Wish,
    lists: TopicLists,
    ids: list[str],
    holding: np.ndarray,
    shortlist: np.ndarray,
) -> np.ndarray:
    """Praised, criticised and mentioned per hotel. Beyond `READ_PER_HOTEL`, it is an estimate."""
    read = [
        (hotel, writing)
        for hotel in shortlist[holding[shortlist] > 0]
        for writing in _writings(connection, ids[hotel], *_conditions(wish), READ_PER_HOTEL)
    ]
    texts, languages = [w.text for _, w in read], [w.language for _, w in read]
    opinions = read_opinions(texts, lists, languages=languages, terms=wish.terms)
    found = statements_on(wish, opinions, lists, together=True)
    counts = np.zeros((len(ids), 3))
    for row in np.unique(found.text):
        stances = found.stance[found.text == row]
        counts[read[row][0], 0 if stances.sum() > 0 else 1 if stances.min() < 0 else 2] += 1
    return counts * np.maximum(holding / READ_PER_HOTEL, 1)[:, None]


def _quotes(
    connection: Connection, wish: Wish, lists: TopicLists, product_id: str
) -> tuple[list[Quote], list[Quote]]:
    if not wish.understood:
        return [], []
    if wish.joint:
        writings = _writings(connection, product_id, *_conditions(wish), READ_PER_HOTEL // 2)
        return quotes_on(wish, writings, lists)
    first = wish.topics[0]
    own_words = list(map(like_pattern, wish.names[:1]))
    writings = _writings(connection, product_id, [f"{first}+"], own_words, QUOTED_FROM)
    # Each side's searches go from the clearest reviews to any, until they have found enough.
    praising = [[f"{topic}+" for topic in wish.topics]] * (len(wish.topics) > 1)
    praising += [[f"{first}+4"], [f"{first}+"], [f"{first}="]]
    for searches in (praising, [[f"{first}-4"], [f"{first}-"]]):
        found: list[Writing] = []
        for marks in searches:
            if len(found) < QUOTED_FROM:
                found += _writings(connection, product_id, marks, [], QUOTED_FROM)
        writings += found
    return quotes_on(wish, list(dict.fromkeys(writings)), lists)


def _writings(
    connection: Connection, product_id: str, marks: list[str], words: list[str], limit: int
) -> list[Writing]:
    rows = topics.writings_holding(connection, product_id, marks, words, limit)
    return [Writing(key, tallying.writing_of(title, text), code) for key, title, text, code in rows]
