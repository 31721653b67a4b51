"""The folder of results, which appears whole or not at all, and the work folder beside it."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netspam.errors import InputError

MOST_PARTITIONS = 100_000
_RESULT = re.compile(r"results-\d{5}\.parquet")


def result_name(part: int) -> str:
    return f"results-{part:05}.parquet"


def check_folder(output: Path, source: Path) -> None:
    """Only a new folder, an empty one or earlier results may be written over."""
    target = output.resolve()
    if target.is_relative_to(source.resolve()):
        raise InputError(f"{output}: the results would lie among the reviews; name another folder")
    if target.exists() and not target.is_dir():
        raise InputError(f"{output}: is a file; with --scheduler, -o names a folder")
    if target.is_dir():
        for path in target.iterdir():
            if not _RESULT.fullmatch(path.name) or source.resolve() == path:
                raise InputError(
                    f"{output}: holds {path.name}, which is no result; name a new folder"
                )
    elif target.suffix.lower() in (".csv", ".jsonl", ".gz"):
        raise InputError(f"{output}: with --scheduler, -o names a folder, for Parquet files")
    if not target.parent.is_dir():
        raise InputError(f"{output}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{output}: the folder {target.parent} is not writable")


@contextmanager
def work_folder(output: Path) -> Iterator[Path]:
    """Beside the output, so that workers see it and results are moved, not copied."""
    target = output.resolve()
    folder = target.with_name(f".{target.name[-100:]}.{secrets.token_hex(4)}.work")
    folder.mkdir()
    try:
        yield folder
    finally:
        # Renamed first: Dask cannot stop a running task, which would go on adding files.
        shutil.rmtree(folder.rename(folder.with_suffix(".gone")), ignore_errors=True)


def check_shared(folder: Path) -> None:
    """Runs on a worker."""
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder.parent}: a worker cannot write there; all must share the folder")


def publish(work: Path, partitions: int, output: Path) -> None:
    target, ready, earlier = output.resolve(), work / "ready", work / "earlier"
    ready.mkdir()
    for name in map(result_name, range(partitions)):
        (work / name).rename(ready / name)
    if target.exists():
        target.rename(earlier)
    try:
        ready.rename(target)
    except BaseException:
        if earlier.exists():
            earlier.rename(target)
        raise
