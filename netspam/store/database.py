"""Connections, transactions and locks, on SQLite and on PostgreSQL."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection, Table

from netspam.errors import InputError
from netspam.settings import STALL_SECONDS
from netspam.store import postgres, postgres_locks, sqlite, urls
from netspam.store.errors import StoreUnavailableError, outages_of

__all__ = ["Database", "StoreUnavailableError", "in_parts", "is_postgres", "upsert"]

WAIT_SECONDS = 60
"""How long a writer waits for its turn before the store counts as unavailable."""
MAX_QUEUED_WRITERS = 512
"""Each waits in a thread of its own, so further ones are refused at once."""
_PROBE_SECONDS = 0.5
"""How long a health check waits for the write lock: less than any monitor's timeout."""
# Statements commit by themselves unless `write` opens a transaction: a read is one round trip.
_ENGINE_OPTIONS: dict[str, Any] = {
    "isolation_level": "AUTOCOMMIT",
    "hide_parameters": True,
    "pool_size": 8,
    "pool_use_lifo": True,
}

Item = TypeVar("Item")


class Database:
    """Readers never wait for writers. Writers take turns, across processes and replicas.

    With one writer at a time, ids are handed out in the order of their commits, so the feed of
    changes cannot skip one, and running totals cannot deadlock.

    Parameters
    ----------
    url
        `sqlite:///FILE` or `postgresql://USER:PASSWORD@HOST/DATABASE`.
    stall_seconds
        On PostgreSQL, a write whose process is silent for this long is rolled back.
    """

    def __init__(self, url: str, stall_seconds: float = STALL_SECONDS) -> None:
        self.url = urls.parse(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.on_queue_change: Callable[[int], object] = lambda queued: None
        """Called with the number of threads that wait to write, whenever it changes."""
        engine_for = sqlite.engine_for if self.is_sqlite else postgres.engine_for
        self._engine = engine_for(self.url, **_ENGINE_OPTIONS)
        self._stall_seconds = stall_seconds
        self._writer, self._counting = threading.Lock(), threading.Lock()
        self._queued = 0
        self._blocked = False
        self._this_thread = threading.local()

    def __str__(self) -> str:
        return urls.shown(self.url)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees all that was committed before it."""
        with outages_of(self), self._engine.connect() as connection:
            yield connection

    def write(self) -> AbstractContextManager[Connection]:
        """A transaction, durable once the block has ended."""
        return self._write(WAIT_SECONDS)

    def check_not_blocked(self) -> None:
        """Raises if a write has waited in vain for its turn, and the lock is still taken."""
        if self._blocked:
            with self._write(_PROBE_SECONDS):
                pass

    def job_lock(self) -> AbstractContextManager[bool]:
        """Try to become the one process that runs a job. The lock dies with its holder."""
        return sqlite.job_lock(self.url) if self.is_sqlite else self._postgres_job_lock()

    def copy_to(self, path: Path) -> None:
        """Write a consistent copy of a SQLite store, also while it is in use."""
        if not self.is_sqlite:
            raise InputError("back PostgreSQL up with pg_dump; `netspam export` works on both")
        with self.read() as connection:
            sqlite.copy_to(connection, path)

    def checkpoint(self) -> None:
        """Empty SQLite's log, and with it old copies of deleted rows, unless it is in use."""
        if self.is_sqlite:
            with self.read() as connection:
                sqlite.checkpoint(connection)

    @contextmanager
    def _write(self, seconds: float) -> Iterator[Connection]:
        deadline = time.monotonic() + seconds
        # Threads queue here, not in SQLite's polling loop or on scarce connections.
        if not (self._writer.acquire(blocking=False) or self._queue(seconds)):
            raise self._gave_up()
        try:
            with self.read() as connection:
                if not self._begin(connection, max(deadline - time.monotonic(), 0)):
                    raise self._gave_up()
                self._blocked = False
                job_lock = getattr(self._this_thread, "job_lock", None)
                if job_lock and not job_lock.renew():
                    raise StoreUnavailableError("another process has taken the job lock", self)
                # On an error, the pool rolls back when it takes the connection in.
                yield connection
                connection.exec_driver_sql("COMMIT")
        finally:
            self._writer.release()

    def _begin(self, connection: Connection, seconds: float) -> bool:
        if self.is_sqlite:
            return sqlite.begin_write(connection, seconds)
        return postgres_locks.begin_write(connection, seconds, self._stall_seconds)

    def _queue(self, seconds: float) -> bool:
        self._count_queued(+1)
        try:
            return self._writer.acquire(timeout=seconds)
        finally:
            self._count_queued(-1)

    def _count_queued(self, change: int) -> None:
        with self._counting:
            if self._queued + change > MAX_QUEUED_WRITERS:
                raise StoreUnavailableError(f"busy: {self._queued} writes are waiting", self)
            self._queued += change
            self.on_queue_change(self._queued)

    def _gave_up(self) -> StoreUnavailableError:
        self._blocked = True
        return StoreUnavailableError("locked by a write that does not end", self)

    @contextmanager
    def _postgres_job_lock(self) -> Iterator[bool]:
        lock = postgres_locks.JobLock(self._engine, self._stall_seconds)
        with outages_of(self):
            held = lock.acquire()
        if not held:
            yield False
            return
        self._this_thread.job_lock = lock
        try:
            yield True
        finally:
            self._this_thread.job_lock = None
            lock.release()


def is_postgres(connection: Connection) -> bool:
    return connection.dialect.name == "postgresql"


def upsert(connection: Connection, table: Table) -> Any:
    """An INSERT that offers `on_conflict_do_*`, which each dialect defines for itself."""
    if is_postgres(connection):
        from sqlalchemy.dialects.postgresql import insert as postgres_insert

        return postgres_insert(table)
    from sqlalchemy.dialects.sqlite import insert as sqlite_insert

    return sqlite_insert(table)


def in_parts(items: Sequence[Item], size: int = 5000) -> Iterator[Sequence[Item]]:
    """Both databases limit the parameters of one statement."""
    return (items[start : start + size] for start in range(0, len(items), size))
