"""Learning from the joined training sample, and each review's result."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netspam.cluster.campaigns import campaigns_in
from netspam.cluster.intake import LISTED
from netspam.cluster.job import LEARNED, Job, reviews_in
from netspam.cluster.output import result_name
from netspam.cluster.plan import Side
from netspam.cluster.shuffle import whole
from netspam.methods import METHODS
from netspam.reading.writing import REASONS_TYPE
from netspam.scoring.combiner import Combined, Plan, Scorer, learn
from netspam.scoring.policy import VERDICTS
from netspam.scoring.results import Assessment
from netspam.scoring.training_sample import Totals, TrainingSample

_RESULTS = "by-input"


def draw_sample(job: Job, plan: Plan, totals: Totals, part: int) -> TrainingSample:
    features = job.features(Side.REVIEWER, part)
    return TrainingSample.of(features, plan.names, campaigns_in(job, part, features), totals)


def learn_sample(job: Job, plan: Plan, totals: Totals, sample: TrainingSample) -> None:
    sample = TrainingSample.joined([sample])
    job.keep(LEARNED, learn(plan, sample, totals, list(job.spam_rates), job.settings.seed))


def assess(job: Job, part: int) -> tuple[Assessment, np.ndarray]:
    """A partition's assessment, and the number of each row of its table."""
    features, listed = job.features(Side.REVIEWER, part), job.shuffle.get(LISTED, part)
    method, learned = METHODS[job.settings.method](job.settings), job.kept(LEARNED)
    campaigns = campaigns_in(job, part, features)
    if isinstance(method, Combined):
        opinion = Scorer(learned, "hindsight").opinion(features, campaigns)
    else:
        opinion = method.assess(learned, features)
    labels, places, rows = (listed[name].to_numpy() for name in ("label_code", "place", "row"))
    table = reviews_in(listed)
    return Assessment(table, labels, features, places, method, opinion, lambda _: campaigns), rows


def judge(job: Job, starts: np.ndarray, part: int) -> np.ndarray:
    """Score a partition and send each result to where its row came from. Counts the verdicts."""
    assessment, rows = assess(job, part)
    # The type is given, or a partition without any reasons would have another one.
    results = {
        name: pa.array(values, REASONS_TYPE if name == "reasons" else None)
        for name, values in assessment.results.items()
    }
    targets = starts.searchsorted(rows, "right") - 1
    job.shuffle.send(_RESULTS, part, pa.table(results | {"row": rows}), targets)
    return np.bincount(assessment.verdicts, minlength=len(VERDICTS))


def write_results(job: Job, part: int) -> None:
    results = job.shuffle.receive(_RESULTS, part).drop_columns("row")
    with whole(job.shuffle.folder / result_name(part)) as path:
        pq.write_table(results, path)
