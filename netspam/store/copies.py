"""The index that finds stored texts resembling a new one."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, bindparam, delete, insert

from netspam import text
from netspam.store.tables import copy_keys
from netspam.text.contact_search import KEYS_PER_TEXT
from netspam.text.index_keys import index_keys

_INSERT = insert(copy_keys)
_DELETE = delete(copy_keys).where(
    copy_keys.c.key == bindparam("key"), copy_keys.c.seq == bindparam("seq")
)


@lru_cache(maxsize=1)  # a new review's keys are looked up, and then stored
def keys_of(writing: str | None) -> tuple[int, ...]:
    """A text's keys as a copy and those of its contact details; none for most short texts."""
    return tuple(filter(None, index_keys([writing])[0].tolist())) if writing else ()


def rows_of(seqs: Any, keys: np.ndarray) -> pd.DataFrame:
    """The index rows for the `index_keys` of some texts, sorted, which is fastest to insert."""
    keys = np.sort(keys, axis=1)
    distinct = keys != 0
    distinct[:, 1:] &= keys[:, 1:] != keys[:, :-1]
    flat, owners = keys[distinct], np.asarray(seqs, np.int64)[distinct.nonzero()[0]]
    order = np.argsort(flat, kind="stable")
    return pd.DataFrame({"key": flat[order], "seq": owners[order]})


def add(connection: Connection, seq: int, writing: str | None) -> None:
    if keys := set(keys_of(writing)):
        connection.execute(_INSERT, [{"key": key, "seq": seq} for key in keys])


def file_contacts(connection: Connection, seqs: list[int], writings: list[str | None]) -> None:
    """Make sure that reviews are found by their contact details, as the first release's are not."""
    if any(writings) and len(rows := rows_of(seqs, index_keys(writings)[:, -KEYS_PER_TEXT:])):
        connection.execute(_DELETE, rows.to_dict("records"))
        connection.execute(_INSERT, rows.to_dict("records"))


def remove(connection: Connection, seqs: Sequence[int], writings: Sequence[str | None]) -> None:
    # Keys follow from the text alone, so they are found without a second index.
    if not any(writings):
        return
    # The first release filed a text in look-alike letters under other keys.
    if len(rows := rows_of(seqs, np.hstack([index_keys(writings), text.copy_keys(writings)]))):
        connection.execute(_DELETE, rows.to_dict("records"))
