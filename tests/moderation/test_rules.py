from datetime import timedelta

import pandas as pd
import pytest

from netspam.service import rescoring
from netspam.service.moderation import rules as use_cases
from netspam.service.moderation.policy import Policy
from netspam.store import rules, snapshot
from netspam.store.rules import Rule
from netspam.store.tables import now
from tests.api.servers import eventually
from tests.moderation.steps import items, label, ok, post, post_copies, read, rule, verdicts
from tests.service.steps import assert_consistent, import_frame


def made(rule_id, action, field, value, **more):
    rest = {"note": None, "created_by": "test", "created_at": now(), "ends_at": None} | more
    return Rule(rule_id=rule_id, action=action, field=field, value=value, **rest)


def test_a_rule_holds_on_every_path_and_deleting_it_undoes_it(client, service):
    post(client, "stored", text="Ask about the FREE  gift at the desk.")
    post(client, "edited", text="A quiet room.")
    post(client, "other", text="Carefree gifts are sold in the lobby.")
    body = {"action": "block", "field": "phrase", "value": "free gift"}
    effect = {"review_count": 1, "verdicts_changed": 1}
    assert ok(client.post("/v1/rules/preview", json=body)) == effect
    assert verdicts(client, "stored") == ["trusted"]
    added = rule(client, **body, note="<b>vouchers</b>")
    assert added | effect == added and added["note"] == "<b>vouchers</b>"
    ok(client.post("/v1/rules", json=body), 409)

    fresh = {"review_id": "fresh", "product_id": "inn", "text": "Free gift!"}
    assert ok(client.post("/v1/reviews/check", json=fresh))["verdict"] == "spam"
    page = {"reviews": [fresh, {"review_id": "other", "text": "Now with a free gift"}]}
    assert ok(client.post("/v1/reviews/filter", json=page))["hidden_ids"] == ["fresh", "other"]
    post(client, "arrived", text="Nice.", title="Free gift")
    ok(client.put("/v1/reviews/edited", json={"text": "A quiet room and a free gift."}))
    file = {"review_id": ["imported", "plain"], "product_id": "inn", "text": ["free gift", "Good"]}
    assert import_frame(service, pd.DataFrame(file)).summary["verdicts"]["spam"] == 1
    rescoring.rescore(service)
    ruled = ("stored", "edited", "arrived", "imported")
    assert verdicts(client, *ruled, "other", "plain") == ["spam"] * 4 + ["trusted"] * 2
    for review_id in ruled:
        (reason,) = (r for r in read(client, review_id)["reasons"] if r["code"] == "rule")
        assert reason["message"].endswith('blocks reviews with the phrase "free gift"')
    assert items(client, "/v1/rules")[0]["review_count"] == 4
    assert rescoring.rescore(service)["results_changed"] == 0
    assert_consistent(service)

    ok(client.delete(f"/v1/rules/{added['rule_id']}"), 204)
    assert verdicts(client, *ruled) == ["trusted"] * 4
    assert not any(read(client, review_id)["reasons"] for review_id in ruled)
    assert [c["cause"] for c in items(client, "/v1/changes")].count("rule") == 5
    ok(client.delete(f"/v1/rules/{added['rule_id']}"), 404)
    assert_consistent(service)


def test_a_label_wins_and_an_allowed_author_stays_shown(client, service):
    copy = post_copies(client)
    allowed = rule(client, "allow", "reviewer_id", copy["reviewer_id"])
    rescoring.rescore(service)
    assert copy["verdict"] != "trusted" == read(client, "copy-3")["verdict"]
    assert label(client, "copy-3", "spam")["verdict"] == "spam"
    assert ok(client.delete("/v1/reviews/copy-3/label"))["verdict"] == "trusted"
    ok(client.delete(f"/v1/rules/{allowed['rule_id']}"), 204)
    assert verdicts(client, "copy-3") != ["trusted"]

    post(client, "held", text="See https://www.Deals.example/rooms")
    rule(client, "hold", "domain", "https://deals.example/")
    blocked = rule(client, "block", "author", "by-held")
    assert verdicts(client, "held") == ["spam"]
    ok(client.delete(f"/v1/rules/{blocked['rule_id']}"), 204)
    assert read(client, "held")["reasons"][0]["message"].endswith("link to deals.example")
    label(client, "held", "genuine")
    rescoring.rescore(service)
    assert verdicts(client, "held") == ["trusted"]
    assert_consistent(service)


def test_a_rule_on_an_identifier_keeps_only_its_hash(client):
    post(client, "before", email="A.nn+x@gmail.com")
    assert "gmail" not in str(rule(client, "hold", "email", "ann@gmail.com"))
    post(client, "after", email="ANN@gmail.com", product_id="other")
    post(client, "stranger", email="bob@gmail.com")
    assert [v == "trusted" for v in verdicts(client, "before", "after", "stranger")] == [0, 0, 1]


def test_a_rescoring_that_began_before_a_rule_does_not_undo_it(client, service):
    post(client, "one")
    with service.database.read() as connection:
        stored = snapshot.take(connection)
        detector = service.detector(connection, stored.state.live_model)
    rule(client, "block", "reviewer_id", "by-one")
    table = rescoring.table_of(service, stored)
    results = rescoring.results_of(rescoring.assess(detector, table, stored), table, 99)
    rescoring.write_changes(service, stored.rows, results, lambda *_: None)
    assert verdicts(client, "one") == ["spam"]


def test_the_server_ends_rules_on_time_and_finishes_interrupted_ones(client, service):
    post(client, "brief")
    post(client, "missed")
    left = made(0, "hold", "reviewer_id", "by-missed", created_at=now() - timedelta(minutes=1))
    with service.database.write() as connection:
        rules.add(connection, left)
    ends_at = now() + timedelta(seconds=4)
    rule(client, "block", "reviewer_id", "by-brief", ends_at=ends_at.isoformat())
    eventually(lambda: verdicts(client, "brief", "missed") == ["trusted", "suspect"])
    history = items(client, "/v1/reviews/brief/history")
    assert [event["verdict"] for event in history] == ["trusted", "spam", "trusted"]
    assert [one["value"] for one in items(client, "/v1/rules")] == ["by-missed"]


def test_a_rule_on_text_reaches_older_reviews_after_its_request(client, service, monkeypatch):
    monkeypatch.setattr(use_cases, "SEARCHED_IN_REQUEST", 1)
    post(client, "older", text="A free gift.")
    post(client, "linked", text="See https://deals.example/rooms")
    post(client, "newer", text="Another free gift.")
    body = {"action": "block", "field": "phrase", "value": "free gift"}
    assert ok(client.post("/v1/rules/preview", json=body))["review_count"] == 2
    added = rule(client, **body)
    assert (added["review_count"], added["verdicts_changed"], added["applied"]) == (1, 1, False)
    assert not rule(client, "hold", "domain", "deals.example")["applied"]
    assert rule(client, "hold", "reviewer_id", "nobody")["applied"]
    assert verdicts(client, "older", "newer") == ["trusted", "spam"]

    with service.database.job_lock() as held:
        assert held
        monkeypatch.setattr(use_cases, "_LEFT_UNAPPLIED_AFTER", timedelta(0))
        use_cases.apply_remaining(service)
        assert verdicts(client, "older") == ["trusted"]
    eventually(lambda: all(one["applied"] for one in items(client, "/v1/rules")))
    assert verdicts(client, "older", "linked", "newer") == ["spam", "suspect", "spam"]
    assert_consistent(service)


def test_a_bad_rule_is_refused_with_its_cause(client, monkeypatch):
    good = {"action": "hold", "field": "phrase", "value": "cheap"}
    for change, cause in [
        ({"value": "!!"}, "a letter or a digit"),
        ({"field": "domain"}, "such as example.com"),
        ({"ends_at": "2001-01-01"}, "in the past"),
        ({"ends": "2100-01-01"}, "ends: Extra"),
        ({"field": "rating"}, "reviewer_id"),
    ]:
        assert cause in ok(client.post("/v1/rules", json=good | change), 422)["detail"]
    monkeypatch.setattr(use_cases, "MAX_PHRASES", 0)
    assert "phrases already" in ok(client.post("/v1/rules", json=good), 409)["detail"]


@pytest.mark.parametrize(
    ("field", "value", "text", "matches"),
    [
        ("phrase", "free gift", "a fr\u200bее GIFT.", True),
        ("phrase", "ass", "first class", False),
        ("phrase", "a.b", "axb", False),
        ("phrase", "加微信", "请加微信联系", True),
        ("phrase", "कम", "कमरा अच्छा", False),
        ("domain", "cheap-rooms.com", "go to cheap-rooms dot com", True),
        ("domain", "spam.de", "at shop.spam.de.", True),
        ("domain", "rooms.com", "cheap-rooms.com", False),
        ("domain", "rooms.com", "the rooms come with a view", False),
    ],
)
def test_phrases_match_whole_words_and_domains_whole_names(field, value, text, matches):
    assert bool(Policy([made(1, "block", field, value)]).rule_for({"text": text})) == matches


def test_who_wrote_it_comes_before_what_it_says_and_then_allow_wins():
    review = {"reviewer_id": "ann", "text": "lovely pool"}
    on_words = [made(1, "block", "phrase", "pool"), made(2, "allow", "phrase", "lovely")]
    assert Policy(on_words).rule_for(review).rule_id == 2
    assert Policy([*on_words, made(3, "hold", "reviewer_id", "ann")]).rule_for(review).rule_id == 3
