"""A review has the same verdict whether it is checked, filtered, edited, relabelled or imported."""

import pandas as pd
import pytest

from netspam.products.audit import audit_products
from netspam.report.document import report_html
from netspam.scoring.detector import SpamDetector
from netspam.synthetic import generate
from tests.service.steps import TEXT, assert_consistent, import_frame, run_jobs

REVIEW = {"reviewer_id": "ann", "product_id": "inn", "rating": 5, "text": TEXT}


def hidden_in(client, *page):
    return client.post("/v1/reviews/filter", json=list(page)).json()["hidden_ids"]


def label(client, review_id, label):
    return client.put(f"/v1/reviews/{review_id}/label", json={"label": label}).json()


def test_filter_does_not_take_a_page_for_the_products_history(client):
    """The site's oldest reviews and its newest five-star ones would look like a burst."""
    start = pd.Timestamp("2024-01-01")
    usual = [(start + pd.Timedelta(hours=2 * n), (2, 5, 3)[n % 3]) for n in range(3000)]
    frame = pd.DataFrame(usual, columns=["posted_at", "rating"]).assign(product_id="inn")
    import_frame(client.app.state.service, frame.assign(reviewer_id=frame.index.map("u{}".format)))
    selection = [(time, 2) for time, _ in usual[::100]] + [(time, 5) for time, _ in usual[-45::3]]
    page = [
        {"review_id": f"p{n}", "reviewer_id": f"p{n}", "product_id": "inn", "rating": rating}
        | {"posted_at": time.isoformat()}
        for n, (time, rating) in enumerate(selection)
    ]
    checked = {client.post("/v1/reviews/check", json=one).json()["verdict"] for one in page}
    assert (checked, hidden_in(client, *page)) == ({"trusted"}, [])


def test_filter_hides_copies_that_only_the_page_holds(client):
    copies = [REVIEW | {"review_id": f"c{n}", "reviewer_id": f"u{n}"} for n in range(5)]
    other = {"review_id": "other", "product_id": "inn", "rating": 4, "text": "Quiet and clean."}
    assert hidden_in(client, other, *copies) == [one["review_id"] for one in copies]
    assert hidden_in(client, copies[0], copies[0]) == []


@pytest.mark.parametrize(
    "named", [{"review_id": "r"}, {"reviewer_id": None}], ids=["given id", "derived id"]
)
def test_filter_keeps_a_spam_label_when_the_text_gains_a_space(client, named):
    label(client, client.post("/v1/reviews", json=REVIEW | named).json()["review_id"], "spam")
    assert len(hidden_in(client, REVIEW | named | {"text": TEXT + " "})) == 1
    # As after an edit, the label stays on other words too, if they are the same review's.
    assert len(hidden_in(client, REVIEW | named | {"text": "Lovely."})) == ("review_id" in named)


def test_no_edit_frees_a_ring_member_before_a_rescoring_does(client, service):
    import_frame(service, generate(30, 20, attacks=["ring"]).reviews.drop(columns="label"))
    (ring,) = client.get("/v1/campaigns?kind=ring").json()["items"]
    edits = {"helpful_votes": 1}, {"language": "en"}, {"title": "Good"}, {"text": "Nice place."}
    for review_id, edit in zip(ring["review_ids"], edits, strict=False):
        before = client.get(f"/v1/reviews/{review_id}").json()
        assert before["verdict"] != "trusted"
        assert hidden_in(client, {"review_id": review_id, "text": "Other words."}) == [review_id]
        after = client.put(f"/v1/reviews/{review_id}", json=edit).json()
        assert after.items() >= edit.items() and after["verdict"] == before["verdict"]
        assert "ring" in [reason["code"] for reason in after["reasons"]]
    assert_consistent(service)
    moved = f"/v1/reviews/{ring['review_ids'][-1]}"
    client.put(moved, json={"reviewer_id": "somebody", "product_id": "elsewhere"})
    run_jobs(service)
    assert client.get(moved).json()["verdict"] == "trusted"


def test_an_edit_is_on_the_reviews_own_scale(client):
    client.post(
        "/v1/reviews", json=REVIEW | {"review_id": "r", "rating": 8, "rating_scale": "1-10"}
    )
    for edit, scale, stars in [
        ({"rating": 9}, "1-10", 4.5556),
        ({"rating": 5}, "1-10", 2.7778),
        ({"rating": 5, "rating_scale": "1-5"}, "1-5", 5),
    ]:
        assert client.put("/v1/reviews/r", json=edit).json()["rating_scale"] == scale
        assert client.get("/v1/products/inn").json()["raw_rating"] == stars


@pytest.mark.parametrize("imported", [None, "genuine", "spam"])
def test_after_an_undo_an_import_may_label_again(client, service, imported):
    frame = pd.DataFrame([REVIEW | {"review_id": "r", "label": imported}])
    import_frame(service, frame)
    client.delete(f"/v1/decisions/{label(client, 'r', 'spam')['decision_id']}")
    undone = client.get("/v1/reviews/r").json()
    assert (undone["label"], undone["labelled_by"]) == (imported, None)
    later = "spam" if imported == "genuine" else "genuine"
    assert import_frame(service, frame.assign(label=later)).summary["labels_changed"] == 1


def test_an_undo_gives_a_moderators_earlier_label_back_to_them(client, service):
    frame = pd.DataFrame([REVIEW | {"review_id": "r"}])
    import_frame(service, frame)
    label(client, "r", "genuine")
    client.delete(f"/v1/decisions/{label(client, 'r', 'spam')['decision_id']}")
    assert import_frame(service, frame.assign(label="spam")).summary["labels_overruled"] == 1


def test_replacing_the_text_drops_a_genuine_label_and_keeps_a_spam_one(client, service):
    frame = pd.DataFrame({"review_id": ["genuine", "spam"], "text": ["Clean.", "Noisy."]})
    import_frame(service, frame)
    for name in frame["review_id"]:
        label(client, name, name)
    import_frame(service, frame.assign(text=["Other words.", "More words."]), overwrite=True)
    labels = [client.get(f"/v1/reviews/{name}").json()["label"] for name in frame["review_id"]]
    assert labels == [None, "spam"]
    assert_consistent(service)


def test_the_report_counts_the_reviews_that_an_import_stores(service):
    reviews = generate(3, 20).reviews
    # The same content under another id is a second review; under the same id it is not.
    frame = pd.concat([reviews, reviews[:2].assign(review_id=["x", "y"]), reviews[:5]])
    assessment = SpamDetector().fit_assess(frame)
    html = report_html(assessment, audit_products(assessment), source="reviews.csv")
    assert f">{import_frame(service, frame).summary['added']}</dd>" in html
