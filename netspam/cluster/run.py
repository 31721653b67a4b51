"""The client's part: the order of the steps. It sees counts and the model, never the corpus."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

from netspam.cluster import intake, output, verdicts
from netspam.cluster.dataset import Partitions, lay_out
from netspam.cluster.input_format import InputFormat, infer_format
from netspam.cluster.intake import RowCounts
from netspam.cluster.job import Job
from netspam.cluster.parts import Parts, read_footers
from netspam.cluster.shuffle import ShuffleStore
from netspam.cluster.workers import Workers
from netspam.errors import InputError
from netspam.findings import Campaign
from netspam.methods import metapath
from netspam.reading import ReadOptions
from netspam.scoring.combiner import Combined
from netspam.scoring.detector import SpamDetector
from netspam.scoring.fitting import Progress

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
        most = int(np.clip(room / _bytes_each(rows, size), _FEWEST_ROWS, _MOST_ROWS))
    return min(threads * ceil(rows / (most * threads)), ceil(rows / _FEWEST_ROWS))


def rows_at_once(rows: int, size: int, memory: int) -> int:
    """How many reviews like these one process can score together, without partitions."""
    return max(int((memory - _BASE_BYTES) / _bytes_each(rows, size)), _FEWEST_ROWS)


def _bytes_each(rows: int, size: int) -> float:
    return _BYTES_PER_REVIEW + _BYTES_PER_BYTE * size / max(rows, 1)


def _quiet(step: str) -> None:
    pass


class Run:
    """`read`, then `score`, then `publish`. All files until then lie in `work`."""

    def __init__(
        self, workers: Workers, detector: SpamDetector, order: RunOptions, work: Path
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
        self._job = Job.of(self._shuffle, detector.settings)
        self.input_format: InputFormat = infer_format(
            workers, self.parts, order.options, self.partitions
        )
        self.row_counts = RowCounts()
        self.campaigns: list[Campaign] = []

    def _step(self, name: str) -> None:
        self._progress(name)
        self._workers.on_progress = lambda done, total: self._progress(f"{name}: {done}/{total}")

    def _tally(self, task: Callable[..., RowCounts], *given: object) -> None:
        counts = self._workers.each(task, self._all, self._job, *given)
        self.row_counts = RowCounts.joined([self.row_counts, *counts])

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
        workers, detector = self._workers, self._detector
        self._progress = progress
        laid_out = lay_out(workers, self._job, self._step)
        self.row_counts = RowCounts.joined([self.row_counts, laid_out])
        data = Partitions(workers, self._job, self.row_counts, self._step)
        if self._order.learns:
            detector.adopt(data.fit(self._order.arrival))
        else:
            data.prepare(detector.fitted)
        self._job, self.campaigns = data.job, data.campaigns
        self._step("Scoring")
        starts = np.array([start for start, _ in self.parts.runs(self.partitions)])
        found = workers.each(verdicts.judge, self._all, self._job, starts)
        self._step("Writing")
        workers.each(verdicts.write_results, self._all, self._job)
        return [int(count) for count in np.sum(found, axis=0)]

    def publish(self, folder: Path) -> None:
        output.publish(self._shuffle.folder, self.partitions, folder)
