"""Trying a new model on the store's reviews, and storing it as live or as awaiting approval."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from netspam.scoring.detector import SpamDetector
from netspam.scoring.trial import Contender, try_model
from netspam.service import rescoring
from netspam.service.context import Service
from netspam.store import models, outbox, reviews, snapshot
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
    summary = {
        "live_version": stored.state.live_model,
        "objection": trial.objection,
        "stored": asdict(trial.stored),
        "recent": asdict(trial.recent),
        "products": [{"product_id": name} | asdict(n) for name, n in trial.products.items()],
    }
    seqs, authors = stored.rows["seq"], table["reviewer_id"]
    examples = [
        {
            "review_id": table["review_id"].iloc[row],
            "seq": int(seqs.iloc[row]) if row < len(seqs) else None,
            "reviewer_id": None if pd.isna(authors.iloc[row]) else authors.iloc[row],
            "score": score,
            "reasons": reasons,
        }
        for row, score, reasons in trial.examples
    ]
    return Outcome(summary, examples)


def run_on_latest(service: Service, detector: SpamDetector) -> Outcome | None:
    """Try a model that was fitted elsewhere."""
    with service.database.read() as connection:
        stored = snapshot.take(connection)
    if stored.rows.empty:
        return None
    with service.database.read() as connection:
        live = service.detector(connection, stored.state.live_model)
    stored = replace(stored, rows=stored.rows.tail(MOST_TRIED_ON_LOADING).reset_index(drop=True))
    table = rescoring.table_of(service, stored)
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
