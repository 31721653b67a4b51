import gzip
import json
import logging
import re
from pathlib import Path

from netspam.service import access, reviews
from netspam.service.logs import JsonFormatter
from netspam_api.openapi import document_text
from tests.service.steps import TEXT, run_jobs, world
from tests.store.databases import KEY

OPEN = {"/healthz", "/readyz"}
READABLE = {
    "/v1/products",
    "/v1/products/{product_id}",
    "/v1/products/{product_id}/reviews",
    "/v1/hotels/top",
}


def test_the_committed_document_is_current():
    committed = Path(__file__).parents[2] / "api" / "openapi.json"
    hint = "run: python -m netspam_api.openapi > api/openapi.json"
    assert json.loads(committed.read_text()) == json.loads(document_text()), hint


def test_every_route_refuses_no_key_and_too_weak_a_key(client, service):
    keys = {scope: access.create_key(service, name=None, scope=scope)[1] for scope in access.SCOPES}
    open_to_readers = set()
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():

            def status(header, method=method, path=path):
                url, headers = re.sub(r"{\w+}", "1", path), {"Authorization": header}
                return client.request(method, url, headers=headers, content="{").status_code

            if path in OPEN:
                assert status("") == 200
                continue
            assert {status(header) for header in ("", "Bearer ", "Bearer no", KEY)} == {401}, path
            needed = access.SCOPES.index(operation["x-scope"])
            for strength, scope in enumerate(access.SCOPES):
                refused = status(f"Bearer {keys[scope]}") in (401, 403)
                assert refused == (strength < needed), (method, path, scope)
            if not needed:
                open_to_readers.add((method, path))
    assert open_to_readers == {("get", path) for path in READABLE}


def test_weak_keys_get_no_scores_and_give_no_labels(filled, service):
    reader, submitter = (
        {"Authorization": f"Bearer {access.create_key(service, name=None, scope=scope)[1]}"}
        for scope in ("read", "submit")
    )
    for path in READABLE:
        reply = filled.get(
            path.format(product_id=world().attacks[0].product_ids[0]), headers=reader
        )
        assert reply.status_code == 200
        assert not re.search(r'"(score|reasons|spamicity|similarity)":', reply.text)
    body = {"review_id": "mine", "rating": 5, "label": "genuine"}
    assert filled.post("/v1/reviews", json=body, headers=submitter).status_code == 403
    assert (
        filled.post("/v1/reviews/batch", json=[body], headers=submitter).json()["items"][0][
            "status"
        ]
        == 403
    )
    filled.post("/v1/reviews", json=body | {"label": None}, headers=submitter)
    assert filled.put("/v1/reviews/mine", json=body, headers=submitter).json()["label"] is None


def test_odd_values_are_refused_alike_on_both_databases(client):
    bodies = [
        r'{"text": "a\u0000b"}',
        r'{"text": "a\ud800b"}',
        r'{"rating": 3, "review_id": "\u0000"}',
        r'{"rating": 3, "amenities": ["\udfff"]}',
        r'{"rating": 3, "\ud800": 1, "text": 5}',
        '{"rating": NaN}',
        '{"rating": 1e999}',
        '{"rating": true}',
        '{"rating": 3, "media_count": -1}',
        '{"rating": 3, "latitude": NaN}',
        '{"rating": 3, "posted_at": "9999-12-31T23:59:59-23:00"}',
        '{"rating": 3, "rating_scale": "many"}',
        '{"rating": %s}' % ("9" * 5000),
        '{"rating": 3, "review_id": "%s"}' % ("x" * 501),
        '{"text": " "}',
        '{"rating": 3, "deep": %s}' % ("[" * 40 + "]" * 40),
        "[" * 100_000,
        b"\xff\xfe{",
        "",
        "[]",
    ]
    for body in bodies:
        reply = client.post("/v1/reviews", content=body)
        assert (reply.status_code, reply.json()["status"]) == (422, 422), body[:60]
    for path in ("/v1/reviews/%00", "/v1/reviews?search=%00", "/v1/reviews?cursor=WzFlOTldCg"):
        assert client.get(path).status_code == 422, path
    assert client.get("/v1/reviews/%ff%ed%a0%80").status_code == 404
    assert client.get("/v1/reviews").json()["items"] == []
    longest = {
        name: "😀" * 250 + chr(0x1F300 + len(name)) * 250 for name in ("review_id", "product_id")
    }
    edge = longest | {"rating": 3, "posted_at": "2199-12-31T23:59:59.123456Z"}
    client.post("/v1/reviews", json=edge)
    assert client.get("/v1/reviews").json()["items"][0].items() >= edge.items()


def test_each_limit_gives_its_status(open_client):
    limits = {"max_body_bytes": 2000, "max_text_characters": 100, "max_batch_reviews": 2}
    with open_client(**limits, max_upload_bytes=5000, max_unpacked_bytes=10_000) as client:
        assert client.post("/v1/reviews", json={"text": "x" * 101}).status_code == 422
        assert client.post("/v1/reviews", json={"text": "x" * 2000}).status_code == 413
        assert client.post("/v1/reviews", content=iter([b" " * 1500] * 2)).status_code == 413
        for route in ("batch", "filter"):
            assert client.post(f"/v1/reviews/{route}", json=[{"rating": 3}] * 3).status_code == 413
        for content in (b"x" * 5001, b"x" * 100_000, gzip.compress(b"x" * 10_001)):
            assert client.post("/v1/imports", files={"file": content}).status_code == 413
        assert client.post("/v1/imports", files={"file": b"x" * 4000}).status_code == 202
    with open_client(requests_per_second=0.01) as client:
        assert client.get("/v1/changes").status_code == 200
        limited = client.get("/v1/changes")
        assert limited.status_code == 429 and int(limited.headers["Retry-After"]) > 0
        assert client.get("/healthz").status_code == 200


def test_uploads_and_training_are_jobs_to_follow(client, service):
    def followed(reply):
        assert reply.status_code == 202
        run_jobs(service)
        return client.get(reply.headers["Location"]).json()

    assert "no reviews" in followed(client.post("/v1/models"))["error"]
    assert (
        "junk.bin"
        in followed(client.post("/v1/imports", files={"file": ("junk.bin", b"\0\1")}))["error"]
    )
    options = {"column": ["rating=q1", "text=q2"], "rating_scale": "1-10"}
    job = followed(client.post("/v1/imports", files={"file": b"q1,q2\n10,=cmd\n"}, data=options))
    assert job["result"]["added"] == 1
    again = followed(client.post("/v1/imports", content=b"q1,q2\n10,=cmd\n", params=options))
    assert again["result"]["already_stored"] == 1
    assert ",trusted," in client.get(f"/v1/imports/{job['job_id']}/results").text
    assert client.get(f"/v1/imports/{job['job_id']}/rejects").text == "line,cause,row\n"
    assert followed(client.post("/v1/models"))["result"]["model_version"] == 2
    assert client.put("/v1/models/current", content=b"no model").status_code == 422
    assert client.post("/v1/models/restore").json()["version"] == 1


def test_logs_and_metrics_hold_no_text_and_no_key(client, caplog, monkeypatch):
    caplog.set_level(logging.INFO, "netspam")
    client.post("/v1/reviews", json={"text": TEXT}, headers={"X-Request-ID": "abc-1"})
    client.get("/v1/reviews", params={"search": "sauna"})

    def crash(*args, **keywords):
        raise ValueError(TEXT)

    monkeypatch.setattr(reviews, "get", crash)
    crashed = client.get("/v1/reviews/sauna")
    assert (
        crashed.status_code == 500 and crashed.headers["X-Request-ID"] in crashed.json()["detail"]
    )
    lines = [JsonFormatter().format(r) for r in caplog.records if r.name.startswith("netspam")]
    assert json.loads(lines[0]).items() >= {"request_id": "abc-1", "status": 201}.items()
    assert json.loads(lines[2])["error"] == "ValueError"
    metrics = client.get("/metrics").text
    assert 'netspam_reviews{verdict="trusted"} 1.0' in metrics
    assert 'netspam_http_requests_total{method="POST",route="/v1/reviews",status="201"}' in metrics
    assert not re.search(f"sauna|{KEY}", metrics + "".join(lines))
