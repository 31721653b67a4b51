"""The columns chosen so far, and the questions that each further choice asks about them."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd
import pyarrow as pa

from netspam.errors import InputError
from netspam.reading.cells import quoted
from netspam.reading.guessing import Guesser
from netspam.reading.header_words import is_reply
from netspam.reading.headers import Rank, key, meanings
from netspam.reading.options import FIELDS, ReadOptions
from netspam.reading.sample import Sample

AGREED = 0.9
"""A column belongs to the product if this share of a product's reviews agree in it."""
LINK_ENDINGS = ("url", "link")
LISTED_HEADERS = 30


class MappingError(InputError):
    """The columns cannot be told apart. `mapping` holds what was settled before that."""

    def __init__(self, message: str, mapping: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.mapping = dict(mapping or {})


class Choices:
    """Shares and agreements are NaN without evidence. `not share < x` is then true, on purpose."""

    def __init__(self, table: pa.Table, options: ReadOptions, notes: list[str]) -> None:
        self.sample, self.options, self.notes = Sample(table), options, notes
        self.headers = table.column_names
        self.keys = set(map(key, self.headers))
        self.chosen = {
            field: header and "+".join(columns_of(header, self.headers))
            for field, header in options.columns.items()
        }
        self.replies = _reply_columns(self.headers)
        self.private: set[str] = set()
        """Columns of identifiers. No guess may take one, as it would then be stored as it is."""
        self.guesser = Guesser(self.sample, self.free)
        self.doubtful: dict[str, list[str]] = {}

    def mapping(self) -> dict[str, str]:
        return {field: self.chosen[field] for field in FIELDS if self.chosen.get(field)}

    def used(self) -> set[str]:
        parts = (columns_of(header, self.headers) for header in self.chosen.values() if header)
        return set(self.options.extra_columns).union(*parts)

    def free(self) -> list[str]:
        taken = self.used() | self.replies | self.private
        return [header for header in self.headers if header not in taken]

    def candidates(self, field: str) -> dict[str, Rank]:
        """The free columns whose headers may mean the field, best first."""
        ranks = {h: meanings(h)[field] for h in self.free() if field in meanings(h)}
        return dict(sorted(ranks.items(), key=lambda pair: (pair[1], pair[0] != field, pair[0])))

    def cells_of(self, field: str) -> pd.Series | None:
        header = self.chosen.get(field)
        return self.sample[columns_of(header, self.headers)[0]] if header else None

    def products(self) -> pd.Series:
        for field in ("product_id", "name"):
            if (cells := self.cells_of(field)) is not None:
                return cells
        return pd.Series("", index=range(len(self.sample)))

    def ambiguous(self, doubt: str, *choices: tuple[str, str]) -> MappingError:
        flags = (f'--column "{field}={header}"' for field, header in choices)
        return MappingError(f"{doubt}; give {' or '.join(flags)}", self.mapping())

    def is_own_library(self) -> bool:
        """Whether the file is one person's shelf, as Goodreads exports it."""
        return bool(self.keys & {"myrating", "myreview"})


def columns_of(header: str, headers: Sequence[str]) -> list[str]:
    """The column that a user's header names, whatever its case; or those that `A+B` joins."""
    if header in headers:
        return [header]
    if alike := [name for name in headers if key(name) == key(header)]:
        return alike[:1]
    if "+" in header:
        return [name for part in header.split("+") for name in columns_of(part, headers)]
    raise InputError(f"has no column {header!r}; its columns are {listed(headers)}")


def listed(headers: Sequence[str]) -> str:
    more = ", ..." if len(headers) > LISTED_HEADERS else ""
    return ", ".join(map(quoted, headers[:LISTED_HEADERS])) + more


def _reply_columns(headers: Sequence[str]) -> set[str]:
    """Columns of the shop's reply. Beside a "Review Content", the "Comment Content" is one."""
    replies = {h for h in headers if is_reply(h) and meanings(h).keys() & {"text", "posted_at"}}
    keys = set(map(key, headers))
    if any({f"review{word}", f"comment{word}"} <= keys for word in ("content", "text", "body")):
        replies |= {header for header in headers if re.match("comment(?!s?$)", key(header))}
    return replies
