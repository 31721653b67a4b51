"""Labels from one period, or one part of a site, must say nothing about being in it.

All data here is synthetic. `tests/service/test_model_approval.py` has the cases on real data.
"""

import numpy as np
import pytest

import netspam
from netspam.campaigns import Campaigns
from netspam.scoring.combiner import Scorer
from netspam.scoring.correction import _spam_wording_weight
from tests.sites import crowd, joined, reviews

PRODUCTS = [f"p{n}" for n in range(30)]
TODAY = 2000


def texts(count, seed, extra=""):
    words = np.random.default_rng(seed).choice([f"w{n}" for n in range(400)], (count, 14))
    return [f"{' '.join(row)} {extra}" for row in words]


def history(genuine):
    """Old reviews, all with a title, of which some are labelled genuine."""
    frame = crowd(900).assign(text=texts(900, 0), title="Our stay")
    return frame.assign(label=np.where(np.arange(900) < genuine, "genuine", None))


def newcomers(prefix, count, days, products=PRODUCTS, extra=""):
    """Five stars from new accounts, without a title."""
    written = texts(count, ord(prefix[0]), extra)
    return reviews(prefix, np.resize(products, count), 5, np.resize(days, count), text=written)


def hidden_on_arrival(detector, site, new):
    """The share of the new reviews that the model hides, campaigns aside."""
    features = detector.assess(joined(site, new)).features
    nothing = Campaigns([], len(features.corpus))
    scores = Scorer(detector.fitted.learned, "arrival").opinion(features, nothing).suspicion
    return (scores[-len(new) :] >= 0.5).mean()


@pytest.mark.parametrize("genuine", [11, 600])
def test_spam_labels_of_one_day_do_not_hide_the_next_days_reviews(genuine):
    site = joined(history(genuine), newcomers("spam", 70, [TODAY]).assign(label="spam"))
    detector = netspam.SpamDetector().fit(site)
    assert hidden_on_arrival(detector, site, newcomers("honest", 60, [TODAY + 1])) <= 0.02
    # Nor are they a fair sample, which would teach that earlier days had no spam at all.
    before = netspam.score(site, mode="unsupervised")["score"][:900].mean()
    assert detector.score(site)["score"][:900].mean() > 0.2 * before


@pytest.mark.parametrize("products", [2, 70])
def test_spam_labels_on_products_of_their_own_do_not_hide_other_such_reviews(products):
    days, own = np.arange(70) * 21, [f"q{n}" for n in range(products)]
    site = joined(history(11), newcomers("spam", 70, days, own).assign(label="spam"))
    honest = newcomers("honest", 60, days + 3, [f"z{n}" for n in range(products)])
    assert hidden_on_arrival(netspam.SpamDetector().fit(site), site, honest) <= 0.02


def test_the_wording_of_one_days_spam_is_still_learned():
    pitch = "unbeatable luxury awaits"
    spam = newcomers("spam", 70, [TODAY], extra=pitch).assign(label="spam")
    site = joined(history(11), spam)
    detector = netspam.SpamDetector.from_bytes(netspam.SpamDetector().fit(site).to_bytes())
    more = newcomers("more", 60, [TODAY + 1], extra=pitch)
    assert hidden_on_arrival(detector, site, more) > 0.5
    faint = newcomers("faint", 60, [TODAY + 1], extra="unbeatable luxury")
    assert hidden_on_arrival(detector, site, faint) <= 0.1
    honest = newcomers("honest", 60, [TODAY + 1])
    assert hidden_on_arrival(detector, site, honest) <= 0.02
    assert hidden_on_arrival(detector, site, honest.assign(text=None)) == 0


def test_wording_weighs_no_more_than_it_takes_to_hide_three_quarters_of_the_spam():
    wording, target = np.r_[np.arange(1, 101) / 100, -np.ones(400)], np.arange(500) < 100
    start = np.full(500, -2.0)
    weight = _spam_wording_weight(wording, start, target.astype(float))
    assert (start + weight * wording > 0).sum() in (75, 76)


@pytest.mark.parametrize(
    ("genuine", "added", "hides"), [(11, 0.9, False), (11, 2.5, True), (900, 0.9, True)]
)
def test_a_nudge_from_picked_labels_hides_nothing(genuine, added, hides):
    site = history(genuine).drop(columns="text")
    site.loc[site.index[-60:], "label"] = "spam"
    detector = netspam.SpamDetector().fit(site, arrival=False)
    own = detector.fitted.learned["hindsight"]
    # Every profile is put just under the threshold.
    own["offset"] = 20.0
    own["correction"] |= {"intercept": added, "slope": 1.0, "trees": None}
    scores = detector.score(site.drop(columns="label"))["score"]
    assert ((scores >= 0.5) == hides).all()


def test_a_period_with_both_kinds_teaches_what_tells_them_apart():
    days = TODAY + np.arange(7)
    spam = newcomers("spam", 70, days).assign(label="spam", risk=1.0)
    beside = newcomers("beside", 70, days).assign(risk=0.0)
    site = joined(history(11).assign(risk=0.0), spam, beside)
    detector = netspam.SpamDetector(extra_columns=["risk"]).fit(site)
    new = newcomers("new", 60, [TODAY + 8]).assign(risk=np.arange(60) % 2)
    scores = detector.score(joined(site, new))["score"].to_numpy()[-60:]
    assert np.median(scores[1::2]) > 1.5 * np.median(scores[::2])


@pytest.mark.parametrize("others", [300, 3000])
def test_labels_of_one_imported_file_apply_to_its_kind_of_review_alone(others):
    labelled = crowd(1500).assign(title="A stay")
    once = labelled.groupby("reviewer_id")["review_id"].transform("size") == 1
    labelled["label"] = np.where(once & (labelled["rating"] >= 4), "spam", "genuine")
    days = np.random.default_rng(0).integers(1500, size=others)
    rest = reviews("rest", np.resize([f"q{n}" for n in range(60)], others), 4, days)
    alike = reviews("alike", "a new product", 5, np.arange(20) * 70).assign(title="A stay")
    site = joined(labelled, rest, alike)
    detector = netspam.SpamDetector.from_bytes(netspam.SpamDetector().fit(site).to_bytes())
    results = detector.score(site)
    hidden = results["verdict"] != "trusted"
    assert hidden[site["review_id"].str.startswith("rest")].mean() <= 0.01
    assert hidden[site["review_id"].str.startswith("alike")].mean() > 0.8
