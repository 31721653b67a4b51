"""How long each page of the dashboard takes to open, with a real set of reviews imported.

    NETSPAM_DATA_DIR=... python -m benchmarks.pages [--data yelpnyc] [--labels] [--keep FOLDER]

Prints Markdown. The same pages are timed on a store of about a tenth of the reviews, the largest
hotel among them: a ratio near 1 shows that a page does not work through the store.
"""

import argparse
import os
import re
import secrets
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import pandas as pd
from playwright.sync_api import sync_playwright

import netspam
from benchmarks.data import data_file, markdown
from netspam_api.dashboard.links import link

REPEATS = 7
_KEY = secrets.token_urlsafe(32)
_NETSPAM = (sys.executable, "-m", "netspam")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default="yelpnyc")
    parser.add_argument("--labels", action="store_true", help="Import the labels too.")
    parser.add_argument("--keep", type=Path, help="Keep the stores here, and use them again.")
    given = parser.parse_args()
    reviews = netspam.read_reviews(data_file(f"{given.data}.csv.gz"))
    reviews = reviews if given.labels else reviews.drop(columns="label")
    sizes = reviews["product_id"].value_counts()
    tenth = reviews[reviews["product_id"].isin(sizes.index[::10])]
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        name = given.data + "-labelled" * given.labels
        with _serving(_store(tenth, folder / f"{name}-tenth.db")) as client:
            small = {n: _times(client, a) for n, a in _pages(client, sizes.index[0]).items()}
        with _serving(_store(reviews, folder / f"{name}.db")) as client:
            pages = _pages(client, sizes.index[0])
            large = {n: _times(client, address) for n, address in pages.items()}
            drawn = _in_chromium(client, pages)
    rows = []
    for page, (first, median) in large.items():
        cells = [f"{ms:.0f}" for ms in (first, median, drawn[page])]
        rows.append([page, *cells, f"{median / small[page][1]:.1f}"])
    print(f"{name}: {len(reviews):,} reviews; a tenth: {len(tenth):,}; ", end="")
    print(f"the largest hotel: {sizes.iloc[0]:,}. Medians of {REPEATS}.\n")
    header = ["Page", "First reply, ms", "Reply, ms", "Loaded in Chromium, ms", "Reply ÷ a tenth's"]
    print(markdown(header, rows))


def _store(reviews: pd.DataFrame, path: Path) -> dict[str, str]:
    """The environment of a store with these reviews."""
    outer = {name: value for name, value in os.environ.items() if not name.startswith("NETSPAM_")}
    own = {"DATABASE_URL": f"sqlite:///{path}", "API_KEY": _KEY, "RUN_JOBS": "false"}
    environment = outer | {f"NETSPAM_{name}": value for name, value in own.items()}
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        reviews.to_parquet(file := path.with_suffix(".parquet"))
        subprocess.run([*_NETSPAM, "import", file], env=environment, check=True, stdout=sys.stderr)
    return environment | {"NETSPAM_LOG_LEVEL": "warning"}


@contextmanager
def _serving(environment: dict[str, str]) -> Iterator[httpx.Client]:
    """A client that is signed in to a new server."""
    command = [*_NETSPAM, "serve", "--port", "0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = next(found[0] for line in server.stdout if (found := re.search("http\\S+", line)))
            bearer = {"Authorization": f"Bearer {_KEY}"}
            with httpx.Client(base_url=url, headers=bearer, timeout=120, trust_env=False) as client:
                csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/sign-in").text)[1]
                client.post("/sign-in", data={"key": _KEY, "csrf": csrf})
                yield client
        finally:
            server.terminate()


def _pages(client: httpx.Client, largest: str) -> dict[str, str]:
    def first(path: str, **query: str) -> dict:
        return next(iter(client.get(path, params=query | {"limit": 1}).json()["items"]), {})

    return {
        "Overview": "/",
        "Queue": "/queue",
        "Queue, the largest hotel": link("/queue", hotel=largest, show="all"),
        "Queue, a search without a match": "/queue?show=all&search=zzzz",
        "Queue, decided": "/queue?show=decided",
        "Spot checks": "/spot-checks",
        "Alerts": "/alerts",
        "Campaigns": "/campaigns",
        "Campaign": link("/queue", campaign=first("/v1/campaigns").get("campaign_id", 0)),
        "Review": link("/review", id=first("/v1/reviews", product_id=largest)["review_id"]),
        "Hotels": "/hotels",
        "Hotel, the largest": link("/hotel", id=largest),
        "Hotel, the most suspicious": link("/hotel", id=first("/v1/audit")["product_id"]),
        "Find hotels": "/find?interest=quiet,breakfast&k=10",
        "Appeals": "/appeals",
        "Rules": "/rules",
        "Transparency": "/transparency",
        "Model": "/model",
        "Import": "/import",
    }


def _times(client: httpx.Client, address: str) -> tuple[float, float]:
    """Of the first request, and the median of those after it."""
    times = []
    for _ in range(1 + REPEATS):
        started = time.perf_counter()
        client.get(address).raise_for_status()
        times.append(1000 * (time.perf_counter() - started))
    return times[0], statistics.median(times[1:])


def _in_chromium(client: httpx.Client, pages: dict[str, str]) -> dict[str, float]:
    """From the start of navigation to the load event."""
    url = str(client.base_url).rstrip("/")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.context.add_cookies(
            [{"name": n, "value": v, "url": url} for n, v in client.cookies.items()]
        )

        def load(address: str) -> float:
            tab.goto(url + address)
            return tab.evaluate("performance.getEntriesByType('navigation')[0].loadEventStart")

        return {n: statistics.median(load(a) for _ in range(REPEATS)) for n, a in pages.items()}


if __name__ == "__main__":
    main()
