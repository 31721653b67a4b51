"""Rescoring only the reviews that the changes since the last rescoring can affect.

The cost follows the changed reviews' products, authors and campaigns, not the store. What this
leaves to the next full rescoring is stated in docs/operations.md.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row

from netspam.methods import State
from netspam.scoring import model_file
from netspam.scoring.kept import Site, kept_of
from netspam.scoring.partial import Extent, NotKeptError, PartialScoring
from netspam.service import audit, partitioned
from netspam.service.context import Progress, Service, quietly
from netspam.service.results import overruled, results_of, scored_with, table_of, write_changes
from netspam.store import campaigns, kept, pending, snapshot, state
from netspam.store.neighbourhood import Neighbourhood, TooWideError, campaigns_within
from netspam.store.pending import Change
from netspam.store.tables import now

CHANGES_AT_ONCE = 2000
WIDEST_SHARE = 0.6
"""Of the store. Reading more than this through indexes takes as long as a full rescoring."""


@dataclass(frozen=True)
class _Batch:
    """Some of the waiting changes. New reviews go first, since the others may rest on them."""

    last_seq: int
    new: range
    changes: Sequence[Row[Any]]

    @classmethod
    def next(cls, connection: Connection, last_seq: int, last_change: int, size: int) -> "_Batch":
        seen = state.read(connection).rescored_seq
        new = range(seen + 1, min(seen + size, last_seq) + 1)
        changes = pending.oldest(connection, last_change, size - len(new))
        return cls(max(new.stop - 1, seen), new, changes)

    def __len__(self) -> int:
        return len(self.new) + len(self.changes)

    @property
    def last_change(self) -> int:
        return int(self.changes[-1].id) if self.changes else 0

    def having(self, change: Change) -> list[int]:
        return [row.seq for row in self.changes if row.change == change]


def rescore(service: Service, progress: Progress = quietly) -> dict[str, Any] | None:
    """None if it takes a full rescoring. Call it from a job or inside `worker.in_turn`."""
    with service.database.read() as connection:
        # In this order, so that every change that is taken up is of a review that is.
        edits, last_change = state.read(connection).edits, pending.last_id(connection)
        totals, summary = state.read(connection), kept.summary(connection, "site")
    site = summary and Site.from_bytes(summary, scored_with(service, totals.live_model))
    if not site or totals.old_index_seq:
        return None
    progress(0.1, "Scoring what has changed")
    allowed = int(WIDEST_SHARE * totals.review_count)
    in_memory = partitioned.rows_in_memory(service)
    counts, size = Counter(reviews=0, results_changed=0, verdicts_changed=0), CHANGES_AT_ONCE
    while True:
        with service.database.read() as connection:
            batch = _Batch.next(connection, totals.last_seq, last_change, size)
        if not len(batch):
            break
        most = min(allowed - counts["reviews"], in_memory)
        try:
            site = _rescore_batch(service, totals.live_model, site, batch, most, counts)
        except NotKeptError:
            return None
        except TooWideError:
            if most < in_memory or len(batch) == 1:
                return None
            size = len(batch) // 2
    with service.database.write() as connection:
        state.put(
            connection,
            rescored_at=now(),
            rescored_edits=edits,
            partial_edits=totals.partial_edits + edits - totals.rescored_edits,
            partial_since=totals.partial_since or (now() if counts["reviews"] else None),
        )
    return {"model_version": totals.live_model, **counts, "full": False}


def _rescore_batch(
    service: Service, version: int, site: Site, batch: _Batch, most: int, counts: Counter[str]
) -> Site:
    with service.database.read() as connection:
        around = Neighbourhood(connection, batch.last_seq, most)
        around.add_changed([*batch.new, *batch.having(Change.CONTENT)])
        around.add_labelled(batch.having(Change.LABEL), with_products=site.reads_product_labels)
        around.add(batch.having(Change.RESULT))
        scored = _scored(service, connection, version, site, around)
    if scored is None:
        with service.database.write() as connection:
            _mark_done(connection, batch)
        return site
    scoring, rows, old, extent = scored
    assessment = scoring.assess(lambda: _network(service))
    assessment = overruled(assessment, assessment.table)
    results, seqs = results_of(assessment, assessment.table, version), rows["seq"]
    now_kept = kept_of(assessment, site.names)
    moved = (now_kept["signals"] != old["signals"]) | snapshot.unequal(
        now_kept["findings"], old["findings"].astype("str")
    )
    with service.database.read() as connection:
        # Their turn comes, and until then their kept signals may be of an earlier text.
        waiting = seqs.isin(pending.later_among(connection, seqs.tolist(), batch.last_change))
        found = campaigns.with_members(connection, scoring.campaigns())
    counts.update(write_changes(service, rows[~waiting], results[~waiting], quietly))
    counts["reviews"] += len(rows)
    measures = scoring.of_changed_products(assessment)
    with service.database.write() as connection:
        kept.write(connection, now_kept.set_axis(seqs)[moved.to_numpy()])
        among = campaigns_within(connection, seqs, extent)
        campaigns.replace_all(connection, found, seen_up_to=batch.last_seq, among=among)
        if measures:
            audit.measure_again(connection, *measures, scoring.site.span)
        if extent.changed.any() or scoring.site.available != site.available:
            kept.put_summary(
                connection, "site", scoring.site.to_bytes(scored_with(service, version))
            )
        _mark_done(connection, batch)
    return scoring.site


def _scored(
    service: Service, connection: Connection, version: int, site: Site, around: Neighbourhood
) -> tuple[PartialScoring, pd.DataFrame, pd.DataFrame, Extent] | None:
    """Widens the neighbourhood until every group that it touches lies within it."""
    detector = service.detector(connection, version)
    while len(rows := around.rows()):
        old, extent = kept.read(connection, rows["seq"].tolist()), around.extent(rows)
        if (unscored := old["signals"].isna().to_numpy() & ~extent.changed).any():
            around.add_changed(rows["seq"][unscored].tolist())
            continue
        table = table_of(service, snapshot.of_rows(connection, rows))
        scoring = PartialScoring(detector, site, table, old, extent)
        if not np.any(unsettled := scoring.unsettled()):
            return scoring, rows, old, extent
        around.add_in_every_way(rows["seq"][unsettled].tolist())
    return None


def _mark_done(connection: Connection, batch: _Batch) -> None:
    pending.clear(connection, batch.last_change)
    state.put(connection, rescored_seq=batch.last_seq)


def _network(service: Service) -> State:
    with service.database.read() as connection:
        return _unpacked(kept.summary(connection, "network") or b"")


_unpacked = lru_cache(maxsize=1)(model_file.unpack)
