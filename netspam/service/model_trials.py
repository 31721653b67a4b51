"""Trying a new model on the store's reviews, and storing it as live or as awaiting approval."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from netspam.cluster.run import CLUSTER_METHODS
from netspam.scoring.detector import SpamDetector
from netspam.scoring.trial import Comparison, Contender, Trial, try_model
from netspam.service.context import Service
from netspam.service.results import table_of
from netspam.store import models, outbox, relations, reviews, snapshot
from netspam.store.models import ModelInfo
from netspam.store.snapshot import Snapshot

MOST_TRIED_ON_LOADING = 20_000
"""The latest stored reviews. Loading answers a request, so it cannot score a large store twice."""


@dataclass(frozen=True)
class Outcome:
    """A trial in the store's own form."""

    summary: dict[str, Any]
    examples: list[dict[str, Any]]

    @property
    def objection(self) -> str | None:
        objection: str | None = self.summary["objection"]
        return objection


def run(
    service: Service, stored: Snapshot, table: pd.DataFrame, live: Contender, new: Contender
) -> Outcome | None:
    """None if every review has a label, since no model changes their verdicts."""
    unlabelled = table["label"].isna().to_numpy()
    if not unlabelled.any():
        return None
    trial = try_model(live, new, unlabelled, service.settings.hide_tolerance)
    return _outcome(stored, trial, table.assign(seq=stored.rows["seq"]))


def of_comparison(service: Service, stored: Snapshot, comparison: Comparison) -> Outcome | None:
    """As `run`, for a comparison of partitions, whose examples go by their `seq`."""
    if comparison.products.empty:
        return None
    trial = comparison.trial(service.settings.hide_tolerance)
    with service.database.read() as connection:
        rows = snapshot.rows_with(connection, "seq", [example.row for example in trial.examples])
    return _outcome(stored, trial, rows.set_index("seq", drop=False))


def _outcome(stored: Snapshot, trial: Trial, rows: pd.DataFrame) -> Outcome:
    """`rows` has the examples' ids, under their `row`. A review being imported has no `seq`."""
    summary = {
        "live_version": stored.state.live_model,
        "objection": trial.objection,
        "stored": asdict(trial.stored),
        "recent": asdict(trial.recent),
        "products": [{"product_id": name} | asdict(n) for name, n in trial.products.items()],
    }
    examples = []
    for row, score, reasons in trial.examples:
        if row in rows.index:
            review_id, seq, author = (rows.at[row, n] for n in ("review_id", "seq", "reviewer_id"))
            examples.append(
                {
                    "review_id": review_id,
                    "seq": None if pd.isna(seq) else int(seq),
                    "reviewer_id": None if pd.isna(author) else author,
                    "score": score,
                    "reasons": reasons,
                }
            )
    return Outcome(summary, examples)


def run_on_latest(service: Service, detector: SpamDetector) -> Outcome | None:
    """Try a model that was fitted elsewhere."""
    with service.database.read() as connection:
        rows = snapshot.newest_rows(connection, MOST_TRIED_ON_LOADING)
        if rows.empty:
            return None
        stored = snapshot.of_rows(connection, rows)
        live = service.detector(connection, stored.state.live_model)
        if {live.settings.method, detector.settings.method} - set(CLUSTER_METHODS):
            stored = replace(stored, relations=relations.read_all(connection))
    table = table_of(service, stored)
    both = (Contender(one, one.assess(table, stored.links)) for one in (live, detector))
    return run(service, stored, table, *both)


def add_model(
    service: Service,
    connection: Connection,
    info: ModelInfo,
    data: bytes,
    outcome: Outcome | None,
    *,
    force: bool,
) -> ModelInfo:
    """Store a model. One that is not refused goes live, unless its trial holds it back."""
    waits = bool(outcome and outcome.objection) and info.status != "refused" and not force
    info = replace(
        info,
        status=models.AWAITING if waits else info.status,
        trial=outcome.summary if outcome else None,
    )
    version = models.add(connection, info, data, keep=service.settings.models_kept)
    if waits and outcome:
        # A review may have been erased while the model was being fitted.
        seqs = [row["seq"] for row in outcome.examples if row["seq"]]
        present = {None} | {review.seq for review in reviews.with_seqs(connection, seqs)}
        models.add_examples(
            connection, version, [e for e in outcome.examples if e["seq"] in present]
        )
        facts = {"model_version": version, "origin": info.origin} | outcome.summary
        outbox.announce(connection, "model.awaiting_approval", facts)
    return replace(info, version=version)
