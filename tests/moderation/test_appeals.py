import re

from netspam.service import rescoring
from tests.moderation.steps import ids, items, label, ok, post, post_copies, read, rule, verdicts


def test_reports_bring_a_review_to_a_moderator_and_never_hide_it(client, service):
    post(client, "earlier", product_id="other")
    before = post(client, "complaint", rating=1, text="The shower was cold all week.")
    ok(client.post("/v1/reviews/earlier/reports", json={"reporter_id": "reader"}), 201)
    for n in range(25):
        body = {"reporter_id": n, "reason": "fake"}
        ok(client.post("/v1/reviews/complaint/reports", json=body), 201)
    ok(client.post("/v1/reviews/complaint/reports", json=body), 200)
    assert read(client, "complaint") == before
    first = ok(client.get("/v1/reports?limit=1"))
    (second,) = items(client, "/v1/reports", cursor=first["next_cursor"])
    assert first["items"][0]["review"]["review_id"] == "earlier"
    assert (second["open_reports"], len(second["reports"])) == (25, 20)

    label(client, "complaint", "genuine")
    ok(client.delete("/v1/reviews/earlier/reports"), 204)
    ok(client.post("/v1/reviews/complaint/reports", json=body), 200)
    assert items(client, "/v1/reports") == []
    ok(client.post("/v1/reviews/complaint/reports", json={"reporter_id": "new"}), 201)
    assert items(client, "/v1/reports")[0]["open_reports"] == 1
    label(client, "complaint", "genuine")
    assert items(client, "/v1/reports") == []
    ok(client.post("/v1/reviews/none/reports", json=body), 404)


def test_a_statement_says_how_it_was_decided_and_gives_nothing_to_tune_against(client):
    def facts(review_id):
        found = ok(client.get(f"/v1/reviews/{review_id}/statement"))
        assert not re.search(r"\d|\$|secret|score", found["text"]) and "appeal" in found["text"]
        names = ("grounds", "automated_detection", "automated_decision", "after_report")
        return tuple(found[name] for name in names)

    post_copies(client)
    assert facts("copy-3") == (["copied_text"], True, True, False)
    label(client, "copy-3", "spam")
    ok(client.post("/v1/reviews/copy-3/reports", json={"reporter_id": "late"}), 201)
    assert facts("copy-3") == (["moderator", "copied_text"], True, False, False)
    rule(client, "hold", "phrase", "secret")
    post(client, "ruled", text="A secret word.")
    assert facts("ruled") == (["rule"], True, True, False)
    post(client, "reported")
    ok(client.get("/v1/reviews/reported/statement"), 409)
    ok(client.post("/v1/reviews/reported/reports", json={"reporter_id": "owner"}), 201)
    label(client, "reported", "spam")
    assert facts("reported") == (["moderator"], False, False, True)


def test_a_template_is_filled_in_and_never_run(client):
    post(client, "one", name="$grounds <Inn>", label="spam")
    template = "{{ 7 * 7 }} {0.__class__} $$5 ${product}: $status"
    assert not ok(client.put("/v1/statement-template", json={"template": template}))["is_default"]
    text = ok(client.get("/v1/reviews/one/statement"))["text"]
    assert text == "{{ 7 * 7 }} {0.__class__} $5 $grounds <Inn>: It will stay hidden."
    for bad, cause in (("$score", "$score is none of"), ("5 $", "$$"), (" ", "1 to")):
        reply = client.put("/v1/statement-template", json={"template": bad})
        assert cause in ok(reply, 422)["detail"]
    assert ok(client.delete("/v1/statement-template"))["is_default"]


def test_a_person_decides_an_appeal_and_granting_it_shows_the_review(client, service):
    def appeal(status):
        return ok(client.post("/v1/reviews/one/appeals", json={"text": "I was <there>."}), status)

    post(client, "one")
    appeal(409)
    rule(client, "hold", "reviewer_id", "by-one")
    ok(client.post("/v1/reviews/one/appeals", json={"text": " "}), 422)
    first = f"/v1/appeals/{appeal(201)['appeal_id']}"
    assert "still open" in appeal(409)["detail"]
    assert items(client, "/v1/appeals", status="open")[0]["text"] == "I was <there>."
    refused = ok(client.put(first, json={"decision": "refused"}))
    assert refused["reason"] and refused["decided_by"] and verdicts(client, "one") == ["spam"]
    assert ok(client.put(first, json={"decision": "refused"})) == refused
    ok(client.put(first, json={"decision": "granted"}), 409)

    second = f"/v1/appeals/{appeal(201)['appeal_id']}"
    ok(client.put(second, json={"decision": "granted", "reason": "We found your booking."}))
    rescoring.rescore(service)
    assert ids(client, "/v1/products/inn/reviews") == ["one"]
    answer = items(client, "/v1/reviews/one/appeals")[-1]
    assert answer["reason"] == "We found your booking." and "decided_by" not in answer
    assert items(client, "/v1/appeals", status="open") == []


def test_notes_and_one_decision_on_an_author(client):
    for review_id in "abc":
        post(client, review_id, reviewer_id="ann", product_id=review_id)
    label(client, "c", "genuine")
    decision = ok(client.put("/v1/reviewers/ann/label", json={"label": "spam"}))
    assert verdicts(client, *"abc") == ["spam", "spam", "trusted"]
    ok(client.delete(f"/v1/decisions/{decision['decision_id']}"))
    assert verdicts(client, *"abc") == ["trusted"] * 3
    note = ok(client.post("/v1/reviews/a/notes", json={"text": "<script>'; --"}), 201)
    on_author = ok(client.post("/v1/reviewers/ann/notes", json={"text": "Staff?"}), 201)
    assert items(client, "/v1/reviews/a/notes") == [note] and note["text"] == "<script>'; --"
    ok(client.delete(f"/v1/notes/{note['note_id']}"), 204)
    assert items(client, "/v1/reviews/a/notes") == []
    assert items(client, "/v1/reviewers/ann/notes") == [on_author]
    ok(client.post("/v1/reviewers/nobody/notes", json={"text": "?"}), 404)
