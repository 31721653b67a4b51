"""What a job does with one partition, beyond the cluster's own stages. None reads the database."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.campaigns import Step
from netspam.campaigns.bursts import Bursts
from netspam.cluster import intake, verdicts
from netspam.cluster.job import Job, reviews_in
from netspam.cluster.parts import conformed
from netspam.cluster.plan import Side
from netspam.cluster.shuffle import ShuffleStore, arrays, whole
from netspam.methods import trust_graph
from netspam.products.audit import measure_products
from netspam.products.criteria import Span
from netspam.scoring.detector import SpamDetector
from netspam.scoring.kept import kept_of
from netspam.scoring.results import Assessment
from netspam.scoring.trial import Comparison, Contender, held_out_results
from netspam.service.results import overruled, results_of

READ, STORED, RESULTS, MODEL = "read", "stored", "results", "model"
SIGNALS = ("earlier_by_author", "reviewer_reviews", "copy_resemblance")
"""What results and the audit read, beside the signals of a score."""
_FOR_AUDIT, _BLOCKS = "for-audit", "trust-blocks"


def send_reviews(
    job: Job, source: ShuffleStore, schema: pa.Schema, held_out: np.ndarray, part: int
) -> None:
    """Without the labels of the reviews whose `seq` is held out."""
    table = conformed(source.get(READ, part), schema)
    reviews, seqs = reviews_in(table), table["row"].to_numpy()
    reviews["label"] = reviews["label"].mask(np.isin(seqs, held_out))
    intake.send_by_reviewer(job, reviews, seqs, part)


def compare(
    live: Job, new: Job, held_out: np.ndarray, part: int
) -> tuple[Comparison, pd.DataFrame, pd.DataFrame]:
    """The models on unlabelled reviews, and each one's results where labels were held out."""
    contenders = []
    for job in (live, new):
        assessment, seqs = verdicts.assess(job, part)
        detector = SpamDetector.from_bytes(job.shuffle.path(MODEL).read_bytes())
        contenders.append(Contender(detector, assessment))
    held = np.isin(seqs, held_out)
    old, young = (held_out_results(one.assessment, held).set_axis(seqs[held]) for one in contenders)
    unlabelled = assessment.table["label"].isna().to_numpy() & ~held
    return Comparison.of(contenders[0], contenders[1], unlabelled, seqs), old, young


def joined_comparisons(
    parts: list[tuple[Comparison, pd.DataFrame, pd.DataFrame]],
) -> tuple[Comparison, pd.DataFrame, pd.DataFrame]:
    comparisons, old, young = zip(*parts, strict=True)
    return Comparison.joined(list(comparisons)), pd.concat(old), pd.concat(young)


def judge(
    job: Job, version: int, kept_names: list[str] | None, ends: np.ndarray, part: int
) -> None:
    """Send each result to its part of the store. `ends` has the last `seq` of each."""
    assessment, seqs = verdicts.assess(job, part)
    assessment = overruled(assessment, assessment.table)
    results = results_of(assessment, assessment.table, version).assign(row=seqs)
    columns = {name: pa.array(values, from_pandas=True) for name, values in results.items()}
    if kept_names is not None:
        kept = kept_of(assessment, kept_names)
        columns["signals"] = pa.array(kept["signals"].tolist(), pa.large_binary())
        columns["findings"] = pa.array(kept["findings"])
    job.shuffle.send(RESULTS, part, pa.table(columns), ends.searchsorted(seqs))
    _send_for_audit(job, assessment, part)


def _send_for_audit(job: Job, assessment: Assessment, part: int) -> None:
    features = assessment.features
    hidden, in_burst = np.zeros((2, len(features.corpus)), bool)
    hidden[assessment.rows] = assessment.verdicts > 0
    for found in features.shared(assessment.find).found:
        in_burst[found.rows] |= found.code in Bursts.codes and found.step == Step.SUSPECT
    facts = {
        "row": features.review_keys,
        "hidden": hidden,
        "in_burst": in_burst,
        "duplicate": features["copy_resemblance"] > 0,
        "shown": trust_graph.times_listed(features.corpus).astype(float),
        "reviewer_reviews": np.ascontiguousarray(features["reviewer_reviews"]),
    }
    targets = intake.product_targets(job, job.shuffle.get(Side.REVIEWER, part))
    job.shuffle.send(_FOR_AUDIT, part, pa.table(facts), targets)


def measure(job: Job, span: Span, part: int) -> pd.DataFrame | None:
    """A partition's products for the audit, and their block of the trust graph. None if empty."""
    features, facts = (
        job.features(Side.PRODUCT, part),
        arrays(job.shuffle.receive(_FOR_AUDIT, part)),
    )
    if not len(features.corpus):
        return None
    features.values["reviewer_reviews"] = facts["reviewer_reviews"]
    given = (facts[name] for name in ("shown", "in_burst", "duplicate"))
    block = trust_graph.Block(features, features.account_keys, *given)
    with whole(job.shuffle.path(_BLOCKS, part)) as path:
        path.write_bytes(pickle.dumps(block))
    return measure_products(features, facts["hidden"], span)


@dataclass(frozen=True)
class Blocks:
    """Those that `measure` left in this job's private folder, read anew for each round."""

    shuffle: ShuffleStore
    parts: list[int]

    def __iter__(self) -> Iterator[trust_graph.Block]:
        return (pickle.loads(self.shuffle.path(_BLOCKS, part).read_bytes()) for part in self.parts)
