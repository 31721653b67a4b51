import json
from urllib.parse import quote

import pytest
from fastapi.encoders import jsonable_encoder

from tests.service.steps import TEXT, assert_consistent, boost, run_jobs, world

REVIEW = {"review_id": "r1", "reviewer_id": "ann", "product_id": "inn", "rating": 4, "text": TEXT}


def listed(client, path, **params):
    """Every item of a list, through small pages."""
    items, cursor = [], None
    while True:
        page = client.get(path, params=params | {"limit": 37, "cursor": cursor or ""}).json()
        items += page["items"]
        if not (cursor := page["next_cursor"]):
            return items


def ids(items):
    return [item["review_id"] for item in items]


def test_an_empty_store_answers_and_trusts_its_first_review(client):
    for path in ("/v1/reviews", "/v1/campaigns", "/v1/audit", "/v1/changes", "/v1/jobs"):
        assert client.get(path).json()["items"] == []
    top = client.get("/v1/hotels/top").json()
    assert (top["hotels"], top["recommended"]) == ([], None)
    assert client.get("/v1/models/current").json()["origin"] == "shipped"
    assert client.post("/v1/reviews/check", json=REVIEW).json()["verdict"] == "trusted"
    assert client.get("/v1/reviews/r1").status_code == 404

    first = client.post("/v1/reviews", json=REVIEW | {"unknown": 1})
    assert (first.status_code, first.json()["verdict"]) == (201, "trusted")
    assert first.json()["posted_at"] and first.json()["model_version"] == 0
    again = client.post("/v1/reviews", json=REVIEW)
    assert (again.status_code, again.json()) == (200, first.json() | {"warnings": []})
    other = client.post("/v1/reviews", json=REVIEW | {"rating": 1})
    assert (other.status_code, other.headers["content-type"]) == (409, "application/problem+json")
    assert client.get("/v1/reviews/r1").json() == again.json()


def test_a_review_without_an_id_is_known_by_its_content(client):
    body = {"text": TEXT, "product_id": 42, "posted_at": "2025-03-01"}
    first, again = (client.post("/v1/reviews", json=body) for _ in range(2))
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json()["product_id"] == "42"
    assert first.json()["posted_at"] == "2025-03-01T00:00:00Z"


def test_a_label_moves_a_review_out_of_the_trusted_list_and_back(client, service):
    client.post("/v1/reviews", json=REVIEW)
    assert ids(listed(client, "/v1/products/inn/reviews")) == ["r1"]

    spam = client.put("/v1/reviews/r1/label", json={"label": "spam"}).json()
    assert (spam["verdict"], spam["looks_like"]) == ("spam", "promotion")
    assert [reason["code"] for reason in spam["reasons"]] == ["label"]
    assert listed(client, "/v1/products/inn/reviews") == []
    product = client.get("/v1/products/inn").json()
    assert (product["raw_rating"], product["trusted_rating"]) == (4, None)
    run_jobs(service)
    assert client.get("/v1/reviews/r1").json()["verdict"] == "spam"

    assert client.delete("/v1/reviews/r1/label").json()["reasons"] == []
    assert ids(listed(client, "/v1/products/inn/reviews")) == ["r1"]
    changes = client.get("/v1/changes").json()
    assert [change["verdict"] for change in changes["items"]] == ["spam", "trusted"]
    later = client.get("/v1/changes", params={"cursor": changes["next_cursor"]}).json()
    assert later == {"items": [], "next_cursor": changes["next_cursor"]}
    history = client.get("/v1/reviews/r1/history").json()["items"]
    assert [event["cause"] for event in history] == ["submitted", "labelled", "labelled"]
    assert history[1]["decided_by"] == "admin"


def test_an_edit_is_judged_again_and_loses_a_genuine_label(client, service):
    first = client.post("/v1/reviews", json=REVIEW).json()
    client.put("/v1/reviews/r1/label", json={"label": "genuine"})
    assert client.put("/v1/reviews/r1", json={"helpful_votes": 3}).json()["label"] == "genuine"
    edited = client.put("/v1/reviews/r1", json={"rating": 1, "text": "Dirty and awful."}).json()
    assert (edited["sentiment"], edited["label"]) == ("negative", None)
    assert (edited["product_id"], edited["posted_at"]) == ("inn", first["posted_at"])
    assert client.put("/v1/reviews/r1", json={"review_id": "r2"}).status_code == 422
    assert client.put("/v1/reviews/r2", json={"rating": 1}).status_code == 404
    assert_consistent(service)
    assert client.delete("/v1/reviews/r1").status_code == 204
    assert client.delete("/v1/reviews/r1").status_code == 404
    assert_consistent(service)


def test_a_batch_has_an_outcome_for_each_review(client):
    batch = [REVIEW, REVIEW, REVIEW | {"rating": 2}, {"review_id": "x", "rating": 9}, 7]
    batch += [{"text": "a\ud800"}, {"rating": 3}]
    items = client.post("/v1/reviews/batch", content=json.dumps({"reviews": batch})).json()["items"]
    assert [item["status"] for item in items] == [201, 200, 409, 422, 422, 422, 201]
    assert items[3]["review_id"] == "x" and "1-5" in items[3]["error"]["detail"]
    assert len(listed(client, "/v1/reviews")) == 2


def test_filter_keeps_decisions_sees_copies_in_the_page_and_stores_nothing(client):
    honest = {"review_id": "fine", "rating": 3, "text": "Noisy street, decent coffee."}
    marked = {"review_id": "marked", "rating": 4, "text": "Good value."}
    client.post("/v1/reviews", json=marked | {"label": "spam"})
    copies = [
        REVIEW | {"review_id": f"c{n}", "reviewer_id": f"u{n}", "rating": 5} for n in range(6)
    ]
    reply = client.post("/v1/reviews/filter", json={"reviews": [honest, marked, *copies]}).json()
    assert ids(reply["trusted"])[0] == "fine" and "score" not in reply["trusted"][0]
    assert reply["hidden_ids"][0] == "marked" and len(reply["hidden_ids"]) >= 6
    assert ids(listed(client, "/v1/reviews")) == ["marked"]


@pytest.mark.parametrize("kind", ["boost", "copy"])
def test_a_campaign_is_held_as_it_arrives_and_its_first_members_follow(filled, service, kind):
    attacked = {name for attack in world().attacks for name in attack.product_ids}
    honest = world().reviews[~world().reviews["product_id"].isin(attacked)]
    target = honest.groupby("product_id")["rating"].mean().idxmin()
    members = [one | ({"text": TEXT} if kind == "copy" else {}) for one in boost(target)]
    verdicts = [
        filled.post("/v1/reviews", json=jsonable_encoder(m)).json()["verdict"] for m in members
    ]
    assert verdicts[0] == "trusted" and "trusted" not in verdicts[9:]

    def still_shown():
        return {*ids(listed(filled, f"/v1/products/{target}/reviews"))} & {*ids(members)}

    assert still_shown() <= {"boost-0"}
    flipped = {m["review_id"] for m, v in zip(members, verdicts, strict=True) if v == "trusted"}
    assert {*ids(filled.get("/v1/changes").json()["items"])} >= flipped - still_shown()
    found = filled.get("/v1/campaigns", params={"product_id": target, "kind": kind}).json()["items"]
    assert [campaign["size"] for campaign in found] == [len(members)]
    run_jobs(service)
    assert still_shown() <= {"boost-0"}
    assert filled.get(f"/v1/campaigns/{found[0]['campaign_id']}").status_code == 200
    assert_consistent(service)


def test_a_campaign_is_decided_at_once_and_the_decision_undone(filled, service):
    campaign = filled.get("/v1/campaigns", params={"kind": "boost", "open": True}).json()["items"][
        0
    ]
    path = f"/v1/campaigns/{campaign['campaign_id']}"
    decision = filled.put(f"{path}/label", json={"label": "genuine"}).json()
    assert sorted(decision["review_ids"]) == sorted(campaign["review_ids"])
    assert filled.get(path).json()["undecided"] == 0
    filled.put(f"/v1/reviews/{decision['review_ids'][0]}/label", json={"label": "spam"})
    undone = filled.delete(f"/v1/decisions/{decision['decision_id']}").json()
    assert sorted(undone["review_ids"]) == sorted(decision["review_ids"][1:])
    assert filled.get(path).json()["undecided"] == campaign["size"] - 1
    assert_consistent(service)


def test_the_queue_is_worst_first_and_each_filter_agrees_with_sifting_it_all(filled):
    everything = listed(filled, "/v1/reviews")
    assert sorted(ids(everything)) == sorted(world().reviews["review_id"])
    assert [r["score"] for r in everything] == sorted(
        (r["score"] for r in everything), reverse=True
    )
    worst = everything[0]
    filled.put(f"/v1/reviews/{worst['review_id']}/label", json={"label": "spam"})
    code = worst["reasons"][0]["code"]
    filters = [
        ({"verdict": "spam"}, lambda r: r["verdict"] == "spam"),
        ({"verdict": "hidden", "labelled": False}, lambda r: r["looks_like"] and r is not worst),
        ({"labelled": True}, lambda r: r is worst),
        ({"product_id": worst["product_id"]}, lambda r: r["product_id"] == worst["product_id"]),
        ({"star": 2}, lambda r: r["rating"] == 2),
        ({"reason": code}, lambda r: code in [reason["code"] for reason in r["reasons"]]),
        ({"search": "BREAKFAST"}, lambda r: "breakfast" in f"{r['title']} {r['text']}".lower()),
    ]
    for params, passes in filters:
        expected = ids(filter(passes, everything))
        assert expected and ids(listed(filled, "/v1/reviews", **params)) == expected, params


def test_an_id_may_hold_any_character(client):
    for name in ["a/b", "a%2Fb", "x/label", "50% ?#&", "é😀\n", "check", "';--"]:
        review = {"review_id": name, "reviewer_id": name, "product_id": name, "rating": 3}
        assert client.post("/v1/reviews", json=review).status_code == 201
        spelled = quote(name, safe="")
        assert client.get(f"/v1/reviews/{spelled}").json()["review_id"] == name
        assert ids(listed(client, f"/v1/products/{spelled}/reviews")) == [name]
        assert client.put(f"/v1/reviews/{spelled}/label", json={"label": "spam"}).status_code == 200
        assert client.get(f"/v1/reviewers/{spelled}").json()["trust"] == 0


def test_ratings_keep_their_scale(open_client):
    with open_client(rating_scale="1-10") as client:
        assert client.post("/v1/reviews", json=REVIEW | {"rating": 10}).json()["rating"] == 10
        client.post("/v1/reviews", json={"product_id": "inn", "rating": 3, "rating_scale": "1-5"})
        assert client.get("/v1/products/inn").json()["raw_rating"] == 4
