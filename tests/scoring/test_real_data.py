"""The floors that a release must hold on real reviews. They skip without NETSPAM_DATA_DIR."""

import pandas as pd
import pytest

import netspam
from benchmarks import accuracy, campaigns, false_alarms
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


@pytest.mark.parametrize(
    ("name", "most"),
    list(zip(false_alarms.HISTORIES, (0.002, 0.004, 0.003, 0.01, 0.02), strict=True)),
)
def test_real_histories_lose_next_to_nothing(name, most):
    judged = false_alarms.on_a_file(false_alarms.history(name))
    assert judged["hidden"].mean() <= most
    assert name != "hotels" or judged["alerted"].mean() <= 0.02


@pytest.mark.parametrize(("name", "most"), [("bank", 0.01), ("bank without `invited`", 0.02)])
def test_nor_when_they_arrive_one_by_one(name, most):
    assert false_alarms.on_arrival(false_alarms.history(name))["ever"].mean() <= most


def test_planted_campaigns(data_dir):
    reviews = netspam.read_reviews(data_dir / campaigns.SITES["hotels"])
    runs = [campaigns.measured(reviews, campaigns.ATTACKS, seed, vary=False) for seed in (98, 99)]
    found = campaigns.shares(pd.concat(runs))
    assert found.loc[campaigns.UNTOUCHED, "hidden"] <= 0.002
    attacks = found.drop(campaigns.UNTOUCHED)
    assert attacks["noticed"].min() >= 0.6 and attacks["noticed"].mean() >= 0.9
    assert attacks.filter(like="15 accounts", axis=0)["hidden"].mean() >= 0.9
    assert attacks["pull_left"].max() <= 0.3
