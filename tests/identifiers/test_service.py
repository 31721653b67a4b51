import logging
from datetime import timedelta
from pathlib import Path

import pytest
from sqlalchemy import event, select, update

from netspam.errors import InputError
from netspam.reading import ReadOptions
from netspam.service import batches, exporting, forgetting, importing, link_graph, rescoring
from netspam.service.context import Service
from netspam.store import identifier_secret, tables
from netspam.synthetic.identifiers import chained_values
from tests.identifiers.cases import RAW, named, puppets, site
from tests.service.steps import import_frame, rows_of, run_jobs
from tests.sites import USUAL_STARS, on_days
from tests.store.databases import settings_for

PUPPETS = named("puppet", 7)


@pytest.fixture
def post(client, service):
    """Submits the nth review of a slow series to a store that has three hotels."""
    import_frame(service, site())

    def submit(n, prefix="puppet", path="/v1/reviews", **fields):
        ids = {"review_id": f"{prefix}{n}", "reviewer_id": f"{prefix}{n}", "product_id": "inn"}
        body = ids | {"rating": 5, "posted_at": on_days([610 + 19 * n])[0].isoformat()} | fields
        reply = client.post(path, json=body)
        assert reply.is_success, reply.text
        return reply.json()

    return submit


def held(service):
    return {row.review_id for row in rows_of(service, tables.reviews) if row.verdict != "trusted"}


def age(service, review_ids, days=91):
    stored = tables.reviews
    with service.database.write() as connection:
        older = update(stored).values(stored_at=tables.now() - timedelta(days=days))
        connection.execute(older.where(stored.c.review_id.in_(review_ids)))


def stored_bytes(service):
    with service.database.read() as connection:
        rows = [connection.execute(select(t)).all() for t in tables.metadata.tables.values()]
    path = Path(str(service.database))
    files = path.parent.glob(f"{path.name}*") if service.database.is_sqlite else ()
    cells = [bytes(c) for table in rows for row in table for c in row if isinstance(c, bytes)]
    return b"".join([repr(rows).encode(), *cells, *(file.read_bytes() for file in files)])


def leaked(*outputs):
    text = b"".join(o if isinstance(o, bytes) else str(o).encode() for o in outputs).lower()
    return [value for value in RAW.values() if value.lower().encode() in text]


@pytest.mark.parametrize("field", ["ip", "device_id"])
def test_a_campaign_is_held_from_its_third_member(post, client, service, field):
    replies = [post(n, **{field: RAW[field]}) for n in range(4)]
    assert [reply["verdict"] for reply in replies] == ["trusted"] * 2 + ["suspect"] * 2
    assert replies[3]["spamicity"] > replies[1]["spamicity"] > replies[0]["spamicity"]
    assert held(service) == named("puppet", 4)
    run_jobs(service)
    (campaign,) = client.get("/v1/campaigns").json()["items"]
    assert campaign["message"].startswith("4 accounts") and held(service) == named("puppet", 4)


def test_a_chain_is_followed_on_arrival_and_drawn(post, client, service):
    chain = chained_values(["device_id", "email", "payment_id"], 0, 4)
    verdicts = [post(n, **values)["verdict"] for n, values in enumerate(chain)]
    assert verdicts == ["trusted"] * 2 + ["suspect"] * 2
    (campaign,) = client.get("/v1/campaigns").json()["items"]
    graph = link_graph.of_campaign(service, campaign_id=campaign["campaign_id"])
    authors = {node.id: node.reviewer_id[-1] for node in graph.accounts}
    ends = {
        node.kind: sorted(authors[edge.account] for edge in graph.edges if edge.shared == node.id)
        for node in graph.shared
    }
    assert ends == {"device": ["0", "1"], "mailbox": ["1", "2"], "card": ["2", "3"]}
    own = link_graph.of_review(service, review_id="puppet1")
    assert [node.reviewer_id for node in own.accounts if node.focus] == ["puppet1"]
    assert "nsh1" not in repr(own) and not link_graph.of_review(service, review_id="inn-1").accounts


def test_a_banned_authors_next_account_is_held_until_the_label_goes(post, client, service):
    post(0, email="Ban.Ned@gmail.com")
    client.put("/v1/reviews/puppet0/label", json={"label": "spam"})
    again = post(1, email="banned+2@gmail.com", product_id="spa", rating=4)
    assert again["reasons"][0]["code"] == "linked_to_spam"
    client.delete("/v1/reviews/puppet0/label")
    run_jobs(service)
    assert not held(service)


def test_honest_sharing_stays_visible_on_arrival_and_a_proxy_is_warned_of(post, service):
    for n in range(42):
        fields = {"product_id": ("inn", "spa")[n % 2], "rating": USUAL_STARS[n // 2 % 10]}
        post(n, ip=RAW["ip"], device_id=f"desk-{n % 2}", **fields)
    assert not held(service)
    assert "one address" in post(50, ip=RAW["ip"])["warnings"][-1]
    assert "not a public address" in post(51, ip="10.0.0.1")["warnings"][-1]


def test_insiders_are_held_and_never_shown(post, client, service):
    post(0, device_id=RAW["device_id"])
    staff = {"email": [RAW["email"]], "device_id": [RAW["device_id"]], "reviewer_id": ["puppet3"]}
    for product in ("inn", "unreviewed"):
        put = client.put(f"/v1/products/{product}", json={"city": "Porto", "insiders": staff})
        assert put.status_code == 200 and "insiders" not in put.json()
    client.put("/v1/products/inn", json={"city": "Oslo"})
    client.put("/v1/products/spa", json={"city": "Porto"})
    attack = post(1, email=RAW["email"].upper(), product_id="spa", rating=1)
    assert attack["reasons"][0]["code"] == "insider_attack"
    assert post(2, email=RAW["email"], product_id="lodge", rating=1)["verdict"] == "trusted"
    assert post(3)["reasons"][0]["code"] == "insider"
    run_jobs(service)
    assert held(service) == {"puppet0", "puppet1", "puppet3"}
    assert not leaked(stored_bytes(service), client.get("/v1/products/inn").text)
    client.put("/v1/products/inn", json={"insiders": {}})
    run_jobs(service)
    assert held(service) == {"puppet1"}


def test_a_review_without_identifiers_costs_no_further_statement(post, service):
    statements = []
    with service.database.read() as connection:
        event.listen(connection.engine, "before_cursor_execute", lambda *a: statements.append(a[2]))
    post(0, path="/v1/reviews/check")
    assert statements and not [text for text in statements if "device_id" in text]


def test_no_raw_value_is_stored_logged_or_given_back(post, client, service, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "netspam")
    replies = [post(n, **RAW) for n in range(3)]
    review = RAW | {"rating": 5, "product_id": "inn"}
    for path, body in [
        ("/v1/reviews/check", review),
        ("/v1/reviews", review | {"rating": "x", "ip": [RAW["ip"]], "email": {RAW["email"]: 1}}),
        ("/v1/reviews/batch", [review, review | {"rating": 9}, RAW["ip"]]),
        ("/v1/reviews/filter", [review, review | {"rating": 1}]),
    ]:
        replies.append(client.post(path, json=body).text)
    for insiders in ({"email": {RAW["email"]: 1}}, {RAW["email"]: []}, RAW["email"]):
        refused = client.put("/v1/products/inn", json={"insiders": insiders})
        assert refused.status_code == 422
        replies.append(refused.text)
    replies.append(client.put("/v1/reviews/puppet0", json=RAW | {"text": "Fine."}).text)

    file = puppets(5, (5, 5, 5, 5, 77), "spa", "puppet", **RAW).to_csv(index=False)
    file += ",".join([*RAW.values()] * 3) + "\n"
    job = client.post("/v1/imports", files={"file": ("more.csv", file)}).json()
    assert not leaked(stored_bytes(service))
    run_jobs(service)
    done = client.get(f"/v1/jobs/{job['job_id']}").json()
    assert (done["result"]["added"], done["result"]["rejected"]) == (1, 5)
    rejects = client.get(f"/v1/imports/{job['job_id']}/rejects")
    assert rejects.status_code == 200
    exporting.export(service, path=tmp_path / "all.csv")
    replies += [done, rejects.text, client.get("/v1/reviews").text]
    assert "nsh1" not in repr(replies)
    logged = [vars(record) for record in caplog.records]
    assert not leaked(replies, logged, stored_bytes(service), (tmp_path / "all.csv").read_bytes())


def test_forgetting_frees_nothing(post, client, service):
    client.put("/v1/products/spa", json={"insiders": {"device_id": ["office"]}})
    for n in range(5):
        post(n, device_id="d1", ip=RAW["ip"], email=f"{n}@example.org")
    post(0, "staff", product_id="spa", device_id="office")
    post(0, "banned", product_id="lodge", device_id="d2", label="spam")
    post(1, "next", product_id="spa", device_id="d2", rating=3)
    post(1, "guest", product_id="lodge", device_id="d3", rating=3)
    caught = named("puppet", 5) | {"staff0", "banned0", "next1"}
    assert forgetting.forget_due(service) == 0
    for old in (named("puppet", 3) | {"banned0"}, caught | {"guest1"}):
        age(service, old)
        assert forgetting.forget_due(service)
        rescoring.rescore(service)
        assert held(service) == caught
        (campaign,) = client.get("/v1/campaigns").json()["items"]
        assert campaign["message"] == "5 accounts on one device gave this product five stars"
    rows = rows_of(service, tables.reviews)
    assert not any(row.ip or row.device_id for row in rows) and any(row.email for row in rows)
    assert post(9, "later", device_id="d2", rating=3)["verdict"] == "trusted"
    client.put("/v1/reviews/puppet0", json={"text": "Edited."})
    rescoring.rescore(service)
    assert held(service) == caught


def test_erasure_leaves_no_hash(post, client, service):
    post(0, **RAW)
    client.put(
        "/v1/products/spa", json={"insiders": {"email": [RAW["email"]], "reviewer_id": ["puppet0"]}}
    )
    assert service.hasher.mark.encode() in stored_bytes(service)
    assert client.delete("/v1/reviewers/puppet0").is_success
    left = stored_bytes(service)
    assert service.hasher.mark.encode() not in left and b"puppet0" not in left


def test_a_replacing_import_adds_identifiers_to_stored_reviews(service):
    import_frame(service, site(puppets()))
    import_frame(service, site(puppets(device_id="d1")), overwrite=True)
    assert held(service) == PUPPETS
    rescoring.rescore(service)
    assert held(service) == PUPPETS


@pytest.mark.parametrize(("name", "same_secret"), [("all.csv", True), ("all.parquet", False)])
def test_export_and_import_keep_the_links(service, tmp_path, name, same_secret):
    others = puppets(3, 1, "spa", "old", device_id="d2"), puppets(1, 5, "lodge", "boss")
    frame = site(puppets(email=RAW["email"]), *others)
    frame.loc[frame["product_id"] == "lodge", "insiders"] = '{"reviewer_id": ["boss0"]}'
    import_frame(service, frame)
    age(service, named("old", 3))
    forgetting.forget_due(service)
    exporting.export(service, path=tmp_path / name)
    with service.database.read() as connection:
        secret = identifier_secret.stored(connection)
    assert secret.encode() not in (tmp_path / name).read_bytes()
    url = f"sqlite:///{tmp_path / 'other.db'}"
    with Service(settings_for(url, identifier_secret=secret * same_secret)) as other:
        done = importing.import_batch(other, batches.read_batch(tmp_path / name, ReadOptions()))
        assert held(other) == held(service) == PUPPETS | named("old", 3) | {"boss0"}
        assert ("another identifier_secret" in repr(done.reading.notes)) != same_secret
        hashes = {row.email for row in rows_of(other, tables.reviews)}
        assert (other.hasher.hash("email", RAW["email"]) in hashes) == same_secret


def test_the_secret_can_move_out_of_the_database(database_url, caplog):
    with Service(settings_for(database_url)) as service, service.database.read() as connection:
        secret, mark = identifier_secret.stored(connection), service.hasher.mark
    with Service(settings_for(database_url)) as service:
        import_frame(service, puppets(**RAW))
    with Service(settings_for(database_url, identifier_secret="another")) as service:
        assert secret.encode() in stored_bytes(service) and "differs" in caplog.text
    with Service(settings_for(database_url, identifier_secret=secret)) as service:
        assert service.hasher.mark == mark and secret.encode() not in stored_bytes(service)
    with Service(settings_for(database_url)) as service, pytest.raises(InputError, match="SECRET"):
        import_frame(service, puppets(**RAW))
