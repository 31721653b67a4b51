"""Bring a database to this release's schema."""

import time
from pathlib import Path

from sqlalchemy import Connection, inspect

from netspam.errors import InputError
from netspam.store import postgres
from netspam.store.database import Database, StoreUnavailableError, is_postgres

REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007")
"""Every schema so far, oldest first. Known here so that an ordinary start need not load Alembic."""
VERSION_TABLE = "netspam_version"
MIGRATIONS = Path(__file__).parent / "migrations"
# Five seconds in all: ample for another process that is starting on the same new file.
_LOG_MODE_TRIES, _LOG_MODE_PAUSE_SECONDS = 100, 0.05


def migrate(database: Database) -> bool:
    """Returns whether the database held no store yet.

    Safe when several processes start together: one migrates while the others wait.
    """
    with database.read() as connection:
        if not database.is_sqlite and (fault := postgres.unsuitable(connection)):
            raise InputError(f"database {database}: {fault}")
        current = _is_current(connection, database)
    if database.is_sqlite:
        _use_write_ahead_log(database)
    if current:
        return False
    is_new = not holds_store(database)
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with database.write() as connection:
        if not _is_current(connection, database):
            config.attributes.update(connection=connection, schema=store_schema(connection))
            command.upgrade(config, "head")
    return is_new


def holds_store(database: Database) -> bool:
    """Whether any release has made its tables there."""
    with database.read() as connection:
        return VERSION_TABLE in inspect(connection).get_table_names(store_schema(connection))


def store_schema(connection: Connection) -> str | None:
    return postgres.store_schema(connection, VERSION_TABLE) if is_postgres(connection) else None


def _is_current(connection: Connection, database: Database) -> bool:
    tables = inspect(connection).get_table_names(store_schema(connection))
    if VERSION_TABLE not in tables:
        if taken := {"reviews", "products", "events", "jobs", "sessions"} & set(tables):
            raise InputError(
                f"database {database} holds another program's table {min(taken)!r}; "
                "give NetSpam a database or schema of its own"
            )
        return False
    revision = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if revision is not None and revision not in REVISIONS:
        raise InputError(
            f"database {database} was written by a newer release of NetSpam (schema {revision}) "
            "and was left untouched; upgrade NetSpam"
        )
    return revision == REVISIONS[-1]


def _use_write_ahead_log(database: Database) -> None:
    # SQLite does not wait for its turn to change the journal mode.
    for tries_left in reversed(range(_LOG_MODE_TRIES)):
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
            return
        except StoreUnavailableError as error:
            if not tries_left or "locked" not in str(error):
                raise
            time.sleep(_LOG_MODE_PAUSE_SECONDS)
