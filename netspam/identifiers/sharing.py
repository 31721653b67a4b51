"""Who shares each key, and how much that says.

Accounts on a key are related if they push a product together, or were marked as spam. The rest
are unrelated, and the more of them there are, the less the key tells of any.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netspam.identifiers.links import LINKS, Link, LinkTable
from netspam.identifiers.pushes import pair_codes, pushes_of, with_several_accounts

# One value under most of a site's reviews is the site's own: its proxy's address, or a default.
# A device or a mailbox is given the doubt only from this many accounts.
_MOST_REVIEWS, _FEWEST_FOR_A_DEFAULT = 0.5, 20


@dataclass(frozen=True)
class Sharing:
    """The reviews whose key of one link another account has too."""

    link: Link
    rows: np.ndarray
    key: np.ndarray
    """Per row, a code from 0."""
    holder: np.ndarray
    """Per row, a code from 0 for its key and account together."""
    accounts: np.ndarray
    """Per key, as is `unrelated`."""
    unrelated: np.ndarray

    @property
    def level(self) -> np.ndarray:
        """Per key. It falls faster than the accounts grow, so a crowd adds up to nothing."""
        return self.link.strength / (1 + (self.unrelated / self.link.crowd) ** 2)

    @property
    def joins(self) -> np.ndarray:
        """Per row: whether its key ties its accounts together."""
        related = self.accounts - self.unrelated
        return (self.unrelated <= np.maximum(self.link.crowd, related))[self.key]


def sharings_of(table: LinkTable) -> list[Sharing]:
    """One for each link on which accounts meet, strongest first."""
    found = (_sharing(table, link) for link in LINKS if link.name in table.keys)
    return [sharing for sharing in found if sharing]


def _sharing(table: LinkTable, link: Link) -> Sharing | None:
    rows = np.flatnonzero(table.keys[link.name])
    key = pd.factorize(table.keys[link.name][rows])[0]
    shared = with_several_accounts(key, table.account[rows])
    if not shared.any():
        return None
    rows, key = rows[shared], pd.factorize(key[shared])[0]
    holder = pair_codes(key, table.account[rows])

    pushes = pushes_of(table, rows, key)
    is_related = table.label == 1
    one_sided = pushes.evidence > min(link.evidence, 0)
    is_related[pushes.rows[pushes.takes_part & one_sided[pushes.group]]] = True
    accounts = _holders_per_key(key, holder)
    related = _holders_per_key(key[is_related[rows]], holder[is_related[rows]], len(accounts))
    everybody = np.bincount(key) > _MOST_REVIEWS * max(len(table), table.site_reviews)
    related[everybody & (accounts >= _FEWEST_FOR_A_DEFAULT * link.personal)] = 0
    return Sharing(link, rows, key, holder, accounts, accounts - related)


def _holders_per_key(key: np.ndarray, holder: np.ndarray, size: int = 0) -> np.ndarray:
    return np.bincount(key, 1 / np.bincount(holder)[holder], size).round().astype(np.int64)
