"""The setting `database_url`, in SQLAlchemy's spelling or in libpq's."""

import re
from urllib.parse import unquote

from sqlalchemy import URL, exc, make_url

from netspam.errors import InputError

_HELP = "write sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
_POSTGRES_URL = re.compile(r"(postgres[\w+]*://(?:[^:/]*(?::[^@]*)?@)?)([^/?]*)(.*)", re.DOTALL)
_HOST_AND_PORT = re.compile(r"(?:\[([^]]*)\]|([^:@]*))(?::(\d*))?")


def parse(text: str) -> URL:
    try:
        url = _with_libpq_hosts(text)
    except (exc.ArgumentError, ValueError):
        raise InputError(f"setting database_url: {_HELP}") from None
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite":
        raise InputError(f"setting database_url: {backend} is not supported; {_HELP}")
    if url.database in (None, "", ":memory:"):
        raise InputError(f"setting database_url: jobs need a file that they can open; {_HELP}")
    return url.set(drivername="sqlite")


def shown(url: URL) -> str:
    """For messages: no password, and no parameters, which may hold one."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    host = url.host or ",".join(url.normalized_query.get("host", ())) or None
    return url.set(drivername="postgresql", host=host, query={}).render_as_string()


def _with_libpq_hosts(text: str) -> URL:
    """SQLAlchemy takes several hosts, or a socket's folder, only as query parameters."""
    found = _POSTGRES_URL.fullmatch(text)
    if not found or not {",", "%"} & set(found[2]):
        return make_url(text)
    hosts, ports = [], []
    for address in found[2].split(","):
        if not (parts := _HOST_AND_PORT.fullmatch(address)):
            raise ValueError("not a host and port")
        hosts.append(unquote(parts[1] or parts[2] or ""))
        ports.append(parts[3] or "")
    query = {"host": ",".join(hosts)} | ({"port": ",".join(ports)} if any(ports) else {})
    return make_url(found[1] + found[3]).update_query_dict(query)
