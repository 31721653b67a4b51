"""Campaigns are found where their reviews meet; each member's partition is then told."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from netspam.cluster.job import KEYS, Job, PartitionFeatures, column
from netspam.cluster.plan import Side
from netspam.cluster.shuffle import arrays
from netspam.findings import Campaign
from netspam.methods.campaigns import Campaigns, FoundCampaign, burst_campaigns, describe
from netspam.scoring.results import CARRIED_COLUMNS
from netspam.signals import SIGNALS

OF_BURSTS, OF_RINGS, OF_COPIES = "of-bursts", "of-rings", "of-copies"
INPUTS = (*SIGNALS["reviewer_fold"].uses, "product_stars", "product_ratings")
"""The signals by which a campaign's reviews are put in order, and its effect is told."""
_LARGEST = 20
_WORDS = pa.large_string()


@dataclass(frozen=True)
class Summary:
    kinds: Counter[str]
    campaigns: list[Campaign]
    """The largest first. Only a few of them, unless `every` one was asked for."""
    every: bool

    @classmethod
    def joined(cls, parts: list["Summary"]) -> "Summary":
        found = [campaign for part in parts for campaign in part.campaigns]
        found.sort(key=lambda campaign: (-len(campaign.review_ids), campaign.message))
        every = all(part.every for part in parts)
        kinds = sum((part.kinds for part in parts), Counter[str]())
        return cls(kinds, found if every else found[:_LARGEST], every)


def extract(features: PartitionFeatures, rows: np.ndarray, **more: np.ndarray) -> pa.Table:
    """What describing a campaign needs of some reviews: no text, and a few signals."""
    names = (*map(column, (*CARRIED_COLUMNS, "rating_scale")), *KEYS)
    columns = {name: features.table[name].take(rows) for name in names}
    return pa.table(columns | {name: features[name][rows] for name in INPUTS} | more)


def features_of(job: Job, extracts: pa.Table) -> PartitionFeatures:
    for name in ("text", "title", "label"):
        extracts = extracts.append_column(column(name), pa.nulls(len(extracts), _WORDS))
    return PartitionFeatures(
        job, extracts, {name: extracts[name].to_numpy() for name in INPUTS}, None
    )


def grouped(keys: np.ndarray) -> list[np.ndarray]:
    """The rows of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def find_bursts(job: Job, every: bool, part: int) -> Summary:
    features = job.features(Side.PRODUCT, part)
    return report(job, OF_BURSTS, part, features, burst_campaigns(features), every)


def report(
    job: Job,
    name: str,
    part: int,
    features: PartitionFeatures,
    found: list[FoundCampaign],
    every: bool,
) -> Summary:
    rows = np.concatenate([np.zeros(0, np.int64), *(each.rows for each in found)])
    which = np.repeat(np.arange(len(found)), [len(each.rows) for each in found])
    members = {
        "row": features.keys["row"][rows],
        "campaign": which * job.shuffle.partitions + part,
        "kind": pa.array([each.kind for each in found], _WORDS).take(which),
        "weight": np.array([each.weight for each in found], float)[which],
        "message": pa.array([each.message for each in found], _WORDS).take(which),
    }
    job.shuffle.send(name, part, pa.table(members), features.keys["home"][rows])
    largest = sorted(found, key=lambda each: (-len(each.rows), each.message))
    described = [describe(features, each) for each in (largest if every else largest[:_LARGEST])]
    return Summary(Counter(each.kind for each in found), described, every)


def campaigns_in(job: Job, features: PartitionFeatures, part: int) -> Campaigns:
    """The campaigns that reach into a partition by reviewer, each with its rows there."""
    found = []
    for name in (OF_BURSTS, OF_RINGS, OF_COPIES):
        if name == OF_COPIES and "text" not in job.available:
            continue
        members = arrays(job.shuffle.receive(name, part))
        rows = features.keys["row"].searchsorted(members["row"])
        for at in grouped(members["campaign"]):
            kind, weight, message = (members[key][at[0]] for key in ("kind", "weight", "message"))
            found.append(FoundCampaign(kind, rows[at], float(weight), message))
    return Campaigns(found, len(features.corpus))
