from tests.service.steps import import_frame
from tests.service.test_model_approval import harsh_model, site


def test_a_loaded_model_waits_is_shown_and_is_decided(client, service):
    import_frame(service, site())
    loaded = client.put("/v1/models/current", content=harsh_model())
    assert (loaded.status_code, loaded.json()["status"]) == (202, "awaiting_approval")
    assert [m["status"] for m in client.get("/v1/models").json()["items"]] == [
        "awaiting_approval",
        "live",
    ]
    trial = client.get("/v1/models/2/trial").json()
    assert trial["model"]["trial"]["stored"]["reviews"] == 150
    assert all(example["text"] and example["reasons"] for example in trial["examples"])
    assert len(trial["examples"]) == 20

    def decide(version, decision):
        return client.put(f"/v1/models/{version}/approval", json={"decision": decision})

    codes = [decide(*given).status_code for given in ((2, "yes"), (9, "approved"), (0, "approved"))]
    assert codes == [422, 404, 409]
    assert decide(2, "rejected").json()["status"] == "rejected"
    assert client.get("/v1/models/2/trial").json()["examples"] == []
    client.put("/v1/models/current", content=harsh_model())
    assert decide(3, "approved").json() == client.get("/v1/models/current").json()
    assert client.post("/v1/models/restore").json()["version"] == 1
    forced = client.put("/v1/models/current?force=true", content=harsh_model())
    assert (forced.status_code, forced.json()["status"]) == (200, "live")
