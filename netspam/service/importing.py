"""Storing a file's reviews, scored together with those that are already there.

An import can be run again at any point: what it has stored is recognised and left alone.
"""

import time
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection

from netspam.reading import Reading
from netspam.reviews import GENUINE, OPTIONAL_COLUMNS, PRODUCT_COLUMNS, TIME_COLUMNS, TRUTH_COLUMNS
from netspam.service import export_sections, identifiers, rescoring, training
from netspam.service.batches import ImportBatch, with_rejects
from netspam.service.context import Progress, Service, quietly
from netspam.service.export_format import CARRIED
from netspam.service.intake import same_content
from netspam.service.moderation import policy
from netspam.service.moderation.policy import Policy
from netspam.service.moderation.verdicts import arriving_rows
from netspam.service.topics import catch_up_all
from netspam.store import (
    bulk,
    copies,
    jobs,
    models,
    products,
    relations,
    reviews,
    shadow,
    snapshot,
    state,
)
from netspam.store.products import ProductDetails
from netspam.store.records import JudgedReview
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
    with service.database.read() as connection:
        stored = snapshot.take(connection)
    reading, incoming = batch.reading, _incoming(service, batch)
    position = pd.Index(stored.rows["review_id"]).get_indexer(incoming["review_id"])
    clash = _clashes(incoming, stored.rows, position, overwrite)
    if overwrite:
        stored = _overwrite(service, stored, incoming[clash], position[clash])
    else:
        reading = with_rejects(reading, pd.Series(clash), _CONFLICT)
        incoming, position = incoming[~clash], position[~clash]
    labels, label_counts = _labels(stored.rows, incoming, position, batch.labels)
    # Sorted, a product's reviews lie together on disk, and that is how they are read.
    new = incoming[position < 0].sort_values(["product_id", "posted_at"], kind="stable")
    old = len(stored.rows)
    new.index = pd.RangeIndex(old, old + len(new))
    rows = pd.concat([stored.rows.assign(label=labels), new]) if old else new
    table = rescoring.table_of(service, stored, rows)
    new_labels = label_counts["labels_changed"] + int(new["label"].notna().sum())

    trains = _trains(service, stored, len(new), new_labels)
    if trains:
        done = training.fit(service, stored, table, progress)
    else:
        progress(0.2, "Scoring")
        with service.database.read() as connection:
            detector = service.detector(connection, stored.state.live_model)
        assessment = rescoring.assess(detector, table, stored)
        done = training.Training(stored.state.live_model, assessment, {})
    results = rescoring.results_of(done.assessment, table, done.version)

    new_seqs = _append(service, new.assign(**results.iloc[old:]), stored, job_id, progress)
    changes = rescoring.write_changes(service, stored.rows, results.iloc[:old], progress)
    progress(0.95, "Auditing products")
    seqs = pd.concat([stored.rows["seq"], new_seqs])
    rescoring.write_findings(service, stored, table, seqs, done.assessment)
    with service.database.write() as connection:
        export_sections.restore(connection, batch.sections, reviews_stored=True)
        # The new reviews count as edits that are already rescored and audited.
        count = len(new_seqs)
        state.add(
            connection, edits=count, rescored_edits=count, audited_edits=count, labels=new_labels
        )
        state.put(connection, rescore_seconds=time.monotonic() - started)
        if trains:
            marks = stored.state.edits + count, stored.state.labels + new_labels
            state.mark_trained(connection, *marks)
    progress(0.97, "Reading what guests say")
    catch_up_all(service)
    own = np.concatenate([position[position >= 0], new_seqs.index.to_numpy(int)])
    verdicts = results["verdict"].iloc[own].value_counts()
    with service.database.read() as connection:
        if policy.current(service, connection).rules:
            verdicts = shadow.judged_verdicts(connection, seqs[own]).value_counts()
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
        "verdicts_changed": changes["verdicts_changed"],
        "model_version": done.version,
        "training": done.report or None,
    }
    return Imported(reading, np.sort(seqs[own].to_numpy(np.int64)), summary)


def _details(catalogue: pd.DataFrame) -> dict[str, ProductDetails]:
    given = catalogue.set_index("product_id")[list(PRODUCT_COLUMNS)].astype(object)
    records = given.where(given.notna(), None).to_dict("index")
    return {product_id: ProductDetails(**details) for product_id, details in records.items()}


def _incoming(service: Service, batch: ImportBatch) -> pd.DataFrame:
    table = batch.reading.table
    rows = snapshot.to_rows(table, service.settings.extra_columns)
    rows = rows.assign(**{name: table[name] for name in CARRIED if name in table})
    if batch.labels is not None:
        rows["label"] = _labels_for(rows, batch.labels).fillna(rows["label"])
    return rows


def _labels_for(rows: pd.DataFrame, labels: pd.DataFrame) -> pd.Series:
    by_id = labels.drop_duplicates("review_id", keep="last").set_index("review_id")["label"]
    return rows["review_id"].map(by_id).astype("str")


def _clashes(
    incoming: pd.DataFrame, stored: pd.DataFrame, position: np.ndarray, overwrite: bool
) -> np.ndarray:
    """Which incoming rows have a stored review's id but not its content; see `same_content`.

    When overwriting, optional fields count too, so that a file can add one to stored reviews.
    """
    known = position >= 0
    given = incoming[known].reset_index(drop=True)
    kept = stored.iloc[position[known]].reset_index(drop=True)
    differs = given["posted_at"].notna() & (given["posted_at"] // 1 != kept["posted_at"] // 1)
    for name in ("reviewer_id", "product_id", "stars", "text", "title"):
        differs |= unequal(given[name], kept[name])
    for name in set(OPTIONAL_COLUMNS) & set(given) if overwrite else ():
        differs |= given[name].notna() & unequal(given[name], kept[name])
    known[known] = differs.to_numpy()
    return known


def _overwrite(
    service: Service, stored: Snapshot, rows: pd.DataFrame, position: np.ndarray
) -> Snapshot:
    """Put the file's content into stored reviews; the rest of the import scores them."""
    if rows.empty:
        return stored
    given = rows.drop(columns=["label", *CARRIED], errors="ignore")
    given["posted_at"] = given["posted_at"].fillna(
        stored.rows["posted_at"].iloc[position].set_axis(given.index)
    )
    for name in set(TIME_COLUMNS) & set(given):
        given[name] = snapshot.to_times(given[name])
    for name in set(TRUTH_COLUMNS) & set(given):
        given[name] = given[name].astype("boolean")
    records = given.astype(object).where(given.notna(), None).to_dict("records")
    by_seq = dict(zip(stored.rows["seq"].iloc[position].tolist(), records, strict=True))
    for part in rescoring.in_turns(len(by_seq), quietly, ""):
        with service.database.write() as connection:
            found = reviews.with_seqs(connection, list(by_seq)[part])
            in_force = policy.current(service, connection)
            pairs = [(one, _overwritten(one, by_seq[one.seq], in_force)) for one in found]
            reviews.change(connection, pairs, "edited")
    with service.database.read() as connection:
        again = snapshot.take(connection)
    # The rows keep their positions, whatever has arrived or gone meanwhile.
    rows = again.rows.set_index("seq").reindex(stored.rows["seq"]).reset_index()
    gone = rows["review_id"].isna()
    return replace(stored, rows=rows.mask(gone, stored.rows).astype(stored.rows.dtypes))


def _overwritten(review: JudgedReview, content: dict[str, Any], in_force: Policy) -> JudgedReview:
    """As in an edit, a genuine label goes with the content that it was given for."""
    changed = replace(review, **content)
    if review.label == GENUINE and not same_content(review, changed):
        changed = replace(changed, label=None, labelled_by=None)
    return replace(changed, rule_id=in_force.rule_id_for(changed))


def _labels(
    stored: pd.DataFrame, incoming: pd.DataFrame, position: np.ndarray, extra: pd.DataFrame | None
) -> tuple[pd.Series, dict[str, int]]:
    """The stored reviews' labels after the import. A moderator's are never replaced."""
    known = position >= 0
    offered = incoming["label"][known].set_axis(position[known]).reindex(stored.index)
    unknown = 0
    if extra is not None:
        offered = _labels_for(stored, extra).fillna(offered)
        ids = pd.concat([stored["review_id"], incoming["review_id"]])
        unknown = int((pd.Index(ids.unique()).get_indexer(extra["review_id"]) < 0).sum())
    differs = offered.notna() & unequal(offered, stored["label"])
    taken = differs & stored["labelled_by"].isna()
    counts = {
        "labels_changed": int(taken.sum()),
        "labels_overruled": int((differs & ~taken).sum()),
        "labels_unmatched": unknown,
    }
    return stored["label"].mask(taken, offered), counts


def _trains(service: Service, stored: Snapshot, new_reviews: int, new_labels: int) -> bool:
    old = len(stored.rows)
    if stored.state.live_model == models.SHIPPED:
        return old + new_reviews > 0
    if new_labels >= service.settings.train_after_labels:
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
    parts = [slice(None)] if alone else rescoring.in_turns(len(rows), progress, "Storing reviews")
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
