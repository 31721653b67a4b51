"""Content, shared contacts and model-written runs: on a file, on arrival and on the cluster."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import netspam
from netspam.service import labels
from tests.cluster.conftest import cluster, on_cluster, score
from tests.cluster.corpora import assert_same_results
from tests.service.steps import TOMORROW, submit
from tests.sites import hidden_share, joined, reviews, steady
from tests.store.databases import database_url, service

__all__ = ["cluster", "database_url", "on_cluster", "score", "service"]

ADVERT = "I recovered my stolen bitcoin, contact him on WhatsApp +1 555 014 2299"
MENTIONS = [
    "Nice stay, Anna on 07700 900123 sorted the keys",
    "Good beds and a quiet street (+44 7700 900 123)",
    "Breakfast was fine. 07700-900-123 was the number we had",
    "Small pool, kind people, 07700900123 if lost",
]
_POLISHED = """seamless delightful impeccable attentive exceptional elegant vibrant ensuring offers
    blend unforgettable ambiance nestled boasts truly additionally however overall experience
    exploring stunning providing unparalleled inviting enhancing making exceeded"""
_PLAIN = """we got there about and the guy at desk so sat around for a bit room was ok would go back
    if it had lot of very good nice they you get said went out too also just"""


def assess(*parts):
    return netspam.SpamDetector().fit_assess(joined(*parts))


def worded(words, count, seed):
    random = np.random.default_rng(seed)
    return [" ".join(random.choice(words.split(), 30)) + " in the hotel" for _ in range(count)]


def mentions(products, days):
    return reviews("x", products, 4, days).assign(text=MENTIONS[: len(days)])


def site(polished_elsewhere=False):
    parts = []
    for seed, name in enumerate(["inn", "spa", "lodge"]):
        rows = steady(name)
        words = _POLISHED if polished_elsewhere else _PLAIN
        parts.append(rows.assign(text=worded(words, len(rows), seed)))
    drip = reviews("drip", "inn", [5, 4] * 12, 200 + 6 * np.arange(24))
    return [*parts, drip.assign(text=worded(_POLISHED, 24, 9))]


def test_an_advert_is_hidden_with_its_reason_and_is_no_campaign():
    found = assess(steady(), reviews("x", "inn", 5, [300], text=ADVERT))
    last = found.results.iloc[-1]
    assert last["verdict"] != "trusted" and last["reasons"][0]["code"] == "advert"
    assert hidden_share(found.results, "inn") == 0 and not found.campaigns


def test_an_advert_in_the_title_is_read():
    rows = reviews("x", "inn", 5, [300, 400], text="Nice pool").assign(title=[ADVERT, "Room 12"])
    assert list(assess(steady(), rows).results["verdict"][-2:] == "trusted") == [False, True]


@pytest.mark.parametrize(
    ("products", "days", "action"),
    [
        (list("abcd"), [1, 3, 8, 9], "hide"),
        (list("abc"), [1, 3, 8], "alert"),
        ("inn", [1, 3, 8, 9], "alert"),
        (list("abcd"), [1, 200, 400, 600], "alert"),
        ("inn", [1, 200, 400, 600], None),
        (list("ab"), [1, 2], None),
    ],
)
def test_a_shared_number_links_accounts(products, days, action):
    found = assess(steady(), mentions(products, days))
    assert [each.action for each in found.campaigns] == [action] * bool(action)
    assert hidden_share(found.results, "x") == (action == "hide")


def test_a_spam_label_holds_the_next_but_not_a_warning_or_a_hotels_own_number():
    rows = mentions("inn", [300, 320]).assign(label=["spam", None])
    warning = reviews("w", "inn", 1, [330], text="Do not call 07700 900123, it is a scam")
    results = assess(steady(), rows, warning).results
    assert (hidden_share(results, "x"), hidden_share(results, "w")) == (1, 0)
    quoted = mentions("inn", [1, 100, 300, 320]).assign(label=[None, None, "spam", None])
    assert hidden_share(assess(steady(), quoted).results, "x") == 0.25


def test_a_run_of_model_like_texts_is_an_alert_and_hides_nothing():
    found = assess(*site())
    (run,) = [each for each in found.campaigns if each.kind == "machine_written_run"]
    assert run.action == "alert" and run.member_weight < 0.3
    assert sum(name.startswith("drip") for name in run.review_ids) >= 22
    assert (found.results["verdict"] == "trusted").all()
    assert found.results["machine_written"].iloc[-1] > 0.5


def test_no_alert_where_the_whole_site_writes_so():
    assert all(each.kind != "machine_written_run" for each in assess(*site(True)).campaigns)


def test_on_arrival(service):
    def post(number, text, product="inn"):
        when = TOMORROW + timedelta(days=number)
        ids = {"review_id": f"r{number}", "reviewer_id": f"u{number}", "product_id": product}
        return submit(service, **ids, rating=4, text=text, posted_at=when)

    advert = post(0, ADVERT)
    assert advert.verdict != "trusted" and advert.reasons[0]["code"] == "advert"
    assert advert.machine_written is None
    assert post(1, worded(_POLISHED, 1, 0)[0]).machine_written > 0.5
    assert post(2, MENTIONS[0]).verdict == "trusted"
    labels.label_review(service, review_id="r2", label="spam", by="test")
    held = post(3, MENTIONS[1], "spa")
    assert held.verdict == "suspect" and held.reasons[0]["code"] == "shared_contact"


def test_on_the_cluster(score, on_cluster):
    advert = reviews("ad", "inn", 5, [300], text=ADVERT)
    joined(*site(), advert, mentions(list("abcd"), [1, 3, 8, 9])).to_parquet("in.parquet")
    score("in.parquet", "-o", "one.parquet", "--campaigns", "one.csv")
    on_cluster("in.parquet", "-o", "many", "--campaigns", "many.csv", "--partitions", 3)
    assert_same_results("one.parquet", "many")
    one, many = (pd.read_csv(name) for name in ("one.csv", "many.csv"))
    assert {"shared_contact", "machine_written_run"} <= set(one["kind"])
    assert sorted(one["message"]) == sorted(many["message"])
