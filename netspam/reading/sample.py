"""Questions about a table's columns, answered from a sample of its rows."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.reading import ratings, values
from netspam.reading.cells import distinct, strings
from netspam.reading.dates import read_dates
from netspam.reading.headers import key, meanings
from netspam.reviews import COUNT_COLUMNS, TIME_COLUMNS, TRUTH_COLUMNS

_RUNS, _RUN_ROWS = 20, 100
_PARSED_CELLS = 200
_GLIMPSED_CELLS = 16
_PARSERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(COUNT_COLUMNS, values.parse_count),
    "media_count": values.parse_media_count,
    "rating": ratings.parse_rating,
    "rating_scale": values.parse_scale,
    "label": values.parse_label,
    **dict.fromkeys(TRUTH_COLUMNS, values.parse_truth),
    "latitude": values.parse_number,
    "longitude": values.parse_number,
}


def sample_runs(rows: int) -> list[tuple[int, int]]:
    """The start and stop of each run of rows in the sample of a table so long."""
    if rows <= _RUNS * _RUN_ROWS:
        return [(0, rows)]
    starts = np.linspace(0, rows - _RUN_ROWS, _RUNS).astype(int).tolist()
    return [(start, start + _RUN_ROWS) for start in starts]


class Sample:
    """Runs of neighbouring rows from all over the table: neighbours tend to share a product."""

    def __init__(self, table: pa.Table) -> None:
        self._whole = table
        self._table = pa.concat_tables(table[start:stop] for start, stop in sample_runs(len(table)))
        self._cells: dict[str, pd.Series] = {}
        self._glimpsed = pa.array(np.arange(0, len(self), 1 + len(self) // _GLIMPSED_CELLS))

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, header: str) -> pd.Series:
        """The column's trimmed cells, NaN where blank."""
        if header not in self._cells:
            self._cells[header] = _trimmed(self._table[header])
        return self._cells[header]

    def has_header(self, header_key: str) -> bool:
        return header_key in map(key, self._table.column_names)

    def glimpse(self, header: str) -> list[str]:
        """A few filled cells from all over the sample, at far less cost than the whole column."""
        cells = strings(self._table[header].take(self._glimpsed)).to_pylist()
        return [cell for cell in cells if cell]

    def filled(self, header: str) -> pd.Series:
        """Cells that are not blank, even of a column so sparse that the sample missed them."""
        cells = self[header].dropna()
        if cells.empty and len(self) < len(self._whole):
            return _trimmed(self._whole[header]).dropna().head(len(self))
        return cells

    def readable(self, header: str, field: str) -> float:
        """The share of filled cells that can be read as the field; NaN if there are none."""
        filled = self.filled(header)
        cells = filled.iloc[:: 1 + len(filled) // _PARSED_CELLS].tolist()
        if not cells:
            return np.nan
        if field in TIME_COLUMNS:
            readings = [read_dates(pa.chunked_array([cells]), order) for order in ("dmy", "mdy")]
            # "A week ago" counts half: it is a date, but any other date column is better.
            return 1 - min(r.unreadable.sum() + r.relative / 2 for r in readings) / len(cells)
        parse = _PARSERS.get(field, str)
        # Under a header such as "comment", "Good" is a text.
        in_words = field == "rating" and field in meanings(header)
        if in_words and ratings.are_thumbs(cells, allow_digits=False):
            parse = ratings.parse_thumb
        elif in_words and ratings.are_grades(cells):
            parse = ratings.parse_grade
        read = 0
        for cell in cells:
            with suppress(ValueError):
                parse(cell)
                read += 1
        return read / len(cells)

    def agreement(self, header: str, owners: pd.Series) -> float:
        """How often rows of one owner agree in a column; NaN if no owner has two rows."""
        pairs = pd.DataFrame({"owner": owners, "cell": self[header]}).dropna()
        count = pairs["owner"].nunique()
        further = len(pairs) - count
        return 1 - (len(pairs.drop_duplicates()) - count) / further if further else np.nan

    def variety(self, header: str) -> float:
        """Distinct values per filled cell."""
        return self[header].nunique() / max(self[header].count(), 1)

    def has_one_value(self, header: str) -> bool:
        """Whether every row of the whole table says the same, since a rare value may matter."""
        if self[header].nunique(dropna=False) > 1:
            return False
        return (
            len({cell.lower() for cell in distinct(self._whole[header])[1].to_pylist()} - {""}) < 2
        )

    def named_rows(self, header: str) -> int:
        """How many rows a column of ids tells anything about."""
        cells = self[header].dropna()
        return int((~cells.str.contains(values.ANONYMOUS) & (cells != "0")).sum())

    def is_fraction(self, header: str) -> bool:
        """Whether a column is a probability or a flag: nothing above 1, and not all 1."""
        numbers = pd.to_numeric(self.filled(header), errors="coerce")
        return bool((numbers <= 1).all() and (numbers < 1).any())

    def same_order(self, one: str, other: str) -> bool:
        """Whether two columns of ratings say the same, as "4", "4 stars" and "80" do."""
        numbers = {h: self[h].str.extract("([0-9]{1,3})", expand=False) for h in (one, other)}
        ranks = pd.DataFrame(numbers).dropna().astype(float).rank(method="dense")
        return ranks[one].equals(ranks[other])


def _trimmed(column: pa.ChunkedArray) -> pd.Series:
    cells = pd.Series(strings(column), dtype="str").str.strip()
    return cells.mask(cells == "")
