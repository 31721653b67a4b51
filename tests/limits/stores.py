"""What the tests of limits share."""

import sqlite3
from contextlib import closing

MEMORY = 2 * 2**30
"""Bytes that a process may reserve. Most of it is address space that Arrow never touches."""


def contents(path):
    """Every row of a SQLite store, which must be sound."""
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(connection.iterdump())


def damage_model(path):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE models SET data = substr(data, 1, length(data) / 2)")
