"""Whether a job needs partitions, how many, and where their files go."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netspam.cluster.run import CLUSTER_METHODS, partitions_for, rows_at_once
from netspam.cluster.workers import Workers
from netspam.errors import InputError
from netspam.service.context import Service
from netspam.settings import DetectorSettings
from netspam.store import snapshot, state


def _size(service: Service) -> tuple[int, int]:
    """The reviews, and about how many bytes of text they have."""
    with service.database.read() as connection:
        totals = state.read(connection)
        return totals.review_count, snapshot.text_bytes(connection, totals)


def rows_in_memory(service: Service) -> int:
    """How many of the store's reviews a job may score together."""
    return rows_at_once(*_size(service), service.settings.job_memory_bytes)


def is_needed(service: Service, *settings: DetectorSettings) -> bool:
    """For a job that runs models with these settings."""
    if service.settings.scheduler:
        return _can_partition(settings) and _size(service)[0] > 0
    return is_too_large(service, *settings)


def is_too_large(service: Service, *settings: DetectorSettings) -> bool:
    """Whether the store exceeds a job's memory, and these models can read it in parts."""
    return _can_partition(settings) and _size(service)[0] > rows_in_memory(service)


def _can_partition(settings: tuple[DetectorSettings, ...]) -> bool:
    return all(one.method in CLUSTER_METHODS for one in settings)


def partitions(service: Service, workers: Workers) -> int:
    """This process reads and writes one at a time, so its memory counts beside the workers'."""
    reviews, size = _size(service)
    own = partitions_for(max(reviews, 1), size, 1, service.settings.job_memory_bytes)
    return max(
        own, partitions_for(max(reviews, 1), size, workers.threads, workers.memory_per_thread)
    )


@contextmanager
def work_folder(service: Service) -> Iterator[Path]:
    """It holds reviews, so it goes when the job ends; after a crash, when the next one begins."""
    database = service.database
    beside = Path(database.url.database or "").parent if database.is_sqlite else None
    parent = Path(service.settings.work_folder or beside or tempfile.gettempdir()).resolve()
    # Jobs of one store take turns, so another folder of this name is a dead job's.
    store = Path(database.url.database or "").resolve() if database.is_sqlite else database
    prefix = f".netspam-job-{hashlib.sha256(str(store).encode()).hexdigest()[:12]}-"
    for stale in parent.glob(f"{prefix}*"):
        shutil.rmtree(stale, ignore_errors=True)
    try:
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent))
    except OSError as error:
        raise InputError(f"setting work_folder: {parent}: {error.strerror}") from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
