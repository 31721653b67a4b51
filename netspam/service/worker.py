"""The loop that runs jobs, one at a time across all replicas."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection

from netspam.errors import NetSpamError
from netspam.service.context import Progress, Service
from netspam.service.jobs import due, queue
from netspam.service.topics import BackgroundReader
from netspam.store import jobs, state
from netspam.store.database import StoreUnavailableError
from netspam.store.jobs import Job
from netspam.store.tables import now

POLL_SECONDS = 0.25
MAX_ATTEMPTS = 5
"""A job that keeps killing its process, say for lack of memory, must not block the others."""
DRAFTS_KEPT = timedelta(days=1)
JOBS_KEPT = timedelta(days=30)
_AFTER_FAILURE = timedelta(minutes=10)
"""How long a kind of job that failed is not started again unasked."""
_OUTAGE_PAUSE_SECONDS = 2
_TIDY_SECONDS = 3600

log = logging.getLogger("netspam.worker")


class _TakenOverError(Exception):
    """The connection that held the lock was lost, and another process has resumed the job."""


def work(service: Service, stop: threading.Event) -> None:
    """Run jobs until told to stop. An outage of the database only pauses the loop."""
    tidy_at, topic_reader = 0.0, BackgroundReader(service)
    while not stop.is_set():
        try:
            if time.monotonic() >= tidy_at:
                _tidy(service)
                tidy_at = time.monotonic() + _TIDY_SECONDS
            if not run_next(service):
                topic_reader.step()
                stop.wait(POLL_SECONDS)
        except StoreUnavailableError as error:
            log.warning("waiting for the database", extra={"cause": str(error)})
            stop.wait(_OUTAGE_PAUSE_SECONDS)


def run_next(service: Service) -> bool:
    """Run the next job if there is one and no other process is at work."""
    with service.database.read() as connection:
        ready = any(job.not_before <= now() for job in jobs.having(connection, *jobs.WAITING))
        if not ready and not _falls_due(service, connection):
            return False
    with service.database.job_lock() as held:
        job = _claim(service) if held else None
        if job:
            _run(service, job)
        return job is not None


@contextmanager
def in_turn(service: Service, progress: Progress) -> Iterator[None]:
    """Wait until no job is running, and keep the workers waiting meanwhile."""
    while True:
        with service.database.job_lock() as held:
            if held:
                yield
                return
        progress(0, "Waiting for a running job")
        time.sleep(POLL_SECONDS)


def _falls_due(service: Service, connection: Connection) -> Job | None:
    kind = due(service.settings, state.read(connection))
    if kind is None:
        return None
    # What has just failed would fail again at once.
    for last in jobs.latest(connection, kind, 1):
        if last.status == "failed" and last.finished_at:
            return Job(kind=kind) if now() > last.finished_at + _AFTER_FAILURE else None
    return Job(kind=kind)


def _claim(service: Service) -> Job | None:
    with service.database.write() as connection:
        # We hold the lock, so a job that says it is running has lost its process.
        waiting = jobs.having(connection, "running") + jobs.having(connection, "queued")
        job = next((job for job in waiting if job.not_before <= now()), None)
        called_for = _falls_due(service, connection)
        # A steady flow of labels keeps a rescoring queued, which must not keep training out.
        routine = job and job.kind == "rescore" and not job.requested_by and not job.attempts
        if called_for and (job is None or (routine and called_for.kind == "train")):
            job = queue(connection, called_for)
        if job is None:
            return None
        attempts, started_at = job.attempts + 1, job.started_at or now()
        jobs.put(
            connection, job, status="running", attempts=attempts, started_at=started_at, error=None
        )
        return replace(job, attempts=attempts)


def _run(service: Service, job: Job) -> None:
    def progress(share: float, step: str) -> None:
        with service.database.write() as connection:
            if not jobs.put(connection, job, progress=round(share, 3), step=step):
                raise _TakenOverError

    about, started = {"job_id": job.job_id, "kind": job.kind}, time.monotonic()
    log.info("job started", extra=about | {"attempt": job.attempts})
    outcome: dict[str, Any]
    try:
        if job.attempts > MAX_ATTEMPTS:
            cause = job.error or "its process ended; is there enough memory?"
            raise NetSpamError(f"interrupted {MAX_ATTEMPTS} times: {cause}")
        result = _handler(job)(service, job, progress)
        outcome = {"status": "succeeded", "progress": 1.0, "result": result}
    except _TakenOverError:
        return
    except StoreUnavailableError as error:
        # The job is tried again. If that never helps, it fails with this cause.
        with suppress(StoreUnavailableError), service.database.write() as connection:
            jobs.put(connection, job, error=f"the database said: {error.cause}")
        raise
    except NetSpamError as error:
        outcome = {"status": "failed", "error": str(error).replace("\0", " ")}
    except Exception as error:
        log.exception("job crashed", extra=about)
        outcome = {"status": "failed", "error": f"{type(error).__name__}; see the worker's log"}
    with service.database.write() as connection:
        if jobs.put(connection, job, step=None, finished_at=now(), **outcome):
            jobs.drop_upload(connection, job.job_id)
    if job.kind == "import":
        service.database.checkpoint()
    seconds = round(time.monotonic() - started, 3)
    log.info(f"job {outcome['status']}", extra=about | {"seconds": seconds})


def _handler(job: Job) -> Callable[[Service, Job, Progress], dict[str, Any]]:
    from netspam.service import rescoring, training, uploads

    handlers = {"import": uploads.run_job, "train": training.run_job, "rescore": rescoring.run_job}
    return handlers[job.kind]


def _tidy(service: Service) -> None:
    with service.database.write() as connection:
        jobs.remove_old(connection, drafts=now() - DRAFTS_KEPT, finished=now() - JOBS_KEPT)
    _forget_identifiers(service)


def _forget_identifiers(service: Service) -> None:
    from netspam.service import forgetting

    if not forgetting.any_due(service):
        return
    with service.database.job_lock() as held:
        try:
            if held:
                log.info("identifiers forgotten", extra={"reviews": forgetting.forget_due(service)})
        except StoreUnavailableError:
            raise
        except Exception:
            log.exception("identifiers not forgotten")
