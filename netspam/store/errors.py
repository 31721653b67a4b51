"""Telling a database that is out of order from a statement that is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from netspam.errors import NetSpamError

# Not allowed, a read-only standby, no such schema, ended for idling, damaged data, damaged index.
_OUTAGE_STATES = ("42501", "25006", "3F000", "25P03", "XX001", "XX002")


class StoreUnavailableError(NetSpamError):
    """The database is down, full, locked or damaged. Nothing was half written."""

    def __init__(self, cause: str, place: object = None) -> None:
        super().__init__(cause if place is None else f"database {place}: {cause}")
        self.cause = cause
        """The message without the database's address."""


@contextmanager
def outages_of(place: object) -> Iterator[None]:
    """Raise an outage as `StoreUnavailableError`, and any other error as it is."""
    try:
        yield
    except exc.SQLAlchemyError as error:
        if not _is_outage(error):
            raise
        cause = str(getattr(error, "orig", None) or "no free connection").partition("\n")[0]
        raise StoreUnavailableError(cause, place) from None


def sqlstate(error: exc.SQLAlchemyError) -> str | None:
    return getattr(getattr(error, "orig", None), "sqlstate", None)


def _is_outage(error: exc.SQLAlchemyError) -> bool:
    outages = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
    # SQLite reports a damaged file as a plain DatabaseError.
    damaged = type(error) is exc.DatabaseError
    return isinstance(error, outages) or damaged or sqlstate(error) in _OUTAGE_STATES
