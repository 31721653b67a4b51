"""The files that accompany reviews: labels and relations. A bad row stops the reading."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from netspam.errors import InputError
from netspam.reading.cells import Cells, quoted, strings
from netspam.reading.choices import listed
from netspam.reading.conversion import Conversion
from netspam.reading.formats import read_cells
from netspam.reading.headers import key, meanings
from netspam.reading.options import DEFAULTS, ReadOptions
from netspam.reading.reader import naming
from netspam.reviews import KIND_ALIASES, RELATION_COLUMNS, RELATION_KINDS

_RELATION_HEADERS = {
    "source_id": ("sourceid", "source", "from", "fromid", "reviewerid", "userid"),
    "kind": ("kind", "type", "relation"),
    "target_id": ("targetid", "target", "to", "toid"),
}


def read_labels(path: str | Path, options: ReadOptions = DEFAULTS) -> pd.DataFrame:
    """`review_id` and `label`, for the rows that have a label.

    `options` may be those of the review file: headers that this file lacks are passed over.
    """
    with naming(path):
        cells = read_cells(path, replace(options, columns={}))
        headers = cells.table.column_names
        mapping = {field: _header(field, headers, options) for field in ("review_id", "label")}
        conversion = Conversion(cells.table, mapping, replace(options, extra_columns=()), [])
        frame, causes = conversion.frame(), conversion.causes
        labels = frame.dropna(subset="label").drop_duplicates()
        causes |= dict.fromkeys(
            labels.index[labels["review_id"].duplicated()], "contradicts an earlier label"
        )
        causes |= dict.fromkeys(labels.index[labels["review_id"].isna()], "has no review id")
        _stop_at_first(cells, causes)
        return labels.reset_index(drop=True)


def read_relations(path: str | Path) -> pd.DataFrame:
    """`source_id`, `kind` and `target_id`."""
    with naming(path):
        cells = read_cells(path, DEFAULTS)
        headers = {key(header): header for header in cells.table.column_names}
        columns = {}
        for field, names in _RELATION_HEADERS.items():
            header = next((headers[name] for name in names if name in headers), None)
            if header is None:
                raise InputError(
                    f"needs the columns {', '.join(RELATION_COLUMNS)}; {field} is missing"
                )
            columns[field] = (
                pd.Series(strings(cells.table[header]), dtype="str").fillna("").str.strip()
            )
        frame = pd.DataFrame(columns).assign(kind=columns["kind"].str.lower().replace(KIND_ALIASES))
        frame = frame[(frame != "").any(axis=1)]
        unknown = frame["kind"][~frame["kind"].isin(RELATION_KINDS)].head(1)
        kinds = ", ".join(RELATION_KINDS)
        causes = {
            row: f"kind {quoted(kind)} is not one of {kinds}" for row, kind in unknown.items()
        }
        causes |= dict.fromkeys(frame.index[(frame == "").any(axis=1)][:1], "has an empty cell")
        _stop_at_first(cells, causes)
        return frame.reset_index(drop=True)


def _header(field: str, headers: Sequence[str], options: ReadOptions) -> str:
    if options.columns.get(field) in headers:
        return options.columns[field]
    ranks = {header: meanings(header)[field] for header in headers if field in meanings(header)}
    if not ranks:
        raise InputError(f"has no {field} column among {listed(headers)}")
    return min(ranks, key=ranks.__getitem__)


def _stop_at_first(cells: Cells, causes: dict[int, str]) -> None:
    faults = [(reject.line, reject.cause) for reject in cells.broken]
    if causes:
        faults.append((int(cells.lines(np.array([min(causes)]))[0]), causes[min(causes)]))
    if faults:
        raise InputError("line {}: {}".format(*min(faults)))
