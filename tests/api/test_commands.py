"""The store's commands, run as a user runs them."""

import json
import re
import shlex
import signal
import socket
import time
from urllib.parse import quote

import pandas as pd

from tests.api.servers import eventually
from tests.service.steps import world


def test_a_first_start_prints_a_key_and_a_running_server_follows_the_commands(
    start_server, run_netspam, tmp_path
):
    server = start_server(api_key="").ready()
    client = server.client
    assert server.url.startswith("http://127.0.0.1:")
    client.headers["Authorization"] = "Bearer " + re.search(r"nsk_\S+", server.output())[0]

    world().reviews.to_csv(tmp_path / "reviews.csv", index=False)
    (tmp_path / "labels.csv").write_text("review_id,label\nsynthetic-00001,spam\n")
    (tmp_path / "links.csv").write_text("source_id,kind,target_id\nguest-0002,trust,guest-0001\n")
    done = run_netspam(
        "import", "reviews.csv", "--labels", "labels.csv", "--relations", "links.csv"
    )
    assert done.returncode == 0 and f"Stored {len(world().reviews)} new" in done.stderr
    assert client.get("/v1/reviews/synthetic-00001").json()["verdict"] == "spam"
    assert client.get("/v1/reviewers/guest-0001").json()["trusted_by"] == 1
    assert "Model 2 is live" in run_netspam("train").stderr
    assert client.post("/v1/reviews/check", json={"rating": 4}).json()["model_version"] == 2

    secret = run_netspam("keys", "create", "--scope", "read", "--name", "site").stdout.strip()
    reader = {"Authorization": f"Bearer {secret}"}
    assert client.get("/v1/hotels/top", headers=reader).json()["hotels"]
    assert run_netspam("keys", "revoke", "site").returncode == 0
    assert client.get("/v1/hotels/top", headers=reader).status_code == 401
    listed = run_netspam("keys", "list").stdout
    assert "revoked  site" in listed and secret not in listed

    assert run_netspam("export", "-o", "all.jsonl").returncode == 0
    assert len(pd.read_json(tmp_path / "all.jsonl", lines=True)["verdict"]) == len(world().reviews)
    assert all(json.loads(line)["level"] == "info" for line in server.log().splitlines())
    assert "nsk_" not in server.log()

    # Killed alone, the server takes its worker with it.
    server.process.kill()
    eventually(lambda: not server.has_processes())


def test_a_request_under_way_is_answered_before_the_server_stops(start_server, tmp_path):
    server = start_server("serve", "--workers", "2").ready()
    assert "netspam_http_requests_total" in server.client.get("/metrics").text

    def slowly():
        yield b'{"rating":'
        time.sleep(0.5)
        server.process.send_signal(signal.SIGTERM)
        time.sleep(1)
        yield b"4}"

    assert server.client.post("/v1/reviews", content=slowly()).status_code == 201
    assert server.process.wait(60) == 0
    eventually(lambda: not server.has_processes())
    assert not (tmp_path / "netspam.db-wal").exists()


def test_the_demos_requests_work_and_it_leaves_nothing(start_server, tmp_path):
    server = start_server("demo").ready()
    requests = [shlex.split(line) for line in server.output().splitlines() if line[:5] == "curl "]
    assert len(requests) >= 4
    for _, _, _, url, *body in requests:
        reply = server.client.post(url, content=body[1]) if body else server.client.get(url)
        assert reply.is_success and all(reply.json().get(k, True) for k in ("items", "hotels")), url
        if "action=alert" in url:
            (rush,) = reply.json()["items"]
            assert all(review.startswith("synthetic-rush") for review in rush["review_ids"])
    link = re.search(r"http\S+/sign-in/once\S+", server.output())[0]
    assert "Sign out" in server.client.get(link, follow_redirects=True).text
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(60) == 0
    assert "Traceback" not in server.log() and not list(tmp_path.glob("*.db*"))


def test_a_bad_command_gets_one_line_and_exit_code_2(run_netspam, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        mistakes = {
            ("export", "-o", "all.csv"): "no store yet",
            ("import", "missing.csv"): "missing.csv",
            ("serve", "--port", taken.getsockname()[1]): "cannot listen",
            ("train",): "no reviews",
            ("keys", "list", "--database-url", "mysql://h/db"): "not supported",
        }
        for arguments, cause in mistakes.items():
            done = run_netspam(*arguments)
            assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
            assert cause in done.stderr
    assert not (tmp_path / "all.csv").exists()


def test_a_real_export_gives_houstons_hotels(start_server, run_netspam, data_dir):
    assert run_netspam("import", data_dir / "exports" / "datafiniti_hotels.csv").returncode == 0
    client = start_server().ready().client
    top = client.get(
        "/v1/hotels/top", params={"location": "houston", "interest": "breakfast"}
    ).json()
    assert [hotel["city"] for hotel in top["hotels"]] == ["Houston"] * 2
    assert "breakfast" in top["recommended"]["quotes"][0]["text"].lower()
    product_id = top["hotels"][0]["product_id"]
    review = {
        "review_id": "new",
        "reviewer_id": "first-timer",
        "product_id": product_id,
        "rating": 4,
    }
    review["text"] = "Clean room and friendly staff, though parking was tight."
    assert client.post("/v1/reviews", json=review).json()["verdict"] == "trusted"
    trusted = f"/v1/products/{quote(product_id, safe='')}/reviews"
    assert client.get(trusted).json()["items"][0]["review_id"] == "new"
    client.put("/v1/reviews/new/label", json={"label": "spam"})
    assert client.get(trusted).json()["items"][0]["review_id"] != "new"
