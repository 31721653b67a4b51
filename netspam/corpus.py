"""The review table as plain arrays: the one input of signals and methods.

A corpus may be a whole file, a partition on a cluster, or a new review with its recent
neighbours. It holds no DataFrame, so that the last of these costs microseconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam.fields import fields_of
from netspam.groups import Groups, Timeline, grouped, mix
from netspam.identifiers import IDENTIFIERS, INSIDER_ROLE, PAST_LINK
from netspam.reviews import (
    COUNT_COLUMNS,
    EXPECTED,
    GENUINE,
    SPAM,
    TRUTH_COLUMNS,
    seconds_of,
    stars_of,
)

UNLABELLED = -1
SCRAPED_REPEATS = 3
"""So often may a scraper meet one review, on several pages or sites."""
_HASH_BATCH = 65_536


@dataclass(eq=False)
class Corpus:
    reviewer: np.ndarray
    """Codes from 0. Every anonymous review has a code of its own."""
    anonymous: np.ndarray
    product: np.ndarray
    stars: np.ndarray
    """1 to 5, or NaN."""
    time: np.ndarray
    """Whole Unix seconds as floats, or NaN."""
    label: np.ndarray
    """1 for spam, 0 for genuine, or `UNLABELLED`."""
    text: pa.Array
    """Large strings, null where there is none. The title stands in for a missing text."""
    available: frozenset[str]
    """The columns that hold a value somewhere in the whole data, not just in this part."""
    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    """Optional and extra columns as floats; times in seconds."""
    strings: dict[str, pa.Array] = field(default_factory=dict)
    """Ids, `title`, optional text fields, `name` and `city`, where there are any."""

    @classmethod
    def from_table(
        cls,
        table: pd.DataFrame,
        extra_columns: Sequence[str] = (),
        available: frozenset[str] | None = None,
    ) -> "Corpus":
        """The corpus of a table made by `review_table`."""
        reviewer, named = pd.factorize(table["reviewer_id"])
        anonymous = reviewer < 0
        reviewer[anonymous] = len(named) + np.arange(anonymous.sum())
        label = np.full(len(table), UNLABELLED, np.int8)
        label[(table["label"] == SPAM).to_numpy()] = 1
        label[(table["label"] == GENUINE).to_numpy()] = 0
        numbers = {
            name: table[name].to_numpy(float, na_value=np.nan)
            for name in (*TRUTH_COLUMNS, EXPECTED, *COUNT_COLUMNS, *extra_columns)
            if name in table
        }
        numbers |= {name: seconds_of(table[name]) for name in fields_of("time") if name in table}
        kept = (
            "review_id",
            "reviewer_id",
            "product_id",
            "title",
            *fields_of("text"),
            *IDENTIFIERS,
            INSIDER_ROLE,
            PAST_LINK,
            "name",
            "city",
        )
        strings = {name: _arrow(table[name]) for name in kept if name in table}
        text = _arrow(table["text"])
        if text.null_count and strings["title"].null_count < len(table):
            text = pc.coalesce(text, strings["title"])
        return cls(
            reviewer=reviewer,
            anonymous=anonymous,
            product=pd.factorize(table["product_id"])[0],
            stars=stars_of(table),
            time=seconds_of(table["posted_at"]),
            label=label,
            text=text,
            available=available_columns(table) if available is None else available,
            numbers=numbers,
            strings=strings,
        )

    def __len__(self) -> int:
        return len(self.stars)

    def forget_timelines(self) -> None:
        """Free their memory. They are built again if they are asked for."""
        for name in ("reviewer_timeline", "product_timeline"):
            vars(self).pop(name, None)

    @cached_property
    def by_reviewer(self) -> Groups:
        return Groups(self.reviewer)

    @cached_property
    def by_product(self) -> Groups:
        return Groups(self.product)

    @cached_property
    def reviewer_timeline(self) -> Timeline:
        return Timeline(self.reviewer, self.time)

    @cached_property
    def product_timeline(self) -> Timeline:
        return Timeline(self.product, self.time)

    @cached_property
    def text_hash(self) -> np.ndarray:
        """64 bits of each text, 0 where there is none."""
        hashes = np.zeros(len(self), np.uint64)
        if self.text.null_count < len(self):
            for start in range(0, len(self), _HASH_BATCH):
                # As bytes, which pandas would otherwise make of each string again.
                batch = self.text[start : start + _HASH_BATCH].cast(pa.large_binary())
                texts = batch.to_numpy(zero_copy_only=False)
                rows = np.flatnonzero(texts != None)  # noqa: E711
                hashes[start + rows] = pd.util.hash_array(texts[rows], categorize=False)
        return hashes

    @cached_property
    def writing(self) -> np.ndarray:
        """A key that rows share when they are one piece of writing, shown more than once.

        Shops list a review under every size and colour, and scrapers fetch it twice. Such rows
        agree in author, time, rating and text, and are no evidence about each other. Keys
        compare within this corpus only.
        """
        author = np.where(self.anonymous, -1, self.reviewer)
        alone = np.where(self.text_hash == 0, np.arange(len(self)), -1)
        writing = mix(author, self.time, self.stars, self.text_hash, alone)
        # With no author and no time, only their number tells copies from a scraper's repeats.
        bare = np.flatnonzero(self.anonymous & np.isnan(self.time) & (self.text_hash != 0))
        if len(bare) > SCRAPED_REPEATS:
            for rows in grouped(mix(writing[bare], self.product[bare]), SCRAPED_REPEATS + 1):
                writing[bare[rows]] += np.arange(len(rows), dtype=np.uint64)
        return writing


def available_columns(table: pd.DataFrame) -> frozenset[str]:
    filled = {name for name in table if table[name].notna().any()}
    return frozenset(filled | {"text"} if "title" in filled else filled)


def _arrow(strings: pd.Series) -> pa.Array:
    array = pa.array(strings, pa.large_string(), from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
