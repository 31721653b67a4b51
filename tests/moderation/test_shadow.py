import pandas as pd
from sqlalchemy import update

from netspam.findings import Campaign
from netspam.service import exporting, rescoring
from netspam.service.context import Service
from netspam.service.moderation import mode
from netspam.store import campaigns, rules, tables
from tests.moderation.steps import ids, items, label, ok, post, post_copies, read, rule
from tests.service.steps import TEXT, assert_consistent, import_frame, rows_of, submit, world
from tests.store.databases import settings_for


def test_nothing_but_a_label_hides_until_the_site_goes_live(open_client, tmp_path):
    with open_client(shadow=True) as client:
        service = client.app.state.service
        import_frame(service, world().reviews)
        copy = post_copies(client)
        rule(client, "block", "reviewer_id", "by-ruled")
        assert post(client, "ruled")["shadow_verdict"] == "spam"
        assert post(client, "plain", rating=3)["shadow_verdict"] == "trusted"
        again = {"review_id": "again", "reviewer_id": "x", "product_id": "inn", "text": TEXT}
        checked = ok(client.post("/v1/reviews/check", json=again))
        for result in (copy, checked, ok(client.put("/v1/reviews/copy-3", json={"rating": 4}))):
            assert result["verdict"] == "trusted" != result["shadow_verdict"]
        page = {"reviews": [again, {"review_id": "ruled", "rating": 4}]}
        assert ok(client.post("/v1/reviews/filter", json=page))["hidden_ids"] == []
        rescoring.rescore(service)
        assert ids(client, "/v1/products/inn/reviews") == ["plain", "ruled"]
        assert items(client, "/v1/changes") == []
        for product in rows_of(service, tables.products):
            assert (product.trusted_count, product.discounted_count) == (product.review_count, 0)
        ok(client.get("/v1/reviews/ruled/statement"), 409)

        would_hide = ids(client, "/v1/reviews", verdict="hidden", labelled=False, limit=500)
        summary = ok(client.get("/v1/shadow"))
        assert summary["shadow"] and summary["hidden"] == len(would_hide) > 4
        for part in ("by_star", "by_product"):
            assert sum(row["hidden"] for row in summary[part]) == len(would_hide)
        assert {"copied_text", "rule"} <= {row["evidence"] for row in summary["by_evidence"]}
        exporting.export(service, path=tmp_path / "all.csv")
        file = pd.read_csv(tmp_path / "all.csv").query("verdict != shadow_verdict")
        assert sorted(file["review_id"]) == would_hide
        assert label(client, "copy-3", "spam")["verdict"] == "spam"
        assert ids(client, "/v1/changes") == ["copy-3"]
        assert_consistent(service)

    with open_client() as client:
        assert ids(client, "/v1/reviews", verdict="hidden", limit=500) == would_hide
        assert ids(client, "/v1/changes") == would_hide
        assert read(client, "ruled")["shadow_verdict"] is None
        for row in summary["by_product"]:
            product = ok(client.get(f"/v1/products/{row['product_id']}"))
            assert product["trusted_rating"] == row["rating_live"]
        assert_consistent(client.app.state.service)

    with open_client(shadow=True) as client:
        service = client.app.state.service
        hidden = [row for row in rows_of(service, tables.reviews) if row.verdict != "trusted"]
        assert [row.review_id for row in hidden] == ["copy-3"]
        assert_consistent(service)


def test_a_command_without_the_setting_leaves_the_store_in_shadow(database_url):
    with Service(settings_for(database_url, shadow=True)):
        pass
    with Service(settings_for(database_url)) as service:
        assert submit(service, review_id="one", rating=3).shadow_verdict == "trusted"


def test_an_alert_states_no_lower_weight_while_weights_are_off(client, service):
    post(client, "alerted")
    facts = {"started_at": None, "ended_at": None, "rating_effect": None, "message": "a rush"}
    alert = Campaign(
        kind="boost",
        product_ids=("inn",),
        review_ids=("alerted",),
        action="alert",
        member_weight=0.25,
        **facts,
    )
    with service.database.write() as connection:
        campaigns.note(connection, alert, {1: "inn"})
    for shadow, weight in ((True, 1), (False, 0.25)):
        mode.switch(service, to_shadow=shadow)
        assert [one["member_weight"] for one in items(client, "/v1/campaigns")] == [weight]


def test_an_interrupted_switch_is_finished_and_an_alert_weighs_fully_in_shadow(client, service):
    post(client, "alerted")
    with service.database.write() as connection:
        connection.execute(update(tables.reviews).values(rating_weight=0.25))
        discount = {"discounted_count": 750_000, "discounted_star_sum": 3_000_000}
        connection.execute(update(tables.products).values(discount))
        rules.put_policy(connection, shadow=True, applied=False)
    mode.switch(service, to_shadow=True)
    assert rows_of(service, tables.products)[0].discounted_count == 0
    mode.switch(service, to_shadow=False)
    assert rows_of(service, tables.products)[0].discounted_count == 750_000
