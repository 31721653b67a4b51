"""The real review data that benchmarks measure on, found through NETSPAM_DATA_DIR."""

import os
import sys
from pathlib import Path

import pandas as pd

import netspam


def data_file(name: str) -> Path:
    folder = os.environ.get("NETSPAM_DATA_DIR")
    if not folder:
        sys.exit("Set NETSPAM_DATA_DIR to the folder of review data (see docs/accuracy.md).")
    return Path(folder) / name


def labelled(name: str) -> pd.DataFrame:
    """A labelled set, with its `fold` column."""
    return netspam.read_reviews(data_file(f"{name}.csv.gz"), extra_columns=["fold"])


def markdown(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
