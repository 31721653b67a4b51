"""Connecting to PostgreSQL, and checking that the database suits the store."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, text

from netspam.errors import InputError

_CLIENT_DEFAULTS = {
    "connect_timeout": "5",
    "application_name": "netspam",
    "keepalives_idle": "30",
    "tcp_user_timeout": "30000",
}
_SESSION_SETTINGS = {
    # At 0 the server rounds the floats that it sends, and cursors no longer match their rows.
    "extra_float_digits": "3",
    # The pool is small, and a connection must not end between two statements of one use.
    "idle_session_timeout": "0",
    # The server drops the connections of a vanished machine in a minute, not in two hours.
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
}
_POOLER_FLAG = "pgbouncer"
"""Hosts add it to the URL of a pooler that lends a connection for one transaction at a time."""
_ENCODINGS = ("UTF8", "SQL_ASCII")  # the second stores the client's bytes as they are


def engine_for(url: URL, **options: Any) -> Engine:
    try:
        from psycopg.pq import Conninfo
    except ImportError:
        raise InputError('PostgreSQL needs its driver: pip install "psycopg[binary]"') from None
    pooled = url.query.get(_POOLER_FLAG, "false") not in ("false", "0")
    url = url.difference_update_query([_POOLER_FLAG, "client_encoding"])
    _check_parameters(url, {option.keyword.decode() for option in Conninfo.get_defaults()})
    defaults: dict[str, Any] = {**_CLIENT_DEFAULTS, "client_encoding": "utf8"}
    if "," in ",".join(url.normalized_query.get("host", ())):
        defaults["target_session_attrs"] = "read-write"  # of several hosts, skip the standbys
    if pooled:
        defaults["prepare_threshold"] = None  # the next statement may reach another session
    connect_args = {name: value for name, value in defaults.items() if name not in url.query}
    try:
        engine = create_engine(
            url, connect_args=connect_args, max_overflow=4, pool_pre_ping=True, **options
        )
    except exc.ArgumentError as error:
        raise InputError(f"setting database_url: {error}") from None

    def configure(connection: Any, _record: Any) -> None:
        connection.execute(settings_statement(_SESSION_SETTINGS, local=False))

    if not pooled:
        event.listen(engine, "connect", configure)
    return engine


def settings_statement(settings: Mapping[str, str], *, local: bool) -> str:
    """Sets constants of our own, and skips those that this server's version does not have."""
    rows = ", ".join(f"('{name}', '{value}')" for name, value in settings.items())
    return (
        f"SELECT set_config(name, value, {local}) FROM (VALUES {rows}) AS wanted (name, value) "
        "WHERE current_setting(name, true) IS NOT NULL"
    )


def _check_parameters(url: URL, known: set[str]) -> None:
    for name, value in url.query.items():
        if name not in known:
            hint = "; for a schema, write options=-csearch_path%3DNAME" * ("schema" in name.lower())
            raise InputError(f"setting database_url: PostgreSQL has no parameter {name!r}{hint}")
        if name not in ("host", "port") and not isinstance(value, str):
            raise InputError(f"setting database_url: {name} is given twice")
    if not str(url.query.get("connect_timeout", "0")).lstrip("-").replace(".", "", 1).isdecimal():
        raise InputError("setting database_url: connect_timeout must be a number of seconds")


def unsuitable(connection: Connection) -> str | None:
    """Why this database cannot hold a store, and what to do about it."""
    encoding, float_digits, schema, search_path = connection.exec_driver_sql(
        "SELECT current_setting('server_encoding'), current_setting('extra_float_digits')::integer,"
        " current_schema(), current_setting('search_path')"
    ).one()
    if encoding not in _ENCODINGS:
        return (
            f"its encoding is {encoding}, which cannot hold every review; make one with "
            "`createdb --encoding UTF8 --template template0`, and move any data with pg_dump"
        )
    if schema is None:
        return f"no schema of the search path ({search_path}) exists and is open to this role"
    if float_digits < 1:
        return (
            "it rounds numbers, which a pooler keeps NetSpam from changing; run "
            "`ALTER ROLE CURRENT_USER SET extra_float_digits = 3`, and let the pooler reconnect"
        )
    return None


def unwritable(connection: Connection, tables: list[str]) -> str | None:
    """Why this role cannot change these tables."""
    if connection.scalar(text("SELECT current_setting('transaction_read_only')")) == "on":
        return "it is read-only; connect to the primary, with a role that may write"
    lacking = connection.execute(
        text(
            "SELECT privilege, name FROM unnest(CAST(:tables AS text[])) AS name,"
            " unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS privilege"
            " WHERE NOT has_table_privilege(to_regclass(name), privilege)"
        ),
        {"tables": tables},
    ).first()
    return f"this role lacks {lacking[0]} on the table {lacking[1]}" if lacking else None


def store_schema(connection: Connection, version_table: str) -> str | None:
    """The first schema of the search path. What later ones hold is no part of this store.

    The default path begins with the role's name, and a schema of that name may be made at any
    time. It must not hide a store that is already further along.
    """
    query = text(
        "SELECT coalesce((SELECT nspname FROM pg_class JOIN pg_namespace"
        "  ON pg_namespace.oid = relnamespace WHERE pg_class.oid = to_regclass(:name)"
        "  AND starts_with(current_setting('search_path'), '\"$user\"')), current_schema())"
    )
    return connection.execute(query, {"name": version_table}).scalar()
