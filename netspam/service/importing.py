"""Storing a file's reviews, scored together with those that are already there.

An import can be run again at any point: what it has stored is recognised and left alone.
"""

import time
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection

from netspam.reading import Reading
from netspam.reviews import PRODUCT_COLUMNS
from netspam.scoring.results import Assessment
from netspam.service import export_sections, identifiers, matching, partitioned, rescoring, training
from netspam.service.batches import ImportBatch, with_rejects
from netspam.service.context import Progress, Service, quietly
from netspam.service.jobs import labels_to_train
from netspam.service.moderation import policy
from netspam.service.moderation.verdicts import arriving_rows
from netspam.service.results import in_turns, results_of, table_of, write_changes
from netspam.service.topics import catch_up_all
from netspam.store import (
    bulk,
    copies,
    jobs,
    models,
    products,
    relations,
    shadow,
    snapshot,
    state,
)
from netspam.store.products import ProductDetails
from netspam.store.snapshot import Snapshot, unequal
from netspam.store.tables import copy_keys
from netspam.store.tables import reviews as reviews_table
from netspam.text.index_keys import index_keys

GROWTH_TO_TRAIN = 0.2
"""An import that grows the store by this share trains a new model."""
_LARGE = 20_000
"""From so many new rows, it pays to build indexes afterwards and to refresh the statistics."""
_CONFLICT = "its review_id is stored with other content; --replace overwrites the stored review"


@dataclass(frozen=True)
class Imported:
    reading: Reading
    """With the rows that the store refused among its rejects."""
    seqs: np.ndarray
    """Of the file's reviews, new or not."""
    summary: dict[str, Any]


class _Work(NamedTuple):
    stored: Snapshot
    labels: pd.Series
    """Those that the snapshot's rows are to have."""
    new: pd.DataFrame
    """Their index goes on from that of the snapshot's rows."""
    new_labels: int
    job_id: str | None
    started: float


class _Scored(NamedTuple):
    new_seqs: pd.Series
    verdicts: pd.Series | None
    """The engine's, of the snapshot's rows and the new ones, if it saw them together."""
    summary: dict[str, Any]


def import_batch(
    service: Service,
    batch: ImportBatch,
    *,
    overwrite: bool = False,
    job_id: str | None = None,
    progress: Progress = quietly,
) -> Imported:
    """Call it from a job or inside `worker.in_turn`."""
    started = time.monotonic()
    progress(0.1, "Reading the store")
    batch = identifiers.hashed(service, batch)
    with service.database.write() as connection:
        products.describe(connection, _details(batch.products), keep_known=True)
        links = _not_erased(connection, job_id, batch.relations, "source_id", "target_id")
        new_links = relations.add(connection, map(tuple, links.to_numpy().tolist()))
        export_sections.restore(connection, batch.sections, reviews_stored=False)
    reading, incoming = batch.reading, matching.incoming_rows(service, batch)
    stored, is_whole = _stored(service, incoming, batch.labels)
    position = pd.Index(stored.rows["review_id"]).get_indexer(incoming["review_id"])
    clash = matching.clashes(incoming, stored.rows, position, overwrite)
    if overwrite:
        stored = matching.overwrite(service, stored, incoming[clash], position[clash])
    else:
        reading = with_rejects(reading, pd.Series(clash), _CONFLICT)
        incoming, position = incoming[~clash], position[~clash]
    labels, label_counts = matching.merged_labels(stored.rows, incoming, position, batch.labels)
    # Sorted, a product's reviews lie together on disk, and that is how they are read.
    new = incoming[position < 0].sort_values(["product_id", "posted_at"], kind="stable")
    old = len(stored.rows)
    new.index = pd.RangeIndex(old, old + len(new))
    new_labels = label_counts["labels_changed"] + int(new["label"].notna().sum())
    work = _Work(stored, labels, new, new_labels, job_id, started)
    scored = (_score_together if is_whole else _score_afterwards)(service, batch, work, progress)
    progress(0.97, "Reading what guests say")
    catch_up_all(service)
    new_seqs = scored.new_seqs
    seqs = pd.concat([stored.rows["seq"], new_seqs])
    own = np.concatenate([position[position >= 0], new_seqs.index.to_numpy(int)])
    with service.database.read() as connection:
        if scored.verdicts is None or policy.current(service, connection).rules:
            verdicts = shadow.judged_verdicts(connection, seqs[own]).value_counts()
        else:
            verdicts = scored.verdicts.iloc[own].value_counts()
    summary = {
        "rows_read": reading.rows_read,
        "added": len(new_seqs),
        "replaced": int(clash.sum()) if overwrite else 0,
        "already_stored": len(incoming) - len(new_seqs) - (int(clash.sum()) if overwrite else 0),
        "repeats": reading.repeats,
        "replies": reading.replies,
        "rejected": len(reading.rejects),
        "relations_added": new_links,
        **label_counts,
        "verdicts": {name: int(verdicts.get(name, 0)) for name in ("trusted", "suspect", "spam")},
        **scored.summary,
    }
    return Imported(reading, np.sort(seqs[own].to_numpy(np.int64)), summary)


def _stored(
    service: Service, incoming: pd.DataFrame, labels: pd.DataFrame | None
) -> tuple[Snapshot, bool]:
    """With all reviews if they fit in memory, else with those that the import names; and which."""
    with service.database.read() as connection:
        live = service.detector(connection, state.read(connection).live_model)
    too_large = partitioned.is_too_large(service, service.settings, live.settings)
    with service.database.read() as connection:
        if not too_large:
            return snapshot.take(connection), True
        named = {*incoming["review_id"], *(() if labels is None else labels["review_id"])}
        stored = snapshot.without_reviews(connection)
        return replace(stored, rows=snapshot.rows_with(connection, "review_id", [*named])), False


def _score_together(
    service: Service, batch: ImportBatch, work: _Work, progress: Progress
) -> _Scored:
    """A full rescoring, in which the new reviews are scored before they are stored."""
    stored, labels, new, new_labels, job_id, started = work
    old = len(stored.rows)
    rows = pd.concat([stored.rows.assign(label=labels), new]) if old else new
    table = table_of(service, stored, rows)
    trains = _trains(service, stored, len(new), new_labels)
    if trains:
        done = training.fit(service, stored, table, progress)
    else:
        progress(0.2, "Scoring")
        done = training.Training(stored.state.live_model, _assess(service, stored, table), {})
    results = results_of(done.assessment, table, done.version)

    new_seqs = _append(service, new.assign(**results.iloc[old:]), stored, job_id, progress)
    changes = write_changes(service, stored.rows, results.iloc[:old], progress)
    progress(0.95, "Auditing products")
    seqs = pd.concat([stored.rows["seq"], new_seqs])
    rescoring.write_findings(service, stored, seqs, done.assessment, done.version, started)
    with service.database.write() as connection:
        export_sections.restore(connection, batch.sections, reviews_stored=True)
        # The new reviews count as edits that are already rescored and audited.
        count = len(new_seqs)
        state.add(
            connection, edits=count, rescored_edits=count, audited_edits=count, labels=new_labels
        )
        # Up to the first review that arrived in between, if any did.
        in_a_row = new_seqs == stored.state.last_seq + 1 + np.arange(count)
        state.add(connection, rescored_seq=int(in_a_row.sum()))
        if trains:
            marks = stored.state.edits + count, stored.state.labels + new_labels
            state.mark_trained(connection, *marks)
    summary = {
        "verdicts_changed": changes["verdicts_changed"],
        "model_version": done.version,
        "training": done.report or None,
    }
    return _Scored(new_seqs, results["verdict"], summary)


def _score_afterwards(
    service: Service, batch: ImportBatch, work: _Work, progress: Progress
) -> _Scored:
    """The new reviews are stored as they score among themselves, and a rescoring follows."""
    stored, labels, new, new_labels, job_id, _ = work
    progress(0.2, "Scoring")
    table = table_of(service, stored, new)
    results = results_of(_assess(service, stored, table), table, stored.state.live_model)
    new = new.assign(**results.set_axis(new.index))
    new_seqs = _append(service, new, stored, job_id, progress)
    with service.database.write() as connection:
        state.add(connection, edits=len(new_seqs), labels=int(new["label"].notna().sum()))
    wanted = labels.set_axis(stored.rows["seq"])[unequal(labels, stored.rows["label"]).to_numpy()]
    relabelled = matching.relabel(service, wanted)
    if _trains(service, stored, len(new), new_labels):
        done = training.train(service, asked=False, progress=progress)
    else:
        done = rescoring.follow_changes(service, progress)
    with service.database.write() as connection:
        export_sections.restore(connection, batch.sections, reviews_stored=True)
    summary = {
        "verdicts_changed": done["verdicts_changed"] + relabelled,
        "model_version": done["model_version"],
        "training": done if "trained_version" in done else None,
    }
    return _Scored(new_seqs, None, summary)


def _assess(service: Service, stored: Snapshot, table: pd.DataFrame) -> Assessment:
    with service.database.read() as connection:
        detector = service.detector(connection, stored.state.live_model)
    return rescoring.assess(detector, table, stored)


def _details(catalogue: pd.DataFrame) -> dict[str, ProductDetails]:
    given = catalogue.set_index("product_id")[list(PRODUCT_COLUMNS)].astype(object)
    records = given.where(given.notna(), None).to_dict("index")
    return {product_id: ProductDetails(**details) for product_id, details in records.items()}


def _trains(service: Service, stored: Snapshot, new_reviews: int, new_labels: int) -> bool:
    old: int = stored.state.review_count
    if stored.state.live_model == models.SHIPPED:
        return old + new_reviews > 0
    if new_labels >= labels_to_train(service.settings, old):
        return True
    with service.database.read() as connection:
        live = models.info(connection, stored.state.live_model)
    trained_here = live is not None and live.origin == "trained"
    return trained_here and new_reviews > GROWTH_TO_TRAIN * old


def _append(
    service: Service, rows: pd.DataFrame, stored: Snapshot, job_id: str | None, progress: Progress
) -> pd.Series:
    """Store the scored rows; returns the `seq` of those that were stored, under their index."""
    writings = rows["text"].fillna(rows["title"])
    keys = index_keys(pa.array(writings, from_pandas=True)) if writings.notna().any() else None
    # An empty store serves no requests, so a first load may lock it for one long transaction.
    alone = job_id is None and stored.state.last_seq == 0 and len(rows) >= _LARGE
    if alone:
        progress(0.6, "Storing reviews")
    parts = [slice(None)] if alone else in_turns(len(rows), progress, "Storing reviews")
    seen, arrived, done = stored.state.last_seq, set[str](), [pd.Series(dtype=np.int64)]
    for part in parts:
        with service.database.write() as connection:
            last = state.read(connection).last_seq
            meanwhile = snapshot.rows_between(connection, seen + 1, last, "review_id")
            arrived |= set(meanwhile["review_id"])
            chunk = _not_erased(connection, job_id, rows.iloc[part], "reviewer_id")
            chunk = chunk[~chunk["review_id"].isin(arrived)] if arrived else chunk
            chunk = arriving_rows(policy.current(service, connection), chunk)
            with bulk.indexes_afterwards(connection, reviews_table) if alone else nullcontext():
                seqs = snapshot.append(connection, chunk)
            if keys is not None:
                own_keys = keys[chunk.index - rows.index[0]]
                bulk.insert(connection, copy_keys, copies.rows_of(seqs, own_keys))
            seen = last + len(chunk)
        done.append(pd.Series(seqs, chunk.index))
    if len(rows) >= _LARGE:
        with service.database.write() as connection:
            bulk.analyze(connection)
    return pd.concat(done)


def _not_erased(
    connection: Connection, job_id: str | None, rows: pd.DataFrame, *names: str
) -> pd.DataFrame:
    erased = jobs.erasures(connection, job_id) if job_id else []
    return rows[~rows[list(names)].isin(erased).any(axis=1)] if erased else rows
