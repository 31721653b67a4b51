"""Fitting a model on the store, and the checks that it must pass to go live."""

import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netspam.errors import InputError
from netspam.reviews import SPAM
from netspam.scoring.detector import SpamDetector
from netspam.scoring.evaluation import holdout_mask
from netspam.scoring.evaluation import quality as quality_of
from netspam.scoring.results import Assessment
from netspam.scoring.trial import Contender, held_out_results
from netspam.service import model_trials, models, partitioned, reindexing, rescoring
from netspam.service.context import Progress, Service, quietly
from netspam.service.partitioned import PartitionedStore
from netspam.service.results import overruled, table_of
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


class _Tried(NamedTuple):
    """How a new model did beside the live one."""

    reviews: int
    labels: int
    quality: Quality
    previous_quality: Quality
    outcome: model_trials.Outcome | None


def run_job(service: Service, job: Job, progress: Progress) -> dict[str, Any]:
    asked = job.requested_by is not None
    return train(service, force=job.options.get("force", False), asked=asked, progress=progress)


def train(
    service: Service, *, force: bool = False, asked: bool = True, progress: Progress = quietly
) -> dict[str, Any]:
    """Train, then rescore with whichever model is live. Call it from a job or `worker.in_turn`."""
    started = time.monotonic()
    reindexing.catch_up(service, progress)
    progress(0.05, "Reading the store")
    with service.database.read() as connection:
        totals = state.read(connection)
        incumbent = service.detector(connection, totals.live_model)
    if not totals.review_count:
        raise InputError("the store holds no reviews to train on; import or submit some first")
    if partitioned.is_needed(service, service.settings, incumbent.settings):
        with partitioned.opened(service, progress) as store:
            return _train_in_parts(service, store, started, force=force, asked=asked)
    with service.database.read() as connection:
        stored = snapshot.take(connection)
    table = table_of(service, stored)
    done = fit(service, stored, table, progress, force=force, asked=asked)
    _mark_trained(service, stored)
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
    live, incumbent = _live(service, stored)
    labels, held = table["label"], holdout_mask(table)
    progress(0.15, "Training")
    candidate = SpamDetector(**service.settings.for_detector())
    without_held = table.assign(label=labels.mask(held))
    new = Contender(candidate, candidate.fit_assess(without_held, stored.links, arrival=True))
    progress(0.35, "Trying it beside the live model")
    unseen = held & _unknown_to(service, live, stored.rows["seq"].reindex(table.index))
    spam = (labels == SPAM).to_numpy()[unseen]
    quality = _quality(spam, held_out_results(new.assessment, unseen))
    old, previous_quality, outcome = new, None, None
    # The first import has no verdicts to protect, and gives what `netspam score` would.
    if live.origin != "shipped" or len(stored.rows):
        old = Contender(incumbent, incumbent.assess(without_held, stored.links))
        previous_quality = _quality(spam, held_out_results(old.assessment, unseen))
        outcome = model_trials.run(service, stored, table, old, new)
    tried = _Tried(len(table), int(labels.notna().sum()), quality, previous_quality, outcome)
    report = _store_model(service, candidate, live, tried, force=force, asked=asked)
    detector, assessment = new if report["accepted"] else old
    del new, old
    progress(0.5, "Scoring")
    # Held-out labels are still evidence about the reviews that have none.
    if held.any() and labels.isna().any():
        assessment = detector.assess(table, stored.links)
    version = report["trained_version"] if report["accepted"] else live.version
    return Training(version, overruled(assessment, table), report)


def _train_in_parts(
    service: Service, store: PartitionedStore, started: float, *, force: bool, asked: bool
) -> dict[str, Any]:
    """The steps of `fit`, and then the rescoring."""
    live, incumbent = _live(service, store.snapshot)
    candidate = SpamDetector(**service.settings.for_detector())
    new, old = store.fit(candidate), store.score(incumbent, for_trial=True)
    comparison, before, after = store.compare(old, new)
    spam = store.held_out[_unknown_to(service, live, store.held_out.index.to_series())]
    quality, previous = (_quality(spam.to_numpy(), one.loc[spam.index]) for one in (after, before))
    outcome = model_trials.of_comparison(service, store.snapshot, comparison)
    tried = _Tried(store.reviews, store.labels, quality, previous, outcome)
    report = _store_model(service, candidate, live, tried, force=force, asked=asked)
    _mark_trained(service, store.snapshot)
    detector, scored, version = candidate, new, report["trained_version"]
    if not report["accepted"]:
        detector, scored, version = incumbent, old, live.version
    if len(store.held_out):
        store.discard(new)
        store.discard(old)
        scored = store.score(detector)
    return store.publish(scored, version, started) | report


def _live(service: Service, stored: Snapshot) -> tuple[saved.ModelInfo, SpamDetector]:
    with service.database.read() as connection:
        live = models.info_of(service, connection, stored.state.live_model)
        return live, service.detector(connection, live.version)


def _mark_trained(service: Service, stored: Snapshot) -> None:
    with service.database.write() as connection:
        state.mark_trained(connection, stored.state.edits, stored.state.labels)


def _store_model(
    service: Service,
    candidate: SpamDetector,
    live: saved.ModelInfo,
    tried: _Tried,
    *,
    force: bool,
    asked: bool,
) -> dict[str, Any]:
    """As live, refused or awaiting approval. Returns the job's report of it."""
    quality, outcome = tried.quality, tried.outcome
    refusal = None if force else _refusal(service, quality, tried.previous_quality, live, asked)
    info = replace(
        models.describe(candidate, "trained"),
        status="refused" if refusal else "live",
        quality=quality,
        reviews=tried.reviews,
        labels=tried.labels,
    )
    data = candidate.to_bytes()
    with service.database.write() as connection:
        info = model_trials.add_model(service, connection, info, data, outcome, force=force)
    accepted = info.status == "live"
    return {
        "trained_version": info.version,
        "accepted": accepted,
        "status": info.status,
        "objection": None if accepted else refusal or (outcome and outcome.objection),
        "quality": quality,
        "previous_quality": tried.previous_quality,
        "trial": info.trial,
    }


def _unknown_to(service: Service, live: saved.ModelInfo, seqs: pd.Series) -> np.ndarray:
    """A model from elsewhere may have seen any label that was given before it was loaded."""
    if live.origin != "loaded" or live.created_at is None:
        return np.ones(len(seqs), bool)
    with service.database.read() as connection:
        return np.asarray(seqs.isin(history.labelled_since(connection, live.created_at)))


def _quality(spam: np.ndarray, results: pd.DataFrame) -> Quality:
    if min(spam.sum(), (~spam).sum()) < FEWEST_HELD_OUT:
        return None
    return quality_of(spam, *(results[name].to_numpy() for name in ("score", "hidden", "stars")))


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
