"""The floors that a release must hold on real reviews. They skip without NETSPAM_DATA_DIR."""

import pytest

import netspam
from benchmarks import accuracy, campaigns
from netspam.scoring import evaluation

pytestmark = pytest.mark.usefixtures("data_dir")


@pytest.mark.parametrize(
    ("name", "share", "auc", "precision"),
    [
        ("yelpchi", 0, 0.775, 0.31),
        ("yelpchi", 5, 0.79, 0.335),
        ("yelpchi", 70, 0.80, 0.375),
        ("yelpchi_hotels", 70, 0.93, 0.66),
    ],
)
def test_default_method(name, share, auc, precision):
    quality = accuracy.kept_apart(name, share)
    assert quality["auc"] >= auc and quality["average_precision"] >= precision
    assert share < 70 or quality["calibration_error"] <= 0.03


def test_spamicity_alone():
    assert accuracy.with_share("yelpchi", 0, method="netspam")["auc"] >= 0.72


def test_on_arrival():
    quality = evaluation.replay(accuracy.labelled("yelpchi"), {})["on arrival"]
    assert quality["auc"] >= 0.73 and quality["average_precision"] >= 0.28


def test_honest_restaurant_reviews_stay():
    assert accuracy.with_share("yelp_restaurants_text", 0)["genuine_hidden"] <= 0.05


def test_variants_are_no_copies(data_dir):
    results = netspam.score(netspam.read_reviews(data_dir / "exports/amazon_2018_fashion.json.gz"))
    assert (results["verdict"] != "trusted").mean() <= 0.01


def test_planted_campaigns(data_dir):
    reviews = netspam.read_reviews(data_dir / campaigns.BACKGROUND)
    cases = [case for case in campaigns.NAMED_CASES if case[0] != "Boost, any product"]
    shares = campaigns.hidden_shares(reviews, cases * 10, seed=99).groupby(level=0).mean()
    assert shares.pop("Honest surge") <= 0.2 and shares.pop("Untouched reviews") <= 0.03
    assert shares.min() >= 0.9
