from collections import Counter

import pandas as pd
import pytest

from netspam.service import recommending
from netspam.service import topics as tallying
from netspam.store import tables, topics
from netspam.store.schema.topics import review_topics, topic_tallies
from tests.service.steps import import_frame, rows_of, world


def stay(client, hotel, *texts, rating=4, **fields):
    for n, text in enumerate(texts):
        review = {"review_id": f"{hotel}-{n}", "product_id": hotel, "city": "Nice", "text": text}
        reply = client.post("/v1/reviews", json=review | {"rating": rating} | fields)
        assert reply.status_code == 201, reply.text


def pick(client, interest, location="Nice"):
    params = {"location": location, "interest": interest, "k": 1}
    return client.get("/v1/hotels/top", params=params).json()["recommended"]


def tallies(service):
    return sorted(map(tuple, rows_of(service, topic_tallies)))


def assert_as_if_read_anew(service):
    tallying.catch_up_all(service)
    kept = tallies(service)
    trusted = [row for row in rows_of(service, tables.reviews) if row.verdict == "trusted"]
    assert {row.seq for row in rows_of(service, review_topics)} == {row.seq for row in trusted}
    counts = {p.product_id: p.tallied_count for p in rows_of(service, tables.products)}
    assert +Counter(counts) == Counter(row.product_id for row in trusted)
    with service.database.write() as connection:
        topics.start_edition(connection, "another")
    tallying.catch_up_all(service)
    assert kept == tallies(service)


def test_the_best_fit_wins_over_the_best_rating_and_is_quoted(client):
    stay(client, "grand", "Superb. The pool was filthy.", "Noisy!", rating=5, amenities="Pool")
    stay(
        client, "modest", "We came by car. Very quiet at night. Lovely pool!", "Next to the museum."
    )
    choice = pick(client, "quiet, pool, near the museum, the")
    assert choice["product_id"] == "modest"
    assert [(quote["review_id"], quote["text"]) for quote in choice["quotes"]] == [
        ("modest-0", "Very quiet at night."),
        ("modest-0", "Lovely pool!"),
        ("modest-1", "Next to the museum."),
    ]
    understood = [match["understood_as"] for match in choice["interests"]]
    assert understood == ["quiet", "pool", "near “museum”", None]
    assert "Lovely pool!" in choice["reason"] and "the: not understood" in choice["reason"]


def test_a_wish_is_answered_from_reviews_in_other_languages(client):
    stay(client, "loud", "La habitación era muy ruidosa.", rating=5)
    stay(client, "calm", "Chambre très calme sur la cour.", "房间很安静。")
    choice = pick(client, "ruhiges Zimmer")
    assert (choice["product_id"], choice["interests"][0]["praised"]) == ("calm", 2)


def test_amenities_single_votes_and_ratings(client):
    stay(client, "plain", "Fine.", rating=5, amenities="No pool")
    stay(client, "listed", "Fine too.", amenities="Outdoor pool")
    assert pick(client, "pool")["product_id"] == "listed"
    stay(client, "loud", "Great pool. " * 50)
    stay(client, "liked", "Nice pool.", "Good pool.")
    assert pick(client, "pool")["product_id"] == "liked"
    choice = pick(client, "golf")
    assert (choice["product_id"], choice["quotes"]) == ("plain", [])
    assert choice["reason"].startswith("No hotel here fits")


def test_one_bare_mention_is_no_evidence(client):
    stay(client, "best", "Very quiet.", rating=5)
    stay(client, "poor", "Locals walk their dogs in the park.", "Very quiet.", rating=2)
    choice = pick(client, "I travel with my dog")
    assert (choice["product_id"], choice["quotes"]) == ("best", [])
    assert choice["reason"].startswith("No hotel here fits")
    assert pick(client, "my dog, quiet")["reason"].startswith("Best fit, but only in part.")
    stay(client, "twice", "We took our dog.", "Our dog had a basket.")
    choice = pick(client, "I travel with my dog")
    assert choice["product_id"] == "twice" and choice["reason"].startswith("Best fit. ")


def test_a_hotel_known_to_lack_a_thing_loses_to_an_unknown_one(client, service):
    frame = pd.DataFrame({"product_id": ["large"] * 400 + ["small"], "city": "Nice", "rating": 5})
    frame["text"] = ["No pets allowed."] + ["Fine."] * 400
    import_frame(service, frame.assign(label="genuine"))
    assert pick(client, "my dog")["product_id"] == "small"


def test_a_thing_that_is_not_needed_is_understood(client):
    stay(client, "inn", "Great parking.")
    choice = pick(client, "I don't need parking")
    assert choice["reason"].endswith("trusted rating. I don't need parking: nothing to look for.")
    assert [(m["understood_as"], m["declined"]) for m in choice["interests"]] == [(None, True)]


def test_a_joint_wish_needs_its_parts_in_one_sentence(client):
    stay(client, "apart", "Great shuttle. Our cruise was fun.", "Good shuttle.", rating=5)
    stay(client, "both", "Their shuttle took us to the ship.")
    choice = pick(client, "shuttle to the cruise port")
    assert [quote["review_id"] for quote in choice["quotes"]] == ["both-0"]
    fallback = pick(client, "shuttle to the stadium")
    assert fallback["product_id"] == "apart"
    assert "nothing here speaks for" in fallback["interests"][0]["understood_as"]


def test_recent_stays_count_more(client):
    for hotel, years in (("declined", (2015, 2024)), ("improved", (2024, 2015))):
        for year, text in zip(years, ("Spotless.", "Filthy."), strict=True):
            stay(client, hotel, text, posted_at=f"{year}-05-01", review_id=f"{hotel}{year}")
    assert pick(client, "clean")["product_id"] == "improved"


def test_every_hotel_of_a_place_is_considered(client, service):
    frame = pd.DataFrame({"product_id": [f"h{n}" for n in range(60)], "city": "Nice", "rating": 5})
    frame["text"] = "Fine."
    frame.loc[59, ["rating", "text"]] = 3, "They made our dog very welcome."
    import_frame(service, frame)
    assert pick(client, "I travel with my dog")["product_id"] == "h59"


def test_tallies_follow_every_change(filled, service):
    assert tallies(service), "an import fills them"
    stay(filled, "inn", "Lovely pool.", "Great pool!")
    stay(filled, "inn", "Nice pool", review_id="own", reviewer_id="ann")

    def sides():
        (match,) = pick(filled, "pool")["interests"]
        return match["praised"], match["criticised"]

    assert sides() == (3, 0)
    filled.put("/v1/reviews/inn-0/label", json={"label": "spam"})
    assert sides() == (2, 0)
    filled.put("/v1/reviews/inn-1", json={"text": "The pool was filthy."})
    assert sides() == (1, 1)
    filled.put("/v1/reviews/inn-0/label", json={"label": "genuine"})
    assert sides() == (2, 1)
    moved, hidden = world().reviews["review_id"].iloc[[5, 9]]
    filled.put(f"/v1/reviews/{moved}", json={"product_id": "other", "posted_at": "2011-01-01"})
    import_frame(service, world().reviews.query(f"review_id == {hidden!r}").assign(label="spam"))
    assert_as_if_read_anew(service)
    assert filled.delete("/v1/reviewers/ann").status_code == 204
    assert sides() == (1, 1)
    assert_as_if_read_anew(service)


def test_a_review_that_changes_while_it_is_read_is_read_again(client, service, monkeypatch):
    stay(client, "inn", "Lovely pool.")
    read = tallying.read_opinions

    def edit_meanwhile(*args, **options):
        monkeypatch.undo()
        client.put("/v1/reviews/inn-0", json={"text": "Awful pool."})
        return read(*args, **options)

    monkeypatch.setattr(tallying, "read_opinions", edit_meanwhile)
    tallying.catch_up_all(service)
    (match,) = pick(client, "pool")["interests"]
    assert (match["praised"], match["criticised"]) == (0, 1)


def test_the_worker_reads_what_no_request_has_asked_for(client, service, monkeypatch):
    stay(client, "inn", "Lovely pool.")
    monkeypatch.setattr(tallying, "_IDLE_SECONDS", 0)
    tallying.BackgroundReader(service).step()
    monkeypatch.setattr(recommending, "_catch_up", lambda *_: None)
    assert pick(client, "pool")["interests"][0]["praised"] == 1


def test_other_word_lists_rebuild_the_tallies(open_client, tmp_path):
    with open_client() as client:
        stay(client, "inn", "A wonderful plunge.")
        assert pick(client, "pool")["quotes"] == []
    (tmp_path / "words.toml").write_text('[en.aspects.pool]\nwords = "plunge"\n')
    with open_client(checklist_words_file=tmp_path / "words.toml") as client:
        assert pick(client, "pool")["interests"][0]["praised"] == 1


def test_the_reply_names_the_place_or_suggests_others(client, service):
    frame = pd.DataFrame({"product_id": ["sc", "mo"], "province": ["SC", "MO"], "rating": [3, 5]})
    import_frame(service, frame.assign(city="Columbia", country="US"))
    reply = client.get("/v1/hotels/top", params={"location": "Columbia, SC"}).json()
    assert [(h["product_id"], h["region"], h["country"]) for h in reply["hotels"]] == [
        ("sc", "SC", "US")
    ]
    assert (reply["place"]["name"], reply["place"]["region"]) == ("Columbia", "South Carolina")
    reply = client.get("/v1/hotels/top", params={"location": "Columbia, TX"}).json()
    assert (reply["hotels"], reply["place"]) == ([], None)
    assert set(reply["suggestions"]) == {"Columbia, South Carolina", "Columbia, Missouri"}


@pytest.mark.parametrize("country", ["Japan", {"code": "JP"}])
def test_an_authors_country_does_not_move_the_hotel(client, country):
    client.put("/v1/products/inn", json={"city": "Nice", "country": "FR"})
    review = {"product_id": "inn", "rating": 4, "country": country}
    assert client.post("/v1/reviews", json=review).status_code == 201
    assert client.get("/v1/products/inn").json()["country"] == "FR"


def listed(client, **params):
    return [p["product_id"] for p in client.get("/v1/products", params=params).json()["items"]]


def test_products_are_listed_and_searched(client):
    names = {"a": "Hôtel de l'Opéra", "b": "Grand Hotel", "c/é": "北京饭店", "d" * 500: "Grandview"}
    for key, name in names.items():
        city = "Paris" if key == "a" else "Rome"
        client.put(f"/v1/products/{key.replace('/', '%2F')}", json={"name": name, "city": city})
    client.post("/v1/reviews", json={"product_id": "strings-9", "rating": 4})
    seen, cursor = [], ""
    while cursor is not None:
        page = client.get("/v1/products", params={"limit": 2, "cursor": cursor}).json()
        seen, cursor = seen + [p["product_id"] for p in page["items"]], page["next_cursor"]
    assert seen == [*names, "strings-9"]
    assert listed(client, search="HOTEL") == ["a", "b"]
    assert listed(client, search="opera paris") == listed(client, location="France") == ["a"]
    assert listed(client, search="gran", location="Roma") == ["b", "d" * 500]
    assert listed(client, search="饭店") == ["c/é"]
    assert listed(client, search="strings") == ["strings-9"]
    assert listed(client, search="%") == listed(client, location="Oslo") == []
    assert client.get("/v1/products", params={"cursor": "?"}).status_code == 422


def test_a_removed_product_leaves_no_row(filled, service):
    gone = world().attacks[0].product_ids[0]
    others = len(world().reviews.query("product_id != @gone"))
    assert filled.delete(f"/v1/products/{gone}").status_code == 204
    assert filled.delete(f"/v1/products/{gone}").status_code == 404
    for table in tables.metadata.tables.values():
        if "product_id" in table.c:
            assert gone not in {row.product_id for row in rows_of(service, table)}, table.name
    assert rows_of(service, tables.state)[0].review_count == others
    assert_as_if_read_anew(service)
