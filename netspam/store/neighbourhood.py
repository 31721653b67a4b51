"""The stored reviews that some changes can affect, found through indexes alone."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import pandas as pd
from sqlalchemy import Connection, select

from netspam.identifiers import IDENTIFIERS
from netspam.identifiers.hashing import DIGITS
from netspam.identifiers.links import LINKS, Link
from netspam.scoring.kept import Reach, reaches
from netspam.scoring.partial import Extent
from netspam.store import bulk, snapshot, text_ties
from netspam.store.database import in_parts
from netspam.store.tables import campaign_members, campaigns, reviews

LONG_RECORD = 100
"""An author with more reviews is in no ring or pool, and one more changes little elsewhere."""
CROWDED_KEY = 300
"""An identifier on more reviews is taken for a public one, unless a campaign is about as large."""
LINK_STEPS = 3
"""How far a chain of identifiers is followed while no campaign shows on it."""
_FOLLOWED_CROWDS = 3
"""A key with so many times its link's `crowd` of accounts leads no further."""
_KNOWN = select(*reviews.c["seq", "reviewer_id", "product_id", *IDENTIFIERS])


class TooWideError(Exception):
    """The changes reach more reviews than may be read."""


class _Known(NamedTuple):
    author: str | None
    product: str
    identifiers: tuple[str | None, ...]


class Neighbourhood:
    """Grows with each call. It ignores reviews beyond `last_seq`, and holds `most` at most."""

    def __init__(self, connection: Connection, last_seq: int, most: int) -> None:
        self._connection, self._last_seq, self._most = connection, last_seq, most
        self._known: dict[int, _Known] = {}
        self._authors: dict[str, list[int]] = {}
        self._products: set[str] = set()
        self._changed: set[int] = set()
        self._by_text: set[int] = set()
        self._as_accounts: set[int] = set()
        self._holders: dict[tuple[Link, str], list[int]] = {}
        self._crowded: dict[tuple[Link, str], int] = {}
        self._largest_group = 0

    def __len__(self) -> int:
        return len(self._known)

    def add(self, seqs: Iterable[int]) -> list[int]:
        """Returns those that are stored."""
        wanted = set(seqs)
        self._with("seq", wanted - self._known.keys())
        return [seq for seq in wanted if seq in self._known]

    def add_changed(self, seqs: Iterable[int]) -> None:
        """New and edited reviews."""
        found = self.add(seqs)
        self._changed.update(found)
        self._add_texts(found)
        # A product's ratings and pace decide about the groups of accounts on it.
        products = {self._known[seq].product for seq in found}
        on_products = self._members(campaign_members.c.product_id, products, Reach.ACCOUNTS)
        self._add_accounts([*found, *on_products])

    def add_labelled(self, seqs: Iterable[int], *, with_products: bool) -> None:
        """A label counts for its author, along identifiers and contacts, and maybe its product."""
        found = self.add(seqs)
        self._add_texts(found)
        if with_products:
            self._add_products(found)
        self._add_authors(found)
        self._add_accounts([seq for seq in found if self._follow_links(self._of_authors([seq]))])

    def add_in_every_way(self, seqs: Collection[int]) -> None:
        self._add_texts(seqs)
        self._add_accounts(seqs)

    def _add_accounts(self, seqs: Iterable[int]) -> None:
        """All that is needed to find the groups of accounts that these reviews are in."""
        while new := self.add(set(seqs) - self._as_accounts):
            self._add_authors(new)
            new = list(self._of_authors(new))
            self._as_accounts.update(new)
            self._add_products(new)
            seqs = self._members(campaign_members.c.seq, new, Reach.ACCOUNTS)
            self._follow_links(new)

    def rows(self) -> pd.DataFrame:
        """The reviews as they are stored, with all others by their authors, in order of `seq`."""
        self._add_authors(list(self._known))
        return snapshot.rows_with(self._connection, "seq", sorted(self._known))

    def extent(self, rows: pd.DataFrame) -> Extent:
        def among(seqs: Collection[int]) -> Any:
            return rows["seq"].isin(seqs).to_numpy()

        holding: dict[str, list[int]] = {link.name: [] for link in LINKS}
        for (link, _), seqs in self._holders.items():
            holding[link.name] += seqs
        reached = {
            Reach.AUTHOR: among(list(self._known)),
            Reach.PRODUCT: rows["product_id"].isin(self._products).to_numpy(),
            Reach.TEXT: among(self._by_text),
            Reach.ACCOUNTS: among(self._as_accounts),
        }
        return Extent(among(self._changed), reached, {n: among(s) for n, s in holding.items()})

    def _add_products(self, seqs: Iterable[int]) -> None:
        new = {self._known[seq].product for seq in seqs} - self._products
        self._with("product_id", new)
        self._products |= new

    def _add_authors(self, seqs: Iterable[int]) -> None:
        new = {name for seq in seqs if (name := self._known[seq].author)} - self._authors.keys()
        self._authors |= {name: [] for name in new}
        for seq in self._with("reviewer_id", new):
            self._authors[self._known[seq].author or ""].append(seq)

    def _of_authors(self, seqs: Iterable[int]) -> set[int]:
        """The reviews, and the others by their authors unless those have a long record."""
        found = set(seqs)
        records = (self._authors.get(n or "", ()) for n in {self._known[s].author for s in found})
        return found.union(*(own for own in records if len(own) <= LONG_RECORD))

    def _add_texts(self, seqs: Iterable[int]) -> None:
        """Every review that a chain of copies or contact details ties to these."""
        while new := self.add(set(seqs) - self._by_text):
            self._by_text.update(new)
            seqs = self._members(campaign_members.c.seq, new, Reach.TEXT)
            seqs |= text_ties.tied_to(self._connection, new, self._by_text)

    def _follow_links(self, start: Collection[int]) -> bool:
        """Read who shares the reviews' identifiers. Returns whether anybody else does."""
        seen, step, shared = set(start), set(start), False
        for _ in range(LINK_STEPS):
            onward: set[int] = set()
            for link, value in {key for seq in step for key in _keys_of(self._known[seq])}:
                holders = self._holding(link, value)
                shared = shared or not seen.issuperset(holders)
                accounts = {self._known[seq].author or seq for seq in holders}
                if len(accounts) <= _FOLLOWED_CROWDS * link.crowd:
                    onward.update(holders)
            self._add_authors(onward)
            step = self._of_authors(onward) - seen
            seen |= step
        return shared

    def _holding(self, link: Link, value: str) -> list[int]:
        """Nobody, for a crowded key."""
        key, most = (link, value), CROWDED_KEY + 2 * self._largest_group
        if key not in self._holders and self._crowded.get(key, 0) < most:
            column = reviews.c[link.field]
            having = column == value
            if link.name == "network":
                having = column.between(value + "0" * DIGITS, value + "f" * DIGITS)
            found = bulk.plain_rows(self._connection, _KNOWN.where(having).limit(most + 1))
            if len(found) > most:
                self._crowded[key] = most
            else:
                self._holders[key] = self._note(found)
        return self._holders.get(key, [])

    def _members(self, column: Any, values: Collection[Any], reach: Reach) -> set[int]:
        """Of the stored campaigns of that reach which have a member with one of the values."""
        kinds = [code for code, own in reaches().items() if own is reach]
        having = (
            select(campaigns.c.campaign_id, campaigns.c.kind, campaigns.c.size)
            .join(campaign_members, campaign_members.c.campaign_id == campaigns.c.campaign_id)
            .distinct()
        )
        sizes = {id_: n for id_, kind, n in self._select(having, column, values) if kind in kinds}
        if reach is Reach.ACCOUNTS:
            self._largest_group = max([self._largest_group, *sizes.values()])
        members = self._select(
            select(campaign_members.c.seq), campaign_members.c.campaign_id, sizes
        )
        return {row[0] for row in members}

    def _with(self, name: str, values: Collection[Any]) -> list[int]:
        return self._note(self._select(_KNOWN, reviews.c[name], values))

    def _select(self, query: Any, column: Any, values: Collection[Any]) -> list[tuple[Any, ...]]:
        found: list[tuple[Any, ...]] = []
        for part in in_parts(list(values)):
            limited = query.where(column.in_(part)).limit(self._most + 1)
            if len(more := bulk.plain_rows(self._connection, limited)) > self._most:
                raise TooWideError
            found += more
        return found

    def _note(self, rows: list[tuple[Any, ...]]) -> list[int]:
        found = {
            row[0]: _Known(row[1], row[2], row[3:]) for row in rows if row[0] <= self._last_seq
        }
        self._known |= found
        if len(self._known) > self._most:
            raise TooWideError
        return list(found)


def _keys_of(review: _Known) -> list[tuple[Link, str]]:
    """An address begins with the digits of its wider network."""
    if not any(review.identifiers):
        return []
    given = dict(zip(IDENTIFIERS, review.identifiers, strict=True))
    return [
        (link, value[:-DIGITS] if link.name == "network" else value)
        for link in LINKS
        if (value := given[link.field])
    ]


def campaigns_within(connection: Connection, seqs: pd.Series, extent: Extent) -> set[int]:
    """The stored campaigns that scoring these reviews finds again or ends, and settled ones."""
    reach, found = reaches(), set()
    reached = {own: set(seqs[mask].tolist()) for own, mask in extent.reached.items()}
    query = select(*campaigns.c["campaign_id", "kind", "settled_as"], campaign_members.c.seq).join(
        campaign_members, campaign_members.c.campaign_id == campaigns.c.campaign_id
    )
    for part in in_parts(seqs.tolist()):
        for row in connection.execute(query.where(campaign_members.c.seq.in_(part))):
            if row.settled_as or row.seq in reached[reach.get(row.kind, Reach.PRODUCT)]:
                found.add(row.campaign_id)
    return found
