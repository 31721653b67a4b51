"""Identifiers across partitions: the metapaths' weights and strengths, and insiders' roles."""

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.campaigns.linked_accounts import link_columns, table_of
from netspam.cluster.intake import BY_REVIEWER, INSIDER_LIST
from netspam.cluster.job import STRENGTHS, Job, reviews_in
from netspam.cluster.plan import Side
from netspam.cluster.shuffle import arrays
from netspam.cluster.workers import Workers
from netspam.identifiers import IDENTIFIERS, INSIDERS, Hasher, insiders, metapaths
from netspam.identifiers.sharing import sharings_of
from netspam.methods import State, metapath

_COLUMNS = "link-columns"


def link(workers: Workers, job: Job, network: State, learns: bool) -> State:
    """Give each partition its link strengths. Returns the network, with the weights if learned."""
    if job.available.isdisjoint(IDENTIFIERS):
        return network
    workers.each(send_columns, range(job.shuffle.partitions), job, network["deviation"])
    weights = workers.one(join, job, None if learns else network.get("links", {}))
    job.shuffle.discard(_COLUMNS)
    return network | {"links": weights}


def send_columns(job: Job, deviation: float, part: int) -> None:
    features = job.features(Side.REVIEWER, part)
    priors = metapath.priors_of(features, deviation, False)
    job.shuffle.put(_COLUMNS, part, pa.table(link_columns(features) | {"prior": priors}))


def join(job: Job, weights: dict[str, float] | None) -> dict[str, float]:
    parts = [job.shuffle.get(_COLUMNS, part) for part in range(job.shuffle.partitions)]
    columns = arrays(pa.concat_tables(parts))
    table = table_of(columns)
    sharings = sharings_of(table)
    if weights is None:
        weights = metapath.link_weights(job.available, sharings, table.label, columns["prior"])
    found = metapaths.strengths(sharings, weights, len(table))
    if not found:
        return weights
    strengths = pa.table({metapath.STRENGTH + name: values for name, values in found.items()})
    starts = np.cumsum([0, *map(len, parts)])
    for part in range(len(parts)):
        job.shuffle.put(STRENGTHS, part, strengths[starts[part] : starts[part + 1]])
    return weights


def gather_insiders(workers: Workers, job: Job) -> None:
    """A product's insiders may be named in any partition, and may have written in any other."""
    if INSIDERS in job.available:
        named = pd.concat(workers.each(insiders_in, range(job.shuffle.partitions), job))
        job.shuffle.put(INSIDER_LIST, 0, pa.table(named.drop_duplicates(ignore_index=True)))


def insiders_in(job: Job, part: int) -> pd.DataFrame:
    return insiders.listed_in(reviews_in(job.shuffle.receive(BY_REVIEWER, part)), Hasher())
