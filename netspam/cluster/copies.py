"""Copies across partitions: band keys meet in a shuffle, and then each component's reviews do."""

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.cluster.job import Job, PartitionFeatures, column
from netspam.cluster.plan import Side
from netspam.cluster.shuffle import Columns, arrays
from netspam.cluster.workers import Workers
from netspam.groups import spread
from netspam.signals.copies import GROUP_KEYS
from netspam.signals.wording import tokens_of
from netspam.text import copies
from netspam.text.look_alikes import sketch_undisguised
from netspam.text.sketches import PAIR_BITS

BANDS, SKETCHES, EDGES, COMPONENTS = "bands", "sketches", "edges", "components"
BY_COMPONENT, _GROUPS = "by-component", "copy-groups"
SIGNAL_FIELDS = {
    "copy_resemblance": "resemblance",
    "copy_authors": "authors",
    "copy_products": "products",
}
_WORDS = PAIR_BITS // 64


def find_all(workers: Workers, job: Job) -> None:
    """After `send_bands`. Leaves each partition its `signals`."""
    parts = range(job.shuffle.partitions)
    workers.each(confirm_edges, parts, job)
    workers.one(join_components, job)
    workers.each(send_members, parts, job)
    workers.each(find_groups, parts, job)
    job.shuffle.discard(BANDS, SKETCHES, EDGES, BY_COMPONENT)


def send_bands(job: Job, features: PartitionFeatures, part: int) -> None:
    """Only keys travel. The few sketches whose key is shared are fetched later."""
    texts, firsts = np.unique(features.corpus.text_hash, return_index=True)
    sketches = sketch_undisguised(features.corpus.text, features.shared(tokens_of), firsts)
    kept = {
        "text": texts,
        "pairs": pa.FixedSizeListArray.from_arrays(sketches.pairs.ravel(), _WORDS),
        "detail": sketches.detail,
        "has_keys": sketches.keys[:, 0] != 0,
    }
    job.shuffle.put(SKETCHES, part, pa.table(kept))
    keys, owner = copies.band_rows(sketches)
    table = pa.table({"key": keys, "owner": owner.astype(np.int32)})
    job.shuffle.send(BANDS, part, table, spread(keys, job.shuffle.partitions))


def confirm_edges(job: Job, part: int) -> None:
    shares = list(job.shuffle.shares(BANDS, part))
    keys = np.concatenate([share["key"].to_numpy() for share in shares])
    shared = pd.Series(keys).duplicated(keep=False).to_numpy()
    fetched, owners, count = [], [], 0
    ends = np.cumsum([len(share) for share in shares])[:-1]
    for source, (share, chosen) in enumerate(zip(shares, np.split(shared, ends), strict=True)):
        if chosen.any() or not source:
            rows, owner = np.unique(share["owner"].to_numpy()[chosen], return_inverse=True)
            fetched.append(job.shuffle.get(SKETCHES, source).take(rows))
            owners.append(count + owner)
            count += len(rows)
    sketches = pa.concat_tables(fetched)
    edges = copies.confirmed_edges(
        keys[shared],
        np.concatenate(owners),
        sketches["text"].to_numpy(),
        sketches["pairs"].combine_chunks().flatten().to_numpy().reshape(-1, _WORDS),
        sketches["detail"].to_numpy(),
    )
    job.shuffle.put(EDGES, part, pa.table(edges._asdict()))


def join_components(job: Job) -> None:
    edges = pa.concat_tables(job.shuffle.get(EDGES, part) for part in range(job.shuffle.partitions))
    found = copies.components(copies.Edges(**arrays(edges)))
    job.shuffle.put(COMPONENTS, 0, pa.table(found._asdict()))


def send_members(job: Job, part: int) -> None:
    features = job.features(Side.REVIEWER, part)
    known = arrays(job.shuffle.get(SKETCHES, part).select(["text", "has_keys"]))
    rows = np.flatnonzero(known["has_keys"][known["text"].searchsorted(features.corpus.text_hash)])
    found = copies.Components(**arrays(job.shuffle.get(COMPONENTS)))
    component, closest = copies.locate(found, features.corpus.text_hash[rows])
    table = features.extract(rows, (), component=component, closest=closest)
    # Groups are told by hashes alone, so the texts need not travel.
    for name in map(column, ("text", "title")):
        at = table.schema.get_field_index(name)
        table = table.set_column(at, name, pa.nulls(len(table), table[name].type))
    job.shuffle.send(BY_COMPONENT, part, table, spread(component, job.shuffle.partitions))


def find_groups(job: Job, part: int) -> None:
    table = job.shuffle.receive(BY_COMPONENT, part)
    table = table.filter(table["component"].to_pandas().duplicated(keep=False).to_numpy())
    features = job.features_of(table, ())
    groups = copies.CopyGroups(np.zeros(0, np.int64), np.zeros(0), *np.zeros((2, 0), np.int64))
    if len(corpus := features.corpus):
        groups = copies.describe_groups(
            component=table["component"].to_numpy(),
            closest=table["closest"].to_numpy(),
            text=corpus.text_hash,
            writing=corpus.writing,
            reviewer=corpus.reviewer,
            anonymous=corpus.anonymous,
            product=corpus.product,
            stars=corpus.stars if "rating" in corpus.available else None,
        )
    values = {name: getattr(groups, field) for name, field in SIGNAL_FIELDS.items()}
    values[GROUP_KEYS] = groups.group
    job.shuffle.send(
        _GROUPS, part, pa.table({"row": features.keys["row"]} | values), features.keys["home"]
    )


def signals(job: Job, features: PartitionFeatures, part: int) -> Columns:
    """The copy signals of a partition by reviewer."""
    if "text" not in job.available:
        return {}
    found = arrays(job.shuffle.receive(_GROUPS, part))
    values = {name: np.zeros(len(features.corpus), np.float32) for name in SIGNAL_FIELDS}
    values[GROUP_KEYS] = np.full(len(features.corpus), -1)
    for name, everywhere in values.items():
        everywhere[features.keys["row"].searchsorted(found["row"])] = found[name]
    return values
