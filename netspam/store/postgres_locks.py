"""The write lock and the job lock on PostgreSQL, which a stopped process cannot keep.

Each is an advisory lock of an open transaction. The server ends a transaction whose client has
been silent for too long, and so frees the lock.
"""

import logging
import threading
import time
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, Engine, exc

from netspam.store.errors import sqlstate
from netspam.store.postgres import settings_statement

# Advisory locks span a database, which may hold a store in each of its schemas.
_SCHEMA = "(SELECT oid::integer FROM pg_namespace WHERE nspname = current_schema())"
_WRITE_KEY, _JOB_KEY = 0x4E5301, 0x4E5302
# A stricter default level would fix the snapshot before the lock has been granted.
_BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED"
_LOCK_TIMED_OUT = "55P03"
_LOOKS_PER_STALL = 4
"""How often, within the stall limit, a waiting writer looks at the lock's holder."""
_JOB_STALL_FACTOR = 3
"""A job's long calls into libraries can hold up its heartbeat, so it gets a longer limit."""
_HEARTBEATS_PER_LIMIT = 12
_COPY_PROGRESS_SINCE = (14,)
_HOLDER_IN_TRANSFER = f"""
    SELECT pid, query_start, bytes_processed
    FROM pg_locks JOIN pg_stat_activity USING (pid) LEFT JOIN pg_stat_progress_copy USING (pid)
    WHERE locktype = 'advisory' AND granted AND classid = {_WRITE_KEY} AND objid = {_SCHEMA}::oid
    AND pg_stat_activity.datname = current_database()
    AND state = 'active' AND wait_event_type = 'Client'
"""

log = logging.getLogger("netspam.store")


def begin_write(connection: Connection, seconds: float, stall_seconds: float) -> bool:
    """Open a transaction that holds the write lock; False if the lock is not free in time."""
    deadline = time.monotonic() + seconds
    holder, unchanged_since = None, 0.0
    while True:
        wait = min(deadline - time.monotonic(), stall_seconds / _LOOKS_PER_STALL)
        try:
            connection.exec_driver_sql(
                f"{_BEGIN}; SET LOCAL lock_timeout = {_milliseconds(wait)};"
                f"SET LOCAL idle_in_transaction_session_timeout = {_milliseconds(stall_seconds)};"
                f"SELECT pg_advisory_xact_lock({_WRITE_KEY}, {_SCHEMA});"
                # The statements that follow may have to wait for a vacuum or a backup.
                f"SET LOCAL lock_timeout = {_milliseconds(max(seconds, stall_seconds))}"
            )
            return True
        except exc.OperationalError as error:
            if sqlstate(error) != _LOCK_TIMED_OUT:
                raise
        connection.exec_driver_sql("ROLLBACK")
        # No timeout of the server covers a client that stops in the middle of a COPY.
        before, holder = holder, _holder_in_transfer(connection)
        if holder != before:
            unchanged_since = time.monotonic()
        elif holder and time.monotonic() - unchanged_since >= stall_seconds:
            log.warning("ending a stalled write", extra={"backend_pid": holder.pid})
            connection.exec_driver_sql(f"SELECT pg_terminate_backend({holder.pid})")
        if time.monotonic() >= deadline:
            return False


def _holder_in_transfer(connection: Connection) -> Any:
    """How far the write lock's holder has got, if the server is waiting on it in mid-statement."""
    if (connection.dialect.server_version_info or ()) < _COPY_PROGRESS_SINCE:
        return None
    return connection.exec_driver_sql(_HOLDER_IN_TRANSFER).first()


class JobLock:
    """Kept by a heartbeat, and taken again if its connection is cut."""

    def __init__(self, engine: Engine, stall_seconds: float) -> None:
        self._engine = engine
        self._limit = stall_seconds * _JOB_STALL_FACTOR
        self._connection: Connection | None = None
        self._in_use = threading.Lock()
        self._released = threading.Event()

    def acquire(self) -> bool:
        held = self.renew()
        if held:
            threading.Thread(target=self._heartbeat, name="job-lock", daemon=True).start()
        return held

    def renew(self) -> bool:
        """Whether this process holds the lock now."""
        with self._in_use:
            if self._connection is not None:
                with suppress(exc.DBAPIError):
                    # A prepared SELECT would keep a snapshot open, which holds up vacuuming.
                    self._connection.exec_driver_sql("SHOW server_version").all()
                    return True
                self._drop()
            return not self._released.is_set() and self._take()

    def release(self) -> None:
        self._released.set()
        with self._in_use:
            self._drop()

    def _take(self) -> bool:
        limits = {
            "idle_in_transaction_session_timeout": str(_milliseconds(self._limit)),
            "transaction_timeout": "0",
        }
        held, self._connection = False, self._engine.connect()
        try:
            self._connection.exec_driver_sql(f"{_BEGIN}; {settings_statement(limits, local=True)}")
            attempt = f"SELECT pg_try_advisory_xact_lock({_JOB_KEY}, {_SCHEMA})"
            held = bool(self._connection.exec_driver_sql(attempt).scalar())
        finally:
            if not held:
                self._drop()
        return held

    def _drop(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            # A cut connection has already given the lock up, and the work done under it stands.
            with suppress(exc.SQLAlchemyError):
                connection.exec_driver_sql("ROLLBACK")
            connection.close()

    def _heartbeat(self) -> None:
        while not self._released.wait(self._limit / _HEARTBEATS_PER_LIMIT):
            with suppress(exc.SQLAlchemyError):
                self.renew()


def _milliseconds(seconds: float) -> int:
    return max(round(seconds * 1000), 1)  # 0 would mean no limit
