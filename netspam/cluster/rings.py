"""Rings across partitions: meetings by product, pairs by account, and the close pairs in one."""

import numpy as np
import pyarrow as pa

from netspam.cluster import campaigns
from netspam.cluster.job import Job
from netspam.cluster.plan import Side
from netspam.cluster.shuffle import arrays, places, rows_by_target, spread
from netspam.groups import mix, ranges
from netspam.methods.campaigns import ring_campaigns
from netspam.signals.rings import Pairs, close_pairs, meetings, rings_among

PAIRS, CLOSE, RINGS, BY_RING = "pairs", "close", "rings", "by-ring"
_PAIRS_AT_ONCE = 500_000


def count_pairs(job: Job, part: int) -> int:
    met = meetings(job.features(Side.PRODUCT, part))
    return int((met.stop - met.start).sum())


def batches_for(job: Job, pairs: int) -> int:
    """A review may meet a hundred others, so pairs can need more partitions than reviews do."""
    return max(job.shuffle.partitions, pairs // _PAIRS_AT_ONCE)


def send_pairs(job: Job, batches: int, part: int) -> None:
    features = job.features(Side.PRODUCT, part)
    met = meetings(features)
    account, review = features.keys["account"][met.rows], features.keys["row"][met.rows]
    record = features["reviewer_reviews"][met.rows]
    product = features.corpus.product[met.rows] * job.shuffle.partitions + part

    def pairs_of(own: np.ndarray) -> pa.Table:
        which, other = ranges(met.start[own], met.stop[own])
        own = own[which]
        pairs = Pairs(account[own], account[other], review[own], review[other], product[own])
        return pa.table(vars(pairs) | {"record": record[own], "other_record": record[other]})

    shares = map(pairs_of, rows_by_target(spread(mix(account), batches), batches))
    job.shuffle.send_each(PAIRS, part, pairs_of(np.zeros(0, np.int64)).schema, shares)


def keep_close(job: Job, corpus_size: int, batch: int) -> None:
    table = job.shuffle.receive(PAIRS, batch)
    if len(table):
        columns = arrays(table.select(["account", "other", "record", "other_record"]))
        dated = "posted_at" in job.available
        table = table.filter(close_pairs(**columns, corpus_size=corpus_size, dated=dated))
    job.shuffle.put(CLOSE, batch, table.drop_columns(["record", "other_record"]))


def join_rings(job: Job, corpus_size: int, batches: int) -> None:
    close = pa.concat_tables(job.shuffle.get(CLOSE, batch) for batch in range(batches))
    rings = rings_among(Pairs(**arrays(close)), corpus_size)
    rows = np.concatenate([np.zeros(0, np.int64), *rings])
    ring = np.repeat(np.arange(len(rings)), [len(each) for each in rings])
    job.shuffle.put(RINGS, 0, pa.table({"row": rows, "ring": ring}).sort_by("row"))


def send_members(job: Job, part: int) -> None:
    features, known = job.features(Side.REVIEWER, part), arrays(job.shuffle.get(RINGS))
    rows, at = places(known["row"], features.keys["row"])
    table = campaigns.extract(features, rows, ring=known["ring"][at])
    job.shuffle.send(BY_RING, part, table, known["ring"][at] % job.shuffle.partitions)


def find_groups(job: Job, every: bool, part: int) -> campaigns.Summary:
    table = job.shuffle.receive(BY_RING, part)
    features = campaigns.features_of(job, table)
    found = ring_campaigns(features, campaigns.grouped(table["ring"].to_numpy()))
    return campaigns.report(job, campaigns.OF_RINGS, part, features, found, every)
