"""What is particular to SQLite: its settings, its locks and its log."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc

from netspam.errors import InputError
from netspam.store.errors import StoreUnavailableError

_OLDEST = (3, 35)  # the first with RETURNING
_BUSY_SECONDS = 60
"""How long SQLite retries a statement while another process has the file locked."""
_CHECKPOINT_SECONDS = 2
"""A checkpoint holds up writers while it waits for readers, so it soon gives up."""
_PRAGMAS = (
    "synchronous = FULL",
    "fullfsync = ON",  # on macOS a plain fsync leaves the data in the drive's cache
    "secure_delete = ON",
    "cache_size = -32000",  # KiB
    f"journal_size_limit = {64 * 2**20}",
)


def engine_for(url: URL, **options: Any) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST:
        raise InputError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and the store needs "
            f"{'.'.join(map(str, _OLDEST))} or later; upgrade it, or use PostgreSQL"
        )
    connect_args = {"timeout": _BUSY_SECONDS, "check_same_thread": False}
    # A connection for each of the server's 40 threads, so that a read never waits for one.
    engine = create_engine(url, connect_args=connect_args, max_overflow=40, **options)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    return engine


def begin_write(connection: Connection, seconds: float) -> bool:
    """Open a transaction that holds the write lock; False if the lock is not free in time."""
    try:
        with _waiting_at_most(connection, seconds):
            connection.exec_driver_sql("BEGIN IMMEDIATE")
    except exc.OperationalError as error:
        if not _failed_with(error.orig, "BUSY"):
            raise
        return False
    return True


def copy_to(connection: Connection, path: Path) -> None:
    try:
        connection.exec_driver_sql("VACUUM INTO ?", (str(path),))
    except exc.OperationalError as error:
        if not _failed_with(error.orig, "FULL", "IOERR_WRITE", "CANTOPEN"):
            raise
        # The fault lies with the copy's disk, not with the store's.
        raise OSError(str(error.orig)) from None
    finally:
        Path(f"{path}-journal").unlink(missing_ok=True)


def checkpoint(connection: Connection) -> None:
    with _waiting_at_most(connection, _CHECKPOINT_SECONDS):
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").all()


@contextmanager
def job_lock(url: URL) -> Iterator[bool]:
    # An empty second database is a file lock that works on every system.
    path = f"{Path(str(url.database)).resolve()}-jobs"
    try:
        lock = sqlite3.connect(path, timeout=0, isolation_level=None)
    except sqlite3.Error as error:
        raise StoreUnavailableError(str(error), path) from None
    with closing(lock):
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
            held = True
        except sqlite3.Error as error:
            # Only another holder is worth waiting for.
            if not _failed_with(error, "BUSY"):
                raise StoreUnavailableError(str(error), path) from None
            held = False
        yield held


@contextmanager
def _waiting_at_most(connection: Connection, seconds: float) -> Iterator[None]:
    # Within a second of the usual limit, changing it is not worth two more statements.
    if abs(seconds - _BUSY_SECONDS) < 1:
        yield
        return
    connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(seconds * 1000)}")
    try:
        yield
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}")


def _failed_with(error: BaseException | None, *codes: str) -> bool:
    name: str = getattr(error, "sqlite_errorname", "")
    return name.removeprefix("SQLITE_").startswith(codes)
