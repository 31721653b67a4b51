"""Rows that share a review id: the same review again, or a conflict."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.extensions import ExtensionArray

_CONTENT = ("reviewer_id", "product_id", "rating", "posted_at", "text", "title", "label")
_HASHED_BYTES = 64
_BATCH = 2**18
_ODD = np.uint64(0x9E3779B97F4A7C15)


class Repeats(NamedTuple):
    rows: np.ndarray
    """Rows whose id an earlier row has."""
    firsts: np.ndarray
    """That earlier row, for each."""
    differs: np.ndarray
    """Whether each says something else than its first."""


def settle_repeats(table: pd.DataFrame) -> Repeats:
    """Find the repeats. A first row without a label is given that of its repeats, in place."""
    suspects = _maybe_repeated(table["review_id"])
    if not len(suspects):
        return Repeats(suspects, suspects, np.zeros(0, bool))
    codes = pd.factorize(table["review_id"].iloc[suspects])[0]
    firsts = suspects[np.unique(codes, return_index=True)[1]][codes]
    rows, firsts = suspects[suspects != firsts], firsts[suspects != firsts]
    differs = np.zeros(len(rows), bool)
    for name in _CONTENT:
        later = table[name].array.take(rows)
        if name == "label":
            lent = pd.Series(later, index=firsts)[~differs].dropna().groupby(level=0).first()
            if len(lent):
                table["label"] = table["label"].fillna(lent)
        earlier = table[name].array.take(firsts)
        if name in ("text", "title"):  # two scrapes of one review often differ in spacing
            later, earlier = (_unspaced(cells) for cells in (later, earlier))
        missing = pd.isna(later) if name == "label" else pd.isna(later) & pd.isna(earlier)
        differs |= np.asarray(later != earlier) & ~missing
    return Repeats(rows, firsts, differs)


def _unspaced(cells: ExtensionArray) -> ExtensionArray:
    return pd.Series(cells).str.replace("[\\s\xa0]+", "", regex=True).array


def _maybe_repeated(ids: pd.Series) -> np.ndarray:
    """Rows whose ids hash alike. Sorting hashes needs a tenth of the memory of a table of ids."""
    if not len(ids):
        return np.zeros(0, np.int64)
    cells = pa.table({"id": ids})["id"].cast(pa.large_string())
    pieces = (c.slice(start, _BATCH) for c in cells.chunks for start in range(0, len(c), _BATCH))
    hashes = np.concatenate(list(map(_hashes, pieces)))
    ordered = np.sort(hashes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return np.flatnonzero(pd.Series(hashes, copy=False).isin(repeated))


def _hashes(ids: pa.Array) -> np.ndarray:
    _, offsets, data = ids.buffers()
    bounds = np.frombuffer(offsets, np.int64)[ids.offset : ids.offset + len(ids) + 1]
    padded = data[bounds[0] : bounds[-1]].to_pybytes() + bytes(8)
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=1)  # one starts at every byte
    lengths = np.diff(bounds)
    starts, ends = bounds[:-1] - bounds[0], bounds[1:] - bounds[0]
    starts = np.maximum(starts, ends - _HASHED_BYTES)  # long ids are links, which differ at the end
    hashes = lengths.astype(np.uint64)
    for step in range(0, min(int(lengths.max()), _HASHED_BYTES), 8):
        left = ends - starts - step
        rows = np.flatnonzero(left > 0)
        unused = (8 * np.maximum(8 - left[rows], 0)).astype(np.uint64)
        mixed = (hashes[rows] ^ (words[starts[rows] + step] << unused)) * _ODD
        hashes[rows] = mixed ^ (mixed >> np.uint64(29))
    return hashes
