"""Timing whole commands and single calls, and writing synthetic files for them to read."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from netspam.synthetic import bulk_batches

Rows = Iterator[list[str]]
Part = Callable[[Path, argparse.Namespace], Rows]
NETSPAM = (sys.executable, "-m", "netspam")
# A child's peak memory starts from its parent's, so a small parent stands in between.
_PEAK = (
    "import resource, subprocess, sys;"
    "code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(code)"
)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def environment(**settings: object) -> dict[str, str]:
    """This process's variables, with these settings of NetSpam and no others."""
    outer = {name: value for name, value in os.environ.items() if not name.startswith("NETSPAM_")}
    return outer | {f"NETSPAM_{name.upper()}": str(value) for name, value in settings.items()}


def run_netspam(*arguments: object, program: Sequence[str] = NETSPAM, **settings: object) -> Cost:
    """The wall time and peak memory of a whole `netspam` process."""
    command = [sys.executable, "-S", "-c", _PEAK, *program, *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(command, env=environment(**settings), capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(time.perf_counter() - started, int(done.stdout) * 1024 / 1e9)


def median_seconds(call: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        started = time.perf_counter()
        call()
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(repeats))


def synthetic_file(path: Path, count: int, **options: object) -> Path:
    """Writes a Parquet file of `netspam.synthetic.bulk_batches`."""
    batches = bulk_batches(count, **options)
    first = pa.Table.from_pandas(next(batches), preserve_index=False)
    with pq.ParquetWriter(path, first.schema) as writer:
        writer.write_table(first)
        for batch in batches:
            writer.write_table(pa.Table.from_pandas(batch, first.schema, preserve_index=False))
    return path


def run_parts(parser: argparse.ArgumentParser, parts: dict[str, Part]) -> None:
    """Run the parts that the command line names, or all, and print their rows as they come."""
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--keep", type=Path, help="Keep the stores here, and use them again.")
    given = parser.parse_args()
    if unknown := [name for name in given.parts if name not in parts]:
        parser.error(f"no part {unknown[0]!r}; choose from {', '.join(parts)}")
    print("| Work | NetSpam | Beside | Ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in given.parts or parts:
            for cells in parts[name](folder, given):
                print("| " + " | ".join(cells) + " |", flush=True)


def compared(work: str, ours: float, beside: str, theirs: float, unit: str) -> list[str]:
    return [work, f"{ours:.3g} {unit}", f"{beside}: {theirs:.3g} {unit}", f"{ours / theirs:.2f}"]
