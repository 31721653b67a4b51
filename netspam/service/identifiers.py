"""Identifiers in the service: hashing what an import brings, insiders, and the engine's columns."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netspam.identifiers import IDENTIFIERS, INSIDERS, PAST_LINK, doubts
from netspam.identifiers.insiders import entries, listed_in, with_roles
from netspam.service import jobs
from netspam.service.batches import ImportBatch
from netspam.service.context import Service
from netspam.store import bulk, insiders
from netspam.store.database import in_parts
from netspam.store.records import Review
from netspam.store.snapshot import Snapshot
from netspam.store.tables import reviews

_OTHER_SECRET = (
    "some identifiers were hashed under another identifier_secret: they link these reviews "
    "to each other, but not to new ones"
)


def put_insiders(
    service: Service, *, product_id: str, given: Mapping[str, Iterable[Any] | None]
) -> None:
    """Replace a product's insiders. What they have already written is judged again soon."""
    wanted = entries(given, service.hasher)
    with service.database.write() as connection:
        if insiders.put(connection, product_id, wanted):
            jobs.rescore_soon(service, connection)


def warnings(service: Service, sent: Mapping[str, Any], review: Review) -> list[str]:
    """About the identifiers of a request, given the review that was made of it."""
    ignored = (name for name in IDENTIFIERS if sent.get(name) and not getattr(review, name))
    found = [f"{name}: ignored, since it is {doubts.unusable(name)}" for name in ignored]
    return [*found, doubts.PROXY] if review.ip and review.ip == service.proxy_address else found


def hashed(service: Service, batch: ImportBatch) -> ImportBatch:
    """The batch with hashes in place of identifiers, and its insiders as a section."""
    table, notes = batch.reading.table, batch.reading.notes
    if not {*IDENTIFIERS, INSIDERS} & set(table):
        return batch
    hasher, sections = service.hasher, batch.sections
    if INSIDERS in table:
        named = listed_in(table, hasher)[["product_id", "field", "value"]]
        sections = sections | {INSIDERS: named.to_numpy().tolist()}
    table = hasher.hash_table(table.drop(columns=INSIDERS, errors="ignore"))
    columns = (table[name].dropna() for name in IDENTIFIERS if name in table)
    if not all(hashes.str.startswith(hasher.mark).all() for hashes in columns):
        notes = [*notes, _OTHER_SECRET]
    return replace(
        batch, reading=replace(batch.reading, table=table, notes=notes), sections=sections
    )


def fill_in(
    service: Service, stored: Snapshot, incoming: pd.DataFrame, position: np.ndarray
) -> Snapshot:
    """Give stored reviews the identifiers that they lack and that an import has for them."""
    names = [name for name in IDENTIFIERS if name in incoming]
    offered = incoming.loc[position >= 0, names].set_axis(position[position >= 0])
    known = stored.rows.loc[offered.index, names]
    gained = known.fillna(offered)[(known.isna() & offered.notna()).any(axis=1)].sort_index()
    if gained.empty:
        return stored
    for part in in_parts(range(len(gained))):
        rows = gained.iloc[part]
        with service.database.write() as connection:
            bulk.update(connection, reviews, rows.assign(seq=stored.rows["seq"]))
    rows = stored.rows.copy()
    rows.loc[gained.index, names] = gained
    return replace(stored, rows=rows)


def for_engine(table: pd.DataFrame, rows: pd.DataFrame, stored: Snapshot) -> pd.DataFrame:
    """The table of these stored rows, with their insiders' roles and past links."""
    if PAST_LINK in rows and rows[PAST_LINK].notna().any():
        table = table.assign(**{PAST_LINK: rows[PAST_LINK].astype("str").array})
    return with_roles(table, stored.insiders)
