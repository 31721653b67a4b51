"""Scoring everything that is stored, and writing back what has changed."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netspam.corpus import UNLABELLED
from netspam.reviews import GENUINE, SPAM
from netspam.service import audit, identifiers
from netspam.service.context import Progress, Service, quietly
from netspam.service.moderation import policy
from netspam.service.moderation.verdicts import settled_rows
from netspam.store import campaigns, snapshot, state
from netspam.store.jobs import Job
from netspam.store.snapshot import Snapshot
from netspam.store.tables import now, to_json

if TYPE_CHECKING:
    from netspam.scoring.detector import Assessment, SpamDetector

ROWS_PER_TRANSACTION = 2500
"""Few enough that a request never waits long for the write lock."""
_PAUSE_SHARE = 0.2
"""The pause after a transaction, as a share of its length. SQLite has no queue of writers."""


def run_job(service: Service, job: Job, progress: Progress) -> dict[str, Any]:
    return rescore(service, progress)


def rescore(service: Service, progress: Progress = quietly) -> dict[str, Any]:
    """Call it from a job or inside `worker.in_turn`."""
    started = time.monotonic()
    progress(0.05, "Reading the store")
    with service.database.read() as connection:
        stored = snapshot.take(connection)
        version = stored.state.live_model
        detector = service.detector(connection, version)
    progress(0.2, "Scoring")
    table = table_of(service, stored)
    assessment = assess(detector, table, stored)
    return publish(service, stored, table, assessment, version, started, progress)


def table_of(service: Service, stored: Snapshot, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """The review table that the engine scores: of the stored rows, unless others are given."""
    rows = stored.rows if rows is None else rows
    table = snapshot.to_table(rows, stored.products, service.settings.extra_columns)
    return snapshot.with_expected(identifiers.for_engine(table, rows, stored), stored.periods)


def assess(detector: "SpamDetector", table: pd.DataFrame, stored: Snapshot) -> "Assessment":
    return overruled(detector.assess(table, stored.links), table)


def overruled(assessment: "Assessment", table: pd.DataFrame) -> "Assessment":
    """In the store every label decides its review's verdict, also one that the model ignored."""
    codes = np.select([table["label"] == SPAM, table["label"] == GENUINE], [1, 0], UNLABELLED)
    return replace(assessment, labels=codes.astype(np.int8))


def publish(
    service: Service,
    stored: Snapshot,
    table: pd.DataFrame,
    assessment: "Assessment",
    version: int,
    started: float,
    progress: Progress,
) -> dict[str, Any]:
    """Store an assessment of exactly the snapshot's reviews."""
    results = results_of(assessment, table, version)
    counts = write_changes(service, stored.rows, results, progress)
    write_findings(service, stored, table, stored.rows["seq"], assessment)
    with service.database.write() as connection:
        state.put(connection, rescore_seconds=time.monotonic() - started)
    return {"model_version": version, "reviews": len(table), **counts}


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


def write_findings(
    service: Service,
    stored: Snapshot,
    table: pd.DataFrame,
    seqs: pd.Series,
    assessment: "Assessment",
) -> None:
    """The campaigns and the audit. `seqs` has one for each row of the table that is stored."""
    members = {review_id for found in assessment.campaigns for review_id in found.review_ids}
    known = table[["review_id", "product_id"]].assign(seq=seqs)
    known = known[known["review_id"].isin(members)].dropna()
    places = {name: (int(seq), product) for name, product, seq in known.to_numpy().tolist()}
    found = [
        (campaign, dict(places[name] for name in campaign.review_ids if name in places))
        for campaign in assessment.campaigns
    ]
    audited = audit.of_assessment(service, assessment)
    with service.database.write() as connection:
        campaigns.replace_all(connection, found, seen_up_to=stored.state.last_seq)
        audit.store(connection, audited, edits=stored.state.edits)
        state.put(connection, rescored_at=now(), rescored_edits=stored.state.edits)
