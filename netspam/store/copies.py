"""The index that finds stored texts resembling a new one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, bindparam, delete, insert

from netspam import text
from netspam.store.prepared import Prepared
from netspam.store.tables import copy_keys
from netspam.text.contact_search import KEYS_PER_TEXT
from netspam.text.index_keys import IndexedTexts, index_keys

_INSERT = Prepared(insert(copy_keys))
_DELETE = delete(copy_keys).where(
    copy_keys.c.key == bindparam("key"), copy_keys.c.seq == bindparam("seq")
)


def keys_of(writing: str | None) -> tuple[int, ...]:
    return IndexedTexts([writing]).keys_of(0) if writing else ()


def rows_of(seqs: Any, keys: np.ndarray) -> pd.DataFrame:
    """The index rows for the `index_keys` of some texts, sorted, which is fastest to insert."""
    keys = np.sort(keys, axis=1)
    distinct = keys != 0
    distinct[:, 1:] &= keys[:, 1:] != keys[:, :-1]
    flat, owners = keys[distinct], np.asarray(seqs, np.int64)[distinct.nonzero()[0]]
    order = np.argsort(flat, kind="stable")
    return pd.DataFrame({"key": flat[order], "seq": owners[order]})


def add(connection: Connection, seq: int, keys: Sequence[int]) -> None:
    _INSERT.write(connection, [{"key": key, "seq": seq} for key in set(keys)])


def file_contacts(connection: Connection, seqs: list[int], writings: list[str | None]) -> None:
    """Make sure that reviews are found by their contact details, as the first release's are not."""
    if any(writings) and len(rows := rows_of(seqs, index_keys(writings)[:, -KEYS_PER_TEXT:])):
        connection.execute(_DELETE, rows.to_dict("records"))
        _INSERT.write(connection, rows.to_dict("records"))


def remove(connection: Connection, seqs: Sequence[int], writings: Sequence[str | None]) -> None:
    # Keys follow from the text alone, so they are found without a second index.
    if not any(writings):
        return
    # The first release filed a text in look-alike letters under other keys.
    if len(rows := rows_of(seqs, np.hstack([index_keys(writings), text.copy_keys(writings)]))):
        connection.execute(_DELETE, rows.to_dict("records"))
