"""Masked names and rounded ids stand for many people or products, so they are left blank."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam.findings import counted
from netspam.reading import losses, values
from netspam.reading.cells import flags, quoted
from netspam.reviews import ID_COLUMNS, SOLE_PRODUCT, derive_review_ids

_ROUNDED = r"^\d(?:[.,]\d+)?E\+\d\d$"
"""How a spreadsheet saves a long number, having dropped its last digits."""


def blank_shared_ids(frame: pd.DataFrame, mapping: dict[str, str], notes: list[str]) -> None:
    """In place. A rounded product id gives way to the product's name, if there is one."""
    shared = {}
    for field in ID_COLUMNS:
        if field not in mapping:
            continue
        rows = _matching(frame[field], "+", _ROUNDED)
        if rows.any():
            notes.append(
                f"{losses.WARNING}a spreadsheet rounded the ids in {mapping[field]!r},"
                f" so export that column as text: left blank in {counted(rows.sum(), 'row')},"
                f" such as {quoted(frame[field].iloc[rows.argmax()])}"
            )
        if field == "reviewer_id":
            if (masked := _matching(frame[field], "*", values.MASKED)).any():
                notes.append(f"masked names, so anonymous: {counted(masked.sum(), 'row')}")
            rows = rows | masked
        if rows.any():
            shared[field] = rows
    if "review_id" in shared:
        frame["review_id"] = frame["review_id"].mask(shared.pop("review_id"))
    if shared:
        _derive_ids(frame, np.logical_or.reduce(list(shared.values())))
    for field, rows in shared.items():
        names = frame.get("name") if field == "product_id" else None
        frame[field] = frame[field].mask(rows, names)


def _matching(column: pd.Series, sign: str, pattern: str) -> np.ndarray:
    """The rows that match a pattern. Looking first for its `sign` in the bytes saves time."""
    cells = pa.table({"id": column})["id"]
    buffers = (np.frombuffer(chunk.buffers()[2] or b"", np.uint8) for chunk in cells.chunks)
    if not any((data == ord(sign)).any() for data in buffers):
        return np.zeros(len(cells), bool)
    return flags(pc.match_substring_regex(cells, pattern))


def _derive_ids(frame: pd.DataFrame, rows: np.ndarray) -> None:
    """Derive ids before cells go blank, or "K***a" and "M***7" with one text would be a repeat."""
    if "review_id" not in frame:
        frame["review_id"] = pd.Series(None, frame.index, "str")
    rows = rows & frame["review_id"].isna().to_numpy()
    if rows.any():
        content = frame[rows].reindex(columns=[*ID_COLUMNS, "rating", "posted_at", "text", "title"])
        content["product_id"] = content["product_id"].astype("str").fillna(SOLE_PRODUCT)
        content["posted_at"] = pd.to_datetime(content["posted_at"], utc=True)
        frame.loc[rows, "review_id"] = derive_review_ids(content)
