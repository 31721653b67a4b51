"""Alerts, rating weights and expected periods in the service.

The only kind of campaign here is a plain one of the test's own, so that nothing depends on where
the real kinds draw their lines.
"""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from netspam.campaigns import KINDS, Evidence, Finding, Kind, Step
from netspam.groups import grouped
from netspam.reading import ReadOptions
from netspam.service import batches, exporting, importing, rescoring
from netspam.service.context import Service
from netspam.signals import Scope
from netspam.store import products, tables, tallies
from tests.service.steps import TOMORROW, assert_consistent, import_frame, rows_of, run_jobs
from tests.store.databases import settings_for

USUAL, RUSH = 10, 8
SALE = {"product_id": "inn", "starts_at": "2026-01-01", "ends_at": "2026-01-01", "note": "Sale"}


class Fives(Kind):
    """Four or more five-star reviews that are neither expected nor labelled weigh as two."""

    scope, step = Scope.PRODUCT, Step.ALERT

    def find(self, features, context):
        corpus = features.corpus
        expected = corpus.numbers.get("expected", np.zeros(len(corpus))) == 1
        rows = np.flatnonzero((corpus.stars == 5) & ~expected & (corpus.label < 0))
        rushes = (rows[own] for own in grouped(corpus.product[rows], fewest=4))
        return [
            Finding("boost", Evidence.TIMING, self.step, own, 1.0, "a rush", True, 2 / len(own))
            for own in rushes
        ]


@pytest.fixture(autouse=True)
def kind(monkeypatch):
    for name in list(KINDS):
        monkeypatch.delitem(KINDS, name)
    monkeypatch.setitem(KINDS, "boost", Fives())
    monkeypatch.setattr(KINDS["boost"], "codes", ("boost",), raising=False)
    return KINDS["boost"]


def reviews(rating, numbers, start=TOMORROW):
    return [
        {"review_id": f"{rating}-{n}", "reviewer_id": f"{rating}-{n}", "product_id": "inn"}
        | {"rating": rating, "posted_at": (start + timedelta(minutes=20 * n)).isoformat()}
        for n in numbers
    ]


@pytest.fixture(params=["imported", "arrived"])
def alert(request, client, service):
    usual, rush = reviews(3, range(USUAL), TOMORROW - timedelta(days=90)), reviews(5, range(RUSH))
    if request.param == "imported":
        import_frame(service, pd.DataFrame(usual + rush))
    else:
        client.post("/v1/reviews/batch", json=usual + rush)
    (found,) = open_alerts(client)
    return found


def open_alerts(client):
    return client.get("/v1/campaigns?action=alert&open=true").json()["items"]


def ranked(service):
    """The weighted count of the inn's ratings."""
    assert_consistent(service)
    with service.database.read() as connection:
        return tallies.ranked_totals(products.get(connection, "inn"))[1]


def settle(client, alert, label):
    reply = client.put(f"/v1/campaigns/{alert['campaign_id']}/label", json={"label": label})
    return reply.json()["decision_id"]


def test_an_alert_stays_visible_and_weighs_as_the_usual_number(client, service, alert):
    assert (alert["action"], alert["size"], alert["member_weight"]) == ("alert", RUSH, 2 / RUSH)
    assert client.get("/v1/campaigns?action=hide").json()["items"] == []
    client.put("/v1/reviews/5-0", json={"title": "An edit gives no weight back"})
    assert ranked(service) == USUAL + 2
    (hotel,) = client.get("/v1/hotels/top").json()["hotels"]
    mean = (3 * USUAL + 5 * RUSH) / (USUAL + RUSH)
    assert (hotel["trusted_count"], hotel["trusted_rating"]) == (USUAL + RUSH, round(mean, 4))
    shrunk = (3 * USUAL + 5 * 2 + 10 * (mean - 0.5)) / (USUAL + 2 + 10)
    assert hotel["ranking_rating"] == round(shrunk, 4)
    client.delete("/v1/reviews/5-1")
    assert ranked(service) == USUAL + 2 - 2 / RUSH


def test_a_rating_of_weight_zero_is_in_no_trusted_mean(client, service, kind, monkeypatch):
    def repeats(features, context):
        rows = np.flatnonzero(features.corpus.stars == 5)
        facts = "boost", Evidence.CONDUCT, Step.RANK, rows, 0.1, "a repeat"
        return [Finding(*facts, member_weight=0)] if len(rows) else []

    monkeypatch.setattr(kind, "find", repeats)
    import_frame(service, pd.DataFrame(reviews(3, range(2)) + reviews(5, [0])))
    client.post("/v1/reviews/batch", json=reviews(5, [1]))
    inn = client.get("/v1/products/inn").json()
    assert (inn["trusted_count"], inn["raw_rating"], inn["trusted_rating"]) == (4, 4, 3)
    assert ranked(service) == 2
    client.put("/v1/reviews/5-0/label", json={"label": "genuine"})
    assert (client.get("/v1/products/inn").json()["trusted_rating"], ranked(service)) == (3.6667, 3)


def test_an_alert_settled_as_genuine_does_not_come_back(client, service, alert, kind):
    settle(client, alert, "genuine")
    assert (ranked(service), open_alerts(client)) == (USUAL + RUSH, [])
    run_jobs(service)
    client.post("/v1/reviews/batch", json=reviews(5, range(RUSH, RUSH + 5)))
    assert open_alerts(client) == []
    rescoring.rescore(service)
    (kept,) = client.get("/v1/campaigns").json()["items"]
    assert (kept["settled_as"], kept["size"], kept["undecided"]) == ("genuine", RUSH + 5, 0)

    kind.step = Step.SUSPECT
    rescoring.rescore(service)
    (hiding,) = client.get("/v1/campaigns?open=true").json()["items"]
    assert (hiding["action"], hiding["undecided"], ranked(service)) == ("hide", 5, USUAL + RUSH)


def test_an_alert_settled_as_spam_hides_its_reviews_and_can_be_undone(client, service, alert):
    decision_id = settle(client, alert, "spam")
    rescoring.rescore(service)
    assert (ranked(service), open_alerts(client)) == (USUAL, [])
    client.delete(f"/v1/decisions/{decision_id}")
    assert [one["campaign_id"] for one in open_alerts(client)] == [alert["campaign_id"]]
    rescoring.rescore(service)
    assert ranked(service) == USUAL + 2


def test_an_alert_that_comes_to_hide_drops_the_members_that_stay_visible(client, alert, kind):
    client.put("/v1/reviews/5-0", json={"rating": 4})
    kind.step = Step.SUSPECT
    client.post("/v1/reviews/batch", json=reviews(5, [RUSH]))
    (hiding,) = client.get("/v1/campaigns").json()["items"]
    assert (hiding["campaign_id"], hiding["action"]) == (alert["campaign_id"], "hide")
    assert hiding["review_ids"] == [f"5-{n}" for n in range(1, RUSH + 1)]


def test_a_rescoring_follows_an_expected_period_and_its_removal(client, service, alert):
    run_jobs(service)
    period = client.post("/v1/expected-periods", json=SALE).json()
    run_jobs(service)
    assert (ranked(service), open_alerts(client)) == (USUAL + RUSH, [])
    assert client.delete(f"/v1/expected-periods/{period['period_id']}").status_code == 204
    run_jobs(service)
    assert (ranked(service), len(open_alerts(client))) == (USUAL + 2, 1)


def test_a_period_declared_in_advance_holds_on_arrival(client, service):
    client.post(
        "/v1/expected-periods", json=SALE | {"product_id": "other", "ends_at": "2027-01-01"}
    )
    client.post("/v1/expected-periods", json=SALE)
    client.post("/v1/reviews/batch", json=reviews(5, range(RUSH)))
    assert (ranked(service), open_alerts(client)) == (RUSH, [])
    client.post("/v1/reviews/batch", json=reviews(5, range(20, 24), TOMORROW + timedelta(days=1)))
    assert len(open_alerts(client)) == 1


def test_periods_are_checked_listed_and_exported(client, service, tmp_path):
    sent = [SALE, SALE, SALE | {"ends_at": "2025-12-31"}, SALE | {"product_id": "other"}]
    replies = [client.post("/v1/expected-periods", json=one) for one in sent]
    assert [reply.status_code for reply in replies] == [201, 200, 422, 201]
    assert replies[0].json()["ends_at"] == "2026-01-01T23:59:59Z"
    assert client.get("/v1/expected-periods?product_id=inn").json()["items"] == [replies[0].json()]
    assert client.delete("/v1/expected-periods/99").status_code == 404

    client.post("/v1/reviews/batch", json=reviews(5, range(RUSH)))
    exporting.export(service, path=tmp_path / "all.jsonl")
    with Service(settings_for(f"sqlite:///{tmp_path / 'other.db'}")) as other:
        for _ in range(2):
            importing.import_batch(other, batches.read_batch(tmp_path / "all.jsonl", ReadOptions()))
        table = tables.metadata.tables["expected_periods"]
        assert [r[1:] for r in rows_of(other, table)] == [r[1:] for r in rows_of(service, table)]
        assert ranked(other) == RUSH
