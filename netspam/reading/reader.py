"""A file to the review table."""

import gzip
import io
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from netspam.errors import InputError
from netspam.reading.options import FIELDS, ReadOptions
from netspam.reviews import RELATION_COLUMNS, RatingScale, review_table

_DEFAULTS = ReadOptions()


@dataclass(frozen=True)
class Reading:
    table: pd.DataFrame
    mapping: dict[str, str]
    headers: list[str]
    rating_scale: RatingScale
    rows_read: int
    repeats: int
    rejects: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True)
class Preview:
    headers: list[str]
    mapping: dict[str, str]
    rows: list[list[str]]
    """The first few rows, a cell for each header."""
    problem: str | None


def _cells(path: str | Path) -> pd.DataFrame:
    data = sys.stdin.buffer.read() if str(path) == "-" else Path(path).read_bytes()
    data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
    if data[:4] == b"PAR1":
        return pd.read_parquet(io.BytesIO(data))
    text = io.StringIO(data.decode(errors="replace"))
    if data[:1] == b"{":
        return pd.read_json(text, lines=True, dtype=False, convert_dates=False)
    return pd.read_csv(text, dtype="str", keep_default_na=False)


def _mapping(cells: pd.DataFrame, options: ReadOptions) -> dict[str, str]:
    known = {name: name for name in FIELDS} | {
        "reviews.date": "posted_at",
        "reviews.rating": "rating",
        "reviews.text": "text",
        "reviews.title": "title",
        "reviews.username": "reviewer_id",
    }
    return {known[header]: header for header in cells if header in known} | dict(options.columns)


def read_file(
    path: str | Path, options: ReadOptions = _DEFAULTS, *, name: str | None = None
) -> Reading:
    try:
        cells = _cells(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{name or path}: {error}") from error
    mapping = _mapping(cells, options)
    frame = pd.DataFrame({field: cells[header] for field, header in mapping.items()})
    frame = frame.join(cells[list(options.extra_columns)])
    if "product_id" not in frame and "name" in frame and "address" in frame:
        frame["product_id"] = frame["name"] + ", " + frame["address"]
        frame["rating"] = frame["rating"].replace("0", "")
        frame["reviewer_id"] = frame["reviewer_id"].replace(
            ["A Traveler", "A verified traveler"], ""
        )
    if options.rating_scale:
        frame["rating_scale"] = options.rating_scale
    table = review_table(frame, options.extra_columns)
    table = table.drop_duplicates("review_id", ignore_index=True)
    scale = RatingScale.parse(table["rating_scale"].cat.categories[0])
    rejects = pd.DataFrame(columns=["line", "cause", "row"])
    return Reading(
        table, mapping, list(cells), scale, len(cells), len(cells) - len(table), rejects, []
    )


def preview(path: str | Path, options: ReadOptions = _DEFAULTS) -> Preview:
    cells = _cells(path)
    rows = cells.head().astype("str").fillna("").to_numpy().tolist()
    return Preview(list(cells), _mapping(cells, options), rows, None)


def read_reviews(path: str | Path, *, columns: Any = None, **options: Any) -> pd.DataFrame:
    return read_file(path, ReadOptions(columns or {}, **options)).table


def read_labels(path: str | Path, options: ReadOptions = _DEFAULTS) -> pd.DataFrame:
    return review_table(_cells(path).assign(rating=None))[["review_id", "label"]].dropna()


def read_relations(path: str | Path) -> pd.DataFrame:
    return _cells(path)[list(RELATION_COLUMNS)].astype("str")
