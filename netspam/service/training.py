"""Fitting a model on the store, and the checks that it must pass to go live."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netspam.errors import InputError
from netspam.reviews import SPAM
from netspam.scoring.detector import SpamDetector
from netspam.scoring.evaluation import holdout_mask
from netspam.scoring.evaluation import quality as quality_of
from netspam.scoring.results import Assessment
from netspam.scoring.trial import Contender
from netspam.service import model_trials, models, rescoring
from netspam.service.context import Progress, Service, quietly
from netspam.store import history, snapshot, state
from netspam.store import models as saved
from netspam.store.jobs import Job
from netspam.store.snapshot import Snapshot

FEWEST_HELD_OUT = 3
"""Of each class. Fewer labels measure nothing but chance."""
_COMPARED = ("auc", "average_precision")
Quality = dict[str, Any] | None


@dataclass(frozen=True)
class Training:
    version: int
    """Of the model that is live afterwards."""
    assessment: Assessment
    """Of the table, by that model."""
    report: dict[str, Any]


def run_job(service: Service, job: Job, progress: Progress) -> dict[str, Any]:
    asked = job.requested_by is not None
    return train(service, force=job.options.get("force", False), asked=asked, progress=progress)


def train(
    service: Service, *, force: bool = False, asked: bool = True, progress: Progress = quietly
) -> dict[str, Any]:
    """Train, then rescore with whichever model is live. Call it from a job or `worker.in_turn`."""
    started = time.monotonic()
    progress(0.05, "Reading the store")
    with service.database.read() as connection:
        stored = snapshot.take(connection)
    if stored.rows.empty:
        raise InputError("the store holds no reviews to train on; import or submit some first")
    table = rescoring.table_of(service, stored)
    done = fit(service, stored, table, progress, force=force, asked=asked)
    with service.database.write() as connection:
        state.mark_trained(connection, stored.state.edits, stored.state.labels)
    counts = rescoring.publish(
        service, stored, table, done.assessment, done.version, started, progress
    )
    return counts | done.report


def fit(
    service: Service,
    stored: Snapshot,
    table: pd.DataFrame,
    progress: Progress,
    *,
    force: bool = False,
    asked: bool = False,
) -> Training:
    """Fit on a table that begins with the snapshot's reviews, and store the model.

    The labels of one fifth of the reviewers, always the same, are kept from every model trained
    here. So the new model and the live one can be compared on labels that neither has seen.
    """
    with service.database.read() as connection:
        live = models.info_of(service, connection, stored.state.live_model)
        incumbent = service.detector(connection, live.version)
    labels, held = table["label"], holdout_mask(table)
    progress(0.15, "Training")
    candidate = SpamDetector(**service.settings.for_detector())
    without_held = table.assign(label=labels.mask(held))
    new = Contender(candidate, candidate.fit_assess(without_held, stored.links, arrival=True))
    progress(0.35, "Trying it beside the live model")
    unseen = held & _unknown_to(service, live, stored, len(table))
    quality = _quality(new.assessment, labels, unseen)
    old, previous_quality, outcome = new, None, None
    # The first import has no verdicts to protect, and gives what `netspam score` would.
    if live.origin != "shipped" or len(stored.rows):
        old = Contender(incumbent, incumbent.assess(without_held, stored.links))
        previous_quality = _quality(old.assessment, labels, unseen)
        outcome = model_trials.run(service, stored, table, old, new)
    refusal = None if force else _refusal(service, quality, previous_quality, live, asked)
    info = replace(
        models.describe(candidate, "trained"),
        status="refused" if refusal else "live",
        quality=quality,
        reviews=len(table),
        labels=int(labels.notna().sum()),
    )
    data = candidate.to_bytes()
    with service.database.write() as connection:
        info = model_trials.add_model(service, connection, info, data, outcome, force=force)
    accepted = info.status == "live"
    detector, assessment = new if accepted else old
    del new, old
    progress(0.5, "Scoring")
    # Held-out labels are still evidence about the reviews that have none.
    if held.any() and labels.isna().any():
        assessment = detector.assess(table, stored.links)
    report = {
        "trained_version": info.version,
        "accepted": accepted,
        "status": info.status,
        "objection": None if accepted else refusal or (outcome and outcome.objection),
        "quality": quality,
        "previous_quality": previous_quality,
        "trial": info.trial,
    }
    decided = rescoring.overruled(assessment, table)
    return Training(info.version if accepted else live.version, decided, report)


def _unknown_to(service: Service, live: saved.ModelInfo, stored: Snapshot, rows: int) -> np.ndarray:
    """A model from elsewhere may have seen any label that was given before it was loaded."""
    if live.origin != "loaded" or live.created_at is None:
        return np.ones(rows, bool)
    with service.database.read() as connection:
        later = history.labelled_since(connection, live.created_at)
    return np.pad(stored.rows["seq"].isin(later).to_numpy(), (0, rows - len(stored.rows)))


def _quality(assessment: Assessment, labels: pd.Series, judged: np.ndarray) -> Quality:
    spam = (labels == SPAM).to_numpy()[judged]
    if min(spam.sum(), (~spam).sum()) < FEWEST_HELD_OUT:
        return None
    stars = assessment.features.corpus.stars[assessment.rows[judged]]
    return quality_of(spam, assessment.scores[judged], assessment.verdicts[judged] > 0, stars)


def _refusal(
    service: Service, quality: Quality, previous: Quality, live: saved.ModelInfo, asked: bool
) -> str | None:
    if not quality or not previous:
        unproven = live.origin == "loaded" and not asked
        return "no labels show that it beats the loaded model" if unproven else None
    new, old = (float(np.mean([one[name] for name in _COMPARED])) for one in (quality, previous))
    if new >= old - service.settings.train_tolerance:
        return None
    return (
        f"it measures worse than model {live.version} on {quality['labels']:,} held-out labels: "
        f"AUC {quality['auc']:.3f} against {previous['auc']:.3f}, average precision "
        f"{quality['average_precision']:.3f} against {previous['average_precision']:.3f}"
    )
