"""Learning from the joined lesson, and each review's result."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from netspam.methods import METHODS
from netspam.reading.writing import REASONS_TYPE
from netspam.scoring.cluster.campaigns import campaigns_in
from netspam.scoring.cluster.intake import LISTED
from netspam.scoring.cluster.job import LEARNED, Job, reviews_in
from netspam.scoring.cluster.output import result_name
from netspam.scoring.cluster.plan import Side
from netspam.scoring.cluster.shelf import whole
from netspam.scoring.combiner import Combined, Plan, Scorer, learn
from netspam.scoring.lesson import Lesson, Totals
from netspam.scoring.policy import VERDICTS
from netspam.scoring.results import Assessment

_RESULTS = "by-input"


def draw_lesson(job: Job, plan: Plan, totals: Totals, part: int) -> Lesson:
    sheet = job.sheet(Side.REVIEWER, part)
    return Lesson.of(sheet, plan.names, campaigns_in(job, sheet, part).weight, totals)


def learn_lesson(job: Job, plan: Plan, totals: Totals, lesson: Lesson) -> None:
    lesson = Lesson.joined([lesson])
    job.keep(LEARNED, learn(plan, lesson, totals, list(job.spam_rates), job.settings.seed))


def judge(job: Job, starts: np.ndarray, part: int) -> np.ndarray:
    """Score a partition and send each result to where its row came from. Counts the verdicts."""
    sheet, listed = job.sheet(Side.REVIEWER, part), job.shelf.get(LISTED, part)
    method, learned = METHODS[job.settings.method](job.settings), job.kept(LEARNED)
    if isinstance(method, Combined):
        opinion = Scorer(learned, "hindsight").opinion(sheet, campaigns_in(job, sheet, part))
    else:
        opinion = method.assess(learned, sheet)
    labels, places, rows = (listed[name].to_numpy() for name in ("label_code", "place", "row"))
    assessment = Assessment(reviews_in(listed), labels, sheet, places, method, opinion)
    # The type is given, or a partition without any reasons would have another one.
    results = {
        name: pa.array(values, REASONS_TYPE if name == "reasons" else None)
        for name, values in assessment.results.items()
    }
    targets = starts.searchsorted(rows, "right") - 1
    job.shelf.send(_RESULTS, part, pa.table(results | {"row": rows}), targets)
    return np.bincount(assessment.verdicts, minlength=len(VERDICTS))


def write_results(job: Job, part: int) -> None:
    results = job.shelf.receive(_RESULTS, part).drop_columns("row")
    with whole(job.shelf.folder / result_name(part)) as path:
        pq.write_table(results, path)
