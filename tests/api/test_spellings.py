"""Requests as a programmer might write them without the reference at hand."""

import pandas as pd
import pytest

from netspam.reading import read_frame

LINK = {"source_id": "a", "kind": "helpful", "target_id": "r"}


@pytest.mark.parametrize("name", ["A Traveler", " ANONYMOUS ", "Amazon Customer", " "])
def test_a_placeholder_name_is_anonymous_as_in_a_file(client, name):
    review = {"reviewer_id": name, "product_id": "inn", "rating": 4, "text": "Fine."}
    stored = client.post("/v1/reviews", json=review).json()
    assert stored["reviewer_id"] is None
    assert stored["review_id"] == read_frame(pd.DataFrame([review])).table["review_id"][0]
    named = client.post("/v1/reviews", json=review | {"reviewer_id": "guest-7"}).json()
    assert named["reviewer_id"] == "guest-7"


def test_a_list_may_be_named_bare_or_items(client):
    reviews = [{"review_id": "r", "rating": 4}]
    for body in (reviews, {"reviews": reviews}, {"items": reviews}):
        assert client.post("/v1/reviews/batch", json=body).json()["items"][0]["review_id"] == "r"
        assert len(client.post("/v1/reviews/filter", json=body).json()["trusted"]) == 1
    bodies = LINK, [LINK], {"items": [LINK]}, {"relations": [LINK | {"kind": "helpfulness"}]}
    added = [client.post("/v1/relations", json=body).json()["added"] for body in bodies]
    assert added == [1, 0, 0, 0]


def test_coordinates_may_be_named_as_in_a_search(client):
    product = client.put("/v1/products/inn", json={"lat": 0, "lon": 2.5}).json()
    assert (product["latitude"], product["longitude"]) == (0, 2.5)


def test_several_values_may_be_repeated_or_parted_by_commas(client):
    review = {"city": "Nice", "rating": 5, "text": "A lovely pool. Great breakfast."}
    client.post("/v1/reviews", json=review)
    client.post("/v1/reviews", json={"rating": 1, "label": "spam"})
    for query in ("interest=pool,breakfast", "interest=pool&interest=breakfast"):
        matches = client.get(f"/v1/hotels/top?{query}").json()["recommended"]["interests"]
        assert [match["interest"] for match in matches] == ["pool", "breakfast"]
    for query in ("verdict=spam,suspect", "verdict=suspect&verdict=spam"):
        assert [one["rating"] for one in client.get(f"/v1/reviews?{query}").json()["items"]] == [1]


def test_recommendations_know_a_users_words(open_client, tmp_path):
    (words := tmp_path / "words.toml").write_text(
        '[en.aspects.charger]\nwords = ["ev charger", "wallbox"]\n'
    )
    with open_client(checklist_words_file=words) as client:
        client.post("/v1/reviews", json={"rating": 5, "text": "The wallbox was great."})
        recommended = client.get("/v1/hotels/top?interest=ev+charger").json()["recommended"]
    assert [quote["text"] for quote in recommended["quotes"]] == ["The wallbox was great."]
