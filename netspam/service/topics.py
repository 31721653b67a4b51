"""Reading stored reviews into the topic tallies: after an import, in the worker, or on demand."""

import time
from collections.abc import Mapping

import numpy as np
import pandas as pd

from netspam.products.interests import UNDATED_YEAR
from netspam.products.opinions import read_opinions, votes_of
from netspam.products.topics import TopicLists, load_topics
from netspam.service.context import Service
from netspam.store import topics
from netspam.store.database import in_parts

BATCH = 2000
"""Reviews to a transaction. They take a few tenths of a second to read."""
_PRODUCTS_AT_ONCE = 500
_SECONDS_PER_TURN = 1
_IDLE_SECONDS = 5
_REST_PER_SECOND = 4
"""Requests need the processor too, so the worker reads for at most a fifth of the time."""


class BackgroundReader:
    """The worker's part: call `step` whenever there is nothing else to do."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._next_turn = time.monotonic() + _IDLE_SECONDS

    def step(self) -> None:
        started = time.monotonic()
        if started >= self._next_turn:
            self._next_turn = started + _IDLE_SECONDS
            catch_up_all(self._service, until=started + _SECONDS_PER_TURN)
            rest = _REST_PER_SECOND * (time.monotonic() - started)
            self._next_turn = time.monotonic() + max(rest, _IDLE_SECONDS)


def lists_of(service: Service) -> TopicLists:
    return load_topics(service.settings.checklist_words_file)


def catch_up_all(service: Service, *, until: float = np.inf) -> None:
    """Tally every trusted review, or as many as there is time for by the monotonic clock."""
    after = ""
    while time.monotonic() < until:
        with service.database.read() as connection:
            lacking = topics.behind(connection, after, _PRODUCTS_AT_ONCE)
        if not lacking:
            return
        if renew(service):
            after = ""
            continue
        catch_up(service, lacking, until=until)
        after = max(lacking)


def renew(service: Service) -> bool:
    """Empty the tallies if they were made with other word lists; returns whether it did."""
    edition = lists_of(service).edition
    with service.database.read() as connection:
        if topics.edition(connection) == edition:
            return False
    with service.database.write() as connection:
        if topics.edition(connection) != edition:
            topics.start_edition(connection, edition)
    return True


def catch_up(service: Service, lacking: Mapping[str, int], *, until: float = np.inf) -> None:
    """Tally the reviews that these products lack. Call `renew` first."""
    lists = lists_of(service)
    with service.database.read() as connection:
        seqs = topics.untallied(connection, list(lacking), sum(lacking.values()))
    for part in in_parts(seqs, BATCH):
        with service.database.read() as connection:
            rows = topics.to_read(connection, part)
        read = rows.assign(year=_years(rows), marks=_marks(rows, lists))
        with service.database.write() as connection:
            if topics.edition(connection) == lists.edition:
                topics.add(connection, read)
        if time.monotonic() >= until:
            return


def writing_of(title: str | None, text: str | None) -> str:
    return "\n".join(filter(None, (title, text)))


def _years(rows: pd.DataFrame) -> np.ndarray:
    """A date in the future counts as the day on which the review was stored."""
    seconds = np.minimum(rows["posted_at"], rows["stored_at"]).to_numpy(float)
    moments = np.nan_to_num(seconds).astype(np.int64).astype("datetime64[s]")
    return np.where(
        np.isnan(seconds), UNDATED_YEAR, moments.astype("datetime64[Y]").astype(int) + 1970
    )


def _marks(rows: pd.DataFrame, lists: TopicLists) -> list[str]:
    marks = [""] * len(rows)
    if rows["title"].isna().all() and rows["text"].isna().all():
        return marks
    titles, texts, languages = (rows[n].fillna("").tolist() for n in ("title", "text", "language"))
    opinions = read_opinions(list(map(writing_of, titles, texts)), lists, languages=languages)
    for row, topic, stance, clarity in zip(*(c.tolist() for c in votes_of(opinions)), strict=True):
        marks[row] += f" {lists.names[topic]}{'=+-'[stance]}{clarity}"
    return marks
