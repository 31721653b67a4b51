"""A file's rows against the stored reviews of the same ids: content and labels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netspam.reviews import GENUINE, OPTIONAL_COLUMNS, TIME_COLUMNS, TRUTH_COLUMNS
from netspam.service.batches import ImportBatch
from netspam.service.context import Service, quietly
from netspam.service.export_format import CARRIED
from netspam.service.intake import same_content
from netspam.service.labels import with_label
from netspam.service.moderation import policy
from netspam.service.moderation.policy import Policy
from netspam.service.results import in_turns
from netspam.store import reviews, snapshot
from netspam.store.records import JudgedReview
from netspam.store.snapshot import Snapshot, unequal


def incoming_rows(service: Service, batch: ImportBatch) -> pd.DataFrame:
    table = batch.reading.table
    rows = snapshot.to_rows(table, service.settings.extra_columns)
    rows = rows.assign(**{name: table[name] for name in CARRIED if name in table})
    if batch.labels is not None:
        rows["label"] = _labels_for(rows, batch.labels).fillna(rows["label"])
    return rows


def _labels_for(rows: pd.DataFrame, labels: pd.DataFrame) -> pd.Series:
    by_id = labels.drop_duplicates("review_id", keep="last").set_index("review_id")["label"]
    return rows["review_id"].map(by_id).astype("str")


def clashes(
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


def overwrite(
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
    for part in in_turns(len(by_seq), quietly, ""):
        with service.database.write() as connection:
            found = reviews.with_seqs(connection, list(by_seq)[part])
            in_force = policy.current(service, connection)
            pairs = [(one, _overwritten(one, by_seq[one.seq], in_force)) for one in found]
            reviews.change(connection, pairs, "edited")
    with service.database.read() as connection:
        again = snapshot.rows_with(connection, "seq", stored.rows["seq"].tolist())
    # The rows keep their positions, whatever has arrived or gone meanwhile.
    rows = again.set_index("seq").reindex(stored.rows["seq"]).reset_index()
    gone = rows["review_id"].isna()
    return replace(stored, rows=rows.mask(gone, stored.rows).astype(stored.rows.dtypes))


def _overwritten(review: JudgedReview, content: dict[str, Any], in_force: Policy) -> JudgedReview:
    """As in an edit, a genuine label goes with the content that it was given for."""
    changed = replace(review, **content)
    if review.label == GENUINE and not same_content(review, changed):
        changed = replace(changed, label=None, labelled_by=None)
    return replace(changed, rule_id=in_force.rule_id_for(changed))


def merged_labels(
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


def relabel(service: Service, labels: pd.Series) -> int:
    """`labels` is by `seq`. Returns how many verdicts changed."""
    changed = 0
    for part in in_turns(len(labels), quietly, ""):
        with service.database.write() as connection:
            found = reviews.with_seqs(connection, labels.index[part].tolist())
            pairs = [
                (one, with_label(service, connection, one, labels[one.seq]))
                for one in found
                if one.labelled_by is None
            ]
            reviews.change(connection, pairs, "labelled")
        changed += sum(before.verdict != after.verdict for before, after in pairs)
    return changed
