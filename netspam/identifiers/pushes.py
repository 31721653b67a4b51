"""Whether a group of accounts pushes a product, or rates it as its other guests do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netspam.identifiers.links import LinkTable

# Shares of one to five stars. A product with few ratings is taken to be like most.
_COMMON_MIX = np.array([0.07, 0.06, 0.12, 0.28, 0.47])
_COMMON_MIX_RATINGS = 5
_TOP_MARKS = np.log([0.003, 0.003, 0.004, 0.04, 0.95])
_HIGH_MARKS = np.log([0.005, 0.005, 0.01, 0.3, 0.68])
# Fours and fives are also what happy guests give. They count for less, and the cap falls with
# each account over the usual number, to nothing at about twenty.
_HIGH_MARKS_COST, _HIGH_MARKS_CAP, _CAP_PER_ACCOUNT = 1.2, 3.5, 0.25
# Many accounts on one link and one product are more often the front desk than one forger.
_USUAL_ACCOUNTS, _COST_OF_SIZE = 7, 1.5
# A desk may collect nearly all of a product's reviews, and leave none to compare with. So the
# ratings of a large group count against it only if they are all but unanimous.
_LARGE, _UNANIMOUS = 15, 0.9


@dataclass(frozen=True)
class Pushes:
    """Reviews that have an owner and a product in common with another account's."""

    rows: np.ndarray
    group: np.ndarray
    """Per row; the arrays below are per group."""
    owner: np.ndarray
    accounts: np.ndarray
    """How many accounts rate it on the side that the group pushes."""
    evidence: np.ndarray
    """The log-likelihood ratio of pushing against the product's usual mix of ratings."""
    takes_part: np.ndarray
    """Per row: its rating is on that side, or it has none."""


def pair_codes(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """A code from 0 for each distinct pair of codes. By hashing, so in linear time."""
    codes: np.ndarray = pd.factorize(one.astype(np.int64) << 32 | other)[0]
    return codes


def with_several_accounts(group: np.ndarray, account: np.ndarray) -> np.ndarray:
    """Per row, whether another account has a row in its group."""
    some_account = np.zeros(group.max(initial=-1) + 1, account.dtype)
    some_account[group] = account
    several = np.zeros(len(some_account), bool)
    several[group[some_account[group] != account]] = True
    return several[group]


def _shares_of_account(group: np.ndarray, account: np.ndarray) -> np.ndarray:
    """A weight per row such that each account weighs 1 in each group."""
    pair = pair_codes(group, account)
    return 1 / np.bincount(pair)[pair]


def pushes_of(table: LinkTable, rows: np.ndarray, owner: np.ndarray) -> Pushes:
    """`owner` is a code per row for what links it: a key, or a set of linked accounts."""
    group = pair_codes(owner, table.product[rows])
    several = with_several_accounts(group, table.account[rows])
    rows, owner = rows[several], owner[several]
    group, distinct = pd.factorize(group[several])
    share = _shares_of_account(group, table.account[rows])
    size, stars = len(distinct), table.stars[rows]
    owners, products = np.zeros((2, size), np.int64)
    owners[group], products[group] = owner, table.product[rows]

    others = _ratings_of(table, products) - _histograms(group, stars, size)
    usual = others + _COMMON_MIX_RATINGS * _COMMON_MIX
    given = _histograms(group, stars, size, share)
    as_usual = (given * np.log(usual / usual.sum(axis=1, keepdims=True))).sum(axis=1)
    praise, attack = _evidence(given, as_usual), _evidence(given[:, ::-1], as_usual)
    is_praise = (praise >= attack)[group]
    takes_part = np.isnan(stars) | np.where(is_praise, stars >= 3.5, stars < 2.5)
    taking = _shares_of_account(group[takes_part], table.account[rows[takes_part]])
    accounts = np.bincount(group[takes_part], taking, size).round().astype(np.int64)
    cost = _COST_OF_SIZE * np.log(np.maximum(accounts / _USUAL_ACCOUNTS, 1))
    # Rounded, so that the order of the rows decides nothing.
    evidence = (np.maximum(praise, attack) - cost).round(6)
    rated = given.sum(axis=1).round(6)
    varied = (rated >= _LARGE) & (given.max(axis=1).round(6) < _UNANIMOUS * rated)
    evidence[varied] = np.minimum(evidence[varied], 0)
    return Pushes(rows, group, owners, accounts, evidence, takes_part)


def _evidence(given: np.ndarray, as_usual: np.ndarray) -> np.ndarray:
    cap = _HIGH_MARKS_CAP - _CAP_PER_ACCOUNT * np.maximum(given.sum(axis=1) - _USUAL_ACCOUNTS, 0)
    high = np.minimum(given @ _HIGH_MARKS - as_usual - _HIGH_MARKS_COST, cap)
    return np.maximum(given @ _TOP_MARKS - as_usual, high).round(8)


def _ratings_of(table: LinkTable, products: np.ndarray) -> np.ndarray:
    if not len(products):
        return np.zeros((0, 5))
    return _histograms(table.product, table.stars, int(table.product.max()) + 1)[products]


def _histograms(
    group: np.ndarray, stars: np.ndarray, size: int, weights: np.ndarray | None = None
) -> np.ndarray:
    rated = ~np.isnan(stars)
    cells = group[rated] * 5 + (stars[rated] - 0.5).astype(np.int64)
    counts = np.bincount(cells, None if weights is None else weights[rated], size * 5)
    return counts.reshape(size, 5)
