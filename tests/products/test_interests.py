import dataclasses
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.products.interests import Candidate, parse_interests, recommend


def hotel(name, *texts, rating=4.0, amenities=None):
    return Candidate(name, rating, amenities, [(f"{name}-{n}", t) for n, t in enumerate(texts)])


def best(wishes, *hotels):
    return recommend(parse_interests(wishes), hotels)


def stance(wish, text):
    (match,) = best(wish, hotel("a", text)).interests
    sides = {"for": match.praised, "against": match.criticised, "bare": match.mentioned}
    return next((side for side, count in sides.items() if count), "none")


@pytest.mark.parametrize(
    ("wish", "text", "expected"),
    [
        ("pool", "The pool was filthy.", "against"),
        ("pool", "There is no pool.", "against"),
        ("pool", "Lovely hotel but it doesn't have a gym or pool", "against"),
        ("pool", "Great staff but the pool was filthy", "against"),
        ("staff", "Great staff but the pool was filthy", "for"),
        ("pool", "Wonderful, amazing staff and the pool was filthy", "against"),
        ("pool", "Great room with a filthy pool", "against"),
        ("pool", "The pool and the gym were filthy", "against"),
        ("pool", "The pool was beautiful but it was closed", "against"),
        ("pool", "The pool, sadly, was out of order", "against"),
        ("pool", "The pool wasn't very clean", "against"),
        ("pool", "I wish they had a pool", "against"),
        ("pool", "Loved the staff, the pools and the gym", "for"),
        ("pool", "The pool was great but the elevator was broken", "for"),
        ("pool", "The room was awful. The pool was lovely.", "for"),
        ("pool", "No complaints about the pool", "for"),
        ("pool", "The pool is on the roof.", "bare"),
        ("pool", "We came from Liverpool. Great!", "none"),
        ("pool", "We didn't use the pool.", "bare"),
        ("pool", "Das Hotel war nicht teuer und der Pool war auch da", "bare"),
        ("spa", "Lots of great space", "none"),
        ("swimming pool", "A piscina estava imunda e não havia toalhas", "against"),
        ("breakfast", "O café da manhã é ótimo, mas o quarto é sujo", "for"),
        ("breakfast", "Never had a better breakfast", "for"),
        ("wifi", "The Wi-Fi didn't work", "against"),
        ("quiet", "Lovely place, but not quiet", "against"),
        ("quiet", "Great fun and very noisy", "against"),
        ("quiet room", "We didn't hear any noise", "for"),
        ("no noise", "So peaceful at night", "for"),
        ("not noisy", "Loud music all night", "against"),
        ("near the museum", "Five minutes' walk to the museum", "for"),
        ("near the museum", "Not far from the museums", "for"),
        ("near the museum", "Great hotel, but a long walk from the museum", "against"),
        ("near the museum", "It is not close to the museum", "against"),
        ("near the museum", "Near the station but far from the museum", "against"),
        ("near the museum", "The museum was boring", "bare"),
        ("rooftop bar", "The rooftop bar is superb", "for"),
        ("rooftop bar", "The lobby bar is superb", "none"),
        ("good library", "Wonderful libraries", "for"),
        ("café", "The cafe was awful", "against"),
        ("早餐", "酒店的早餐在一楼", "bare"),
    ],
)
def test_what_a_sentence_says_of_an_interest(wish, text, expected):
    assert stance(wish, text) == expected
    if expected != "none":
        assert any(term in text.lower() for term in parse_interests(wish)[0].search_terms)


@pytest.mark.parametrize(
    ("wishes", "expected"),
    [
        ("quiet, pool, near the museum", ["quiet", "pool", "near the museum"]),
        (
            "a quiet hotel near the museum with a pool",
            ["a quiet hotel", "near the museum", "a pool"],
        ),
        ("pool breakfast", ["pool", "breakfast"]),
        ("pool, Pools, swimming pool", ["pool"]),
        (" , the, %", []),
        (None, []),
    ],
)
def test_wishes_are_told_apart(wishes, expected):
    assert [interest.text for interest in parse_interests(wishes)] == expected


def test_the_best_fit_wins_over_the_best_rating_and_is_quoted():
    choice = best(
        "quiet, pool, near the museum",
        hotel("grand", "Superb. The pool was filthy.", "Noisy!", rating=4.8, amenities="Pool"),
        hotel("modest", "We came by car. Very quiet at night. Lovely pool!", "Next to the museum."),
    )
    assert choice.product_id == "modest"
    assert [(quote.review_id, quote.text) for quote in choice.quotes] == [
        ("modest-0", "Very quiet at night."),
        ("modest-0", "Lovely pool!"),
        ("modest-1", "Next to the museum."),
    ]
    assert "Lovely pool!" in choice.reason
    json.dumps(dataclasses.asdict(choice))


def test_an_amenity_counts_until_guests_speak_against_it():
    plain = hotel("plain", "Fine.", rating=4.5, amenities="No pool")
    assert best("pool", plain, hotel("b", amenities=["Outdoor pool"])).product_id == "b"
    spoiled = hotel("b", "The pool was filthy", rating=4.6, amenities="pool")
    assert best("pool", spoiled, plain).product_id == "plain"


def test_one_review_has_one_vote():
    loud = hotel("loud", "Great pool. " * 50)
    assert best("pool", loud, hotel("b", "Nice pool.", "Good pool.")).product_id == "b"


def test_without_a_fit_the_rating_decides_and_the_reason_says_so():
    choice = best("golf", hotel("a", "Fine.", rating=3.9), hotel("b", "Fine.", rating=4.2))
    assert (choice.product_id, choice.quotes) == ("b", [])
    assert choice.reason.startswith("No hotel here fits")
    assert best("", hotel("a"), hotel("b", rating=5)).product_id == "b"
    assert best("pool") is None


def test_a_long_sentence_is_quoted_in_part():
    text = "we went here " * 60 + "and the pool was lovely " + "then we went there " * 60
    (quote,) = best("pool", hotel("a", text)).quotes
    assert quote.text in text and "pool was lovely" in quote.text and len(quote.text) <= 240


@given(st.text(max_size=60), st.text(max_size=100))
def test_any_wish_and_any_review_give_an_answer(wishes, text):
    choice = best(wishes, hotel("a", text, wishes, amenities=text))
    assert all(quote.text in text or quote.text in wishes for quote in choice.quotes)
