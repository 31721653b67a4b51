"""Parquet files, and folders of them."""

from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from netspam.errors import InputError
from netspam.reading.cells import Cells, check_width, flattened
from netspam.reading.sources import Allowance


def read_parquet(data: bytes, allowance: Allowance) -> Cells:
    try:
        if allowance.strict:
            _spend_unpacked_size(data, allowance)
        table = pq.ParquetFile(pa.BufferReader(data)).read()
        table.validate(full=True)
        return Cells(flattened(table))
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"is not a readable Parquet file ({error})") from error


def read_parquet_folder(folder: Path, names: list[str]) -> Cells:
    """The parts as one table."""
    parts = []
    for name in names:
        try:
            part = flattened(pq.ParquetFile(folder / name).read())
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{name} is not a readable Parquet file ({error})") from error
        parts.append(with_folder_columns(part, name))
    try:
        return Cells(pa.concat_tables(parts, promote_options="permissive"))
    except pa.ArrowException as error:
        raise InputError(f"its parts disagree in their types ({error})") from error


def with_folder_columns(part: pa.Table, name: str) -> pa.Table:
    """A subfolder named `city=Paris` gives its parts that column."""
    for step in Path(name).parent.parts:
        column, equals, value = map(unquote, step.partition("="))
        if equals and column not in part.column_names:
            cell = None if value == "__HIVE_DEFAULT_PARTITION__" else value
            part = part.append_column(column, pa.repeat(pa.scalar(cell, pa.string()), len(part)))
    return part


def _spend_unpacked_size(data: bytes, allowance: Allowance) -> None:
    """A long text stored once may stand in a million rows, so count it for each."""
    footer = pq.read_metadata(pa.BufferReader(data))
    check_width(footer.num_columns)
    groups = map(footer.row_group, range(footer.num_row_groups))
    chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
    stored = sum(max(chunk.total_uncompressed_size, chunk.num_values) for chunk in chunks)
    allowance.spend(stored)
    texts = list({chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"})
    table = flattened(pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts).read())
    repeated = 0
    for column in table.columns:
        for chunk in column.chunks:
            while hasattr(chunk, "values"):
                chunk = chunk.values
            if pa.types.is_dictionary(chunk.type) and "int" not in str(chunk.type.value_type):
                repeated += (
                    pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
                )
    allowance.spend(max(repeated - stored, 0))
