"""Bring a database to this release's schema."""

import time
from pathlib import Path

from sqlalchemy import Connection, inspect

from netspam.errors import InputError
from netspam.store.database import Database, StoreUnavailableError

REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006")
"""Every schema so far, oldest first. Known here so that an ordinary start need not load Alembic."""
VERSION_TABLE = "netspam_version"
MIGRATIONS = Path(__file__).parent / "migrations"


def migrate(database: Database) -> None:
    """Safe when several processes start together: one migrates while the others wait."""
    with database.read() as connection:
        current = _is_current(connection, database)
    if database.is_sqlite:
        _use_write_ahead_log(database)
    if current:
        return
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with database.write() as connection:
        if not _is_current(connection, database):
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def _is_current(connection: Connection, database: Database) -> bool:
    tables = inspect(connection).get_table_names()
    if VERSION_TABLE not in tables:
        if taken := {"reviews", "products", "events", "jobs", "sessions"} & set(tables):
            raise InputError(
                f"database {database} holds another program's table {min(taken)!r}; "
                "give NetSpam a database of its own"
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
    for tries_left in reversed(range(100)):
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").all()
            return
        except StoreUnavailableError as error:
            if not tries_left or "locked" not in str(error):
                raise
            time.sleep(0.05)
