"""The store as frames for the engine, and the engine's results back into the store."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
import pandas as pd
from sqlalchemy import Connection, Row, select

from netspam.reviews import (
    EXPECTED,
    OPTIONAL_COLUMNS,
    REVIEW_COLUMNS,
    TIME_COLUMNS,
    TRUTH_COLUMNS,
    review_table,
    stars_of,
)
from netspam.store import bulk, history, insiders, pending, periods, products, relations, state
from netspam.store.database import in_parts
from netspam.store.records import JudgedReview
from netspam.store.tables import UNDATED, events, now, review_time, reviews, to_json
from netspam.store.tallies import TALLIED, Tally

GIVEN = (*REVIEW_COLUMNS, "rating_scale", *OPTIONAL_COLUMNS)
"""The columns that the store and the review table share."""
MEASURES = (
    "score",
    "spamicity",
    "sentiment_strength",
    "similarity",
    "machine_written",
    "rating_weight",
)
NOTICEABLE = 0.001
"""Every new review moves every score a little. A smaller move is not worth a write."""
_SAMPLED = 500
_EXACT = (
    "verdict",
    "shadow_verdict",
    "sentiment",
    "looks_like",
    "earlier_by_author",
    "model_version",
    "label",
)
_REWRITTEN = (*MEASURES, *_EXACT, "reasons")


@dataclass(frozen=True)
class Snapshot:
    state: Row[Any]
    """Read before the frames, so that its counters never run ahead of them."""
    last_change: int
    """The id of the last pending change, read before the frames too."""
    rows: pd.DataFrame
    """Reviews as they are stored."""
    products: pd.DataFrame
    relations: pd.DataFrame
    periods: pd.DataFrame
    """The expected periods."""
    insiders: pd.DataFrame

    @property
    def links(self) -> pd.DataFrame | None:
        """The relations as the engine takes them."""
        return self.relations if len(self.relations) else None


def take(connection: Connection) -> Snapshot:
    return Snapshot(
        state.read(connection),
        pending.last_id(connection),
        bulk.read_all(connection, list(reviews.c)),
        products.read_all(connection),
        relations.read_all(connection),
        periods.read_all(connection),
        insiders.read_all(connection),
    )


def without_reviews(connection: Connection) -> Snapshot:
    """For a store that is read in parts. No method that runs on parts reads relations."""
    return Snapshot(
        state.read(connection),
        pending.last_id(connection),
        rows_between(connection, 1, 0),
        products.read_all(connection),
        pd.DataFrame(),
        periods.read_all(connection),
        insiders.read_all(connection),
    )


def of_rows(connection: Connection, rows: pd.DataFrame) -> Snapshot:
    """With only what concerns these stored rows, of which there must be some."""
    product_ids = rows["product_id"].unique().tolist()
    return Snapshot(
        state.read(connection),
        pending.last_id(connection),
        rows,
        products.as_frame(list(products.with_ids(connection, product_ids).values())),
        pd.DataFrame(),
        periods.read_of(connection, product_ids),
        insiders.read_among(connection, rows),
    )


def text_bytes(connection: Connection, totals: Row[Any]) -> int:
    """About how much text is stored, from evenly spaced reviews."""
    seqs = np.unique(np.linspace(1, totals.last_seq, _SAMPLED).astype(int)).tolist()
    rows = bulk.read(connection, [reviews.c.title, reviews.c.text], reviews.c.seq.in_(seqs))
    sizes = sum(len(text.encode()) for name in rows for text in rows[name].dropna())
    return int(sizes / max(len(rows), 1) * totals.review_count)


def seq_after(connection: Connection, seq: int, count: int) -> int | None:
    """That of the review `count` places after this one; None if there are fewer."""
    later = select(reviews.c.seq).where(reviews.c.seq > seq).order_by(reviews.c.seq)
    return connection.scalar(later.offset(count - 1).limit(1))


def newest_rows(connection: Connection, limit: int) -> pd.DataFrame:
    newest = select(reviews.c.seq).order_by(reviews.c.seq.desc()).limit(limit).correlate(None)
    rows = bulk.read(connection, list(reviews.c), reviews.c.seq.in_(newest))
    return rows.sort_values("seq", ignore_index=True)


def rows_with(
    connection: Connection, name: str, values: Sequence[Any], *names: str
) -> pd.DataFrame:
    """The rows with one of the values in a column, in order of `seq`; all columns by default."""
    columns = [reviews.c[name] for name in names] or list(reviews.c)
    found = (
        bulk.read(connection, columns, reviews.c[name].in_(part))
        for part in list(in_parts(values)) or [[]]
    )
    return pd.concat(found).sort_values("seq", ignore_index=True)


def latest_rows(connection: Connection, column: str, value: str, limit: int) -> pd.DataFrame:
    """The newest stored rows of one `product_id` or `reviewer_id`."""
    newest = select(reviews.c.seq).where(reviews.c[column] == value)
    newest = newest.order_by(review_time.desc(), reviews.c.seq.desc()).limit(limit)
    return bulk.read(connection, list(reviews.c), reviews.c.seq.in_(newest.correlate(None)))


def rows_around(
    connection: Connection, review: JudgedReview, column: str, each_side: int
) -> pd.DataFrame:
    """The review's row, and the nearest in time with its `product_id` or its `reviewer_id`."""
    time = review.posted_at.timestamp() if review.posted_at else UNDATED
    own = select(reviews.c.seq).where(reviews.c[column] == getattr(review, column)).limit(each_side)
    before = own.where(review_time <= time).order_by(review_time.desc(), reviews.c.seq.desc())
    after = own.where(review_time > time).order_by(review_time, reviews.c.seq)
    seqs = [review.seq, *connection.scalars(before), *connection.scalars(after)]
    return bulk.read(connection, list(reviews.c), reviews.c.seq.in_(seqs))


def rows_between(connection: Connection, first: int, last: int, *names: str) -> pd.DataFrame:
    columns = [reviews.c[name] for name in names] or list(reviews.c)
    return bulk.read(connection, columns, reviews.c.seq.between(int(first), int(last)))


def to_table(
    rows: pd.DataFrame, catalogue: pd.DataFrame, extra_columns: tuple[str, ...] = ()
) -> pd.DataFrame:
    """Stored rows as a review table, with the catalogue's columns."""
    names = [n for n in GIVEN if n in rows and (n in REVIEW_COLUMNS or rows[n].notna().any())]
    frame = rows[names].reset_index(drop=True)
    for name in set(TIME_COLUMNS) & set(names):
        frame[name] = to_times(frame[name])
    if extra_columns and "extras" in rows:
        extras = [orjson.loads(cell) for cell in rows["extras"].fillna("{}")]
        # An extra column of an older store may since have become a field, as `invited` has.
        for name, values in pd.DataFrame(extras).filter(extra_columns).items():
            frame[name] = frame[name].fillna(values) if name in frame else values
    described = catalogue.set_index("product_id").dropna(axis=1, how="all")
    if len(described.columns):
        frame = frame.join(described, on="product_id")
    return review_table(frame, extra_columns)


def with_expected(table: pd.DataFrame, declared: pd.DataFrame) -> pd.DataFrame:
    """The table with the column that tells the engine of the expected periods, if there are any."""
    return table.assign(**{EXPECTED: periods.covered(table, declared)}) if len(declared) else table


def to_rows(table: pd.DataFrame, extra_columns: tuple[str, ...] = ()) -> pd.DataFrame:
    """A review table's own columns as they are stored."""
    rows = table[[name for name in GIVEN if name in table]].assign(stars=stars_of(table))
    rows["rating_scale"] = rows["rating_scale"].astype("str")
    for name in set(TIME_COLUMNS) & set(rows):
        moments = rows[name].to_numpy("datetime64[us]")
        rows[name] = np.where(np.isnat(moments), np.nan, moments.astype(np.int64) / 1e6)
    for name in set(TRUTH_COLUMNS) & set(rows):
        rows[name] = rows[name].to_numpy(float, na_value=np.nan)
    if extras := [name for name in extra_columns if name in table and name not in rows]:
        rows["extras"] = list(map(to_json, table[extras].to_dict("records")))
    return rows


def to_times(seconds: pd.Series) -> pd.Series:
    microseconds = np.rint(seconds.astype(float).fillna(0) * 1e6).astype(np.int64)
    return microseconds.astype("datetime64[us]").dt.tz_localize("UTC").mask(seconds.isna())


def differs(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """Which rows have a result worth writing."""
    changed = unequal(_without_weights(before["reasons"]), _without_weights(after["reasons"]))
    for name in _EXACT:
        changed |= unequal(before[name], after[name])
    for name in MEASURES:
        changed |= (before[name].fillna(-1) - after[name].fillna(-1)).abs() > NOTICEABLE
    return changed


def unequal(one: pd.Series, other: pd.Series) -> pd.Series:
    """Two blanks are equal."""
    return (one != other) & (one.notna() | other.notna())


def _without_weights(reasons: pd.Series) -> pd.Series:
    return reasons.str.replace(r'"weight":[^,]*', "", regex=True)


def rewrite(connection: Connection, before: pd.DataFrame, after: pd.DataFrame) -> int:
    """Store new results, except where a review has changed since it was read.

    The frames have the same index and are in order of `seq`. Returns how many verdicts changed.
    """
    stored = rows_with(connection, "seq", before["seq"].tolist(), "seq", "revision")
    revisions = before["seq"].map(stored.set_index("seq")["revision"])
    untouched = revisions == before["revision"]
    passed_over = before["seq"][revisions.notna() & ~untouched]
    pending.add(connection, passed_over.tolist(), pending.Change.RESULT)
    before, after = before[untouched], after[untouched]
    rows = after[list(_REWRITTEN)].assign(seq=before["seq"], revision=before["revision"] + 1)
    bulk.update(connection, reviews, rows)
    flipped = before["verdict"] != after["verdict"]
    relabelled = unequal(before["label"], after["label"])
    noted = flipped | relabelled
    if noted.any():
        happened = rows.loc[noted, ["seq", *history.RECORDED]]
        happened = happened.join(before[list(history.RECORDED)].add_prefix("previous_"))
        cause = relabelled[noted].map({True: "labelled", False: "rescored"})
        bulk.insert(connection, events, happened.assign(at=now().timestamp(), cause=cause))
    if (moved := noted | (before["rating_weight"] != after["rating_weight"])).any():
        tally = Tally()
        tally.count_all(before[moved], -1)
        tally.count_all(before[moved].assign(**after.loc[moved, list(TALLIED)]), +1)
        tally.apply(connection)
    return int(flipped.sum())


def append(connection: Connection, rows: pd.DataFrame) -> np.ndarray:
    """Store new, scored rows; returns the `seq` of each."""
    last = state.add(connection, last_seq=len(rows)).last_seq
    seqs = np.arange(last - len(rows), last) + 1
    bulk.insert(connection, reviews, rows.assign(seq=seqs, stored_at=now().timestamp()))
    tally = Tally()
    tally.count_all(rows, +1)
    tally.apply(connection)
    return seqs
