from datetime import date

import pandas as pd
import pytest
from pydantic import TypeAdapter

from netspam.findings import Campaign
from netspam.products.inspection import Inspection, Month, inspect_product
from netspam.synthetic import generate

START = pd.Timestamp("2024-01-01", tz="UTC")


@pytest.fixture(scope="module")
def bombed():
    world = generate(3, 60, attacks=["bomb"])
    verdicts = world.is_fake.map({True: "spam", False: "trusted"})
    return world.attacks[0], world.reviews.assign(verdict=verdicts)


def reviews_of(ratings, days, **columns):
    names = [f"r{number}" for number in range(len(ratings))]
    return pd.DataFrame(
        {"review_id": names, "reviewer_id": names, "product_id": "a", "rating": ratings}
        | {"posted_at": START + pd.to_timedelta(list(days), unit="D")}
        | columns
    )


def test_the_timeline_on_paper():
    verdicts = ["trusted", "trusted", "spam", "trusted", "suspect"]
    found = inspect_product("a", reviews_of([2, 4, 5, 3, 5], [0, 9, 70, 71, 72], verdict=verdicts))
    assert found.timeline == [
        Month(date(2024, 1, 1), 2, 0, 3.0, 3.0, 3.0, 3.0),
        Month(date(2024, 3, 1), 3, 2, 4.3333, 3.0, 3.8, 3.0),
    ]
    assert (found.raw_rating, found.trusted_rating, found.hidden_count) == (3.8, 3.0, 2)


def test_a_bomb_shows_as_a_burst_whose_wording_disagrees(bombed):
    attack, reviews = bombed
    found = inspect_product(attack.product_ids[0], reviews)
    (burst,) = found.bursts
    assert burst.suspect and set(burst.review_ids) == set(attack.review_ids)
    own = reviews[reviews["product_id"] == attack.product_ids[0]]
    outside = own[~own["posted_at"].between(burst.started_at, burst.ended_at)]
    expected = own["rating"].mean() - outside["rating"].mean()
    assert burst.rating_effect == pytest.approx(expected, abs=1e-3)
    inside, outside = burst.wording.inside, burst.wording.outside
    assert burst.wording.sentiment_disagrees
    assert (inside.alike.sentiment, outside.overall.sentiment) == ("negative", "positive")
    smears = " ".join(own.loc[own["verdict"] == "spam", "text"]).lower()
    assert inside.alike.bigrams and all(bigram in smears for bigram in inside.alike.bigrams)
    assert outside.overall.bigrams and not any(b in smears for b in outside.overall.bigrams)
    assert b"NaN" not in TypeAdapter(Inspection).dump_json(found)


def test_row_order_does_not_matter(bombed):
    attack, reviews = bombed
    shuffled = reviews.sample(frac=1, random_state=0)
    product = attack.product_ids[0]
    assert inspect_product(product, reviews) == inspect_product(product, shuffled)


def test_an_honest_surge_neither_moves_the_rating_nor_disagrees():
    reviews = generate(1, 120).reviews
    reviews.loc[reviews.index % 3 == 0, "posted_at"] = pd.Timestamp("2025-03-01", tz="UTC")
    (burst,) = inspect_product("hotel-001", reviews).bursts
    assert not burst.suspect and abs(burst.rating_effect) < 0.15
    assert burst.wording.sentiment_disagrees is False


def test_a_burst_without_text_has_no_wording():
    reviews = reviews_of([3] * 30 + [5] * 15, [*range(0, 600, 20), *[305] * 15])
    (burst,) = inspect_product("a", reviews).bursts
    assert burst.wording.status == "not enough evidence" and burst.wording.inside is None


def test_deviation_is_taken_from_the_reviews_around_it():
    ratings = [2] * 20 + [5] * 20
    ratings[30] = 2
    found = inspect_product("a", reviews_of(ratings, [*range(20), *range(400, 420)]))
    (deviant,) = found.deviant_reviews
    assert (deviant.review_id, deviant.usual_rating, deviant.deviation) == ("r30", 5, -3)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_too_few_reviews_give_no_guess(count):
    found = inspect_product("a", reviews_of([5, 5, 5, 1], range(4)).head(count))
    assert (found.status, found.bursts, found.deviant_reviews) == ("not enough evidence", [], [])


def test_only_its_own_campaigns_are_listed():
    ours, theirs = (Campaign("boost", ("r0",), (p,), None, None, None, "") for p in "ab")
    found = inspect_product("a", reviews_of([5], [0]), campaigns=[ours, theirs])
    assert found.campaigns == [ours]
