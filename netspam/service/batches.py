"""What a file brings to an import, made fit for both databases."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from netspam.identifiers import IDENTIFIERS, INSIDERS
from netspam.reading import Reading, ReadOptions, read_file
from netspam.reviews import ID_COLUMNS, PRODUCT_COLUMNS, RELATION_COLUMNS
from netspam.service import export_format
from netspam.service.export_sections import Items
from netspam.store.tables import MAX_ID_LENGTH, to_json


@dataclass(frozen=True)
class ImportBatch:
    reading: Reading
    """Its table may also hold `export_format.CARRIED` columns."""
    products: pd.DataFrame
    """`product_id` and the product columns."""
    relations: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=RELATION_COLUMNS))
    labels: pd.DataFrame | None = None
    """`review_id` and `label`, for reviews of this file or of the store."""
    sections: dict[str, Items] = field(default_factory=dict)
    """What else an export holds; see `export_sections`."""


def read_batch(path: str | Path, options: ReadOptions, *, name: str | None = None) -> ImportBatch:
    """Any review file. One written by `netspam export` is read exactly, with no guessing."""
    if not options.columns and export_format.is_export(path):
        reading, products, relations, sections = export_format.read(path, name or str(path))
        return replace(with_relations(batch_of(reading, products), relations), sections=sections)
    return batch_of(read_file(path, options, name=name))


def batch_of(reading: Reading, products: pd.DataFrame | None = None) -> ImportBatch:
    table = _without_nul(reading.table)
    too_long = _too_long(table, ID_COLUMNS)
    repeated = table["review_id"].duplicated()
    reading = replace(reading, table=table)
    reading = with_rejects(reading, too_long, f"an id is longer than {MAX_ID_LENGTH} characters")
    reading = with_rejects(reading, repeated[~too_long], "its review_id stands twice in the file")
    named = reading.table.filter(["product_id", *PRODUCT_COLUMNS])
    if products is not None:
        named = pd.concat([named, _without_nul(products)])
    if len(named.columns) == 1:
        named = named.head(0)
    latest = named.groupby("product_id", as_index=False).last()
    return ImportBatch(reading, latest.reindex(columns=["product_id", *PRODUCT_COLUMNS]))


def with_relations(batch: ImportBatch, relations: pd.DataFrame) -> ImportBatch:
    links = _without_nul(relations[list(RELATION_COLUMNS)].astype("str"))
    # No stored review or reviewer has such an id, so these links lead nowhere.
    links = links[~_too_long(links, ("source_id", "target_id"))]
    return replace(batch, relations=pd.concat([batch.relations, links], ignore_index=True))


def with_rejects(reading: Reading, bad: pd.Series, cause: str) -> Reading:
    """The reading with some rows of its table moved to its rejects."""
    if not bad.any():
        return reading
    shown = reading.table.drop(columns=[*IDENTIFIERS, INSIDERS], errors="ignore")
    moved = shown[bad.to_numpy()].astype("str")
    rows = [to_json(row) for row in moved.to_dict("records")]
    rejects = pd.DataFrame({"line": pd.NA, "cause": cause, "row": rows}).astype({"line": "Int64"})
    return replace(
        reading,
        table=reading.table[~bad.to_numpy()].reset_index(drop=True),
        rejects=pd.concat([reading.rejects, rejects], ignore_index=True),
    )


def storable_rejects(reading: Reading) -> pd.DataFrame:
    return _without_nul(reading.rejects.astype({"line": "Int64", "cause": "str", "row": "str"}))


def _too_long(frame: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    return pd.concat([frame[name].str.len() > MAX_ID_LENGTH for name in names], axis=1).any(axis=1)


def _without_nul(frame: pd.DataFrame) -> pd.DataFrame:
    """PostgreSQL cannot store NUL, so on both databases it becomes the replacement character."""
    texts = [name for name in frame if isinstance(frame[name].dtype, pd.StringDtype)]
    tainted = [name for name in texts if frame[name].str.contains("\0", regex=False).any()]
    return frame.assign(**{name: frame[name].str.replace("\0", "\ufffd") for name in tainted})
