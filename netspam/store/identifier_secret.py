"""The installation's secret: from the setting, or else the random one in the database."""

from sqlalchemy import Connection, delete, select

from netspam.errors import InputError
from netspam.identifiers import IDENTIFIERS, Hasher
from netspam.store.database import Database
from netspam.store.schema.identifiers import identifier_secret, insiders
from netspam.store.schema.reviews import reviews

DIFFERS = (
    "identifier_secret differs from the secret of the stored hashes, so new reviews will not link "
    "to those; `netspam identifiers secret` prints it"
)


def stored(connection: Connection) -> str | None:
    return connection.scalar(select(identifier_secret.c.secret))


def hasher(database: Database, configured: str) -> Hasher:
    if configured:
        return Hasher(configured)
    with database.read() as connection:
        secret = stored(connection)
    if secret is None:
        raise InputError(
            "this store's secret for identifiers is kept outside it; set NETSPAM_IDENTIFIER_SECRET"
        )
    return Hasher(secret)


def hand_over(database: Database, configured: str) -> bool:
    """Delete the stored secret in favour of the setting, so that no process can go on using it.

    Returns False, and keeps it, if it differs from the setting and stored hashes rest on it.
    """
    with database.read() as connection:
        secret = stored(connection)
        if secret is None:
            return True
        if secret != configured and _is_used(connection, Hasher(secret).mark):
            return False
    with database.write() as connection:
        connection.execute(delete(identifier_secret))
    database.checkpoint()
    return True


def _is_used(connection: Connection, mark: str) -> bool:
    columns = [*reviews.c[IDENTIFIERS], insiders.c.value]
    queries = (select(column).where(column.startswith(mark)) for column in columns)
    return any(connection.scalar(query.limit(1)) for query in queries)
