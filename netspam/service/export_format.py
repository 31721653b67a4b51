"""One file that holds a whole store, and that any reader of tables takes for a list of reviews.

Each row is a review with its result and its product's details. The last column, `netspam_export`,
is a JSON object with the rest: the review's own `CARRIED` values, and a share of the store's
`relations`, of its `products` that have no review, and of each of the `SECTIONS`. With no reviews,
rows hold only that column.
"""

import gzip
import zlib
from pathlib import Path
from typing import IO, Any

import orjson
import pandas as pd
import pyarrow as pa

from netspam.errors import InputError
from netspam.reading import Reading
from netspam.reading.writing import unguard
from netspam.reviews import (
    FIVE_STARS,
    NUMBER_COLUMNS,
    PRODUCT_COLUMNS,
    RELATION_COLUMNS,
    RELATION_KINDS,
    TRUTH_COLUMNS,
    RatingScale,
    review_table,
)
from netspam.service.export_sections import SECTIONS, Items
from netspam.store import snapshot
from netspam.store.snapshot import Snapshot
from netspam.store.tables import to_json

MARK = "netspam_export"
FORMAT = 1
CARRIED = ("labelled_by", "checklist_overrides", "extras", "past_link")
RESULT = (
    "score",
    "verdict",
    "spamicity",
    "sentiment",
    "sentiment_strength",
    "similarity",
    "looks_like",
    "reasons",
    "model_version",
    "machine_written",
)
_READ = (*snapshot.GIVEN, *PRODUCT_COLUMNS, MARK)
_LONGEST_FIRST_LINE = 2**26
_PER_EMPTY_ROW = 50


def results_of(rows: pd.DataFrame) -> pd.DataFrame:
    """The result columns of stored rows, as files show them."""
    reasons = [orjson.loads(cell) for cell in rows["reasons"].fillna("[]").tolist()]
    in_shadow = ["shadow_verdict"] if rows["shadow_verdict"].notna().any() else []
    return rows[[*RESULT, *in_shadow]].assign(reasons=pd.Series(reasons, rows.index, object))


def frame_of(stored: Snapshot, sections: dict[str, Items]) -> pd.DataFrame:
    rows, catalogue = stored.rows, stored.products
    frame = snapshot.to_table(rows, catalogue).join(results_of(rows))
    unreviewed = catalogue[~catalogue["product_id"].isin(rows["product_id"])]
    shared = {
        "products": unreviewed.to_dict("records"),
        "relations": stored.relations.to_numpy().tolist(),
        **sections,
    }
    if frame.empty:
        frame = frame.reindex(range(max(map(len, shared.values())) // _PER_EMPTY_ROW + 1))
    cells: dict[int, dict[str, Any]] = {0: {"format": FORMAT}}
    for name in CARRIED:
        for row, value in rows[name].dropna().items():
            cells.setdefault(row, {})[name] = value
    for name, items in shared.items():
        for row in range(min(len(items), len(frame))):
            cells.setdefault(row, {})[name] = items[row :: len(frame)]
    marks = pd.Series({row: to_json(cell) for row, cell in cells.items()}, dtype="str")
    return frame.assign(**{MARK: marks.reindex(frame.index, fill_value="{}")})


def is_export(path: str | Path) -> bool:
    if not Path(path).is_file():
        return False
    try:
        return _kind_of(path) is not None
    except (OSError, EOFError, zlib.error, pa.ArrowException):
        return False


def read(
    path: str | Path, name: str
) -> tuple[Reading, pd.DataFrame, pd.DataFrame, dict[str, Items]]:
    """The reviews, the products without reviews, the relations, and the other sections."""
    try:
        frame = _cells(path)
        marks = frame.pop(MARK)
        cells = {row: orjson.loads(cell) for row, cell in marks[marks != "{}"].dropna().items()}
        if any(cell.get("format", FORMAT) > FORMAT for cell in cells.values()):
            raise InputError("written by a newer release of NetSpam")
        shared = {
            kind: [item for cell in cells.values() for item in cell.get(kind, ())]
            for kind in ("products", "relations", *(section.name for section in SECTIONS))
        }
        products, links = shared.pop("products"), shared.pop("relations")
        catalogue = pd.DataFrame(products, columns=["product_id", *PRODUCT_COLUMNS])
        catalogue = review_table(catalogue.assign(rating=None, review_id="-"))[list(catalogue)]
        relations = pd.DataFrame(links, columns=RELATION_COLUMNS)
        if relations.isna().any(axis=None) or not relations["kind"].isin(RELATION_KINDS).all():
            raise InputError("a relation is damaged")
        for column in CARRIED:
            values = {row: cell[column] for row, cell in cells.items() if column in cell}
            frame[column] = pd.Series(values, dtype="str")
        frame = frame[frame["review_id"].notna()].reset_index(drop=True)
        table = review_table(frame).assign(**frame[list(CARRIED)])
    except (
        OSError,
        EOFError,
        zlib.error,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(f"{name}: a NetSpam export that cannot be read: {error}") from None
    scale = RatingScale.parse(table["rating_scale"].iloc[0]) if len(table) else FIVE_STARS
    headers = [column for column in frame if column not in CARRIED]
    reading = Reading(
        table=table,
        mapping={header: header for header in headers},
        headers=headers,
        rating_scale=scale,
        rows_read=len(table),
        repeats=0,
        rejects=pd.DataFrame(columns=["line", "cause", "row"]),
        notes=["a NetSpam export, read exactly as it was written"],
    )
    return reading, catalogue, relations, shared


def _opened(path: str | Path) -> IO[bytes]:
    with Path(path).open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    opener: Any = gzip.open if packed else open
    stream: IO[bytes] = opener(path, "rb")
    return stream


def _kind_of(path: str | Path) -> str | None:
    with _opened(path) as file:
        start = file.read(4)
        if start == b"PAR1":
            import pyarrow.parquet as pq

            return "parquet" if MARK in pq.read_schema(file).names else None
        line = (start + file.readline(_LONGEST_FIRST_LINE)).strip()
    if line.startswith(b'{"review_id":') and f',"{MARK}":"{{'.encode() in line:
        return "jsonl"
    return "csv" if line.startswith(b"review_id,") and line.endswith(f",{MARK}".encode()) else None


def _cells(path: str | Path) -> pd.DataFrame:
    import pyarrow.csv
    import pyarrow.json
    import pyarrow.parquet

    types = {name: pa.float64() if name in NUMBER_COLUMNS else pa.string() for name in _READ}
    types |= dict.fromkeys(TRUTH_COLUMNS, pa.bool_())
    kind = _kind_of(path)
    with _opened(path) as file:
        if kind == "parquet":
            table = pyarrow.parquet.read_table(file)
        elif kind == "jsonl":
            parsing = pyarrow.json.ParseOptions(
                pa.schema(types), unexpected_field_behavior="ignore"
            )
            blocks = pyarrow.json.ReadOptions(block_size=_LONGEST_FIRST_LINE)
            table = pyarrow.json.read_json(file, blocks, parsing)
        else:
            table = pyarrow.csv.read_csv(
                file,
                pyarrow.csv.ReadOptions(block_size=_LONGEST_FIRST_LINE),
                pyarrow.csv.ParseOptions(newlines_in_values=True),
                pyarrow.csv.ConvertOptions(
                    column_types=types, null_values=[""], strings_can_be_null=True
                ),
            )
    columns = {name: table[name] for name in _READ if name in table.column_names}
    if kind == "csv":
        columns |= {n: unguard(cells) for n, cells in columns.items() if types[n] == pa.string()}
    return pa.table(columns).to_pandas()
