"""The service's speed: `python -m benchmarks.service [--keep FOLDER] [PART ...]`.

Everything runs on loopback, against servers and stores of its own. The imports also use the
PostgreSQL server in NETSPAM_TEST_POSTGRES_URL, if there is one.
"""

import http.client
import json
import os
import statistics
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np
import pandas as pd

from benchmarks.data import labelled
from benchmarks.timing import NETSPAM, Rows, compared, run_netspam, run_parts
from netspam.synthetic import bulk_reviews
from tests.api.servers import Server, servers
from tests.store.databases import KEY, scratch_database

Call = Callable[[], dict]
FEW, MANY = 10_000, 300_000
CROWDED, CROWDED_SHARE = "crowded-hotel", 6
ROUNDS, LOAD_SECONDS, CONNECTIONS = 300, 10, 4


class Client:
    """The standard library's client, whose own cost is small, on one kept connection."""

    def __init__(self, server: Server) -> None:
        self._connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=120)

    def send(self, path: str, body: dict | None = None) -> dict:
        headers = {"Authorization": f"Bearer {KEY}", "Content-Type": "application/json"}
        content = None if body is None else json.dumps(body).encode()
        self._connection.request("GET" if body is None else "POST", path, content, headers)
        reply = self._connection.getresponse()
        found = json.loads(reply.read())
        assert reply.status < 300, found
        return found

    def close(self) -> None:
        self._connection.close()


def store(
    folder: Path, name: str, make: Callable[[], pd.DataFrame], program: Sequence[str] = NETSPAM
) -> str:
    if not (folder / f"{name}.db").exists():
        make().to_parquet(folder / "in.parquet")
        run_netspam(
            "import",
            folder / "in.parquet",
            program=program,
            database_url=f"sqlite:///{folder / name}.db",
        )
    return f"sqlite:///{folder / name}.db"


def _with_text(count: int) -> pd.DataFrame:
    reviews = bulk_reviews(count, text=True)
    reviews.loc[::CROWDED_SHARE, "product_id"] = CROWDED
    return reviews


@contextmanager
def serving(folder: Path, url: str, **settings: object) -> Iterator[Server]:
    with servers(folder) as start:
        yield start(database_url=url, **settings).ready()


def _checks(client: Client, stored: int, product: str | None = None) -> Call:
    """New texts, by the store's own authors, so that each has a usual history."""
    texts = bulk_reviews(2000, text=True, seed=1)["text"]
    known = bulk_reviews(stored).sample(len(texts), random_state=0)
    bodies = [
        {"reviewer_id": author, "product_id": product or item, "rating": stars, "text": text}
        for author, item, stars, text in zip(
            known["reviewer_id"], known["product_id"], known["rating"], texts, strict=True
        )
    ]
    random = np.random.default_rng()
    return lambda: client.send("/v1/reviews/check", bodies[random.integers(len(bodies))])


def milliseconds(call: Call) -> float:
    started = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - started)


def _medians(calls: dict[str, Call]) -> dict[str, float]:
    """In alternating runs, so that a slow spell of the machine hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(ROUNDS // 20 + 1):
        for name, call in calls.items():
            times[name] += [milliseconds(call) for _ in range(20)]
    return {name: statistics.median(found[20:]) for name, found in times.items()}


def check(folder: Path, given: Namespace) -> Rows:
    urls = [store(folder, f"text-{n}", lambda n=n: _with_text(n)) for n in (FEW, MANY)]
    with (
        serving(folder, urls[0], run_jobs=False) as small,
        serving(folder, urls[1], run_jobs=False) as large,
        closing(Client(small)) as few,
        closing(Client(large)) as many,
    ):
        calls = {
            f"{FEW:,} stored": _checks(few, FEW),
            f"check, {MANY:,} stored": _checks(many, MANY),
            f"check, a product with {MANY // CROWDED_SHARE:,} reviews": _checks(
                many, MANY, CROWDED
            ),
        }
        found = _medians(calls)
    beside, *works = calls
    for work in works:
        yield compared(work, found[work], beside, found[beside], "ms")


def hotels(folder: Path, given: Namespace) -> Rows:
    calls: dict[str, Call] = {}
    with ExitStack() as stack:
        for count in (1000, 10_000):
            reviews = bulk_reviews(20 * count, text=True, products=count, catalogue=True)
            url = store(folder, f"hotels-{count}", reviews.copy)
            busiest = reviews["product_id"].mode()[0]
            top = f"/v1/hotels/top?k=5&location={quote(reviews['city'].mode()[0])}"
            paths = {
                "trusted list": f"/v1/products/{busiest}/reviews?limit=50",
                "top-k": top,
                "top-k with interests": f"{top}&interest=quiet,breakfast",
            }
            server = stack.enter_context(serving(folder, url, run_jobs=False))
            send = stack.enter_context(closing(Client(server))).send
            calls |= {f"{n}, {count:,} hotels": partial(send, p) for n, p in paths.items()}
        found = _medians(calls)
    for name in paths:
        work, few = f"{name}, 10,000 hotels", found[f"{name}, 1,000 hotels"]
        yield compared(work, found[work], "1,000 hotels", few, "ms")


def import_texts(folder: Path, given: Namespace) -> Rows:
    return _imports(folder, "100,000 texts", bulk_reviews(100_000, text=True))


def import_ratings(folder: Path, given: Namespace) -> Rows:
    return _imports(folder, "YelpNYC", labelled("yelpnyc"))


def _imports(folder: Path, name: str, reviews: pd.DataFrame) -> Rows:
    kinds = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}
    if not os.environ.get("NETSPAM_TEST_POSTGRES_URL"):
        del kinds["postgresql"]
    reviews.drop(columns="label").to_csv(file := folder / "in.csv", index=False)
    score = partial(run_netspam, "score", file, "-o", folder / "out.csv")
    turns = [[score().seconds, *(_import(file, kind) for kind in kinds)] for _ in range(2)]
    scoring, *importing = np.mean(turns, axis=0)
    for title, seconds in zip(kinds.values(), importing, strict=True):
        yield compared(f"import of {name}, {title}", seconds, "score", scoring, "s")


def _import(file: Path, kind: str) -> float:
    with tempfile.TemporaryDirectory() as own, scratch_database(kind, Path(own)) as url:
        return run_netspam("import", file, database_url=url).seconds


def _under_load(server: Server, stored: int) -> tuple[float, float]:
    """Checks a second, and their p99, from connections that each send as fast as they can."""
    clients = [Client(server) for _ in range(CONNECTIONS)]
    calls = [_checks(client, stored) for client in clients]

    def press(call: Call) -> list[float]:
        times, end = [], time.monotonic() + LOAD_SECONDS
        while time.monotonic() < end:
            times.append(milliseconds(call))
        return times

    with ThreadPoolExecutor(CONNECTIONS) as pool:
        times = np.concatenate(list(pool.map(press, calls)))
    for client in clients:
        client.close()
    return len(times) / LOAD_SECONDS, float(np.percentile(times, 99))


def load(folder: Path, given: Namespace) -> Rows:
    url = store(folder, f"text-{MANY}", lambda: _with_text(MANY))
    with serving(folder, url, workers=2) as server:
        _under_load(server, MANY)
        found = {"idle": _under_load(server, MANY)}
        job = server.client.post("/v1/models").raise_for_status().json()["job_id"]
        found["while training"] = _under_load(server, MANY)
        assert server.job(job)["status"] == "running"
        server.finished(job)
    for state, (rate, slowest) in found.items():
        work = f"{CONNECTIONS} connections, 2 workers, {state}"
        yield [work, f"{rate:.0f} checks a second", "", ""]
        yield ["its p99", f"{slowest:.0f} ms", "", ""]


PARTS = check, hotels, import_texts, import_ratings, load

if __name__ == "__main__":
    run_parts(ArgumentParser(description=__doc__), {part.__name__: part for part in PARTS})
