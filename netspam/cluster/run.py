"""The client's part: the order of the steps. It sees counts and the model, never the corpus."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

from netspam.cluster import campaigns, copies, intake, output, rings, stages, verdicts
from netspam.cluster.input_format import InputFormat, infer_format
from netspam.cluster.intake import RowCounts
from netspam.cluster.job import LEARNED, NETWORK, TEXT_MODELS, Job
from netspam.cluster.parts import Parts, read_footers
from netspam.cluster.plan import Side, Stage, plan_stages
from netspam.cluster.shuffle import ShuffleStore
from netspam.cluster.workers import Workers
from netspam.errors import InputError
from netspam.methods import metapath
from netspam.reading import ReadOptions
from netspam.scoring import results
from netspam.scoring.combiner import Combined, Plan, Scorer
from netspam.scoring.detector import Fitted, Progress, SpamDetector, check_mode
from netspam.scoring.preparation import TextSample
from netspam.scoring.training_sample import Totals, TrainingSample
from netspam.signals import bursts
from netspam.signals import rings as ring_signals
from netspam.signals.labels import spam_rates
from netspam.text.models import TextModels

CLUSTER_METHODS = (Combined.name, metapath.NetSpam.name)
_FOOTERS_PER_TASK = 64
_FEWEST_ROWS, _MOST_ROWS = 20_000, 500_000
# A task's peak memory, per review and per byte of input, and what a worker needs before any task.
_BYTES_PER_REVIEW, _BYTES_PER_BYTE, _BASE_BYTES = 1500, 6, 300 * 2**20
_SHARE_OF_MEMORY = 0.5


@dataclass(frozen=True)
class RunOptions:
    """What is asked for."""

    folder: Path
    names: list[str]
    options: ReadOptions
    labels: Path | None = None
    partitions: int | None = None
    learns: bool = True
    """False to score with what the detector has learned before."""
    arrival: bool = False
    every_campaign: bool = False


def check_method(method: str) -> None:
    if method not in CLUSTER_METHODS:
        raise InputError(
            f"method {method} cannot run on a cluster; use {' or '.join(CLUSTER_METHODS)},"
            " or leave out --scheduler"
        )


def partitions_for(rows: int, size: int, threads: int, memory_per_thread: int | None) -> int:
    """As few as fit in the workers' memory, but enough to give every thread the same work."""
    most = _MOST_ROWS
    if memory_per_thread:
        room = _SHARE_OF_MEMORY * (memory_per_thread - _BASE_BYTES)
        each = _BYTES_PER_REVIEW + _BYTES_PER_BYTE * size / rows
        most = int(np.clip(room / each, _FEWEST_ROWS, _MOST_ROWS))
    return min(threads * ceil(rows / (most * threads)), ceil(rows / _FEWEST_ROWS))


def _quiet(step: str) -> None:
    pass


class Run:
    """`read`, then `score`, then `publish`. All files until then lie in `work`."""

    def __init__(
        self,
        workers: Workers,
        detector: SpamDetector,
        order: RunOptions,
        work: Path,
    ) -> None:
        check_method(detector.settings.method)
        self._workers, self._detector, self._order = workers, detector, order
        self._progress: Progress = _quiet
        workers.each(output.check_shared, [work] * workers.count)
        names, size = order.names, _FOOTERS_PER_TASK
        batches = [names[start : start + size] for start in range(0, len(names), size)]
        footers = [f for batch in workers.each(read_footers, batches, order.folder) for f in batch]
        self.parts = Parts.of(order.folder, names, footers)
        count = order.partitions or partitions_for(
            self.parts.rows, self.parts.size, workers.threads, workers.memory_per_thread
        )
        self.partitions = min(count, self.parts.rows, output.MOST_PARTITIONS)
        self._all = range(self.partitions)
        self._shuffle = ShuffleStore(work, self.partitions)
        settings = detector.settings
        if settings.lexicon_file:  # workers have another working directory
            settings = settings.model_copy(update={"lexicon_file": settings.lexicon_file.resolve()})
        self._job = Job(self._shuffle, settings)
        self.input_format: InputFormat = infer_format(
            workers, self.parts, order.options, self.partitions
        )
        self.row_counts = RowCounts()
        self.campaigns = campaigns.Summary.joined([])

    def _step(self, name: str) -> None:
        self._progress(name)
        self._workers.on_progress = lambda done, total: self._progress(f"{name}: {done}/{total}")

    def _tally(self, task: Callable[..., RowCounts], *given: object) -> None:
        accounts = self._workers.each(task, self._all, self._job, *given)
        self.row_counts = RowCounts.joined([self.row_counts, *accounts])

    def read(self, progress: Progress = _quiet) -> None:
        """Read the parts and drop repeats; `row_counts` and `rejects` give the outcome."""
        self._progress = progress
        self._step("Reading")
        labels, order = self._order.labels, self._order
        if labels:
            given = self._workers.one(
                intake.send_labels, self._job, order.options, labels.resolve()
            )
            self.row_counts.counts["labels_given"] = given
        self._tally(intake.read_rows, self.parts, self.input_format)
        self._step("Dropping repeats")
        self._tally(intake.settle_ids, self.parts, labels is not None)
        self._shuffle.discard(intake.BY_ID, intake.LABELS)
        counts = self.row_counts.counts
        if not counts["reviews"]:
            first = "".join(f"; line {r.line[0]}: {r.cause[0]}" for r in [*self.rejects()][:1])
            raise InputError(f"{order.folder}: no row is readable{first}")
        if counts["labels_given"] and not counts["labels_used"]:
            raise InputError(f"{labels}: none of its review ids is among the reviews")
        self._job = replace(self._job, available=self.row_counts.available)

    def rejects(self) -> Iterator[pd.DataFrame]:
        """The rejected rows, a partition's at a time."""
        for name in (intake.UNREADABLE, intake.CONFLICTING):
            for part in self._all:
                if len(table := self._shuffle.get(name, part)):
                    yield table.to_pandas()

    def score(self, progress: Progress = _quiet) -> list[int]:
        """Fit the detector if that was asked for, and score. Returns the count of each verdict."""
        workers, learns = self._workers, self._order.learns
        self._progress = progress
        self._lay_out()
        counts, settings = self.row_counts.counts, self._job.settings
        totals = Totals(counts["distinct"], counts["labels"])
        plan = Plan.of(
            self._job.blank_features(), settings, totals.labelled > 0, self._order.arrival
        )
        if learns:
            check_mode(settings, totals.reviews, totals.labelled)
            self._step("Learning the vocabulary")
            fit = partial(intake.fit_texts, self._job)
            workers.folded(
                intake.sample_texts, self._all, self._job, join=TextSample.joined, then=fit
            )
        else:
            fitted = self._detector.fitted
            self._job.keep(TEXT_MODELS, fitted.text_models.to_state())
            self._job.keep(LEARNED, fitted.learned)
            self._job = replace(self._job, spam_rates=tuple(fitted.learned.get("spam_rates", ())))
        self._compute_signals(plan, totals)
        if learns:
            self._learn(plan, totals)
        self._step("Scoring")
        starts = np.array([start for start, _ in self.parts.runs(self.partitions)])
        found = workers.each(verdicts.judge, self._all, self._job, starts)
        self._step("Writing")
        workers.each(verdicts.write_results, self._all, self._job)
        return [int(count) for count in np.sum(found, axis=0)]

    def publish(self, folder: Path) -> None:
        output.publish(self._shuffle.folder, self.partitions, folder)

    def _lay_out(self) -> None:
        self._step("Grouping by reviewer")
        self._tally(intake.settle_reviewers)
        self._shuffle.discard(intake.BY_REVIEWER)
        self._step("Grouping by product")
        self._workers.each(intake.settle_products, self._all, self._job)
        self._shuffle.discard(intake.BY_PRODUCT)

    def _plan_stages(self, plan: Plan) -> list[Stage]:
        read: list[str] = []
        if self._job.settings.method == Combined.name:
            learned = {} if self._order.learns else self._detector.fitted.learned
            read = Scorer(learned, "hindsight").names(self._job.blank_features())
            read += [*plan.names, "reviewer_fold"] if self._order.learns else []
        by_reviewer = (*read, *stages.ALWAYS_WANTED, *results.INPUTS, *campaigns.INPUTS)
        by_product = (*bursts.INPUTS, *ring_signals.INPUTS, *campaigns.INPUTS)
        wanted = {Side.REVIEWER: (*by_reviewer, "spamicity"), Side.PRODUCT: by_product}
        return plan_stages(wanted, self._job.available)

    def _compute_signals(self, plan: Plan, totals: Totals) -> None:
        planned, linked = self._plan_stages(plan), False
        for stage in planned:
            if stage.is_corpus_wide and not linked:
                self._link()
                self._find_campaigns(totals)
                linked = True
            self._step(f"Signals by {stage.side}, stage {stage.number + 1} of {len(planned)}")
            tallies = self._workers.each(stages.run_stage, self._all, self._job, stage)
            self._shuffle.discard(stages.inbox(stage.number))
            self._job = replace(self._job, done=(*self._job.done, stage))
            if not stage.number and self._order.learns and totals.labelled:
                rates = spam_rates(np.sum(np.array(tallies), axis=0))
                self._job = replace(self._job, spam_rates=tuple(rates))

    def _link(self) -> None:
        self._step("Linking reviews")
        workers, job, counts = self._workers, self._job, self.row_counts.counts
        count = partial(
            workers.folded, stages.take_census, self._all, job, join=metapath.Census.merged
        )
        if self._order.learns:
            tallied = self._all if counts["labels"] else self._all[:1]
            tally = np.sum(workers.each(stages.tally_deviations, tallied, job), axis=0)
            network = metapath.fit_network(tally, count, job.settings.levels, counts["spam_labels"])
        else:
            network = metapath.relinked(self._detector.fitted.network, count)
        job.keep(NETWORK, network)

    def _find_campaigns(self, totals: Totals) -> None:
        workers, job, parts = self._workers, self._job, self._all

        def find(task: Callable[..., campaigns.Summary]) -> None:
            join = campaigns.Summary.joined
            found = workers.folded(task, parts, job, self._order.every_campaign, join=join)
            self.campaigns = join([self.campaigns, found])

        self._step("Looking for bursts")
        find(campaigns.find_bursts)
        self._step("Looking for rings")
        batches = rings.batches_for(job, sum(workers.each(rings.count_pairs, parts, job)))
        workers.each(rings.send_pairs, parts, job, batches)
        workers.each(rings.keep_close, range(batches), job, totals.reviews)
        workers.one(rings.join_rings, job, totals.reviews, batches)
        workers.each(rings.send_members, parts, job)
        find(rings.find_groups)
        self._shuffle.discard(rings.PAIRS, rings.CLOSE, rings.BY_RING)
        if "text" in job.available:
            self._step("Looking for copies")
            workers.each(copies.confirm_edges, parts, job)
            workers.one(copies.join_components, job)
            workers.each(copies.send_members, parts, job)
            find(copies.find_groups)
            self._shuffle.discard(copies.BANDS, copies.SKETCHES, copies.EDGES, copies.BY_COMPONENT)

    def _learn(self, plan: Plan, totals: Totals) -> None:
        job = self._job
        self._step("Learning")
        if job.settings.method == Combined.name:
            learn = partial(verdicts.learn_sample, job, plan, totals)
            self._workers.folded(
                verdicts.draw_sample,
                self._all,
                job,
                plan,
                totals,
                join=TrainingSample.joined,
                then=learn,
            )
        else:
            job.keep(LEARNED, {})
        text_models = TextModels.from_state(job.kept(TEXT_MODELS))
        self._detector.adopt(
            Fitted(
                totals.reviews,
                totals.labelled,
                job.available,
                text_models,
                job.kept(NETWORK),
                job.kept(LEARNED),
            )
        )
