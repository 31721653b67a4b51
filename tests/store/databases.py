"""Fixtures that run a test on SQLite and, given NETSPAM_TEST_POSTGRES_URL, on PostgreSQL."""

import os
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

from netspam.service.context import Service
from netspam.settings import Settings

KEY = "the-admin-key"


def settings_for(url, **values):
    """Settings that the developer's own NETSPAM_* variables do not reach."""
    values = {"database_url": url, "api_key": KEY, "rescore_delay_seconds": 0} | values
    return Settings.model_construct(**values)


def _server():
    server = os.environ.get("NETSPAM_TEST_POSTGRES_URL")
    if not server:
        pytest.skip("NETSPAM_TEST_POSTGRES_URL is not set")
    return server


@contextmanager
def own_database(options="ENCODING 'UTF8'"):
    """The address of a new database, for an ordinary role of the same name that owns it."""
    server = _server()
    import psycopg

    name, parts = f"netspam_test_{uuid.uuid4().hex}", urlsplit(server)
    host = parts.netloc.rpartition("@")[2]
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{name}'")
        try:
            connection.execute(
                f"CREATE DATABASE {name} OWNER {name} TEMPLATE template0 LOCALE 'C' {options}"
            )
            yield parts._replace(netloc=f"{name}:{name}@{host}", path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
            connection.execute(f"DROP ROLE {name}")


@contextmanager
def scratch_postgres():
    """The address of a schema of its own, which is quicker to make than a database."""
    server = _server()
    import psycopg

    schema = f"netspam_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
        try:
            joint = "&" if urlsplit(server).query else "?"
            yield f"{server}{joint}options=-csearch_path%3D{schema}"
        finally:
            connection.execute(f"DROP SCHEMA {schema} CASCADE")


@contextmanager
def scratch_database(kind, folder):
    if kind == "sqlite":
        yield f"sqlite:///{folder / 'netspam.db'}"
    else:
        with scratch_postgres() as url:
            yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    with scratch_database(request.param, tmp_path) as url:
        yield url


@pytest.fixture
def service(database_url):
    with Service(settings_for(database_url)) as opened:
        yield opened
