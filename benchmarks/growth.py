"""How the service's costs grow with a site: python -m benchmarks.growth [--reviews 200000]

Each figure is measured at `--reviews` and at ten times as many, on the hotels' real reviews
repeated under new ids with their rarer words exchanged.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import netspam
from benchmarks.data import data_file, markdown
from benchmarks.timing import run_netspam
from netspam.campaigns import KINDS, Context, Kind
from netspam.corpus import Corpus
from netspam.identifiers import INSIDER_ROLE, Hasher
from netspam.reading.reader import read_frame
from netspam.reviews import review_table
from netspam.service import batches, importing, labels, rescoring, reviews
from netspam.service.context import Service
from netspam.service.intake import submission
from netspam.settings import Settings
from netspam.signals import SIGNALS, FeatureTable
from netspam.signals.copies import GROUP_KEYS, copy_group_keys
from netspam.store import bulk, copies, snapshot, state
from netspam.store.tables import copy_keys
from netspam.synthetic.identifiers import own_identifiers
from netspam.text.index_keys import index_keys

CHANGES = 15
"""Of each kind; the same reviews at both sizes."""
FIRST_IMPORT = 5000
"""These train the model, and are the ones that change."""
_REPEATS, _TURNS = 3, 5
_ADVERT = " Lost your crypto? Our recovery experts get it back, WhatsApp +44 7700 900123 today"
_COMMON_WORDS, _EXCHANGED_AMONG = 150, 200
_COLUMNS = ["review_id", "reviewer_id", "product_id", "rating", "rating_scale", "posted_at", "text"]


class Hotels:
    """The first `size` real reviews, or all, as they stand; and then again and again, varied."""

    def __init__(self, size: int | None = None) -> None:
        real = netspam.read_reviews(data_file("histories/hotels.csv.gz"))[_COLUMNS]
        self._real = real.sort_values(["product_id", "posted_at"], ignore_index=True)[:size]

    @cached_property
    def _words(self) -> tuple[pa.Array, np.ndarray, pa.Array]:
        """Where each text starts, its words' ranks by frequency, and the words in that order."""
        split = pc.split_pattern(pa.array(self._real["text"].fillna("").tolist()), " ")
        coded = split.flatten().dictionary_encode()
        order = np.argsort(-np.bincount(coded.indices), kind="stable")
        return split.offsets, np.argsort(order)[coded.indices], coded.dictionary.take(order)

    def _repeat(self, number: int) -> pd.DataFrame:
        """Each word but the commonest gives way to one about as frequent, so no text is a copy."""
        if not number:
            return self._real
        offsets, ranks, words = self._words
        places = np.arange(len(words))
        band = np.where(places < _COMMON_WORDS, places, _COMMON_WORDS + places // _EXCHANGED_AMONG)
        exchanged = np.lexsort((np.random.default_rng(number).random(len(words)), band))
        texts = pc.binary_join(pa.ListArray.from_arrays(offsets, words.take(exchanged[ranks])), " ")
        ids = {name: f"{number}-" + self._real[name] for name in _COLUMNS[:3]}
        return self._real.assign(**ids, text=pd.array(texts, "str"))

    def between(self, start: int, stop: int) -> Iterator[pd.DataFrame]:
        size = len(self._real)
        for number in range(start // size, -(-stop // size)):
            first = number * size
            yield self._repeat(number)[max(start - first, 0) : stop - first].reset_index(drop=True)


def grow(service: Service, hotels: Hotels, start: int, stop: int) -> None:
    """Store reviews without scoring them, which the rescoring that is measured then does."""
    unscored = {"score": 0.0, "verdict": "trusted", "model_version": 0, "rating_weight": 1.0}
    for frame in hotels.between(start, stop):
        rows = snapshot.to_rows(frame).assign(**unscored, label=None, shadow_verdict=None)
        keys = index_keys(pa.array(frame["text"]))
        with service.database.write() as connection:
            if service.database.is_sqlite:
                connection.exec_driver_sql("PRAGMA cache_size = -1000000")
            seqs = snapshot.append(connection, rows)
            bulk.insert(connection, copy_keys, copies.rows_of(seqs, keys))
    service.database.checkpoint()


def after_changes(service: Service, chosen: pd.DataFrame) -> dict[str, float]:
    """The mean CPU seconds of the rescoring that follows each kind of change. All are undone."""

    def rescored() -> float:
        started = time.process_time()
        rescoring.follow_changes(service)
        return time.process_time() - started

    seconds: dict[str, list[float]] = {"label": [], "arrival": [], "erasure": []}
    for row in chosen.to_dict("records"):
        labels.label_review(service, review_id=row["review_id"], label="spam", by="benchmark")
        seconds["label"].append(rescored())
        labels.label_review(service, review_id=row["review_id"], label=None, by="benchmark")
        text = " ".join(reversed(row["text"].split()))
        new = {"review_id": "new", "reviewer_id": "new", "rating": 4, "text": text}
        given = submission(service, new | {"product_id": row["product_id"]})
        reviews.submit(service, given=given, by="benchmark")
        seconds["arrival"].append(rescored())
        reviews.remove(service, review_id="new")
        seconds["erasure"].append(rescored())
    return {name: statistics.mean(each[1:]) for name, each in seconds.items()}  # the first warms up


def service_rows(hotels: Hotels, size: int, folder: Path) -> list[list[str]]:
    url, first = f"sqlite:///{folder}/site.db", next(hotels.between(0, FIRST_IMPORT))
    settings, chosen = (
        Settings.model_construct(database_url=url),
        first.sample(CHANGES + 1, random_state=0),
    )
    with Service(settings) as service:
        importing.import_batch(service, batches.batch_of(read_frame(first)))
    measured = []
    for count in (size, 10 * size):
        with Service(settings) as service:
            with service.database.read() as connection:
                stored = state.read(connection).review_count
            grow(service, hotels, stored, count)
        began = sum(os.times()[2:4])
        peak = run_netspam("rescore", database_url=url).gigabytes
        full = sum(os.times()[2:4]) - began
        with Service(settings) as service:
            measured.append(after_changes(service, chosen) | {"peak": peak, "full": full})
        print(f"{count:,} reviews: {measured[-1]}", file=sys.stderr, flush=True)
    titles = {
        "label": "CPU s after one label",
        "arrival": "CPU s after one new review",
        "erasure": "CPU s after one erasure",
        "peak": "Peak GB of a full rescoring",
        "full": "CPU s of a full rescoring",
    }
    small, large = measured
    return [_row(title, small[name], large[name]) for name, title in titles.items()]


def prepared(hotels: Hotels, count: int) -> tuple[float, Callable[[Kind], None]]:
    """The CPU seconds of the signals that the kinds read, and a kind's search, given those."""
    frame = own_identifiers(pd.concat(hotels.between(0, count), ignore_index=True))
    # Every 200th review opens a run of five on one device, and every 1,000th is marked as spam.
    row = np.arange(count)
    frame["device_id"] = frame["device_id"].mask(row % 200 < 5, [f"desk-{n}" for n in row // 200])
    # Every 500th is copied twice, and every 1,000th ends in an advert.
    frame["text"] = frame["text"].array[np.where(row % 500 < 3, row - row % 500, row)]
    frame.loc[row % 1000 == 9, "text"] += _ADVERT
    frame["label"] = pd.Series("spam", row[::1000])
    frame[INSIDER_ROLE] = pd.Series("own", row[7::1000])
    # A booking would explain every review's timing, and leave bursts nothing to look at.
    table = Hasher().hash_table(review_table(frame.drop(columns="booking_id")))
    corpus = Corpus.from_table(table)
    features, started = FeatureTable(corpus), time.process_time()
    names = [name for kind in KINDS.values() for name in kind.needs + kind.uses if name in SIGNALS]
    values = {name: features[name] for name in names}
    values |= {GROUP_KEYS: copy_group_keys(features)} | features.values

    def search(kind: Kind) -> None:
        fresh = FeatureTable(corpus, values=dict(values))
        kind.find(fresh, Context(count, corpus.available, kind.tally(fresh)))

    return time.process_time() - started, search


def kind_rows(hotels: Hotels, size: int) -> list[list[str]]:
    """The least of several turns. Sizes alternate, so that a slow spell hits both alike."""
    signals, searches = zip(*(prepared(hotels, count) for count in (size, 10 * size)), strict=True)
    rows = [_row("CPU s, their signals", *signals)]
    for name, kind in sorted(KINDS.items()):
        turns = [[_seconds(search, kind) for search in searches] for _ in range(_TURNS)]
        rows.append(_row(f"CPU s, {name}", *np.min(turns, axis=0)))
    return rows


def _seconds(search: Callable[[Kind], None], kind: Kind) -> float:
    started = time.process_time()
    search(kind)
    return time.process_time() - started


def _row(title: str, small: float, large: float) -> list[str]:
    return [title, f"{small:.3g}", f"{large:.3g}", f"{large / small:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--reviews", type=int, default=200_000, help="in the smaller store; 0 skips"
    )
    parser.add_argument("--in-memory", type=int, default=45_000, help="for the kinds; 0 skips them")
    given = parser.parse_args()

    def show(size: int, rows: list[list[str]]) -> None:
        header = ["", f"{size:,} reviews", f"{10 * size:,} reviews", "Ratio"]
        print(markdown(header, rows), end="\n\n", flush=True)

    if size := given.reviews:
        with tempfile.TemporaryDirectory() as folder:
            show(size, service_rows(Hotels(), max(size, FIRST_IMPORT), Path(folder)))
    if size := given.in_memory:
        # Both sizes are repeats of the same reviews, so both have the same share of findings.
        show(size, kind_rows(Hotels(size // _REPEATS), size))


if __name__ == "__main__":
    main()
