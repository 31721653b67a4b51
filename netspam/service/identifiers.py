"""Identifiers in the service: hashing what an import brings, insiders, and the engine's columns."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from netspam.identifiers import IDENTIFIERS, INSIDERS, PAST_LINK, doubts
from netspam.identifiers.insiders import entries, listed_in, with_roles
from netspam.service import jobs
from netspam.service.batches import ImportBatch
from netspam.service.context import Service
from netspam.store import insiders
from netspam.store.records import Review
from netspam.store.snapshot import Snapshot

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


def for_engine(table: pd.DataFrame, rows: pd.DataFrame, stored: Snapshot) -> pd.DataFrame:
    """The table of these stored rows, with their insiders' roles and past links."""
    if PAST_LINK in rows and rows[PAST_LINK].notna().any():
        table = table.assign(**{PAST_LINK: rows[PAST_LINK].astype("str").array})
    return with_roles(table, stored.insiders)
