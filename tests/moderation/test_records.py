"""Scopes, erasure and export of what moderation stores."""

from netspam.reading import ReadOptions
from netspam.service import access, batches, export_sections, exporting, importing, reviews
from netspam.service.context import Service
from netspam.store import tables
from tests.moderation.steps import items, label, ok, post, rule
from tests.service.steps import rows_of
from tests.store.databases import settings_for


def moderate(client):
    post(client, "one", reviewer_id="erased-ann")
    post(client, "two", product_id="other")
    rule(client, "hold", "reviewer_id", "erased-ann", note="erased note", ends_at="2100-01-01")
    ok(client.post("/v1/reviews/two/reports", json={"reporter_id": "erased-ann"}), 201)
    ok(client.post("/v1/reviews/one/reports", json={"reporter_id": "x", "reason": "erased"}), 201)
    ok(client.post("/v1/reviews/one/appeals", json={"text": "=erased appeal"}), 201)
    for path in ("reviews/one", "reviewers/erased-ann"):
        ok(client.post(f"/v1/{path}/notes", json={"text": "erased note"}), 201)
    ok(client.put("/v1/statement-template", json={"template": "Sorry. $grounds"}))
    ok(client.post("/v1/spot-checks"))
    label(client, "two", "genuine")


def test_erasing_an_author_leaves_nothing_of_them_in_any_table(open_client, start_receiver):
    with open_client(webhook_private_addresses=True) as client:
        receiver = start_receiver(*[(500, {})] * 9)
        ok(client.post("/v1/webhooks", json={"url": receiver.url}), 201)
        moderate(client)
        ok(client.delete("/v1/reviewers/erased-ann"), 204)
        every = tables.metadata.tables.values()
        stored = str([rows_of(client.app.state.service, table) for table in every])
        assert "erased" not in stored and '"one"' not in stored and "'two'" in stored
        assert post(client, "new", reviewer_id="erased-ann")["verdict"] == "trusted"


def test_an_export_carries_it_all_and_importing_twice_adds_nothing(client, service, tmp_path):
    def sections(store):
        with store.database.read() as connection:
            found = export_sections.read_all(connection)
        found["rules"] = [one | {"stage": None} for one in found["rules"]]
        return {name: sorted(records, key=str) for name, records in found.items() if records}

    moderate(client)
    exporting.export(service, path=tmp_path / "all.csv")
    with Service(settings_for(f"sqlite:///{tmp_path / 'other.db'}")) as other:
        for _ in range(2):
            importing.import_batch(other, batches.read_batch(tmp_path / "all.csv", ReadOptions()))
        assert sections(other) == sections(service) and len(sections(other)) == 6
        assert reviews.get(other, review_id="one").verdict == "suspect"


def test_a_sites_key_passes_on_reports_and_appeals_but_decides_nothing(client, service):
    def status(scope, method, path, **body):
        key = {"Authorization": f"Bearer {keys[scope]}"}
        return client.request(method, f"/v1/{path}", json=body or None, headers=key).status_code

    scopes = ("read", "submit", "moderate")
    keys = {scope: access.create_key(service, name=scope, scope=scope)[1] for scope in scopes}
    post(client, "one", label="spam")
    assert status("read", "GET", "reviews/one/statement") == 403
    assert status("submit", "POST", "reviews/one/reports", reporter_id="x") == 201
    assert status("submit", "POST", "reviews/one/appeals", text="Why?") == 201
    assert status("submit", "PUT", "appeals/1", decision="granted") == 403
    for path in ("rules", "reports", "appeals", "shadow", "transparency", "reviews/one/notes"):
        assert (status("submit", "GET", path), status("moderate", "GET", path)) == (403, 200)
    assert status("moderate", "GET", "webhooks") == 403
    assert status("moderate", "PUT", "statement-template", template="x") == 403
    assert items(client, "/v1/appeals")[0]["status"] == "open"
