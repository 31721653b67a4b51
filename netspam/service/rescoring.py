"""Scoring the stored reviews again, and writing back what has changed."""

import time
from typing import TYPE_CHECKING, Any

import pandas as pd

from netspam.cluster.workers import ClusterError
from netspam.products.criteria import span_of
from netspam.scoring import kept
from netspam.service import audit, jobs, partial_rescoring, partitioned, reindexing
from netspam.service.context import Progress, Service, quietly
from netspam.service.results import (
    Findings,
    finish,
    keeps,
    overruled,
    results_of,
    table_of,
    write_changes,
    write_kept,
)
from netspam.store import snapshot, state
from netspam.store.jobs import Job
from netspam.store.snapshot import Snapshot

if TYPE_CHECKING:
    from netspam.scoring.detector import Assessment, SpamDetector


def run_job(service: Service, job: Job, progress: Progress) -> dict[str, Any]:
    return rescore(service, progress) if job.requested_by else follow_changes(service, progress)


def follow_changes(service: Service, progress: Progress = quietly) -> dict[str, Any]:
    """Rescore what the latest changes can affect, or everything if that is due or cheaper."""
    started = time.monotonic()
    with service.database.read() as connection:
        is_due = jobs.full_rescoring_due(service.settings, state.read(connection))
    if not is_due:
        done = partial_rescoring.rescore(service, progress) or rescore(service, progress)
        with service.database.write() as connection:
            state.put(connection, rescore_seconds=time.monotonic() - started)
        return done
    try:
        return rescore(service, progress)
    except ClusterError:
        # Moderators' decisions must not wait for a cluster that is down.
        partial_rescoring.rescore(service, progress)
        raise


def rescore(service: Service, progress: Progress = quietly) -> dict[str, Any]:
    """All reviews. Call it from a job or inside `worker.in_turn`."""
    started = time.monotonic()
    reindexing.catch_up(service, progress)
    progress(0.05, "Reading the store")
    with service.database.read() as connection:
        version = state.read(connection).live_model
        detector = service.detector(connection, version)
    if partitioned.is_needed(service, detector.settings):
        with partitioned.opened(service, progress) as store:
            return store.publish(store.score(detector), version, started)
    with service.database.read() as connection:
        stored = snapshot.take(connection)
    progress(0.2, "Scoring")
    table = table_of(service, stored)
    assessment = assess(detector, table, stored)
    return publish(service, stored, table, assessment, version, started, progress)


def assess(detector: "SpamDetector", table: pd.DataFrame, stored: Snapshot) -> "Assessment":
    return overruled(detector.assess(table, stored.links), table)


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
    write_findings(service, stored, stored.rows["seq"], assessment, version, started)
    return {"model_version": version, "reviews": len(table), **counts, "full": True}


def write_findings(
    service: Service,
    stored: Snapshot,
    seqs: pd.Series,
    assessment: "Assessment",
    version: int,
    started: float,
) -> None:
    """All but the results. `seqs` has one for each row of the table that is stored."""
    features, site = assessment.features, None
    if keeps(assessment.method.settings, len(seqs)):
        with service.database.read() as connection:
            learned = service.detector(connection, version).fitted.learned
        tallies, span = kept.tallies_of(features), span_of(features.corpus.time)
        site = kept.Site.of(learned, features, len(features.corpus), tallies, span)
        write_kept(service, kept.kept_of(assessment, site.names).loc[seqs.index].set_axis(seqs))
    audited = audit.of_assessment(service, assessment)
    found = Findings(assessment.campaigns, audited, site, features.network)
    finish(service, stored, found, version, started)
