"""A limit on file size stands in for a full disk: writes fail halfway, as they would there."""

import resource

import pytest

from netspam.synthetic import bulk_reviews
from tests.limits.stores import contents
from tests.service.steps import world

ROOM = 33_000
"""Enough for SQLite's index of its log, without which the store cannot be opened."""


@pytest.mark.parametrize("command", ["import new.csv", "train --force"])
def test_the_store_stays_as_it_was(refusal, store, tmp_path, command):
    bulk_reviews(50).to_csv(tmp_path / "new.csv", index=False)
    before = contents(store)
    message = refusal(*command.split(), file_bytes=ROOM)
    assert "netspam.db" in message and "disk" in message
    assert contents(store) == before


@pytest.mark.parametrize(
    "command",
    [
        "export -o out.csv",
        "export -o out.parquet",
        "backup -o out.db",
        "score in.csv --save-model out.model",
    ],
)
def test_an_earlier_file_stays_whole_and_no_part_is_left(refusal, store, tmp_path, command):
    world().reviews.to_csv(tmp_path / "in.csv", index=False)
    (earlier := tmp_path / command.split()[-1]).write_text("earlier")
    assert f"{earlier.name}: not written" in refusal(*command.split(), file_bytes=ROOM)
    assert earlier.read_text() == "earlier"
    left = {path.name for path in tmp_path.iterdir() if not path.name.startswith(store.name)}
    assert left == {"in.csv", earlier.name}


def limit_files(server, size):
    hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size or hard, hard))


def test_the_server_answers_503_keeps_reading_and_recovers(start_server, store):
    server = start_server(run_jobs=False).ready()
    client, before = server.client, contents(store)
    limit_files(server, ROOM)
    review = {"review_id": "late", "text": "word " * 3900}
    for refused in (
        client.post("/v1/reviews", json=review),
        client.post("/v1/imports", content=b"text\n" + b"word\n" * 20_000),
        client.post("/v1/imports", content=b"text\n" * 600_000),
        client.post("/v1/imports", files={"file": b"text\n" * 600_000}),
    ):
        assert refused.status_code == 503 and refused.headers["Retry-After"]
    assert len(server.reviews()) == len(world().reviews)
    assert contents(store) == before
    limit_files(server, None)
    assert client.post("/v1/reviews", json=review).status_code == 201
