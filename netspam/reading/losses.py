"""Warnings about the fields that detection most depends on, when a file seems to lose one."""

from collections.abc import Mapping, Sequence

import pandas as pd

from netspam.reviews import SOLE_PRODUCT

WARNING = "warning: "
"""Begins the notes that `read_reviews` also raises as Python warnings."""
NO_PRODUCT = "no product column: all reviews count as one product's, so bursts only raise alerts"
_MAIN_FIELDS = {
    "product_id": "product",
    "reviewer_id": "author",
    "posted_at": "date",
    "rating": "rating",
    "text": "text",
}
_NAMED_COLUMNS = 3


def unused_column(field: str, headers: Sequence[str]) -> str:
    """The warning that a field was not found, though some columns might hold it."""
    shown = " or ".join(map(repr, headers[:_NAMED_COLUMNS]))
    fix = f'--column "{field}={headers[0]}"'
    return f"{WARNING}no {_MAIN_FIELDS[field]} was read; if {shown} holds it, give {fix}"


def mostly_empty(table: pd.DataFrame, mapping: Mapping[str, str]) -> list[str]:
    """A warning for each field that has a column, and yet no value in most reviews."""
    notes = []
    for field, noun in _MAIN_FIELDS.items():
        header = mapping.get(field) or (mapping.get("name") if field == "product_id" else None)
        if header is None:
            continue
        empty = table[field] == SOLE_PRODUCT if field == "product_id" else table[field].isna()
        if 2 * (count := int(empty.sum())) > len(table):
            notes.append(
                f"{WARNING}{header!r} gave no {noun} for {count:,} of {len(table):,} reviews;"
                f" if another column holds it, give --column {field}=HEADER"
            )
    return notes
