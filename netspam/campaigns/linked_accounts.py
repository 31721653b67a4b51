"""Accounts that share a device, mailbox, card, booking or network.

On a cluster one worker joins them, from a few numbers for each review.
"""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from netspam.campaigns.description import accounts_and_products
from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step
from netspam.campaigns.ratings import stars_given
from netspam.campaigns.registry import Candidates, Columns, Context, GroupKind
from netspam.groups import grouped
from netspam.identifiers import IDENTIFIERS, PAST_LINK
from netspam.identifiers.accounts import linked_to_spam, pushing_accounts
from netspam.identifiers.links import LINKS, Link, LinkTable
from netspam.identifiers.past_links import PastLink
from netspam.identifiers.sharing import Sharing, sharings_of
from netspam.signals import FeatureTable
from netspam.signals.identifiers import link_table, shared_keys

_WEIGHT_OF_A_SPAM_LABEL = 4.0


def link_columns(features: FeatureTable) -> Columns:
    """What `table_of` needs of a partition."""
    corpus, keys = features.corpus, features.shared(link_table).keys
    nothing = np.zeros(len(corpus), np.int64)
    return {
        "review": features.review_keys,
        "account": features.account_keys,
        "product": features.product_keys,
        "stars": corpus.stars,
        "label": corpus.label,
    } | {
        link.name: keys.get(link.name, nothing) for link in LINKS if link.field in corpus.available
    }


def table_of(columns: Columns) -> LinkTable:
    keys = {link.name: columns[link.name] for link in LINKS if link.name in columns}
    account, product = (pd.factorize(columns[name])[0] for name in ("account", "product"))
    return LinkTable(keys, account, product, columns["stars"], columns["label"])


class _OfLinks(GroupKind):
    """Groups that follow from all links at once, with those that forgotten hashes once showed."""

    evidence = Evidence.IDENTITY

    def groups(self, table: LinkTable, sharings: list[Sharing]) -> list[np.ndarray]:
        raise NotImplementedError

    def is_on(self, available: frozenset[str]) -> bool:
        return not available.isdisjoint((*IDENTIFIERS, PAST_LINK))

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        """As the steps below do, but with the sharings that spamicity needs too."""
        sharings = features.shared(shared_keys)
        groups = self.groups(features.shared(link_table), sharings) if sharings else []
        if PAST_LINK in features.corpus.strings:
            groups = _with_past(groups, self._past_keys(features))
        return [each for rows in groups for each in self.judge(features, np.sort(rows), context)]

    def candidates(self, features: FeatureTable, context: Context) -> Candidates:
        columns = link_columns(features) | {"past": self._past_keys(features)}

        def build(items: np.ndarray) -> Columns:
            return {name: values[items] for name, values in columns.items()}

        return Candidates(features.review_keys, build, len(features.corpus))

    def confirm(self, columns: Columns, context: Context) -> Columns:
        return columns

    def join(self, columns: Columns, context: Context) -> list[np.ndarray]:
        table = table_of(columns)
        groups = _with_past(self.groups(table, sharings_of(table)), columns["past"])
        return [columns["review"][rows] for rows in groups]

    def _past_keys(self, features: FeatureTable) -> np.ndarray:
        keys = np.zeros(len(features.corpus), np.uint64)
        if (past := features.corpus.strings.get(PAST_LINK)) is not None:
            rows = np.flatnonzero(pc.starts_with(past, f"{self.codes[0]}|").fill_null(False))
            keys[rows] = pd.util.hash_array(past.take(rows).to_numpy(zero_copy_only=False))
        return keys

    def _past_message(self, features: FeatureTable, rows: np.ndarray) -> str | None:
        """What was said of exactly these reviews before their hashes went."""
        past = features.corpus.strings.get(PAST_LINK)
        texts = set() if past is None else set(past.take(rows).to_pylist())
        kept = PastLink.parse(texts.pop()) if len(texts) == 1 else None
        return kept.message if kept and kept.code == self.codes[0] else None


def _with_past(groups: list[np.ndarray], past: np.ndarray) -> list[np.ndarray]:
    """The groups, with those of `past` keys added. Groups that overlap become one."""
    rows = np.flatnonzero(past)
    if not len(rows):
        return groups
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    every = [*groups, *(rows[places] for places in grouped(past[rows]))]
    members = np.concatenate(every)
    firsts = np.repeat([each[0] for each in every], [len(each) for each in every])
    graph = coo_array((np.ones(len(members), bool), (members, firsts)), shape=(len(past),) * 2)
    members = np.unique(members)
    return [members[at] for at in grouped(connected_components(graph, directed=False)[1][members])]


class LinkedAccounts(_OfLinks):
    """Linked accounts that push one product or the same products."""

    codes = ("linked_accounts",)

    def groups(self, table: LinkTable, sharings: list[Sharing]) -> list[np.ndarray]:
        return pushing_accounts(table, sharings)

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        accounts, products = accounts_and_products(features, rows)
        message = self._past_message(features, rows)
        if not message:
            target = "this product" if products == 1 else f"{products:,} products"
            stars = features.corpus.stars[rows]
            rated = not np.isnan(stars).all()
            did = f"gave {target} {stars_given(stars)}" if rated else f"reviewed {target}"
            message = f"{accounts:,} accounts {_tie(features, rows)} {did}"
        weight = min(2 + accounts / 2, HEAVIEST)
        facts = self.codes[0], self.evidence, Step.SUSPECT, rows, weight, message
        return [Finding(*facts, is_sentence=True)]


class LinkedToSpam(_OfLinks):
    """Accounts that personal links tie to one whose review was marked as spam."""

    codes = ("linked_to_spam",)

    def groups(self, table: LinkTable, sharings: list[Sharing]) -> list[np.ndarray]:
        return linked_to_spam(table, sharings)

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        message = (
            "a device, mailbox, card or booking links its author to an account "
            "whose review was marked as spam"
        )
        facts = self.codes[0], self.evidence, Step.SUSPECT, rows, _WEIGHT_OF_A_SPAM_LABEL, message
        return [Finding(*facts, group=False)]


def _tie(features: FeatureTable, rows: np.ndarray) -> str:
    """The strongest key that the reviews all have, or else the links that some of them share."""
    table = features.shared(link_table)
    shared: list[Link] = []
    for link in (link for link in LINKS if link.name in table.keys):
        keys = table.keys[link.name][rows]
        holders = np.unique(np.column_stack([keys, table.account[rows]])[keys != 0], axis=0)
        if keys[0] and (keys == keys[0]).all():
            return f"{'on' if link.field in ('ip', 'device_id') else 'with'} one {link.noun}"
        if len(np.unique(holders[:, 0])) < len(holders):
            shared.append(link)
    nouns = [link.noun for link in shared if link.personal] or [link.noun for link in shared[:1]]
    if not nouns:
        return "linked through their other reviews"
    return "linked by " + " and ".join(filter(None, [", ".join(nouns[:-1]), nouns[-1]]))
