"""The contract of a kind of campaign. A subclass with `codes` enrols itself.

Results may not depend on row order, on how ids are spelled or on how the corpus is partitioned.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from netspam.campaigns.finding import Evidence, Finding
from netspam.campaigns.tally import Tally
from netspam.groups import Groups, grouped, mix, spread
from netspam.signals import SIGNALS, FeatureTable, Scope

Columns = dict[str, np.ndarray]
KINDS: dict[str, "Kind"] = {}
"""By their first code."""
_CANDIDATES_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Context:
    """What a kind knows beyond the rows at hand."""

    reviews: int
    """In the whole corpus; on arrival, in the feature table."""
    available: frozenset[str]
    site: Tally | None = None
    """The kind's own `tally` of the whole corpus. None on arrival."""
    new_rows: np.ndarray | None = None
    """On arrival, the rows of the new reviews. The others are their stored neighbours.

    Each new review has its own copy of its neighbours, under author and product codes of its own.
    """
    complete_since: np.ndarray | float = -np.inf
    """For each new review, the time from which all of its product is at hand."""

    @property
    def arriving(self) -> bool:
        return self.new_rows is not None

    def any_judged(self, marks: np.ndarray) -> bool:
        """Whether a marked row is being judged: on arrival, only the new reviews are."""
        return bool((marks if self.new_rows is None else marks[self.new_rows]).any())


class Kind:
    """A kind that is found among the reviews of one `scope`: one review, author or product."""

    codes: ClassVar[tuple[str, ...]]
    """The reason codes of its findings. They are stored, and so last."""
    evidence: ClassVar[Evidence]
    scope: ClassVar[Scope]
    needs: ClassVar[tuple[str, ...]] = ()
    """The columns and signals without which it is off."""
    uses: ClassVar[tuple[str, ...]] = ()
    """The other signals that it reads."""
    on_arrival: ClassVar[bool] = True
    """False if the neighbours that the store fetches cannot show it: it waits for a rescoring."""

    def __init_subclass__(cls) -> None:
        if "codes" in cls.__dict__:
            KINDS[cls.codes[0]] = cls()

    @cached_property
    def _columns(self) -> set[str]:
        each = (SIGNALS[name].columns() if name in SIGNALS else {name} for name in self.needs)
        return set().union(*each)

    def is_on(self, available: frozenset[str]) -> bool:
        return self._columns <= available

    def tally(self, features: FeatureTable) -> Tally | None:
        """What these rows add to `Context.site`."""
        return None

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        raise NotImplementedError


class Candidates(NamedTuple):
    """Rows of columns, built a shard at a time because all of them may not fit in memory."""

    keys: np.ndarray
    """One for each item. The rows of items with equal keys are confirmed together."""
    build: Callable[[np.ndarray], Columns]
    """The rows of the items at some positions."""
    size: int
    """The number of rows in all."""


class GroupKind(Kind):
    """A kind whose groups span the corpus, in steps that a cluster runs between shuffles.

    Columns name reviews, authors and products by the feature table's `review_keys`,
    `account_keys` and `product_keys`, which hold in every partition.
    """

    scope = Scope.CORPUS
    candidates_scope: ClassVar[Scope] = Scope.REVIEWER
    fan_out: ClassVar[int] = 1
    """Roughly how many candidate rows a review can give, for the size of a cluster's shards."""

    def candidates(self, features: FeatureTable, context: Context) -> Candidates:
        raise NotImplementedError

    def confirm(self, columns: Columns, context: Context) -> Columns:
        """Keep the few rows that matter. Gets all the rows of some keys, or no rows."""
        raise NotImplementedError

    def join(self, columns: Columns, context: Context) -> list[np.ndarray]:
        """The review keys of each group, from all confirmed rows. Runs once, on one machine."""
        raise NotImplementedError

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        """The findings in one group. It may read only these rows, and the declared signals."""
        raise NotImplementedError

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        found = self.candidates(features, context)
        if not found.size:
            return []
        shards = [np.arange(len(found.keys))]
        if found.size > _CANDIDATES_AT_ONCE:
            shards = grouped(spread(mix(found.keys), found.size // _CANDIDATES_AT_ONCE + 1))
        parts = [self.confirm(found.build(items), context) for items in shards]
        confirmed = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        groups = self.join(confirmed, context)
        return [each for rows in groups for each in self.judge(features, np.sort(rows), context)]


class KeyKind(GroupKind):
    """A group is the reviews that share a key, such as a phone number. Write `keys` and `judge`."""

    def keys(self, features: FeatureTable, context: Context) -> tuple[np.ndarray, np.ndarray]:
        """Rows, and a 64-bit key for each. A row may stand there once for each of its keys."""
        raise NotImplementedError

    def candidates(self, features: FeatureTable, context: Context) -> Candidates:
        rows, keys = self.keys(features, context)

        def build(items: np.ndarray) -> Columns:
            return {"key": keys[items], "review": features.review_keys[rows[items]]}

        return Candidates(keys, build, len(keys))

    def confirm(self, columns: Columns, context: Context) -> Columns:
        shared = Groups.of(columns["key"]).size > 1
        return {name: values[shared] for name, values in columns.items()}

    def join(self, columns: Columns, context: Context) -> list[np.ndarray]:
        return [np.unique(columns["review"][rows]) for rows in grouped(columns["key"])]
