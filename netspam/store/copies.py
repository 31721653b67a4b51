"""The index that finds stored texts resembling a new one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, bindparam, delete

from netspam import text
from netspam.store import bulk
from netspam.store.tables import copy_keys

_DELETE = delete(copy_keys).where(
    copy_keys.c.key == bindparam("key"), copy_keys.c.seq == bindparam("seq")
)


def keys_of(writing: str | None) -> list[int]:
    """One key for each band, 0 where there is none; no keys for a text too short to matter."""
    if not writing:
        return []
    keys: list[int] = text.copy_keys([writing])[0].tolist()
    return keys if any(keys) else []


def rows_of(seqs: Any, keys: np.ndarray) -> pd.DataFrame:
    """The index rows for `copy_keys` of some texts, sorted, since that is fastest to insert."""
    keys = np.sort(keys, axis=1)
    distinct = keys != 0
    distinct[:, 1:] &= keys[:, 1:] != keys[:, :-1]
    flat, owners = keys[distinct], np.asarray(seqs, np.int64)[distinct.nonzero()[0]]
    order = np.argsort(flat, kind="stable")
    return pd.DataFrame({"key": flat[order], "seq": owners[order]})


def add(connection: Connection, seqs: Sequence[int], writings: Sequence[str | None]) -> None:
    if any(writings):
        bulk.insert(connection, copy_keys, rows_of(seqs, text.copy_keys(writings)))


def remove(connection: Connection, seqs: Sequence[int], writings: Sequence[str | None]) -> None:
    # Keys follow from the text alone, so they are found without a second index.
    if any(writings) and len(rows := rows_of(seqs, text.copy_keys(writings))):
        connection.execute(_DELETE, rows.to_dict("records"))
