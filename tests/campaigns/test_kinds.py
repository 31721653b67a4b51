import numpy as np
import pytest

import netspam
from tests.sites import USUAL_STARS, crowd, hidden_share, joined, reviews, steady

STORY = (
    "From the moment the porter took our bags we felt like royalty, the rooftop terrace glowed at "
    "sunset, breakfast came on silver trays with warm croissants, and the concierge found opera "
    "tickets that nobody else in town could get for our anniversary weekend"
)


def assess(*parts):
    return netspam.SpamDetector().fit_assess(joined(*parts))


def edited(count):
    words = STORY.split()
    return [" ".join([*words[: 3 * n], f"really{n}", *words[3 * n + 1 :]]) for n in range(count)]


@pytest.mark.parametrize(
    ("stars", "kind", "way"), [(5, "boost", "promotion"), (1, "bomb", "defamation")]
)
@pytest.mark.parametrize(
    ("count", "every"), [(8, 80), (60, 10), (1500, 0.4)], ids=["small", "mid", "large"]
)
def test_a_burst_that_moves_the_rating_is_hidden(stars, kind, way, count, every):
    size = 15 if count < 1000 else 40
    found = assess(
        steady("inn", count, every), reviews("fake", "inn", stars, 303 + np.arange(size) % 4)
    )
    assert hidden_share(found.results, "fake") == 1
    assert hidden_share(found.results, "inn") <= 0.02
    (campaign,) = found.campaigns
    assert (campaign.kind, campaign.product_ids) == (kind, ("inn",))
    assert np.sign(campaign.rating_effect) == np.sign(stars - 3)
    assert found.results["looks_like"].iloc[-1] == way


def test_a_member_is_told_the_facts_and_the_weights_add_up():
    found = assess(steady(), reviews("fake", "inn", 5, 303 + np.arange(19) % 3))
    last = found.results.iloc[-1]
    assert last["reasons"][0]["message"] == (
        "one of 19 five-star reviews from new accounts in 3 days; "
        "this product usually gets 3 a month, with a mean of 3.5 stars"
    )
    total = sum(reason["weight"] for reason in last["reasons"])
    assert total == pytest.approx(np.log(last["score"] / (1 - last["score"])), abs=1e-3)
    assert found.campaigns[0].rating_effect == pytest.approx((210 + 95) / 79 - 3.5, abs=1e-3)
    assert (found.campaigns[0].ended_at - found.campaigns[0].started_at).days == 2


def test_a_regular_who_happens_by_is_no_member():
    regular = reviews("regular", ["a", "b", "inn"], 5, [10, 150, 304], "regular")
    results = assess(steady(), regular, reviews("fake", "inn", 5, 303 + np.arange(15) % 4)).results
    assert hidden_share(results, "fake") == 1
    assert hidden_share(results, "regular") == 0


HONEST = {
    "surge with the usual ratings": [
        steady(),
        reviews("x", "inn", USUAL_STARS * 4, 303 + np.arange(40) % 4),
    ],
    "launch": [reviews("x", "inn", USUAL_STARS * 4, np.arange(40) / 4 - 10), steady()],
    "one author's corrections": [steady(), reviews("x", "inn", 5, 303 + np.arange(3) / 10, "fan")],
    "a scraper's repeats": [steady(), reviews("x", "inn", 5, [303] * 20, "guest", STORY)],
    "stock phrases": [reviews("x", list("abcde") * 8, 5, np.arange(40) * 20, text="Great hotel!")],
    "variants": [
        reviews(f"x{n}-", list("abcdefg"), 5, [n] * 7, f"buyer{n}", text)
        for n, text in enumerate([STORY, "Fits well", "Too small for me", "Nice colour", "Good"])
    ],
    "anonymous": [steady().assign(reviewer_id=None), steady("spa").assign(reviewer_id=None)],
    "dates by the month": [
        reviews("x", "inn", np.resize(USUAL_STARS, 400), np.arange(400) // 25 * 30)
    ],
    "first, short, extreme and negative": [
        steady(stars=[5]),
        reviews("x", "inn", 1, [1], text="AWFUL!!!"),
    ],
    "a panel that reviews everything": [
        reviews(f"x{n}-", list("abcde"), 5, np.arange(5) * 9 + n, f"member{n}") for n in range(20)
    ],
    "a crowd at random": [crowd().drop(columns="label")],
}


@pytest.mark.parametrize("case", HONEST)
def test_stays_trusted(case):
    found = assess(*HONEST[case])
    assert (found.results["verdict"] == "trusted").all()
    assert not found.campaigns


def test_edited_copies_are_hidden_and_their_source_is_not():
    source = reviews("source", "inn", 5, [20], text=STORY)
    copies = reviews("fake", list("abcdefghijkl"), 5, 400 + np.arange(12), text=edited(12))
    found = assess(steady(), source, copies)
    assert (hidden_share(found.results, "fake"), hidden_share(found.results, "source")) == (1, 0)
    (campaign,) = found.campaigns
    assert (campaign.source_id, campaign.review_ids) == ("source0", tuple(copies["review_id"]))


def test_copies_are_found_in_text_alone():
    copies = reviews("fake", "inn", 5, range(12), text=edited(12))[["review_id", "text"]]
    assert hidden_share(netspam.score(copies), "fake") == 1


@pytest.mark.parametrize("dropped", [[], ["posted_at"], ["rating"]], ids=str)
def test_a_ring_is_hidden(dropped):
    accounts = [f"ring{n}" for n in range(6)]
    ring = [
        reviews(f"fake{p}-", f"p{p}", 5, 200 * p + 4 * np.arange(6), accounts) for p in range(5)
    ]
    frame = joined(crowd(products=100), *ring).drop(columns=["label", *dropped])
    frame["text"] = "Fine" if "rating" in dropped else None
    found = assess(frame)
    assert hidden_share(found.results, "fake") == 1
    # Its visits are bursts too, and get no alerts of their own.
    (campaign,) = [each for each in found.campaigns if "fake" in "".join(each.review_ids)]
    assert (len(campaign.review_ids), len(campaign.product_ids)) == (30, 5)
