"""What the last rescoring worked out for each review and for the site; see `scoring.kept`."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd
from sqlalchemy import Connection, delete, insert, select

from netspam.store import bulk
from netspam.store.database import in_parts, is_postgres
from netspam.store.schema.rescoring import kept_signals, site_summary
from netspam.store.tables import reviews

Part = Literal["site", "network"]
_COLUMNS = ("signals", "findings")
_UPSERT = (
    "INSERT INTO kept_signals (seq, signals, findings) {} ON CONFLICT (seq) DO UPDATE"
    " SET signals = excluded.signals, findings = excluded.findings"
    " WHERE kept_signals.signals <> excluded.signals"
    " OR coalesce(kept_signals.findings, '') <> coalesce(excluded.findings, '')"
)


def read(connection: Connection, seqs: Sequence[int]) -> pd.DataFrame:
    """A row for each `seq`, in order; blank where nothing is kept."""
    queries = (select(kept_signals).where(kept_signals.c.seq.in_(part)) for part in in_parts(seqs))
    found = {row[0]: row[1:] for query in queries for row in bulk.plain_rows(connection, query)}
    return pd.DataFrame([found.get(seq, (None, None)) for seq in seqs], None, _COLUMNS, object)


def write(connection: Connection, rows: pd.DataFrame) -> None:
    """The frame's index is the `seq`, rising. Reviews that have been erased are left out."""
    for seqs in in_parts(rows.index.tolist()):
        chosen = select(reviews.c.seq).where(bulk.covering(reviews.c.seq, seqs))
        present = {row[0] for row in bulk.plain_rows(connection, chosen)}
        part = rows.loc[seqs[0] : seqs[-1]]
        cells = zip(seqs, *(part[n].to_numpy(object, na_value=None) for n in _COLUMNS), strict=True)
        if values := [row for row in cells if row[0] in present]:
            if is_postgres(connection):
                arrays = "SELECT * FROM unnest(%b::bigint[], %b::bytea[], %b::text[])"
                columns = tuple(map(list, zip(*values, strict=True)))
                connection.exec_driver_sql(_UPSERT.format(arrays), columns)
            else:
                connection.exec_driver_sql(_UPSERT.format("VALUES (?, ?, ?)"), values)


def summary(connection: Connection, name: Part) -> bytes | None:
    return connection.scalar(select(site_summary.c.data).where(site_summary.c.name == name))


def put_summary(connection: Connection, name: Part, data: bytes) -> None:
    connection.execute(delete(site_summary).where(site_summary.c.name == name))
    connection.execute(insert(site_summary), {"name": name, "data": data})


def invalidate(connection: Connection) -> None:
    """Without a summary nothing that is kept is read, and the next rescoring is a full one."""
    connection.execute(delete(site_summary))


def clear(connection: Connection) -> None:
    invalidate(connection)
    connection.execute(delete(kept_signals))
