"""Gibbs sampling of the unknown labels, a block of reviews at a time.

Given all other labels `s`, a review is spam with log-odds `field + sum(gain * link.total(s))`.
A sweep costs time linear in reviews and relations, as only the labels that flip are passed on.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netspam.groups import Groups, mix, ranges
from netspam.logistic import sigmoid
from netspam.methods.rdn.links import Link

BLOCKS = 8
BURN_IN = 10
SWEEPS = 60


def blocks_of(authors: Groups, keys: np.ndarray) -> np.ndarray:
    """A block per review. An author's reviews, the most tightly linked, take turns."""
    order = np.lexsort((keys, authors.codes))
    turn = np.empty(len(keys))
    turn[order] = np.cumsum(np.r_[True, keys[order][1:] != keys[order][:-1]])
    first_block = authors.sum(keys % BLOCKS)
    return ((turn - authors.min(turn) + first_block) % BLOCKS).astype(np.int8)


def marginals(
    field: np.ndarray,
    couplings: Sequence[tuple[np.ndarray, Link]],
    start: np.ndarray,
    blocks: np.ndarray,
    keys: np.ndarray,
    sweeps: int = SWEEPS,
) -> np.ndarray:
    """Each review's chance of being spam. Those in no block (-1) keep their `start`.

    A review's draws depend on its key and the sweep alone. The estimate is the mean of its
    conditional chances, which is far steadier than the mean of its draws.
    """
    state, sums = start.astype(float), np.zeros(len(start))
    hubs = [_Hubs(gain, link, state) for gain, link in couplings]
    members = [np.flatnonzero(blocks == block) for block in range(BLOCKS)]
    turns = [(rows, [part.view(rows) for part in hubs]) for rows in members if len(rows)]
    for sweep in range(BURN_IN + sweeps):
        for rows, views in turns:
            log_odds = field[rows]
            for part, (spread, _) in zip(hubs, views, strict=True):
                log_odds += spread @ part.current()
            chances = sigmoid(log_odds)
            if sweep >= BURN_IN:
                sums[rows] += chances
            draws = mix(keys[rows] + np.uint64(sweep)) >> np.uint64(11) < chances * 2.0**53
            change = draws - state[rows]
            flipped = np.flatnonzero(change)
            state[rows] = draws
            for part, (_, collect) in zip(hubs, views, strict=True):
                part.add(collect, flipped, change)
    return np.where(blocks >= 0, sums / sweeps, start)


class _Hubs:
    """The running sums of the state in the hubs of one link."""

    def __init__(self, gain: np.ndarray, link: Link, state: np.ndarray) -> None:
        spread, *self._between, collect = link.factors
        self._spread, self._collect = spread.multiply(gain[:, None]).tocsr(), collect.T.tocsr()
        self._totals = collect @ state

    def view(self, rows: np.ndarray) -> tuple[Any, Any]:
        return self._spread[rows], self._collect[rows]

    def current(self) -> np.ndarray:
        totals: np.ndarray = self._totals
        for factor in reversed(self._between):
            totals = factor @ totals
        return totals

    def add(self, collect: Any, flipped: np.ndarray, change: np.ndarray) -> None:
        owner, entries = ranges(collect.indptr[flipped], collect.indptr[flipped + 1])
        amounts = collect.data[entries] * change[flipped][owner]
        np.add.at(self._totals, collect.indices[entries], amounts)
