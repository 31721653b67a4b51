"""Each rule that keeps a burst visible has a case here that only it keeps visible."""

import numpy as np
import pandas as pd
import pytest

import netspam
from tests.sites import USUAL_STARS, hidden_share, joined, reviews, steady


def burst(stars=5, size=15, day=303, days=4, prefix="x", product="inn"):
    return reviews(prefix, product, np.resize(stars, size), day + np.arange(size) % days)


def outcome(*parts, prefix="x"):
    """What becomes of the reviews with the prefix: `hide`, `alert` or `nothing`."""
    found = netspam.SpamDetector().fit_assess(joined(*parts))
    share = hidden_share(found.results, prefix)
    actions = {c.action for c in found.campaigns if any(r.startswith(prefix) for r in c.review_ids)}
    assert share == ("hide" in actions)
    return actions.pop() if actions else "nothing"


@pytest.mark.parametrize("stars", [1, 5])
def test_timing_and_rating_alone_give_suspect_however_large_the_burst(stars):
    results = netspam.score(joined(steady(), burst(stars, 400)))
    assert set(results["verdict"][60:]) == {"suspect"}


def test_a_second_kind_of_evidence_makes_it_spam():
    text = (
        "The porter carried our trunks past a rooftop terrace, breakfast came on silver trays, and "
        "the concierge found opera tickets for our anniversary weekend"
    )
    results = netspam.score(joined(steady(), burst().assign(text=text)))
    assert set(results["verdict"][60:]) == {"spam"}


@pytest.mark.parametrize("column", ["invited", "verified", "expected"])
def test_explained_timing_is_no_evidence(column):
    assert outcome(steady().assign(**{column: False}), burst().assign(**{column: False})) == "hide"
    assert (
        outcome(steady().assign(**{column: False}), burst().assign(**{column: True})) == "nothing"
    )


def test_a_sale_brings_unverified_reviews_along_with_the_verified():
    usual = steady().assign(verified=np.arange(60) % 2 == 0)
    sale = burst(USUAL_STARS, 60, prefix="sale").assign(verified=True)
    assert outcome(usual, burst().assign(verified=False)) == "hide"
    assert outcome(usual, sale, burst().assign(verified=False)) != "hide"


def test_a_rush_all_over_the_site_is_no_burst_of_one_product():
    others = [steady(f"p{n}") for n in range(30)]
    rush = [burst(prefix=f"rush{n}-", product=f"p{n}") for n in range(30)]
    assert outcome(steady(), *others, burst()) == "hide"
    assert outcome(steady(), *others, *rush, burst()) != "hide"


@pytest.mark.parametrize("stars", [(5, 5, 4), (1, 1, 2), (*USUAL_STARS[:3], 1)], ids=str)
def test_a_spread_of_ratings_alerts_and_weighs_as_the_usual_number(stars):
    frame = joined(steady(stars=(*USUAL_STARS, 1, 2)), burst(stars, 24))
    found = netspam.SpamDetector().fit_assess(frame)
    (alert,) = found.campaigns
    assert alert.action == "alert" and not found.verdicts.any()
    assert {f"x{n}" for n in range(24)} <= set(alert.review_ids)
    assert found.rating_weights[60:].sum() < 1 and found.rating_weights[:25].min() == 1


def test_the_other_ratings_must_not_rise_too():
    assert outcome(steady(stars=[4, 3]), burst(1, 40), burst(3, 2, prefix="y")) == "hide"
    assert outcome(steady(count=600, every=1, stars=[4, 3]), burst(1, 40)) == "hide"
    usual = steady(count=600, every=1, stars=[4, 3])
    assert outcome(usual, burst(1, 40), burst(3, 16, prefix="y")) == "alert"


def test_fives_that_the_products_own_ratings_explain_only_alert():
    assert outcome(steady(stars=[5] * 6 + [3] * 4), burst(size=12)) == "hide"
    assert outcome(steady(stars=[5] * 14 + [3]), burst(size=12)) == "alert"


def test_a_review_is_hidden_only_if_it_is_far_likelier_part_of_the_excess():
    busy = steady(count=6000, every=0.1, stars=[5, 4, 3])
    assert outcome(busy, burst(size=90)) == "hide"
    assert outcome(busy, burst(size=36)) == "alert"
    assert outcome(busy, burst(size=19)) == "nothing"


def test_a_weak_or_small_burst_only_alerts():
    assert outcome(steady(count=600, every=1), burst(size=9, days=4)) == "alert"
    assert outcome(steady(), burst(1, size=7, days=1)) == "alert"


def test_a_products_own_swings_excuse_a_burst():
    swings = [burst((5, 5, 5, 4), 24, day, prefix=f"y{day}-") for day in (60, 520, 900)]
    assert outcome(steady(count=100), swings[0], burst()) == "alert"
    assert outcome(steady(count=100), *swings, burst()) == "nothing"
    assert outcome(steady(count=100), *swings, burst(1)) == "hide"


def test_an_earlier_attack_excuses_nothing():
    assert outcome(steady(), burst(day=60, prefix="y"), burst()) == "hide"


def test_a_short_past_only_alerts():
    assert (
        outcome(steady(count=6, every=4, stars=[3, 4]), burst(size=30, day=25, days=2)) == "alert"
    )


def test_without_a_product_column_a_burst_only_alerts():
    assert outcome(joined(steady(), burst()).drop(columns="product_id")) == "alert"


def test_genuine_labels_elsewhere_free_no_bomb():
    bomb = burst(1)
    pasts = reviews("past", [f"p{n}" for n in range(15)], 4, range(15), bomb["reviewer_id"])
    surge = joined(steady("spa"), burst(prefix="surge", product="spa"))
    surge["label"] = pd.Series({70: "genuine"})
    assert outcome(steady(), bomb, pasts.assign(label="genuine"), surge) == "hide"


def test_regulars_who_crowd_in_over_weeks_only_alert():
    slow = burst(size=24, days=24)
    pasts = reviews("past", [f"p{n}" for n in range(24)], 4, range(24), slow["reviewer_id"])
    assert (outcome(steady(), slow), outcome(steady(), slow, pasts)) == ("hide", "alert")
