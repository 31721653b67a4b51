"""The laid-out partitions as a dataset: each step of fitting, run as tasks."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from netspam.campaigns.tally import Tally
from netspam.cluster import campaigns, copies, intake, links, stages, verdicts
from netspam.cluster.job import LEARNED, NETWORK, TEXT_MODELS, Job
from netspam.cluster.plan import Side, Stage, plan_stages
from netspam.cluster.workers import Workers
from netspam.findings import Campaign
from netspam.methods import State, metapath
from netspam.scoring import fitting, results
from netspam.scoring.combiner import Combined, Plan, Scorer
from netspam.scoring.preparation import TextSample
from netspam.scoring.training_sample import Totals, TrainingSample
from netspam.signals.labels import spam_rates
from netspam.text.models import TextModels


def lay_out(workers: Workers, job: Job, progress: fitting.Progress) -> intake.RowCounts:
    """Once the reviews are sent by reviewer: the partitions of both sides."""
    parts = range(job.shuffle.partitions)
    progress("Grouping by reviewer")
    links.gather_insiders(workers, job)
    counts = workers.each(intake.settle_reviewers, parts, job)
    job.shuffle.discard(intake.BY_REVIEWER)
    progress("Grouping by product")
    workers.each(intake.settle_products, parts, job)
    job.shuffle.discard(intake.BY_PRODUCT)
    return intake.RowCounts.joined(counts)


class Partitions:
    """After `fit` or `prepare`, `job` names all that scoring a partition needs.

    The partitions by reviewer then hold the `further_signals` too.
    """

    def __init__(
        self,
        workers: Workers,
        job: Job,
        rows: intake.RowCounts,
        progress: fitting.Progress,
        further_signals: Iterable[str] = (),
    ) -> None:
        self.job, self.available = job, job.available
        self.totals = Totals(rows.counts["distinct"], rows.counts["labels"])
        self.spam_labels = rows.counts["spam_labels"]
        self.campaigns: list[Campaign] = []
        self.tallies: dict[str, Tally] = {}
        self._further = [*further_signals, *stages.ALWAYS_WANTED, *results.INPUTS, "spamicity"]
        self._workers, self._progress = workers, progress
        self._all = range(job.shuffle.partitions)
        self._plan: Plan | None = None
        self._stages: list[Stage] = []

    def fit(self, arrival: bool) -> fitting.Fitted:
        settings, labelled = self.job.settings, self.totals.labelled > 0
        self._plan = Plan.of(self.job.blank_features(), settings, labelled, arrival)
        self._plan_stages({}, [*self._plan.names, "reviewer_fold"])
        return fitting.fit(self, settings, self._progress)

    def prepare(self, fitted: fitting.Fitted) -> None:
        """Compute what scoring with an earlier model needs."""
        self.job.keep(TEXT_MODELS, fitted.text_models.to_state())
        self.job.keep(LEARNED, fitted.learned)
        self.job = replace(self.job, spam_rates=tuple(fitted.learned.get("spam_rates", ())))
        self._plan_stages(fitted.learned, [])
        self._run_local_stages()
        network = metapath.relinked(fitted.network, self.census)
        self._finish(links.link(self._workers, self.job, network, learns=False))

    def fit_text_models(self) -> TextModels:
        job = self.job
        fit = partial(intake.fit_texts, job)
        self._workers.folded(intake.sample_texts, self._all, job, join=TextSample.joined, then=fit)
        return TextModels.from_state(job.kept(TEXT_MODELS))

    def deviation_tally(self) -> np.ndarray:
        self._run_local_stages()
        tallied = self._all if self.totals.labelled else self._all[:1]
        tallies = self._workers.each(stages.tally_deviations, tallied, self.job)
        return np.asarray(np.sum(tallies, axis=0))

    def census(self, deviation: float, levels: int, labelled: bool) -> metapath.Census:
        given = self.job, deviation, levels, labelled
        census: metapath.Census = self._workers.folded(
            stages.take_census, self._all, *given, join=metapath.Census.merged
        )
        return census

    def with_links(self, network: State) -> State:
        return links.link(self._workers, self.job, network, learns=True)

    def learn(self, network: State) -> State:
        self._finish(network)
        job, given = self.job, (self.job, self._plan, self.totals)
        self._progress("Learning")
        if self._plan and job.settings.method == Combined.name:
            learn = partial(verdicts.learn_sample, job, self._plan, self.totals)
            self._workers.folded(
                verdicts.draw_sample, self._all, *given, join=TrainingSample.joined, then=learn
            )
        else:
            job.keep(LEARNED, {})
        return job.kept(LEARNED)

    def _plan_stages(self, learned: State, to_learn_from: Iterable[str]) -> None:
        wanted = {side: campaigns.signals_wanted(side, self.available) for side in Side}
        wanted[Side.REVIEWER] += self._further
        if self.job.settings.method == Combined.name:
            read = Scorer(learned, "hindsight").names(self.job.blank_features())
            wanted[Side.REVIEWER] += [*read, *to_learn_from]
        self._stages = plan_stages(wanted, self.available)

    def _run_local_stages(self) -> None:
        for stage in self._stages:
            if stage.is_corpus_wide:
                return
            self._run(stage)

    def _finish(self, network: State) -> None:
        """The signals that span the corpus, and then the campaigns."""
        self.job.keep(NETWORK, network)
        if "text" in self.available:
            self._progress("Looking for copies")
            copies.find_all(self._workers, self.job)
        for stage in self._stages[len(self.job.done) :]:
            self._run(stage)
        self._progress("Looking for campaigns")
        search = campaigns.Search(self.job, self.totals.reviews, {})
        self.tallies = campaigns.tally_all(self._workers, search)
        self.campaigns = campaigns.find_all(self._workers, replace(search, tallies=self.tallies))

    def _run(self, stage: Stage) -> None:
        self._progress(f"Signals by {stage.side}, stage {stage.number + 1} of {len(self._stages)}")
        tallies = self._workers.each(stages.run_stage, self._all, self.job, stage)
        self.job.shuffle.discard(stages.inbox(stage.number))
        self.job = replace(self.job, done=(*self.job.done, stage))
        if not stage.number and self._plan and self.totals.labelled:
            rates = spam_rates(np.sum(np.array(tallies), axis=0))
            self.job = replace(self.job, spam_rates=tuple(rates))
