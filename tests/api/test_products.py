import pandas as pd
import pytest

from netspam.products.audit import audit_products
from netspam.products.rating import ranking_key
from netspam.scoring.detector import SpamDetector
from netspam.service import catalogue
from netspam.store import products
from tests.service.steps import TEXT, import_frame, world


def top(client, **params):
    reply = client.get("/v1/hotels/top", params=params).json()
    return [hotel["product_id"] for hotel in reply["hotels"]], reply["recommended"]


def test_hotels_are_found_by_place_and_by_distance(client):
    places = {"a": ("São Paulo", -23.55, -46.63), "b": ("Santos", -23.96, -46.33)}
    for name, (city, latitude, longitude) in places.items():
        details = {
            "city": city,
            "latitude": latitude,
            "longitude": longitude,
            "amenities": "spa, bar",
        }
        assert client.put(f"/v1/products/{name}", json=details).json()["amenities"] == [
            "spa",
            "bar",
        ]
    assert top(client, location="SAO paulo")[0] == ["a"]
    assert top(client, location="Atlantis") == top(client, location="%") == ([], None)
    assert top(client, lat=-23.9, lon=-46.3, radius_km=20)[0] == ["b"]
    assert top(client, lat=-23.9, lon=-46.3, radius_km=100)[0] == ["a", "b"]
    assert client.get("/v1/hotels/top", params={"lat": 1}).status_code == 422
    client.put("/v1/products/a", json={"city": "Santos"})
    assert top(client, location="São Paulo")[0] == []
    assert top(client, location="Santos", k=1)[0] == ["a"]


def test_hidden_reviews_neither_rank_nor_get_quoted(client):
    texts = {"a": "The pool was filthy.", "b": "The pool was wonderful."}
    for name, text in texts.items():
        review = {"review_id": name, "product_id": name, "city": "Nice", "text": text}
        client.post("/v1/reviews", json=review | {"rating": 5 if name == "a" else 4})
    hotels, recommended = top(client, location="nice", interest="pool")
    assert (hotels, recommended["product_id"]) == (["a", "b"], "b")
    assert [quote["text"] for quote in recommended["quotes"]] == [texts["b"]]
    before = client.get("/v1/hotels/top", params={"location": "nice", "interest": "pool"}).json()
    fake = {"product_id": "a", "rating": 5, "text": "A superb pool.", "label": "spam"}
    assert client.post("/v1/reviews", json=fake).status_code == 201
    after = client.get("/v1/hotels/top", params={"location": "nice", "interest": "pool"}).json()
    assert after == before


@pytest.mark.parametrize("few", [3, 200])
def test_walking_the_ranking_gives_what_sorting_all_gives(filled, service, monkeypatch, few):
    monkeypatch.setattr(products, "_FEW", few)
    for n in range(4):  # moves the mean away from the stored rankings
        filled.post("/v1/reviews", json={"review_id": n, "product_id": "far", "rating": 5})
    hotels = world().hotels
    every = [catalogue.get_product(service, product_id=p) for p in [*hotels["product_id"], "far"]]
    mean = sum(p.trusted_rating * p.trusted_count for p in every) / sum(
        p.trusted_count for p in every
    )
    every.sort(
        key=lambda p: ranking_key(
            p.product_id, p.trusted_rating * p.trusted_count, p.trusted_count, mean
        )
    )
    city = hotels["city"][0]
    centre = {"lat": hotels["latitude"][0], "lon": hotels["longitude"][0], "radius_km": 50}
    assert top(filled, k=3, **centre)[0] == top(filled, k=3, location=city)[0]
    assert top(filled, k=5)[0] == [p.product_id for p in every][:5]
    assert top(filled, location=city, k=2)[0] == [p.product_id for p in every if p.city == city][:2]


def test_a_products_list_pages_through_equal_and_missing_dates(client, service):
    days = ["2024-01-01"] * 5 + [None] * 5 + ["2024-02-01"]
    frame = pd.DataFrame({"review_id": list("abcdefghijk"), "rating": 3, "posted_at": days})
    import_frame(service, frame)
    seen, cursor = "", None
    for _ in range(4):
        params = {"limit": 3, "cursor": cursor or ""}
        page = client.get("/v1/products/product/reviews", params=params).json()
        seen, cursor = seen + "".join(r["review_id"] for r in page["items"]), page["next_cursor"]
    assert (seen, cursor) == ("kedcbajihgf", None)
    assert client.get("/v1/products/nowhere/reviews").status_code == 404


def test_the_stores_audit_is_that_of_the_file(filled):
    expected = audit_products(SpamDetector().fit_assess(world().reviews)).table
    ranking = filled.get("/v1/audit").json()
    stored = pd.DataFrame(ranking["items"])[list(expected)]
    pd.testing.assert_frame_equal(stored, expected, check_dtype=False, atol=1e-4)
    other = filled.get("/v1/audit", params={"criteria": "tr", "basis": "ranks", "limit": 3}).json()
    assert other["weights"] == {"tr": 1} and len(other["items"]) == 3 and other["next_cursor"]
    assert filled.get("/v1/audit", params={"criteria": "luck"}).status_code == 422

    boosted = world().attacks[0].product_ids[0]
    deep = filled.get(f"/v1/products/{boosted}/audit").json()
    assert deep.items() >= next(r for r in ranking["items"] if r["product_id"] == boosted).items()
    assert any(burst["suspect"] for burst in deep["bursts"]) and deep["timeline"]
    assert "boost" in [campaign["kind"] for campaign in deep["campaigns"]]


def test_the_audit_follows_submitted_reviews(client):
    client.put("/v1/products/empty", json={})
    client.post("/v1/reviews", json={"product_id": "inn", "text": TEXT})
    assert [row["product_id"] for row in client.get("/v1/audit").json()["items"]] == ["inn"]
    for name in ("inn", "empty"):
        assert client.get(f"/v1/products/{name}/audit").json()["status"] == "not enough evidence"


def test_the_checklist_takes_a_persons_answers(client):
    cases = {
        95: {"deviation": "none"},
        60: {"deviation": "above", "only_positive": True, "superficial": True},
        65: {"deviation": "below", "only_negative": True, "inconsistent": True},
    }
    for confidence, answers in cases.items():
        reply = client.post("/v1/checklist", json={"weights": "original", "answers": answers})
        assert reply.json()["confidence"] == confidence
    assert client.post("/v1/checklist", json={"answers": {"mood": True}}).status_code == 422


def test_a_stored_reviews_checklist_is_worked_out_and_can_be_overruled(filled):
    path = f"/v1/reviews/{world().attacks[0].review_ids[3]}/checklist"
    worked_out = filled.get(path).json()
    single = next(a for a in worked_out["answers"] if a["name"] == "single_product")
    assert worked_out["branch"] == "promotion" and single["value"] and single["evidence"]
    overruled = filled.put(path, json={"answers": {"single_product": False}}).json()
    assert overruled["confidence"] == worked_out["confidence"] + single["weight"]
    assert filled.get(path).json() == overruled
    assert filled.put(path, json={"answers": {}}).json() == worked_out
