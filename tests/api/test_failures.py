"""Real processes that are killed, lose their database, or share it."""

import json
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
from sqlalchemy import func, select

from netspam.service.context import Service
from netspam.store import tables
from netspam.synthetic import bulk_reviews
from tests.api.servers import eventually, own_postgres
from tests.service.steps import TEXT, assert_consistent, rows_of, world
from tests.store.databases import scratch_postgres, settings_for

IMPORTED = 12_000


def write_until_killed(server, writer, acknowledged):
    with suppress(httpx.TransportError):
        for n in range(5000):
            review = {"review_id": f"{writer}-{n}", "product_id": f"p{n}", "rating": 4}
            assert server.client.post("/v1/reviews", json=review).status_code == 201
            acknowledged.append(review["review_id"])


def kill_when(server, moment, round_name, acknowledged):
    """SIGKILL the server and its worker at that moment, while three clients are writing."""
    with ThreadPoolExecutor(3) as pool:
        before = len(acknowledged)
        writers = [
            pool.submit(write_until_killed, server, f"{round_name}{n}", acknowledged)
            for n in range(3)
        ]
        try:
            eventually(lambda: len(acknowledged) > before + 5)
            job_id = moment()
        finally:
            server.kill()
    for writer in writers:
        writer.result()
    return job_id


def test_sigkill_loses_and_doubles_nothing_and_jobs_resume(start_server, database_url):
    file = bulk_reviews(IMPORTED, labels=True).to_csv(index=False)
    acknowledged = []

    def start():
        return start_server(database_url=database_url, train_after_labels=10**9).ready()

    with Service(settings_for(database_url)) as watcher:

        def imported():
            own = tables.reviews.c.reviewer_id.is_not(None)
            with watcher.database.read() as connection:
                return connection.scalar(select(func.count()).where(own))

        def half_imported():
            job_id = server.client.post("/v1/imports", content=file).json()["job_id"]
            eventually(imported, pause=0.005)
            return job_id

        def training():
            job_id = server.client.post("/v1/models").json()["job_id"]
            eventually(lambda: server.job(job_id)["step"] == "Training", pause=0.005)
            return job_id

        server = start()
        job_id = kill_when(server, half_imported, "a", acknowledged)
        assert 0 < imported() < IMPORTED
        server = start()
        job = server.finished(job_id)
        assert (job["status"], job["attempts"]) == ("succeeded", 2)
        assert job["result"]["added"] + job["result"]["already_stored"] == IMPORTED == imported()

        job_id = kill_when(server, training, "b", acknowledged)
        server = start()
        job = server.finished(job_id)
        assert (job["status"], job["attempts"]) == ("succeeded", 2)
        live = server.client.get("/v1/models/current").json()
        assert live["version"] == job["result"]["model_version"]
        server.kill()

        stored = Counter(row.review_id for row in rows_of(watcher, tables.reviews))
        assert all(stored[name] == 1 for name in acknowledged)
        assert_consistent(watcher)


def test_an_outage_of_postgresql_gives_503_and_then_passes(start_server):
    with own_postgres() as postgres:
        server = start_server(database_url=postgres.url).ready()
        client = server.client
        assert client.post("/v1/reviews", json={"review_id": "a", "text": TEXT}).status_code == 201
        postgres.stop()
        refused = client.post("/v1/reviews", json={"review_id": "b", "rating": 3})
        assert (refused.status_code, refused.json()["status"]) == (503, 503)
        assert refused.headers["Retry-After"] and "127.0.0.1" not in refused.text
        statuses = [
            client.get(path).status_code for path in ("/v1/reviews/a", "/readyz", "/healthz")
        ]
        assert statuses == [503, 503, 200]
        assert "netspam_database_up 0.0" in client.get("/metrics").text
        postgres.start()
        assert client.get("/v1/reviews/a").json()["text"] == TEXT
        assert client.post("/v1/reviews", json={"review_id": "b", "rating": 3}).status_code == 201
        assert server.finished(client.post("/v1/models").json()["job_id"])["status"] == "succeeded"
        server.kill()


def test_two_replicas_agree_and_run_each_job_once(start_server):
    with scratch_postgres() as url:
        replicas = [start_server(database_url=url) for _ in range(2)]
        one, other = (replica.ready() for replica in replicas)
        frame = world().reviews
        job_ids = [
            replica.client.post("/v1/imports", content=part.to_csv(index=False)).json()["job_id"]
            for replica, part in ((one, frame[::2]), (other, frame[1::2]))
        ]
        job_ids.append(other.client.post("/v1/models").json()["job_id"])
        assert [one.finished(job_id)["attempts"] for job_id in job_ids] == [1, 1, 1]

        review, together = {"review_id": "raced", "text": TEXT, "rating": 5}, threading.Barrier(2)

        def send(replica):
            together.wait()
            return replica.client.post("/v1/reviews", json=review)

        with ThreadPoolExecutor(2) as pool:
            replies = list(pool.map(send, replicas))
        assert sorted(reply.status_code for reply in replies) == [200, 201]
        checks = [
            r.client.post("/v1/reviews/check", json=replies[0].json()).json() for r in replicas
        ]
        assert checks[0] == checks[1] and checks[0]["model_version"] == 3
        assert one.reviews() == other.reviews() and len(one.reviews()) == len(frame) + 1
        lines = [json.loads(line) for replica in replicas for line in replica.log().splitlines()]
        started = [line["job_id"] for line in lines if line["message"] == "job started"]
        assert sorted(started) == sorted(job_ids)
        for replica in replicas:
            replica.kill()
