import csv
import random
from collections import Counter
from datetime import timedelta

import pandas as pd
import pytest
from scipy.stats import binomtest, chisquare

from netspam.service.moderation.spot_checks import error_rate
from netspam.store import spot_checks
from netspam.store.tables import events, now
from tests.moderation.steps import label, ok, post, read, rule
from tests.service.steps import import_frame


def import_held_and_shown(client, service, count):
    rule(client, "hold", "phrase", "held")
    names = [f"{kind}-{n}" for kind in ("held", "shown") for n in range(count)]
    texts = [name.partition("-")[0] for name in names]
    file = {"review_id": names, "product_id": names, "text": texts, "rating": 5}
    import_frame(service, pd.DataFrame(file))


def test_the_report_counts_who_hid_what_and_what_was_overturned(client, service):
    import_held_and_shown(client, service, 3)
    post(client, "arrived", rating=1, text="Held")
    post(client, "by-person", rating=2)
    post(client, "unrated", rating=None, text="Fine.")
    ok(client.post("/v1/reviews/by-person/reports", json={"reporter_id": "x"}), 201)
    label(client, "by-person", "spam")
    for review_id, decision in (("held-0", "granted"), ("arrived", "refused")):
        appeal = ok(client.post(f"/v1/reviews/{review_id}/appeals", json={"text": "Why?"}), 201)
        ok(client.put(f"/v1/appeals/{appeal['appeal_id']}", json={"decision": decision}))
    ok(client.delete("/v1/rules/1"), 204)

    report = ok(client.get("/v1/transparency"))
    assert report["total"] == {
        "submitted": 9,
        "hidden_automatically": 4,
        "hidden_by_people": 1,
        "confirmed_by_people": 1,
        "restored_automatically": 2,
        "restored_by_people": 1,
        "reported": 1,
        "appealed": 2,
        "overturned": 1,
        "upheld": 1,
    }
    by_star = {r["star"]: (r["submitted"], r["hidden_automatically"]) for r in report["by_star"]}
    assert by_star == {1: (1, 1), 2: (1, 0), 3: (0, 0), 4: (0, 0), 5: (6, 3), None: (1, 0)}
    assert report["automatic_share"] == 0.8
    file = csv.DictReader(client.get("/v1/transparency?format=csv").text.splitlines())
    figures = {(row["measure"], row["star"]): row["value"] for row in file}
    assert (figures["overturned", "5"], figures["submitted", "all"]) == ("1", "9")
    earlier = ok(client.get("/v1/transparency?since=2020-01-01&until=2020-12-31"))
    assert not any(earlier["total"].values())
    ok(client.get("/v1/transparency?since=2021-01-01&until=2020-12-31"), 422)


def test_spot_checks_stay_until_labelled_and_give_the_error_rates(client, service):
    import_held_and_shown(client, service, 8)
    offered = ok(client.post("/v1/spot-checks"))["items"]
    assert ok(client.post("/v1/spot-checks"))["items"] == offered and "verdict" not in offered[0]
    drawn = sorted(item["review_id"] for item in offered)
    assert [name[:4] for name in drawn] == ["held"] * 3 + ["show"] * 3
    for review_id, name in zip(drawn, ["genuine", "spam", "spam", "genuine"], strict=False):
        label(client, review_id, name)
    label(client, next(f"held-{n}" for n in range(8) if f"held-{n}" not in drawn), "genuine")
    ok(client.delete(f"/v1/reviews/{drawn[1]}"), 204)
    later = ok(client.post("/v1/spot-checks"))
    assert len(later["items"]) == 6
    assert all(read(client, item["review_id"])["label"] is None for item in later["items"])
    rates = ok(client.get("/v1/transparency"))["error_rates"]
    assert rates == later["error_rates"]
    assert [(rate["checked"], rate["wrong"]) for rate in rates.values()] == [(3, 1), (1, 0)]


def test_each_review_is_as_likely_to_be_drawn(client, service, monkeypatch):
    import_held_and_shown(client, service, 8)
    # So few guesses that some draws fall back to the whole table.
    monkeypatch.setattr(spot_checks, "_GUESSES", 4)
    chance = random.Random(0)
    with service.database.read() as connection:
        drawn = Counter(
            s for _ in range(120) for s in spot_checks.draw(connection, True, 2, chance)
        )
    assert len(drawn) == 8 and chisquare(list(drawn.values())).pvalue > 0.01


@pytest.mark.parametrize(("wrong", "right"), [(0, 20), (3, 97), (5, 0)])
def test_the_interval_is_wilsons(wrong, right):
    found = error_rate(wrong=wrong, right=right)
    expected = binomtest(wrong, wrong + right).proportion_ci(method="wilson")
    assert (found.low, found.high) == pytest.approx(expected, abs=1e-4)


def decisions_counted(client):
    total = ok(client.get("/v1/transparency"))["total"]
    return {name: count for name, count in total.items() if count and name != "submitted"}


def undo(client, decision):
    return ok(client.delete(f"/v1/decisions/{decision['decision_id']}"))


def test_a_decision_that_is_undone_at_once_is_not_counted(client, service):
    import_held_and_shown(client, service, 1)
    for review_id in ("held-0", "shown-0"):
        decisions = [label(client, review_id, name) for name in ("spam", "genuine")]
        undone = [undo(client, decision) for decision in reversed(decisions)]
    assert decisions_counted(client) == {"hidden_automatically": 1}
    undo(client, undone[-1])
    assert decisions_counted(client) == {"hidden_automatically": 1, "hidden_by_people": 1}


def test_a_decision_that_stood_for_a_while_counts_though_it_is_undone(client, service):
    import_held_and_shown(client, service, 1)
    decision = label(client, "shown-0", "spam")
    with service.database.write() as connection:
        connection.execute(events.update().values(at=now() - timedelta(hours=2)))
    undo(client, decision)
    assert decisions_counted(client)["hidden_by_people"] == 1
