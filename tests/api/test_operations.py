"""What load balancers, monitors and process managers rely on."""

import http.client
import os
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from netspam.settings import Settings, load_settings
from netspam.store import database
from netspam.store.database import Database
from netspam_api.dashboard import sign_in_link
from tests.api.servers import eventually
from tests.store.databases import KEY

WRITERS = 60


def test_reads_are_answered_while_many_writes_wait(client, service, database_url, monkeypatch):
    monkeypatch.setattr(database, "MAX_QUEUED_WRITERS", WRITERS - 1)

    def post(number):
        return client.post("/v1/reviews", json={"review_id": f"r{number}", "rating": 3})

    with ThreadPoolExecutor(WRITERS) as pool, closing(Database(database_url)) as other:
        with other.write():
            waiting = [pool.submit(post, number) for number in range(WRITERS)]
            eventually(lambda: service.database._queued == WRITERS - 1)
            for path in ("/v1/reviews", "/readyz", "/metrics", "/sign-in"):
                assert client.get(path).status_code == 200
            assert client.post("/v1/reviews/check", json={"rating": 3}).status_code == 200
            assert post("one too many").status_code == 503
            assert not any(write.done() for write in waiting)
        assert {write.result().status_code for write in waiting} == {201}


def test_readiness_fails_while_writes_cannot_get_their_turn(client, database_url, monkeypatch):
    with closing(Database(database_url)) as other, other.write():
        monkeypatch.setattr(database, "WAIT_SECONDS", 0.2)
        assert client.post("/v1/reviews", json={"rating": 3}).status_code == 503
        assert client.get("/readyz").status_code == 503
        assert client.get("/v1/reviews").status_code == 200
    assert client.get("/readyz").status_code == 200


def test_head_is_answered_as_get_and_allow_names_every_method(client, service):
    client.post("/v1/reviews", json={"review_id": "a/b", "rating": 3})
    for path in ("/healthz", "/readyz", "/v1/reviews/a%2Fb", "/v1/reviews/none", "/docs"):
        head, get = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert head.headers["Content-Length"] == get.headers["Content-Length"]
    assert client.head("/v1/reviews", headers={"Authorization": ""}).status_code == 401
    allowed = {
        "/healthz": "GET, HEAD",
        "/v1/reviews": "GET, HEAD, POST",
        "/v1/reviews/a%2Fb": "DELETE, GET, HEAD, PUT",
        "/v1/reviews/check": "POST",
        "/v1/rescorings": "POST",
    }
    assert {path: client.patch(path).headers["Allow"] for path in allowed} == allowed
    assert client.head("/v1/rescorings").status_code == 405
    link = sign_in_link(service, url="", key=KEY)
    client.head(link)
    assert "Sign out" not in client.get("/").text
    assert "Sign out" in client.get(link).text


def test_failed_jobs_are_counted_before_the_first_failure(client):
    assert 'netspam_jobs{status="failed"} 0.0' in client.get("/metrics").text


def test_variables_of_kubernetes_and_of_the_image_give_way(monkeypatch, tmp_path):
    config = tmp_path / "netspam.toml"
    config.write_text('port = 9000\ndatabase_url = "sqlite:///mine.db"\n')
    monkeypatch.delenv("NETSPAM_DATABASE_URL", raising=False)
    monkeypatch.setenv("NETSPAM_PORT", "tcp://10.96.0.7:8000")
    monkeypatch.setenv("NETSPAM_DEFAULT_DATABASE_URL", "sqlite:///image.db")
    assert (load_settings().port, load_settings().database_url) == (8000, "sqlite:///image.db")
    chosen = load_settings(config)
    assert (chosen.port, chosen.database_url, Settings().port) == (9000, "sqlite:///mine.db", 8000)
    monkeypatch.setenv("NETSPAM_PORT", "9001")
    assert load_settings(config).port == 9001


def test_sqlite_flushes_the_drives_cache(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path / 's.db'}")) as store, store.read() as connection:
        assert connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1


def test_the_worker_heeds_a_cpu_quota_and_leaves_standard_input_free():
    # joblib takes this limit as it takes a container's quota.
    variables = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    program = (
        "import os, sys; from netspam.cli import worker\n"
        "worker._end_with_parent(); worker.limit_threads(spare_cores=0)\n"
        "import pyarrow, threadpoolctl\n"
        "pools = {pool['num_threads'] for pool in threadpoolctl.threadpool_info()}\n"
        "print(pools, pyarrow.cpu_count(), repr(sys.stdin.read()))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program],
        env=variables | {"LOKY_MAX_CPU_COUNT": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        assert process.stdout.read() == "{1} 1 ''\n"


def test_keep_alive_is_set_and_a_child_that_cannot_restart_fails_the_server(start_server, tmp_path):
    server = start_server("serve", "--workers", "2", run_jobs=False, keep_alive_seconds=1).ready()
    with closing(http.client.HTTPConnection(server.url.removeprefix("http://"))) as connection:
        connection.request("HEAD", "/healthz")
        assert connection.getresponse().read() == b""
        began = time.monotonic()
        assert connection.sock.recv(1) == b"" and time.monotonic() - began < 4

    eventually(lambda: server.log().count("startup complete") == 2)
    with closing(sqlite3.connect(tmp_path / "netspam.db", isolation_level=None)) as store:
        store.execute("UPDATE netspam_version SET version_num = '9999'")
    child = next(line for line in server.log().splitlines() if "Started server process" in line)
    pid = int(child.partition("process [")[2].partition("]")[0])
    os.kill(pid, signal.SIGKILL)
    assert server.process.wait(100) == 1
    assert "newer release" in server.log()
