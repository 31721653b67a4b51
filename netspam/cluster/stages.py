"""A stage of signals on one partition, and the counts that NetSpam's network is made of."""

import numpy as np
import pyarrow as pa

from netspam.cluster import copies
from netspam.cluster.intake import product_targets
from netspam.cluster.job import Job
from netspam.cluster.plan import Side, Stage
from netspam.cluster.shuffle import arrays
from netspam.methods import metapath
from netspam.signals import SIGNALS, Scope
from netspam.signals.labels import label_tally

ALWAYS_WANTED = ("one_off", *metapath.FEATURES)


def run_stage(job: Job, stage: Stage, part: int) -> np.ndarray | None:
    """The first stage also sketches the texts, while it has their tokens, and tallies labels."""
    shuffle, features = job.shuffle, job.features(stage.side, part)
    arrived = {}
    if stage.receives:
        # Both are in the order of the input, so the rows line up.
        arrived = arrays(shuffle.receive(inbox(stage.number), part).drop_columns("row"))
    if stage.is_corpus_wide:
        _check_known(stage)
        arrived |= copies.signals(job, features, part)
    features.values |= arrived
    values = {name: np.ascontiguousarray(features[name]) for name in (*arrived, *stage.computes)}
    shuffle.put(f"signals-{stage.number}", part, pa.table(values))
    if stage.sends:
        sent = pa.table(
            {"row": features.keys["row"]} | {name: values[name] for name in stage.sends}
        )
        by_product = stage.side is Side.REVIEWER
        targets = product_targets(job, features.table) if by_product else features.keys["home"]
        shuffle.send(inbox(stage.number + 1), part, sent, targets)
    if stage.number:
        return None
    if "text" in job.available:
        copies.send_bands(job, features, part)
    return label_tally(features)


def inbox(number: int) -> str:
    return f"inbox-{number}"


def _check_known(stage: Stage) -> None:
    for name in stage.computes:
        if SIGNALS[name].scope is Scope.CORPUS and name not in (*copies.SIGNAL_FIELDS, "spamicity"):
            raise RuntimeError(f"signal {name!r} spans the corpus and has no step on a cluster")


def tally_deviations(job: Job, part: int) -> np.ndarray:
    return metapath.deviation_tally(job.features(Side.REVIEWER, part))


def take_census(
    job: Job, deviation: float, levels: int, labelled: bool, part: int
) -> metapath.Census:
    return metapath.census_of(job.features(Side.REVIEWER, part), deviation, levels, labelled)
