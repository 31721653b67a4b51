"""Input past the limits in docs/files.md and docs/api.md, at their defaults, under a memory cap."""

import gzip
import io
import itertools
import json
import resource
import zipfile

import openpyxl
import pytest

from tests.limits.stores import MEMORY

MIB = 2**20


def bomb():
    """More than the cap on memory, once unpacked."""
    return gzip.compress(b"text\n") + gzip.compress(b"a" * 8 * MIB) * (MEMORY // (8 * MIB) + 1)


def many_files():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for number in range(10_001):
            archive.writestr(f"{number}.csv", "text\nfine\n")
    return packed.getvalue()


def far_corners():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "text"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


FILES = {
    "bomb.gz": (bomb, "100 times its size"),
    "short-rows.csv": (lambda: b"text" + b",x" * 1900 + b"\n" + b"a,b\n" * 500_000, "20 times"),
    "inherited.json": (
        lambda: json.dumps({"name": "a" * MIB, "reviews": [{"stars": 1}] * 10_000}).encode(),
        "20 times",
    ),
    "wide.csv": (lambda: b"text" + b",x" * MIB + b"\nfine\n", "2,000 columns"),
    "wide.json": (
        lambda: json.dumps([{"text": "fine", f"c{n}": 1} for n in range(50_000)]).encode(),
        "2,000",
    ),
    "many.zip": (many_files, "10,000 files"),
    "corners.xlsx": (far_corners, "spans more than"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit(refusal, tmp_path, name):
    make, cause = FILES[name]
    (tmp_path / name).write_bytes(make())
    message = refusal("score", name)
    assert name in message and cause in message


def test_requests_past_a_limit(start_server):
    server = start_server(run_jobs=False).ready()
    resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (MEMORY, MEMORY))
    link = {"source_id": "a", "kind": "trust", "target_id": "b"}
    assert server.client.post("/v1/relations", json={"relations": [link]}).is_success
    cases = [
        ("reviews", b" " * (8 * MIB + 1), 413),
        ("reviews", itertools.repeat(b" " * MIB, 9), 413),
        ("reviews/batch", json.dumps([{"rating": 3}] * 1001), 413),
        ("reviews/batch", json.dumps([{}] * 2_000_000), 413),
        ("reviews/filter", json.dumps({"items": [{}] * 2_000_000}), 413),
        ("reviews", json.dumps({"rating": 3, "amenities": [{}] * 2_000_000}), 422),
        ("imports", itertools.repeat(b" " * MIB, 257), 413),
        ("imports", bomb(), 413),
        ("reviews", json.dumps({"text": "x" * 20_001}), 422),
        ("reviews", json.dumps({"rating": 3, "title": "x" * 7 * MIB}), 422),
        ("reviews", json.dumps({"rating": 3, "review_id": "x" * 7 * MIB}), 422),
        ("reviews", "[" * 7 * MIB, 422),
        ("relations", json.dumps({"relations": [link] * 10_001}), 422),
        ("relations", json.dumps({"relations": [{}] * 2_000_000}), 422),
    ]
    for number, (route, body, status) in enumerate(cases):
        reply = server.client.post(f"/v1/{route}", content=body, timeout=60)
        assert (reply.status_code, len(reply.content) < 10_000) == (status, True), number
    assert server.reviews() == []
