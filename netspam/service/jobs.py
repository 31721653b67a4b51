"""Asking for background work, following it, and what falls due by itself."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row

from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.settings import Settings
from netspam.store import jobs, models, state
from netspam.store.jobs import Job, JobKind
from netspam.store.tables import now

REST_FACTOR = 3
"""Unless asked to rescore, the worker first rests so many times as long as the last one took."""
# A job that reads the whole store falls due by counts only once each change stands for at most so
# many of its reviews, so that the cost of a change does not grow with the store.
REVIEWS_PER_EDIT, REVIEWS_PER_LABEL = 10, 2000
FULL_REST_FACTOR = 20
"""By the clock it falls due only after so many times as long as the last one took."""


def get(service: Service, *, job_id: str) -> Job:
    with service.database.read() as connection:
        job = jobs.get(connection, job_id)
    if job is None:
        raise NotFoundError("job", job_id)
    return job


def latest(service: Service, *, kind: JobKind | None = None, limit: int) -> list[Job]:
    with service.database.read() as connection:
        return jobs.latest(connection, kind, limit)


def request_training(service: Service, *, force: bool = False, by: str) -> Job:
    with service.database.write() as connection:
        return queue(connection, Job(kind="train", options={"force": force}, requested_by=by))


def request_rescoring(service: Service, *, by: str) -> Job:
    with service.database.write() as connection:
        return queue(connection, Job(kind="rescore", requested_by=by))


def rescore_soon(service: Service, connection: Connection) -> None:
    """The delay lets one rescoring serve a run of labels or a campaign that is still arriving."""
    delayed = now() + timedelta(seconds=service.settings.rescore_delay_seconds)
    queue(connection, Job(kind="rescore", not_before=max(delayed, _rested(state.read(connection)))))


def queue(connection: Connection, job: Job) -> Job:
    """Queue the job, unless one like it is waiting, which then serves both."""
    for waiting in jobs.having(connection, "queued"):
        if (waiting.kind, waiting.options) == (job.kind, job.options):
            if job.not_before < waiting.not_before:
                jobs.put(connection, waiting, not_before=job.not_before)
            if job.requested_by and not waiting.requested_by:
                jobs.put(connection, waiting, requested_by=job.requested_by)
            return jobs.get(connection, waiting.job_id) or waiting
    jobs.add(connection, job)
    return job


def due(settings: Settings, totals: Row[Any]) -> JobKind | None:
    """The job that the counters and the clock call for."""
    if not totals.review_count or now() < _rested(totals):
        return None
    edits, labels = totals.edits - totals.trained_edits, totals.labels - totals.trained_labels
    untrained = totals.live_model == models.SHIPPED
    enough = settings.rescore_after_reviews if untrained else settings.train_after_reviews
    if (
        labels >= labels_to_train(settings, totals.review_count)
        or edits >= max(min(enough, settings.train_after_reviews), _many_edits(totals))
        or (edits and _waited(totals, totals.trained_at, settings.train_interval_seconds))
    ):
        return "train"
    edits = totals.edits - totals.rescored_edits
    if edits >= settings.rescore_after_reviews or _full_overdue(settings, totals):
        return "rescore"
    overdue = _since(totals.rescored_at) >= settings.rescore_interval_seconds
    return "rescore" if edits and overdue else None


def labels_to_train(settings: Settings, reviews: int) -> float:
    return max(settings.train_after_labels, reviews / REVIEWS_PER_LABEL)


def full_rescoring_due(settings: Settings, totals: Row[Any]) -> bool:
    """Whether the next rescoring must be of all reviews."""
    edits: int = totals.partial_edits + totals.edits - totals.rescored_edits
    return edits >= _many_edits(totals) or _full_overdue(settings, totals)


def _many_edits(totals: Row[Any]) -> float:
    return float(totals.review_count / REVIEWS_PER_EDIT)


def _full_overdue(settings: Settings, totals: Row[Any]) -> bool:
    since = totals.partial_since
    return since is not None and _waited(totals, since, settings.full_rescore_delay_seconds)


def _waited(totals: Row[Any], since: datetime, seconds: float) -> bool:
    return bool(_since(since) >= max(seconds, FULL_REST_FACTOR * totals.full_seconds))


def _since(moment: datetime) -> float:
    return (now() - moment).total_seconds()


def _rested(totals: Row[Any]) -> datetime:
    rested: datetime = totals.rescored_at + timedelta(seconds=REST_FACTOR * totals.rescore_seconds)
    return rested
