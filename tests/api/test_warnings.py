"""A request may name its fields as a file would, and is told what was ignored or doubtful."""

import pytest

PLAIN = {"review_id": "r", "product_id": "inn", "text": "Fine."}


def names_in(reply):
    return [warning.partition(":")[0] for warning in reply["warnings"]]


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        (
            {"reviewerId": 7, "productId": "inn", "stars": 4, "lat": 1, "lon": 2},
            {"reviewer_id": "7", "product_id": "inn", "rating": 4},
        ),
        (
            {"author": {"id": "ann"}, "Review Text": "Good.", "date": "3 March 2020"},
            {"reviewer_id": "ann", "text": "Good.", "posted_at": "2020-03-03T00:00:00Z"},
        ),
        (
            {"score": 9, "best_rating": 10, "verified_purchase": "Y", "photos": ["a", "b"]},
            {"rating": 9, "rating_scale": "1-10", "verified": True, "media_count": 2},
        ),
        (
            {"pros": "Pool.", "cons": "Noise.", "overall": "8/10"},
            {"text": "Pool.\nNoise.", "rating": 4},
        ),
    ],
)
def test_the_spellings_of_files_are_read(client, sent, stored):
    reply = client.post("/v1/reviews", json=sent).json()
    assert reply["warnings"] == [] and reply.items() >= stored.items()


def test_what_the_first_release_ignored_is_named_and_never_refused(client):
    odd = {"colour": "red", "stars": 87, "date": "03/04/2020", "user": [1], "flagged": True}
    odd |= {"hotel_id": "other", "invited": "by post"}
    reply = client.post("/v1/reviews", json=PLAIN | odd)
    assert reply.status_code == 201 and sorted(names_in(reply.json())) == sorted(odd)
    stored = client.get("/v1/reviews/r").json()
    assert [stored[name] for name in ("rating", "label", "product_id")] == [None, None, "inn"]


def test_every_route_that_takes_a_review_warns(client):
    sent = PLAIN | {"colour": "red"}
    assert names_in(client.post("/v1/reviews/check", json=sent | {"label": "spam"}).json()) == [
        "label",
        "colour",
    ]
    assert names_in(client.post("/v1/reviews/filter", json=[PLAIN, sent, sent]).json()) == [
        "reviews.1.colour"
    ]
    assert names_in(client.post("/v1/reviews/batch", json=[sent]).json()["items"][0]) == ["colour"]
    refused = client.post("/v1/reviews", json={"txet": "Fine."})
    assert refused.status_code == 422 and "txet: ignored" in refused.json()["detail"]
    many = client.post("/v1/reviews/check", json=PLAIN | {f"f{n}": n for n in range(999)}).json()
    assert len(many["warnings"]) == 51


def test_an_edit_reads_other_names_but_keeps_its_id_and_time(client):
    before = client.post("/v1/reviews", json=PLAIN | {"rating_scale": "1-10"}).json()
    echoed = client.put("/v1/reviews/r", json=before | {"score": 1}).json()
    assert echoed["rating"] is None
    after = client.put(
        "/v1/reviews/r", json={"stars": 9, "id": 5, "updated_at": "2020-01-01"}
    ).json()
    assert (after["rating"], after["posted_at"]) == (9, before["posted_at"])
    assert names_in(after) == ["id", "updated_at"]


def test_an_email_under_another_name_stays_private(client):
    reply = client.post("/v1/reviews", json=PLAIN | {"user_email": "ann@example.com"})
    assert "ann@" not in reply.text and "user_email" not in reply.text


def test_an_extra_column_keeps_its_own_name(open_client):
    with open_client(extra_columns=("score",)) as client:
        reply = client.post("/v1/reviews", json=PLAIN | {"score": 3}).json()
    assert (reply["rating"], reply["warnings"]) == (None, [])


def test_a_future_date_warns_and_lists_last(client):
    for year in (2150, 2020, 2160, 2021):
        sent = PLAIN | {"review_id": year, "posted_at": f"{year}-01-01"}
        assert names_in(client.post("/v1/reviews", json=sent).json()) == ["posted_at"] * (
            year > 2100
        )
    for limit in (1, 2, 3, 50):
        listed, cursor = [], ""
        while cursor is not None:
            page = client.get(f"/v1/products/inn/reviews?limit={limit}&cursor={cursor}").json()
            listed, cursor = (
                listed + [one["review_id"] for one in page["items"]],
                page["next_cursor"],
            )
        assert listed == ["2021", "2020", "2160", "2150"]


def test_values_that_contradict_each_other_warn(client):
    sent = {"posted_at": "2020-01-01", "reviewer_joined_at": "2021-01-01"}
    sent |= {"helpful_votes": 3, "total_votes": 2}
    reply = client.post("/v1/reviews/check", json=PLAIN | sent).json()
    assert names_in(reply) == ["reviewer_joined_at", "helpful_votes"]
