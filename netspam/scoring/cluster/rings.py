"""Rings across partitions: meetings by product, pairs by account, and the close pairs in one."""

import numpy as np
import pyarrow as pa

from netspam.groups import mix, ranges
from netspam.methods.campaigns import ring_campaigns
from netspam.scoring.cluster import campaigns
from netspam.scoring.cluster.job import Job
from netspam.scoring.cluster.plan import Side
from netspam.scoring.cluster.shelf import arrays, places, rows_by_target, spread
from netspam.signals.rings import Pairs, close_pairs, meetings, rings_among

PAIRS, CLOSE, RINGS, BY_RING = "pairs", "close", "rings", "by-ring"
_PAIRS_AT_ONCE = 500_000


def count_pairs(job: Job, part: int) -> int:
    met = meetings(job.sheet(Side.PRODUCT, part))
    return int((met.stop - met.start).sum())


def batches_for(job: Job, pairs: int) -> int:
    """A review may meet a hundred others, so pairs can need more partitions than reviews do."""
    return max(job.shelf.partitions, pairs // _PAIRS_AT_ONCE)


def send_pairs(job: Job, batches: int, part: int) -> None:
    sheet = job.sheet(Side.PRODUCT, part)
    met = meetings(sheet)
    account, review = sheet.keys["account"][met.rows], sheet.keys["row"][met.rows]
    record = sheet["reviewer_reviews"][met.rows]
    product = sheet.corpus.product[met.rows] * job.shelf.partitions + part

    def pairs_of(own: np.ndarray) -> pa.Table:
        which, other = ranges(met.start[own], met.stop[own])
        own = own[which]
        pairs = Pairs(account[own], account[other], review[own], review[other], product[own])
        return pa.table(vars(pairs) | {"record": record[own], "other_record": record[other]})

    shares = map(pairs_of, rows_by_target(spread(mix(account), batches), batches))
    job.shelf.send_each(PAIRS, part, pairs_of(np.zeros(0, np.int64)).schema, shares)


def keep_close(job: Job, corpus_size: int, batch: int) -> None:
    table = job.shelf.receive(PAIRS, batch)
    if len(table):
        columns = arrays(table.select(["account", "other", "record", "other_record"]))
        dated = "posted_at" in job.available
        table = table.filter(close_pairs(**columns, corpus_size=corpus_size, dated=dated))
    job.shelf.put(CLOSE, batch, table.drop_columns(["record", "other_record"]))


def join_rings(job: Job, corpus_size: int, batches: int) -> None:
    close = pa.concat_tables(job.shelf.get(CLOSE, batch) for batch in range(batches))
    rings = rings_among(Pairs(**arrays(close)), corpus_size)
    rows = np.concatenate([np.zeros(0, np.int64), *rings])
    ring = np.repeat(np.arange(len(rings)), [len(each) for each in rings])
    job.shelf.put(RINGS, 0, pa.table({"row": rows, "ring": ring}).sort_by("row"))


def send_members(job: Job, part: int) -> None:
    sheet, known = job.sheet(Side.REVIEWER, part), arrays(job.shelf.get(RINGS))
    rows, at = places(known["row"], sheet.keys["row"])
    table = campaigns.extract(sheet, rows, ring=known["ring"][at])
    job.shelf.send(BY_RING, part, table, known["ring"][at] % job.shelf.partitions)


def find_groups(job: Job, every: bool, part: int) -> campaigns.Summary:
    table = job.shelf.receive(BY_RING, part)
    sheet = campaigns.sheet_of(job, table)
    found = ring_campaigns(sheet, campaigns.grouped(table["ring"].to_numpy()))
    return campaigns.report(job, campaigns.OF_RINGS, part, sheet, found, every)
