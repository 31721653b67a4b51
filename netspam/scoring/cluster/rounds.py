"""A round of signals on one partition, and the counts that NetSpam's network is made of."""

import numpy as np
import pyarrow as pa

from netspam.methods import metapath
from netspam.scoring.cluster import copies
from netspam.scoring.cluster.intake import product_targets
from netspam.scoring.cluster.job import Job
from netspam.scoring.cluster.plan import Round, Side
from netspam.scoring.cluster.shelf import arrays
from netspam.signals import SIGNALS, Scope
from netspam.signals.labels import label_tally

ALWAYS_WANTED = ("one_off", *metapath.FEATURES)


def run_round(job: Job, turn: Round, part: int) -> np.ndarray | None:
    """The first round also sketches the texts, while it has their tokens, and tallies labels."""
    shelf, sheet = job.shelf, job.sheet(turn.side, part)
    arrived = {}
    if turn.receives:
        # Both are in the order of the input, so the rows line up.
        arrived = arrays(shelf.receive(inbox(turn.number), part).drop_columns("row"))
    if turn.is_corpus_wide:
        _check_known(turn)
        sheet.values |= copies.signals(job, sheet, part)
    sheet.values |= arrived
    values = {name: np.ascontiguousarray(sheet[name]) for name in (*arrived, *turn.computes)}
    shelf.put(f"signals-{turn.number}", part, pa.table(values))
    if turn.sends:
        sent = pa.table({"row": sheet.keys["row"]} | {name: values[name] for name in turn.sends})
        by_product = turn.side is Side.REVIEWER
        targets = product_targets(job, sheet.table) if by_product else sheet.keys["home"]
        shelf.send(inbox(turn.number + 1), part, sent, targets)
    if turn.number:
        return None
    if "text" in job.available:
        copies.send_bands(job, sheet, part)
    return label_tally(sheet)


def inbox(number: int) -> str:
    return f"inbox-{number}"


def _check_known(turn: Round) -> None:
    for name in turn.computes:
        if SIGNALS[name].scope is Scope.CORPUS and name not in (*copies.SIGNAL_FIELDS, "spamicity"):
            raise RuntimeError(f"signal {name!r} spans the corpus and has no step on a cluster")


def tally_deviations(job: Job, part: int) -> np.ndarray:
    return metapath.deviation_tally(job.sheet(Side.REVIEWER, part))


def take_census(
    job: Job, deviation: float, levels: int, labelled: bool, part: int
) -> metapath.Census:
    return metapath.census_of(job.sheet(Side.REVIEWER, part), deviation, levels, labelled)
