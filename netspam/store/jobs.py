"""Durable jobs, with the files that they read and leave."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Any, Literal, get_args

import pandas as pd
from sqlalchemy import Connection, delete, func, insert, select, update

from netspam.store import bulk
from netspam.store.database import upsert
from netspam.store.tables import job_erasures, job_files, job_rejects, jobs, now

JobKind = Literal["import", "train", "rescore"]
JobStatus = Literal["draft", "queued", "running", "succeeded", "failed"]
FileName = Literal["upload", "seqs"]
WAITING = ("queued", "running")
_PART_BYTES = 2**20


@dataclass(frozen=True, kw_only=True)
class Job:
    job_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    kind: JobKind
    status: JobStatus = "queued"
    """A draft is an upload that waits for its column mapping to be confirmed."""
    options: dict[str, Any] = field(default_factory=dict)
    requested_by: str | None = None
    progress: float = 0.0
    step: str | None = None
    attempts: int = 0
    result: dict[str, Any] | None = None
    error: str | None = None
    created_at: datetime = field(default_factory=now)
    not_before: datetime = field(default_factory=now)
    started_at: datetime | None = None
    finished_at: datetime | None = None


def add(connection: Connection, job: Job) -> None:
    connection.execute(insert(jobs), vars(job))


def get(connection: Connection, job_id: str) -> Job | None:
    return next(iter(_fetch(connection, select(jobs).where(jobs.c.job_id == job_id))), None)


def put(connection: Connection, job: Job, **values: Any) -> bool:
    """Change a job, unless another process has taken it over. Returns whether it was changed."""
    ours = (jobs.c.job_id == job.job_id) & (jobs.c.attempts == job.attempts)
    return connection.execute(update(jobs).where(ours).values(values)).rowcount == 1


def latest(connection: Connection, kind: JobKind | None, limit: int) -> list[Job]:
    query = select(jobs).order_by(jobs.c.created_at.desc()).limit(limit)
    return _fetch(connection, query.where(jobs.c.kind == kind) if kind else query)


def having(connection: Connection, *statuses: str) -> list[Job]:
    """In the order in which they are due."""
    query = select(jobs).where(jobs.c.status.in_(statuses))
    return _fetch(connection, query.order_by(jobs.c.not_before))


def counts(connection: Connection) -> dict[str, int]:
    """Of every status, since an alert on a metric misses its first appearance."""
    query = select(jobs.c.status, func.count()).group_by(jobs.c.status)
    return dict.fromkeys(get_args(JobStatus), 0) | dict(connection.execute(query).all())


def _fetch(connection: Connection, query: Any) -> list[Job]:
    return [Job(**row) for row in connection.execute(query).mappings()]


def remove_old(connection: Connection, *, drafts: datetime, finished: datetime) -> None:
    old = (jobs.c.status == "draft") & (jobs.c.created_at < drafts)
    old |= jobs.c.finished_at < finished
    for table in (job_files, job_rejects, jobs):
        ids = select(jobs.c.job_id).where(old).correlate(None)
        connection.execute(delete(table).where(table.c.job_id.in_(ids)))


def write_file(connection: Connection, job_id: str, name: FileName, source: IO[bytes]) -> None:
    connection.execute(delete(job_files).filter_by(job_id=job_id, name=name))
    for part, data in enumerate(iter(lambda: source.read(_PART_BYTES), b"")):
        row = {"job_id": job_id, "name": name, "part": part, "data": data}
        connection.execute(insert(job_files), row)


def read_file(connection: Connection, job_id: str, name: FileName) -> Iterator[bytes]:
    query, part = select(job_files.c.data).filter_by(job_id=job_id, name=name), 0
    while (data := connection.scalar(query.filter_by(part=part))) is not None:
        yield data
        part += 1


def drop_upload(connection: Connection, job_id: str) -> None:
    connection.execute(delete(job_files).filter_by(job_id=job_id, name="upload"))
    connection.execute(delete(job_erasures).filter_by(job_id=job_id))


def write_rejects(connection: Connection, job_id: str, rejects: pd.DataFrame) -> None:
    connection.execute(delete(job_rejects).filter_by(job_id=job_id))
    rows = rejects.rename(columns={"row": "content"})[["line", "cause", "content"]]
    bulk.insert(connection, job_rejects, rows.assign(job_id=job_id, position=range(len(rows))))


def read_rejects(connection: Connection, job_id: str) -> pd.DataFrame:
    columns = [job_rejects.c[name] for name in ("position", "line", "cause", "content")]
    rows = bulk.read(connection, columns, job_rejects.c.job_id == job_id).sort_values("position")
    rows = rows.drop(columns="position").rename(columns={"content": "row"})
    return rows.astype({"line": "Int64"})


def erase_from_rejects(connection: Connection, reviewer_id: str) -> int:
    """A rejected row could not be parsed, so any that mentions the id has its content dropped."""
    mentions = job_rejects.c.content.contains(reviewer_id, autoescape=True)
    erased = update(job_rejects).where(mentions).values(content=None, cause="erased")
    return connection.execute(erased).rowcount


def note_erasure(connection: Connection, job_ids: Sequence[str], reviewer_id: str) -> None:
    for job_id in job_ids:
        row = {"job_id": job_id, "reviewer_id": reviewer_id}
        connection.execute(upsert(connection, job_erasures).on_conflict_do_nothing(), row)


def erasures(connection: Connection, job_id: str) -> list[str]:
    return list(connection.scalars(select(job_erasures.c.reviewer_id).filter_by(job_id=job_id)))
