"""The order of a job's steps over a store that is never in memory at once."""

import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.cluster import output
from netspam.cluster.dataset import Partitions, lay_out
from netspam.cluster.in_process import InProcess
from netspam.cluster.job import LEARNED, NETWORK, Job, packed
from netspam.cluster.shuffle import ShuffleStore, whole
from netspam.cluster.workers import Workers, connect
from netspam.corpus import available_columns
from netspam.methods import trust_graph
from netspam.products.audit import Audit, rank_products, with_reliability
from netspam.products.criteria import criteria_left_out, span_of
from netspam.reviews import SPAM, seconds_of
from netspam.scoring import kept
from netspam.scoring.combiner import Combined
from netspam.scoring.detector import SpamDetector
from netspam.scoring.evaluation import holdout_mask
from netspam.scoring.trial import Comparison, arrival_scorer
from netspam.service import results
from netspam.service.context import Progress, Service, quietly
from netspam.service.partitioned import planning, tasks
from netspam.store import snapshot

_NOBODY = np.zeros(0, np.int64)


@contextmanager
def opened(service: Service, progress: Progress) -> Iterator["PartitionedStore"]:
    """On the configured scheduler, or else in this process."""
    address = service.settings.scheduler
    with ExitStack() as stack:
        folder = stack.enter_context(planning.work_folder(service))
        workers = stack.enter_context(connect(address, "setting scheduler")) if address else None
        yield PartitionedStore(service, workers or InProcess(), folder, progress)


class PartitionedStore:
    """Copies the store to files, once. Models are then run on the copy, and one is published."""

    def __init__(
        self, service: Service, workers: Workers, folder: Path, progress: Progress
    ) -> None:
        self._service, self._workers, self._progress = service, workers, progress
        workers.each(output.check_shared, [folder] * workers.count)
        self._copy = ShuffleStore(folder, planning.partitions(service, workers))
        self._all, self._runs, self._share = range(self._copy.partitions), 0, 0.2
        with service.database.read() as connection:
            self.snapshot = snapshot.without_reviews(connection)
        self.reviews = self.labels = 0
        self.held_out = pd.Series(dtype=bool)
        """By `seq`, whether each review whose label no model may learn from is spam."""
        self._available, self._span = frozenset[str](), (np.nan, np.nan)
        self._ends: list[int] = []
        schemas = [self._read(part) for part in self._all]
        self._schema = pa.unify_schemas(schemas, promote_options="permissive")

    def _read(self, part: int) -> pa.Schema:
        self._progress(0.05 + 0.15 * part / len(self._all), "Reading the store")
        totals, after = self.snapshot.state, self._ends[-1] if part else 0
        with self._service.database.read() as connection:
            last = totals.last_seq
            if part < self._all[-1]:
                each = max(ceil(totals.review_count / len(self._all)), 1)
                last = min(snapshot.seq_after(connection, after, each) or last, last)
            rows = snapshot.rows_between(connection, after + 1, last)
        rows = rows.sort_values("seq", ignore_index=True)
        table, seqs = results.table_of(self._service, self.snapshot, rows), rows["seq"].to_numpy()
        held = holdout_mask(table)
        spam = pd.Series((table["label"] == SPAM).to_numpy()[held], seqs[held])
        self.held_out = pd.concat([self.held_out, spam])
        self.reviews += len(table)
        self.labels += int(table["label"].notna().sum())
        self._available |= available_columns(table)
        self._span = span_of(np.r_[self._span, seconds_of(table["posted_at"])])
        self._ends.append(last)
        before = pa.Table.from_pandas(rows.drop(columns=["text", "title"]), preserve_index=False)
        self._copy.put(tasks.STORED, part, before)
        self._copy.put(tasks.READ, part, given := packed(table, row=seqs))
        return given.schema

    def _step(self, name: str) -> None:
        # The number of steps is not known ahead, so each goes a little of the way that is left.
        self._share += 0.04 * (0.6 - self._share)
        self._progress(self._share, name)

    def score(self, detector: SpamDetector, *, for_trial: bool = False) -> Partitions:
        """A trial goes without the held-out labels, and judges reviews as arrivals too."""
        data = self._laid_out(detector, detector.fitted.learned, for_trial)
        data.prepare(detector.fitted)
        return self._with_model(data, detector) if for_trial else data

    def fit(self, detector: SpamDetector) -> Partitions:
        """The detector learns, and the reviews are scored as for a trial."""
        data = self._laid_out(detector, {}, for_trial=True)
        detector.adopt(data.fit(arrival=True))
        return self._with_model(data, detector)

    def _with_model(self, data: Partitions, detector: SpamDetector) -> Partitions:
        with whole(data.job.shuffle.path(tasks.MODEL)) as path:
            path.write_bytes(detector.to_bytes())
        return data

    def _laid_out(self, detector: SpamDetector, learned: dict, for_trial: bool) -> Partitions:
        self._runs += 1
        (folder := self._copy.folder / str(self._runs)).mkdir()
        job = Job.of(ShuffleStore(folder, len(self._all)), detector.settings, self._available)
        held = self.held_out.index.to_numpy(np.int64) if for_trial else _NOBODY
        self._workers.each(tasks.send_reviews, self._all, job, self._copy, self._schema, held)
        counts, blank = lay_out(self._workers, job, self._step), job.blank_features()
        further = list(tasks.SIGNALS)
        if job.settings.method == Combined.name:
            further += kept.kept_names(learned, blank)
        if for_trial:
            further += arrival_scorer(job.settings.method, learned).names(blank)
        return Partitions(self._workers, job, counts, self._step, further)

    def compare(
        self, live: Partitions, new: Partitions
    ) -> tuple[Comparison, pd.DataFrame, pd.DataFrame]:
        """On the unlabelled reviews; and by `seq`, each model's results on the held-out ones."""
        held = self.held_out.index.to_numpy(np.int64)
        found: tuple[Comparison, pd.DataFrame, pd.DataFrame] = self._workers.folded(
            tasks.compare, self._all, live.job, new.job, held, join=tasks.joined_comparisons
        )
        return found

    def discard(self, data: Partitions) -> None:
        shutil.rmtree(data.job.shuffle.folder, ignore_errors=True)

    def publish(self, data: Partitions, version: int, started: float) -> dict[str, Any]:
        """Store the results, the campaigns and the audit."""
        service, job, site = self._service, data.job, None
        blank = job.blank_features()
        blank.network = job.kept(NETWORK)
        if results.keeps(job.settings, self.reviews):
            site = kept.Site.of(
                job.kept(LEARNED), blank, data.totals.reviews, data.tallies, self._span
            )
        self._step("Scoring")
        ends = np.array(self._ends)
        self._workers.each(tasks.judge, self._all, job, version, site and site.names, ends)
        counts = Counter(results_changed=0, verdicts_changed=0)
        for part in self._all:
            self._progress(0.6 + 0.3 * part / len(self._all), "Storing results")
            counts.update(self._write(job, part))
        self._progress(0.9, "Auditing products")
        found = results.Findings(data.campaigns, self._audit(job), site, blank.network)
        results.finish(service, self.snapshot, found, version, started)
        return {"model_version": version, "reviews": self.reviews, **counts, "full": True}

    def _write(self, job: Job, part: int) -> dict[str, int]:
        rows = self._copy.get(tasks.STORED, part).to_pandas()
        scored = job.shuffle.receive(tasks.RESULTS, part).to_pandas()
        counts = results.write_changes(self._service, rows, scored, quietly)
        if "signals" in scored:
            results.write_kept(self._service, scored.set_index("row"))
        return counts

    def _audit(self, job: Job) -> Audit:
        settings = self._service.settings
        found = self._workers.each(tasks.measure, self._all, job, self._span)
        measures = {part: table for part, table in enumerate(found) if table is not None}
        blocks = tasks.Blocks(job.shuffle, list(measures))
        solved = trust_graph.solve_blocks(
            blocks, settings.trust_graph_start, settings.trust_graph_rounds
        )
        tables = map(with_reliability, measures.values(), solved.reliability)
        return rank_products(
            pd.concat(tables, ignore_index=True), criteria_left_out(self._available)
        )
