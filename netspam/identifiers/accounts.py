"""Accounts that are linked, directly or through a chain, and what follows for their reviews."""

from itertools import groupby

import numpy as np

from netspam.groups import grouped
from netspam.identifiers.links import Link, LinkTable
from netspam.identifiers.pushes import pushes_of
from netspam.identifiers.sharing import Sharing

# Pushes of several products add up, but there were more of them to choose from.
_COST_OF_POOLING = 1.5


def pushing_accounts(table: LinkTable, sharings: list[Sharing]) -> list[np.ndarray]:
    """The reviews with which sets of linked accounts push products.

    Links are taken in from the strongest on, and each weaker one asks more of the ratings.
    """
    campaign = np.full(len(table), -1)
    used: list[Sharing] = []
    for evidence, equals in groupby(sharings, lambda sharing: sharing.link.evidence):
        joining = [sharing for sharing in equals if sharing.joins.any()]
        if not joining:
            continue
        used += joining
        link, component, caught = joining[0].link, components(table, used), campaign >= 0
        members = _members(table, component, link)
        added = members[~caught[members]]
        if not link.personal and len(added) < len(members):
            # A guest on the same network as a forger must not be hidden for the forger's ratings.
            rest = np.flatnonzero((component >= 0) & ~caught)
            alone = pushes_of(table, rest, component[rest])
            added = np.intersect1d(added, alone.rows[alone.evidence[alone.group] >= evidence / 2])
        grown = caught & np.isin(component, component[added])
        grown[added] = True
        campaign[grown] = campaign.max() + 1 + component[grown]
    return _by_code(campaign, np.flatnonzero(campaign >= 0))


def linked_to_spam(table: LinkTable, sharings: list[Sharing]) -> list[np.ndarray]:
    """The reviews of accounts that personal links tie to another account with a spam label.

    Nothing spreads among accounts of which as many were found genuine.
    """
    used = [sharing for sharing in sharings if sharing.link.personal and sharing.joins.any()]
    if not used or not (table.label == 1).any():
        return []
    component = components(table, used)
    rows = np.flatnonzero(component >= 0)
    own, account = component[rows], table.account[rows]
    spam, genuine = (np.bincount(table.account, table.label == code) > 0 for code in (1, 0))
    share = 1 / np.bincount(account)[account]
    balance = np.bincount(own, share * np.where(spam, 1, -1.0 * genuine)[account]).round()
    held = (balance[own] - spam[account] > 0) & (spam | ~genuine)[account]
    return _by_code(component, rows[held])


def components(table: LinkTable, sharings: list[Sharing]) -> np.ndarray:
    """Per review, a code for its account's set of linked accounts; -1 if it is linked to none."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = accounts = int(table.account.max()) + 1
    ends, keys = [], []
    for sharing in sharings:
        joins = sharing.joins
        ends.append(table.account[sharing.rows[joins]])
        keys.append(size + sharing.key[joins])
        size += len(sharing.accounts)
    linked, key = np.concatenate(ends), np.concatenate(keys)
    graph = coo_array((np.ones(len(key), bool), (linked, key)), shape=(size, size))
    codes = np.full(accounts, -1)
    codes[linked] = connected_components(graph, directed=False)[1][linked]
    return codes[table.account]


def _members(table: LinkTable, component: np.ndarray, link: Link) -> np.ndarray:
    rows = np.flatnonzero(component >= 0)
    pushes = pushes_of(table, rows, component[rows])
    large = pushes.accounts >= link.fewest
    owner = pushes.owner
    pooled = np.bincount(owner, pushes.evidence * large).round(6)[owner]
    together = (pooled >= link.evidence + _COST_OF_POOLING) & (pushes.evidence > 0)
    passes = large & ((pushes.evidence >= link.evidence) | together)
    return pushes.rows[passes[pushes.group] & pushes.takes_part]


def _by_code(codes: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    return [rows[places] for places in grouped(codes[rows])]
