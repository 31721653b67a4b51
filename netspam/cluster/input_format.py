"""What the reader infers from a whole file, settled once for all partitions.

Left to itself, a partition of low ratings would take marks out of ten for stars.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam.cluster.parts import Parts
from netspam.cluster.workers import Workers
from netspam.reading import ReadOptions
from netspam.reading.cells import strings
from netspam.reading.choices import columns_of
from netspam.reading.conversion import Conversion
from netspam.reading.mapping import choose_mapping
from netspam.reading.reader import check_content, naming
from netspam.reading.sample import sample_runs
from netspam.reviews import TIME_COLUMNS, RatingScale

_JUDGED_TOGETHER = (("rating", "rating_scale"), ("label",), *((name,) for name in TIME_COLUMNS))
_MOST_DISTINCT = 20_000
_DIGEST_ROWS = 200_000
_SPARSE_CELLS = 100

Tallies = list[pd.Series]
"""For each group of columns, how many rows hold each combination of cells."""


@dataclass(frozen=True)
class InputFormat:
    mapping: dict[str, str]
    options: ReadOptions
    """With nothing left to infer."""
    scale: RatingScale
    notes: list[str]


def infer_format(
    workers: Workers, parts: Parts, options: ReadOptions, partitions: int
) -> InputFormat:
    notes: list[str] = []
    runs = parts.runs(partitions)
    sample = _sample(workers, parts, runs)
    with naming(parts.folder):
        mapping = choose_mapping(sample, options, notes)
        check_content(mapping, sample.column_names, notes)
    typed = {field.name for field in parts.schema if pa.types.is_temporal(field.type)}
    groups = [
        {field: mapping[field] for field in fields if field in mapping}
        for fields in _JUDGED_TOGETHER
        if fields[0] in mapping and mapping[fields[0]] not in typed
    ]
    headers = [
        sorted(
            {name for header in group.values() for name in columns_of(header, sample.column_names)}
        )
        for group in groups
    ]
    tallies = workers.folded(tally_cells, runs, parts, headers, join=_joined) if groups else []
    scale = Conversion(sample, {}, options, []).scale
    for group, tally in zip(groups, tallies, strict=True):
        said: list[str] = []
        conversion = Conversion(_digest(tally), group, replace(options, extra_columns=()), said)
        with naming(parts.folder):
            conversion.frame()
        found = conversion.options
        options = replace(options, rating_scale=found.rating_scale, date_order=found.date_order)
        scale = conversion.scale if "rating" in group else scale
        # The other notes count rows, and come from the partitions.
        notes += [note for note in said if note.startswith(("dates:", "ratings are"))]
    return InputFormat(mapping, options, scale, notes)


def _sample(workers: Workers, parts: Parts, runs: list[tuple[int, int]]) -> pa.Table:
    """The rows by which one machine maps the columns, with cells for the columns blank in them."""
    sample = pa.concat_tables(workers.each(read_sample, sample_runs(parts.rows), parts))
    blank = [name for name in sample.column_names if not len(_filled(sample[name]))]
    if blank and len(sample) < parts.rows:
        found = workers.folded(find_cells, runs, parts, blank, join=_first_cells)
        for name, cells in zip(blank, found, strict=True):
            padded = pa.concat_arrays([cells, pa.nulls(len(sample) - len(cells), cells.type)])
            sample = sample.set_column(sample.column_names.index(name), name, padded)
    return sample


def read_sample(parts: Parts, run: tuple[int, int]) -> pa.Table:
    rows = parts.read(run)
    return rows.take(np.arange(len(rows)))  # a slice would travel with all of its buffer


def find_cells(parts: Parts, headers: list[str], run: tuple[int, int]) -> list[pa.Array]:
    return _first_cells([list(map(_filled, parts.read(run, headers).columns))])


def _filled(column: pa.ChunkedArray) -> pa.Array:
    cells = strings(column)
    return cells.filter(pc.not_equal(pc.utf8_trim_whitespace(cells), "")).combine_chunks()


def _first_cells(found: list[list[pa.Array]]) -> list[pa.Array]:
    joined = (pa.chunked_array(column)[:_SPARSE_CELLS] for column in zip(*found, strict=True))
    return [pa.array(cells.to_pylist(), pa.large_string()) for cells in joined]


def tally_cells(parts: Parts, headers: list[list[str]], run: tuple[int, int]) -> Tallies:
    table = parts.read(run, sorted({name for names in headers for name in names}))
    cells = ({name: strings(table[name]).fill_null("") for name in names} for names in headers)
    return [_bounded(pa.table(columns).to_pandas().value_counts()) for columns in cells]


def _joined(parts: list[Tallies]) -> Tallies:
    tallies = map(pd.concat, zip(*parts, strict=True))
    return [_bounded(tally.groupby(level=tally.index.names).sum()) for tally in tallies]


def _bounded(tally: pd.Series) -> pd.Series:
    """The cells with the smallest hashes: the same, however the rows are split up."""
    hashes = pd.util.hash_pandas_object(tally.index.to_frame(), index=False).to_numpy()
    kept = tally.iloc[np.argsort(hashes)[:_MOST_DISTINCT]]
    return kept.set_axis(pd.MultiIndex.from_frame(kept.index.to_frame()))


def _digest(tally: pd.Series) -> pa.Table:
    """A small table with every tallied cell, in about its true share."""
    counts = np.ceil(tally.to_numpy() * min(_DIGEST_ROWS / tally.sum(), 1)).astype(int)
    cells = pa.Table.from_pandas(tally.index.to_frame(), preserve_index=False)
    return cells.take(np.repeat(np.arange(len(tally)), counts))
