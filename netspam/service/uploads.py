"""Imports of uploaded files: as a job, with a mapping that can be corrected first."""

import gzip
import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam import reading
from netspam.errors import InputError
from netspam.identifiers.sealing import Sealed, unsealed
from netspam.reading import Preview, ReadOptions
from netspam.reading.withholding import scrubbed
from netspam.service import batches, export_format, importing
from netspam.service.context import Progress, Service
from netspam.service.errors import ConflictError, NotFoundError, TooLargeError
from netspam.store import jobs, snapshot
from netspam.store.jobs import Job
from netspam.store.tables import now

_BLOCK = 2**20
_RESULT_ROWS = 20_000
"""Results are read in ranges of so many reviews, to bound each query."""


def upload(
    service: Service,
    *,
    file: IO[bytes],
    name: str,
    options: ReadOptions,
    overwrite: bool = False,
    draft: bool = False,
    by: str,
) -> Job:
    """Store the file and queue its import. A draft waits for `start`."""
    _check_size(service, file)
    name = "".join(c for c in name[-200:] if c.isprintable()) or "upload"
    job = Job(
        kind="import",
        status="draft" if draft else "queued",
        options={"name": name, "read": asdict(options), "overwrite": overwrite},
        requested_by=by,
    )
    sealed: Any = Sealed(file, service.hasher)
    with service.database.write() as connection:
        jobs.add(connection, job)
        file.seek(0)
        jobs.write_file(connection, job.job_id, "upload", sealed)
    return job


def preview(service: Service, *, job_id: str, options: ReadOptions) -> Preview:
    """How a draft would be read with these options."""
    with service.database.read() as connection:
        job = _draft(jobs.get(connection, job_id), job_id)
    with _on_disk(service, job) as path:
        shown = reading.preview(path, _limited(service, options))
    problem = shown.problem and scrubbed(shown.problem.replace(str(path), job.options["name"]))
    return replace(shown, problem=problem)


def start(service: Service, *, job_id: str, options: ReadOptions) -> Job:
    with service.database.write() as connection:
        job = _draft(jobs.get(connection, job_id), job_id)
        changes: dict[str, Any] = {"status": "queued", "not_before": now()}
        changes["options"] = job.options | {"read": asdict(options)}
        jobs.put(connection, job, **changes)
    return replace(job, **changes)


def run_job(service: Service, job: Job, progress: Progress) -> dict[str, Any]:
    for left_by_a_crash in Path(tempfile.gettempdir()).glob(f"{_folder_prefix(job)}*"):
        shutil.rmtree(left_by_a_crash, ignore_errors=True)
    progress(0.02, "Reading the file")
    options = _limited(service, ReadOptions(**job.options["read"]))
    with _on_disk(service, job) as path:
        try:
            brought = batches.read_batch(path, options, name=job.options["name"])
        except InputError as error:
            # It is kept with the job, and may quote cells.
            raise InputError(scrubbed(str(error))) from None
    done = importing.import_batch(
        service, brought, overwrite=job.options["overwrite"], job_id=job.job_id, progress=progress
    )
    # Only each review's `seq` is kept, so a later download shows today's verdicts and erasures.
    steps = zlib.compress(np.diff(done.seqs, prepend=0).astype("<i8").tobytes())
    with service.database.write() as connection:
        jobs.write_file(connection, job.job_id, "seqs", io.BytesIO(steps))
        jobs.write_rejects(connection, job.job_id, batches.storable_rejects(done.reading))
        for reviewer_id in jobs.erasures(connection, job.job_id):
            jobs.erase_from_rejects(connection, reviewer_id)
    how = {"mapping": done.reading.mapping, "rating_scale": str(done.reading.rating_scale)}
    return done.summary | how | {"notes": done.reading.notes}


def rejects(service: Service, *, job_id: str) -> pd.DataFrame:
    """The rows that a finished import refused: `line`, `cause`, `row`."""
    with service.database.read() as connection:
        _finished(jobs.get(connection, job_id), job_id)
        return jobs.read_rejects(connection, job_id)


def results(service: Service, *, job_id: str) -> pd.DataFrame:
    """The reviews of a finished import, with their present results."""
    names = ["review_id", "reviewer_id", "product_id", "rating", "posted_at"]
    with service.database.read() as connection:
        _finished(jobs.get(connection, job_id), job_id)
        steps = zlib.decompress(b"".join(jobs.read_file(connection, job_id, "seqs")))
        seqs = np.frombuffer(steps, "<i8").cumsum()
        parts = [
            snapshot.rows_between(
                connection,
                start,
                start + _RESULT_ROWS - 1,
                "seq",
                "shadow_verdict",
                *names,
                *export_format.RESULT,
            )
            for start in np.unique(np.append(seqs, 0) // _RESULT_ROWS) * _RESULT_ROWS
        ]
    rows = pd.concat(parts, ignore_index=True)
    rows = rows[rows["seq"].isin(seqs)].sort_values("seq")
    given = rows[names].assign(posted_at=snapshot.to_times(rows["posted_at"]))
    return given.join(export_format.results_of(rows))


def _draft(job: Job | None, job_id: str) -> Job:
    if job is None or job.kind != "import":
        raise NotFoundError("import", job_id)
    if job.status != "draft":
        raise ConflictError(f"import {job_id} is no longer a draft: it is {job.status}")
    return job


def _finished(job: Job | None, job_id: str) -> None:
    if job is None or job.kind != "import":
        raise NotFoundError("import", job_id)
    if job.status != "succeeded":
        raise ConflictError(f"import {job_id} has no results: it is {job.status}")


def _limited(service: Service, options: ReadOptions) -> ReadOptions:
    extra_columns = options.extra_columns or service.settings.extra_columns
    limit = service.settings.max_unpacked_bytes
    return replace(options, max_bytes=limit, extra_columns=extra_columns)


def _folder_prefix(job: Job) -> str:
    return f"netspam-{job.job_id}-"


@contextmanager
def _on_disk(service: Service, job: Job) -> Iterator[Path]:
    # Only a plain extension of the sender's name reaches the file system.
    extension = re.search(r"(\.[A-Za-z0-9]{1,8}){0,2}\Z", job.options["name"])
    with tempfile.TemporaryDirectory(prefix=_folder_prefix(job)) as folder:
        path = Path(folder, f"upload{extension[0] if extension else ''}")
        with service.database.read() as connection, path.open("wb") as file:
            parts = jobs.read_file(connection, job.job_id, "upload")
            file.writelines(unsealed(part, service.hasher) for part in parts)
        yield path


def _check_size(service: Service, file: IO[bytes]) -> None:
    """Refuse at once what the job would refuse later. A damaged file is left for it to explain."""
    size, settings = file.seek(0, io.SEEK_END), service.settings
    if not size:
        raise InputError("the file is empty")
    if size > settings.max_upload_bytes:
        raise TooLargeError(f"the file is larger than {settings.max_upload_bytes:,} bytes")
    try:
        size = _unpacked_size(file, settings.max_unpacked_bytes) or size
    except (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile, pa.ArrowException):
        return
    if size > settings.max_unpacked_bytes:
        raise TooLargeError(f"the file unpacks to more than {settings.max_unpacked_bytes:,} bytes")


def _unpacked_size(file: IO[bytes], limit: int) -> int:
    file.seek(0)
    start, size = file.read(4), 0
    file.seek(0)
    if start[:2] == b"\x1f\x8b":
        unpacked = gzip.GzipFile(fileobj=file, mode="rb")
        while size <= limit and (block := unpacked.read(_BLOCK)):
            size += len(block)
    elif start == b"PK\x03\x04":
        size = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
    elif start == b"PAR1":
        import pyarrow.parquet as pq

        facts = pq.read_metadata(file)
        size = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
    return size
