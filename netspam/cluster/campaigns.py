"""Every kind of campaign across partitions. Each is found where its reviews meet.

    tally -> find, and send candidates -> confirm -> join -> send members -> judge groups

Each member's partition by reviewer is then told of the finding.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from netspam.campaigns import Campaigns, Context, Finding, GroupKind, Kind
from netspam.campaigns.description import INPUTS, describe, worth_listing
from netspam.campaigns.finding import FACTS
from netspam.campaigns.search import kinds_for
from netspam.campaigns.tally import Tally
from netspam.cluster.job import Job, PartitionFeatures
from netspam.cluster.plan import Side
from netspam.cluster.shuffle import arrays, places, rows_by_target
from netspam.cluster.workers import Workers
from netspam.findings import Campaign
from netspam.groups import grouped, mix, spread
from netspam.signals import SIGNALS, Scope

_CANDIDATES, _CONFIRMED, _GROUPS, _MEMBERS = "candidates", "confirmed", "groups", "members"
_TYPES = {str: pa.large_string(), float: pa.float64(), bool: pa.bool_()}
_FINDINGS = pa.schema({name: _TYPES.get(kind, pa.int8()) for name, kind in FACTS.items()})


def _side_of(kind: Kind) -> Side:
    scope = kind.candidates_scope if isinstance(kind, GroupKind) else kind.scope
    return Side.PRODUCT if scope is Scope.PRODUCT else Side.REVIEWER


def _group_kinds(job: Job) -> list[GroupKind]:
    return [kind for kind in kinds_for(job.available) if isinstance(kind, GroupKind)]


def _signals_of(kind: Kind) -> list[str]:
    return [name for name in (*kind.needs, *kind.uses, *INPUTS) if name in SIGNALS]


def signals_wanted(side: Side, available: frozenset[str]) -> list[str]:
    """A group's members are sent from their partitions by reviewer, with their signals."""
    return [
        name
        for kind in kinds_for(available)
        if _side_of(kind) is side or (isinstance(kind, GroupKind) and side is Side.REVIEWER)
        for name in _signals_of(kind)
    ]


@dataclass(frozen=True)
class Search:
    job: Job
    reviews: int
    tallies: dict[str, Tally]

    def context(self, kind: Kind) -> Context:
        return Context(self.reviews, self.job.available, self.tallies.get(kind.codes[0]))

    def kinds(self, side: Side) -> list[Kind]:
        return [kind for kind in kinds_for(self.job.available) if _side_of(kind) is side]


def tally_all(workers: Workers, search: Search) -> dict[str, Tally]:
    parts = range(search.job.shuffle.partitions)
    tallies: dict[str, Tally] = workers.folded(tally, parts, search, join=_joined_tallies)
    return tallies


def find_all(workers: Workers, search: Search) -> list[Campaign]:
    """Those worth listing, the largest first."""
    job, parts = search.job, range(search.job.shuffle.partitions)
    found = [each for side in Side for each in workers.each(find, parts, search, side)]
    workers.each(confirm, parts, search)
    workers.each(join, range(len(_group_kinds(search.job))), search)
    workers.each(send_members, parts, search)
    found += workers.each(judge_groups, parts, search)
    for kind in _group_kinds(search.job):
        job.shuffle.discard(*(_file(n, kind) for n in (_CANDIDATES, _CONFIRMED, _GROUPS, _MEMBERS)))
    return worth_listing(campaign for part in found for campaign in part)


def _file(name: str, kind: Kind) -> str:
    return f"{name}-{kind.codes[0]}"


def tally(search: Search, part: int) -> dict[str, Tally]:
    tallies: dict[str, Tally | None] = {}
    for side in Side:
        kinds = [kind for kind in search.kinds(side) if type(kind).tally is not Kind.tally]
        if kinds:
            features = search.job.features(side, part)
            tallies |= {kind.codes[0]: kind.tally(features) for kind in kinds}
    return {name: counted for name, counted in tallies.items() if counted}


def _joined_tallies(parts: list[dict[str, Tally]]) -> dict[str, Tally]:
    names = {name for part in parts for name in part}
    return {name: Tally.joined([part[name] for part in parts if name in part]) for name in names}


def find(search: Search, side: Side, part: int) -> list[Campaign]:
    shuffle, features, found = search.job.shuffle, search.job.features(side, part), []
    for kind in search.kinds(side):
        if isinstance(kind, GroupKind):
            keys, build, _ = kind.candidates(features, search.context(kind))
            count = shuffle.partitions * kind.fan_out
            shards = rows_by_target(spread(mix(keys), count), count)
            schema = pa.table(build(np.zeros(0, np.int64))).schema
            shuffle.send_each(
                _file(_CANDIDATES, kind), part, schema, map(pa.table, map(build, shards))
            )
        elif len(features.corpus):
            found += kind.find(features, search.context(kind))
    return _report(search, f"found-by-{side}", part, features, found)


def confirm(search: Search, part: int) -> None:
    shuffle = search.job.shuffle
    for kind in _group_kinds(search.job):
        shards = range(part * kind.fan_out, (part + 1) * kind.fan_out)
        received = (arrays(shuffle.receive(_file(_CANDIDATES, kind), shard)) for shard in shards)
        kept = (pa.table(kind.confirm(columns, search.context(kind))) for columns in received)
        shuffle.put(_file(_CONFIRMED, kind), part, pa.concat_tables(kept))


def join(search: Search, index: int) -> None:
    shuffle, kind = search.job.shuffle, _group_kinds(search.job)[index]
    parts = (shuffle.get(_file(_CONFIRMED, kind), part) for part in range(shuffle.partitions))
    confirmed = pa.concat_tables(parts)
    groups = kind.join(arrays(confirmed), search.context(kind)) if len(confirmed) else []
    rows = np.concatenate([np.zeros(0, np.int64), *groups])
    group = np.repeat(np.arange(len(groups)), [len(each) for each in groups])
    shuffle.put(_file(_GROUPS, kind), 0, pa.table({"row": rows, "group": group}))


def send_members(search: Search, part: int) -> None:
    shuffle, features = search.job.shuffle, search.job.features(Side.REVIEWER, part)
    for kind in _group_kinds(search.job):
        members = arrays(shuffle.get(_file(_GROUPS, kind)))
        here, rows = places(features.keys["row"], members["row"])
        group = members["group"][here]
        table = features.extract(rows, _signals_of(kind), group=group)
        shuffle.send(_file(_MEMBERS, kind), part, table, group % shuffle.partitions)


def judge_groups(search: Search, part: int) -> list[Campaign]:
    listed = []
    for kind in _group_kinds(search.job):
        table = search.job.shuffle.receive(_file(_MEMBERS, kind), part)
        features = search.job.features_of(table, _signals_of(kind))
        groups = grouped(table["group"].to_numpy())
        found = [f for rows in groups for f in kind.judge(features, rows, search.context(kind))]
        listed += _report(search, _file("found", kind), part, features, found)
    return listed


def _report(
    search: Search, name: str, part: int, features: PartitionFeatures, found: list[Finding]
) -> list[Campaign]:
    shuffle = search.job.shuffle
    rows = np.concatenate([np.zeros(0, np.int64), *(each.rows for each in found)])
    which = np.repeat(np.arange(len(found)), [len(each.rows) for each in found])
    members = pa.Table.from_pylist([vars(each) for each in found], _FINDINGS).take(which)
    members = members.append_column("row", pa.array(features.keys["row"][rows]))
    members = members.append_column("finding", pa.array(which * shuffle.partitions + part))
    shuffle.send(name, part, members, features.keys["home"][rows])
    return [describe(features, each) for each in found if each.listed]


def campaigns_in(job: Job, part: int, features: PartitionFeatures) -> Campaigns:
    """The findings that reach into a partition by reviewer, each with its rows there."""
    kinds, found = _group_kinds(job), []
    for name in [f"found-by-{side}" for side in Side] + [_file("found", kind) for kind in kinds]:
        members = job.shuffle.receive(name, part)
        rows = features.keys["row"].searchsorted(members["row"].to_numpy())
        groups = grouped(members["finding"].to_numpy())
        firsts = members.select(_FINDINGS.names).take(np.array([at[0] for at in groups], int))
        for at, facts in zip(groups, firsts.to_pylist(), strict=True):
            found.append(Finding.from_facts(facts.values(), rows[at]))
    return Campaigns(found, len(features.corpus))
