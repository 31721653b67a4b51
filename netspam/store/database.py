"""Connections, transactions and locks, on SQLite and on PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, make_url

from netspam.errors import InputError, NetSpamError

WAIT_SECONDS = 60
"""How long a writer waits for its turn before the store counts as unavailable."""
# Advisory locks span a database, which may hold a store in each of its schemas.
_SCHEMA = "(SELECT oid::integer FROM pg_namespace WHERE nspname = current_schema())"
_WRITE_LOCK, _JOB_LOCK = (f"({space}, {_SCHEMA})" for space in (0x4E5301, 0x4E5302))
_OLDEST_SQLITE = (3, 35)  # the first with RETURNING
# Not allowed, a read-only standby, no such schema, ended for idling, damaged data, damaged index.
_OUTAGE_STATES = ("42501", "25006", "3F000", "25P03", "XX001", "XX002")
_URL_HELP = "write sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"

Item = TypeVar("Item")


class StoreUnavailableError(NetSpamError):
    """The database is down, full, locked or damaged. Nothing was half written."""


class Database:
    """Readers never wait. Writers take turns, across processes and replicas.

    With one writer at a time, ids are handed out in the order of their commits, so the feed of
    changes cannot skip one, and running totals cannot deadlock.
    """

    def __init__(self, url: str) -> None:
        self.url = _checked(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._engine = _sqlite_engine(self.url) if self.is_sqlite else _postgres_engine(self.url)
        self._writer = threading.Lock()

    def __str__(self) -> str:
        if self.is_sqlite:
            return str(self.url.database)
        return self.url.set(drivername="postgresql", query={}).render_as_string()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees all that was committed before it."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except exc.SQLAlchemyError as error:
            if not _is_outage(error):
                raise
            cause = str(getattr(error, "orig", None) or "no free connection").splitlines()[0]
            raise StoreUnavailableError(f"database {self}: {cause}") from None

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction, durable once the block has ended."""
        # Threads queue here, not in SQLite's polling loop or on scarce connections.
        if not self._writer.acquire(timeout=WAIT_SECONDS):
            raise StoreUnavailableError(f"database {self}: busy")
        try:
            with self.read() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                else:
                    # A stricter default would fix the snapshot before our turn has come.
                    connection.exec_driver_sql(
                        "BEGIN ISOLATION LEVEL READ COMMITTED;"
                        f"SET LOCAL lock_timeout = '{WAIT_SECONDS}s';"
                        f"SELECT pg_advisory_xact_lock{_WRITE_LOCK}"
                    )
                # On an error, the pool rolls back when it takes the connection in.
                yield connection
                connection.exec_driver_sql("COMMIT")
        finally:
            self._writer.release()

    def job_lock(self) -> AbstractContextManager[bool]:
        """Try to become the one process that runs a job. The lock dies with its holder."""
        return self._sqlite_job_lock() if self.is_sqlite else self._postgres_job_lock()

    def copy_to(self, path: Path) -> None:
        """Write a consistent copy of a SQLite store, also while it is in use."""
        if not self.is_sqlite:
            raise InputError("back PostgreSQL up with pg_dump; `netspam export` works on both")
        with self.read() as connection:
            try:
                connection.exec_driver_sql("VACUUM INTO ?", (str(path),))
            except exc.OperationalError as error:
                if not _failed_with(error.orig, "FULL", "IOERR_WRITE", "CANTOPEN"):
                    raise
                # The fault lies with the copy's disk, not with the store's.
                raise OSError(str(error.orig)) from None
            finally:
                Path(f"{path}-journal").unlink(missing_ok=True)

    def checkpoint(self) -> None:
        """Empty SQLite's log, and with it old copies of deleted rows, unless it is in use."""
        if self.is_sqlite:
            with self.read() as connection:
                connection.exec_driver_sql("PRAGMA busy_timeout = 2000")
                try:
                    connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").all()
                finally:
                    connection.exec_driver_sql(f"PRAGMA busy_timeout = {WAIT_SECONDS * 1000}")

    @contextmanager
    def _sqlite_job_lock(self) -> Iterator[bool]:
        # An empty second database is a file lock that works on every system.
        path = f"{Path(str(self.url.database)).resolve()}-jobs"
        try:
            lock = sqlite3.connect(path, timeout=0, isolation_level=None)
        except sqlite3.Error as error:
            raise StoreUnavailableError(f"{path}: {error}") from None
        with closing(lock):
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
                held = True
            except sqlite3.Error as error:
                # Anything but another holder would be waited out for ever.
                if not _failed_with(error, "BUSY"):
                    raise StoreUnavailableError(f"{path}: {error}") from None
                held = False
            yield held

    @contextmanager
    def _postgres_job_lock(self) -> Iterator[bool]:
        with self.read() as connection:
            held = bool(
                connection.exec_driver_sql(f"SELECT pg_try_advisory_lock{_JOB_LOCK}").scalar()
            )
            try:
                yield held
            finally:
                if held:
                    connection.exec_driver_sql(f"SELECT pg_advisory_unlock{_JOB_LOCK}")


def is_postgres(connection: Connection) -> bool:
    return connection.dialect.name == "postgresql"


def upsert(connection: Connection, table: Table) -> Any:
    """An INSERT that offers `on_conflict_do_*`, which each dialect defines for itself."""
    if is_postgres(connection):
        from sqlalchemy.dialects import postgresql

        return postgresql.insert(table)
    from sqlalchemy.dialects import sqlite

    return sqlite.insert(table)


def in_parts(items: Sequence[Item], size: int = 5000) -> Iterator[Sequence[Item]]:
    """Both databases limit the parameters of one statement."""
    return (items[start : start + size] for start in range(0, len(items), size))


def _is_outage(error: exc.SQLAlchemyError) -> bool:
    # SQLite reports a damaged file as a plain DatabaseError.
    outages = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
    if isinstance(error, outages) or type(error) is exc.DatabaseError:
        return True
    return getattr(getattr(error, "orig", None), "sqlstate", None) in _OUTAGE_STATES


def _failed_with(error: BaseException | None, *codes: str) -> bool:
    name: str = getattr(error, "sqlite_errorname", "")
    return name.removeprefix("SQLITE_").startswith(codes)


def _checked(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise InputError(f"setting database_url: {_URL_HELP}") from None
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite":
        raise InputError(f"setting database_url: {backend} is not supported; {_URL_HELP}")
    if url.database in (None, "", ":memory:"):
        raise InputError(f"setting database_url: jobs need a file that they can open; {_URL_HELP}")
    return url.set(drivername="sqlite")


# Statements commit by themselves unless `write` opens a transaction: a read is one round trip.
_ENGINE_OPTIONS: dict[str, Any] = {
    "isolation_level": "AUTOCOMMIT",
    "hide_parameters": True,
    "pool_size": 8,
    "pool_use_lifo": True,
}


def _sqlite_engine(url: URL) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise InputError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and the store needs "
            f"{'.'.join(map(str, _OLDEST_SQLITE))} or later; upgrade it, or use PostgreSQL"
        )
    connect_args = {"timeout": WAIT_SECONDS, "check_same_thread": False}
    engine = create_engine(url, connect_args=connect_args, max_overflow=40, **_ENGINE_OPTIONS)

    @event.listens_for(engine, "connect")
    def tune(connection: sqlite3.Connection, _record: Any) -> None:
        for pragma in ("synchronous = FULL", "secure_delete = ON", "cache_size = -32000"):
            connection.execute(f"PRAGMA {pragma}")
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")

    return engine


def _postgres_engine(url: URL) -> Engine:
    defaults = {
        "connect_timeout": "5",
        "client_encoding": "utf8",
        "application_name": "netspam",
        "keepalives_idle": "30",
        "tcp_user_timeout": "30000",
    }
    connect_args = {name: value for name, value in defaults.items() if name not in url.query}
    try:
        return create_engine(
            url, connect_args=connect_args, max_overflow=4, pool_pre_ping=True, **_ENGINE_OPTIONS
        )
    except ImportError:
        raise InputError('PostgreSQL needs its driver: pip install "psycopg[binary]"') from None
