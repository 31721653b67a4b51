"""From stored rows to the engine's table, and from its results back into the store."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from netspam import __version__
from netspam.campaigns.search import reason_codes
from netspam.corpus import UNLABELLED
from netspam.findings import Campaign
from netspam.methods import State
from netspam.products.audit import Audit
from netspam.reviews import GENUINE, SPAM
from netspam.scoring import model_file
from netspam.scoring.combiner import Combined
from netspam.scoring.kept import Site
from netspam.service import audit, identifiers
from netspam.service.context import Progress, Service, quietly
from netspam.service.moderation import policy
from netspam.service.moderation.verdicts import settled_rows
from netspam.settings import DetectorSettings
from netspam.store import campaigns, kept, pending, snapshot, state
from netspam.store.snapshot import Snapshot
from netspam.store.tables import now, to_json

if TYPE_CHECKING:
    from netspam.scoring.detector import Assessment

ROWS_PER_TRANSACTION = 2500
"""Few enough that a request never waits long for the write lock."""
SMALL_STORE = 2000
"""So many reviews are rescored about as fast as one change is followed up, so nothing is kept."""
_PAUSE_SHARE = 0.2
"""The pause after a transaction, as a share of its length. SQLite has no queue of writers."""


class Findings(NamedTuple):
    """What a full rescoring finds beyond each review's result."""

    campaigns: Sequence[Campaign]
    audit: Audit
    site: Site | None
    """None if nothing is kept for partial rescorings."""
    network: State


def table_of(service: Service, stored: Snapshot, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The review table that the engine scores: of the stored rows, unless others are given."""
    rows = stored.rows if rows is None else rows
    table = snapshot.to_table(rows, stored.products, service.settings.extra_columns)
    return snapshot.with_expected(identifiers.for_engine(table, rows, stored), stored.periods)


def overruled(assessment: "Assessment", table: pd.DataFrame) -> "Assessment":
    """In the store every label decides its review's verdict, also one that the model ignored."""
    codes = np.select([table["label"] == SPAM, table["label"] == GENUINE], [1, 0], UNLABELLED)
    return replace(assessment, labels=codes.astype(np.int8))


def results_of(assessment: "Assessment", table: pd.DataFrame, version: int) -> pd.DataFrame:
    """The results in the store's own form."""
    results = assessment.results
    reasons = [to_json(found) if found else None for found in results["reasons"].tolist()]
    words = results[["verdict", "sentiment", "looks_like"]].astype("str")
    return words.join(results.reindex(columns=snapshot.MEASURES).astype(float)).assign(
        rating_weight=assessment.rating_weights,
        reasons=pd.array(reasons, "str"),
        earlier_by_author=np.asarray(assessment.earlier_by_author, float),
        model_version=version,
        label=table["label"],
    )


def write_changes(
    service: Service, rows: pd.DataFrame, results: pd.DataFrame, progress: Progress
) -> dict[str, int]:
    with service.database.read() as connection:
        results = settled_rows(policy.current(service, connection), rows, results)
    changed = snapshot.differs(rows, results)
    before, after = rows[changed], results[changed]
    verdicts = 0
    for part in in_turns(len(before), progress, "Storing results"):
        with service.database.write() as connection:
            verdicts += snapshot.rewrite(connection, before.iloc[part], after.iloc[part])
    return {"results_changed": len(before), "verdicts_changed": verdicts}


def in_turns(rows: int, progress: Progress, step: str) -> Iterator[slice]:
    """Slices small enough to write without holding up requests."""
    for number, start in enumerate(range(0, rows, ROWS_PER_TRANSACTION)):
        if number % 4 == 0:
            progress(0.6 + 0.35 * start / rows, step)
        began = time.monotonic()
        yield slice(start, start + ROWS_PER_TRANSACTION)
        if start + ROWS_PER_TRANSACTION < rows:
            time.sleep(_PAUSE_SHARE * (time.monotonic() - began))


def keeps(settings: DetectorSettings, reviews: int) -> bool:
    """The other methods spread evidence over the whole site, and so always rescore all of it."""
    return settings.method == Combined.name and reviews > SMALL_STORE


def scored_with(service: Service, version: int) -> dict[str, Any]:
    """What is kept holds for as long as these stay the same."""
    names = {"spam_threshold", "suspect_threshold", "extra_columns"}
    settings = service.settings.model_dump(mode="json", include=names)
    return settings | {"model": version, "release": __version__, "kinds": list(reason_codes())}


def write_kept(service: Service, rows: pd.DataFrame) -> None:
    """A part of a full rescoring's. Until `finish`, no partial rescoring builds on it."""
    for part in in_turns(len(rows), quietly, ""):
        with service.database.write() as connection:
            kept.invalidate(connection)
            kept.write(connection, rows.iloc[part])


def finish(
    service: Service, stored: Snapshot, found: Findings, version: int, started: float
) -> None:
    """The last step of a full rescoring that began with this snapshot."""
    with service.database.read() as connection:
        members = campaigns.with_members(connection, found.campaigns)
    site = found.site and found.site.to_bytes(scored_with(service, version))
    network = site and model_file.pack(found.network)
    totals, seconds = stored.state, time.monotonic() - started
    with service.database.write() as connection:
        campaigns.replace_all(connection, members, seen_up_to=totals.last_seq)
        audit.store(connection, found.audit, edits=totals.edits)
        if site and network:
            kept.put_summary(connection, "site", site)
            kept.put_summary(connection, "network", network)
        else:
            kept.clear(connection)
        pending.clear(connection, stored.last_change)
        state.put(
            connection,
            rescored_at=now(),
            rescored_edits=totals.edits,
            rescored_seq=totals.last_seq,
            partial_edits=0,
            partial_since=None,
            full_seconds=seconds,
            # The next one can be partial, and need not wait as if it took this long.
            rescore_seconds=0 if site else seconds,
        )
