"""Costs on real hotel reviews: `python -m benchmarks.first_release --first PYTHON [PART ...]`.

`--first` names the interpreter of an environment that holds the first release by itself.
`batch` does without. Everything runs on loopback, against servers and stores of its own.
"""

import json
import os
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from ipaddress import IPv6Address
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import data_file
from benchmarks.service import Client, milliseconds, serving, store
from benchmarks.timing import NETSPAM, Rows, compared, run_netspam, run_parts

HOTELS, FIRST = "histories/hotels.csv.gz", "first release"
COLUMNS = ["review_id", "reviewer_id", "product_id", "rating", "posted_at", "text"]
WARM_UP, CHECKS_A_TURN, CHECK_TURNS = 200, 10, 150
BATCH, BATCH_TURNS, SCORE_TURNS = 300, 5, 9
HELD_OUT = WARM_UP + 3 * BATCH * BATCH_TURNS
# A network of its own for each author, in the range that is kept for documentation.
_FIRST_ADDRESS, _ADDRESS_STEP = int(IPv6Address("2001:db8::1")), 2**80


def _first_release(given: Namespace) -> tuple[str, ...]:
    if not given.first:
        sys.exit("Name the first release's interpreter with --first; see docs/performance.md.")
    # Isolated, or it would import this checkout.
    return str(Path(given.first).absolute()), "-I", "-m", "netspam"


def _hotels(*, identifiers: bool) -> pd.DataFrame:
    """Oldest first. The identifiers are synthetic: each author has a set of their own."""
    reviews = pd.read_csv(data_file(HOTELS), usecols=COLUMNS, dtype={"reviewer_id": "str"})
    reviews = reviews.sort_values("posted_at", kind="stable")
    if not identifiers:
        return reviews
    people = pd.factorize(reviews["reviewer_id"].fillna(reviews["review_id"]))[0].tolist()
    return reviews.assign(
        ip=[str(IPv6Address(_FIRST_ADDRESS + _ADDRESS_STEP * person)) for person in people],
        device_id=[f"device-{person}" for person in people],
        email=[f"guest{person}@example.com" for person in people],
    )


@contextmanager
def _site(
    folder: Path, program: Sequence[str], *, identifiers: bool
) -> Iterator[tuple[Client, list[dict]]]:
    """A warm server that holds all but the newest reviews, and the requests for those."""
    reviews = _hotels(identifiers=identifiers)
    name = f"real-{'first' if program != NETSPAM else 'identifiers' if identifiers else 'plain'}"
    store(folder, name, reviews[:-HELD_OUT].copy, program)
    copy = shutil.copy(folder / f"{name}.db", folder / f"{name}-served.db")
    bodies = json.loads(reviews[-HELD_OUT:].to_json(orient="records"))
    try:
        with (
            serving(folder, f"sqlite:///{copy}", program=program, run_jobs=False) as server,
            closing(Client(server)) as client,
        ):
            _per_check(client, bodies[:WARM_UP])
            yield client, bodies[WARM_UP:]
    finally:
        for file in folder.glob(f"{name}-served.db*"):
            file.unlink()


def _per_check(client: Client, bodies: list[dict]) -> float:
    calls = (partial(client.send, "/v1/reviews/check", body) for body in bodies)
    return float(np.mean([milliseconds(call) for call in calls]))


def _per_review(client: Client, path: str, bodies: list[dict]) -> float:
    return milliseconds(partial(client.send, path, {"reviews": bodies})) / len(bodies)


def _kind(given: Namespace) -> str:
    return ", with identifiers" * given.identifiers


def check(folder: Path, given: Namespace) -> Rows:
    """Short turns, so that a slow spell of the machine hits both alike. No text comes twice."""
    program = _first_release(given)
    with (
        _site(folder, NETSPAM, identifiers=given.identifiers) as ours,
        _site(folder, program, identifiers=False) as theirs,
    ):
        ours[0].close()  # It sat idle while the other started, and reopens by itself.
        turns = [
            [
                _per_check(client, bodies[at : at + CHECKS_A_TURN])
                for client, bodies in (ours, theirs)
            ]
            for at in range(0, CHECK_TURNS * CHECKS_A_TURN, CHECKS_A_TURN)
        ]
    now, first = np.mean(turns, axis=0)
    yield compared(f"one `check`{_kind(given)}", now, FIRST, first, "ms")


def batch(folder: Path, given: Namespace) -> Rows:
    """Each turn deals the next reviews out to single checks, a page and a batch that is stored."""
    turns = []
    with _site(folder, NETSPAM, identifiers=given.identifiers) as (client, bodies):
        for start in range(0, len(bodies), 3 * BATCH):
            single, page, stored = (bodies[start + n : start + 3 * BATCH : 3] for n in range(3))
            turns.append(
                [
                    _per_check(client, single),
                    _per_review(client, "/v1/reviews/filter", page),
                    _per_review(client, "/v1/reviews/batch", stored),
                ]
            )
    alone, *together = np.mean(turns, axis=0)
    for route, cost in zip(("filter", "batch"), together, strict=True):
        work = f"a review in a `{route}` of {BATCH}{_kind(given)}"
        yield compared(work, cost, "one `check`", alone, "ms")


def score(folder: Path, given: Namespace) -> Rows:
    """Whole processes in turns, each free to use every core."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.pop(name, None)
    command, programs = (
        ("score", data_file(HOTELS), "-o", folder / "out.csv"),
        (NETSPAM, _first_release(given)),
    )
    turns = np.array(
        [[run_netspam(*command, program=p) for p in programs] for _ in range(SCORE_TURNS)]
    )
    (seconds, memory), (first_seconds, first_memory) = np.median(turns, axis=0)
    yield compared("`netspam score`", seconds, FIRST, first_seconds, "s")
    yield compared("its peak memory", memory, FIRST, first_memory, "GB")


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--first", metavar="PYTHON")
    parser.add_argument(
        "--identifiers",
        action="store_true",
        help="Give every review an address, device and e-mail.",
    )
    run_parts(parser, {part.__name__: part for part in (check, batch, score)})
