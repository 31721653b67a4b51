"""Batch scoring on worker processes, beside one machine. Prints Markdown.

    python -m benchmarks.cluster [--reviews N]

Shows equal scores for several partition counts, a corpus that does not fit in a worker's memory
and a worker killed mid-run, and works out from the costs what 500 million reviews would need.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from distributed import LocalCluster

from benchmarks.data import markdown
from netspam.cluster.run import partitions_for
from netspam.cluster.workers import local_cluster
from netspam.synthetic import bulk_batches

MB = 10**6
WORKERS = 2
WORKER_LIMIT = 600 * MB
SMALL, FEW, MANY = 10_000, 1, 32
GOAL, GOAL_THREADS, GOAL_MEMORY, GOAL_BUSY = 500_000_000, 128, 8_000 * MB, 0.5
_POLL_SECONDS = 0.05


@dataclass
class Cost:
    wall: float = 0
    cpu: float = 0
    """Of the client, the workers and nothing else."""
    client_peak: int = 0
    worker_peak: int = 0
    disk_peak: int = 0
    partitions: int = 0
    restarts: int = 0


def write_corpus(folder: Path, count: int, *, text: bool, labelled: float = 0) -> Path:
    """Synthetic reviews with bursts, to which copies and anonymous authors are added."""
    folder.mkdir()
    for number, batch in enumerate(bulk_batches(count, text=text, labels=bool(labelled))):
        random = np.random.default_rng(number)
        batch["label"] = batch["label"].where(random.random(len(batch)) < labelled)
        batch["reviewer_id"] = batch["reviewer_id"].mask(random.random(len(batch)) < 0.03)
        if text:
            copies = random.choice(len(batch), len(batch) // 100, replace=False)
            sources = batch["text"].iloc[copies % 100].to_numpy()
            batch.loc[copies, "text"] = sources + random.choice(["", " Wow."], len(copies))
        table = pa.Table.from_pandas(batch, preserve_index=False)
        pq.write_table(table, folder / f"part-{number:04}.parquet")
    return folder


def score(
    source: Path, output: Path, *flags: str, cluster: LocalCluster | None = None, kill: bool = False
) -> Cost:
    """Run the command and watch it. `kill` ends a worker amid the first stage by product."""
    command = [sys.executable, "-m", "netspam", "score", str(source), "-o", str(output), *flags]
    if cluster:
        command += ["--scheduler", cluster.scheduler_address]
    nannies = list(cluster.workers.values()) if cluster else []
    cost, started, killed = Cost(), time.perf_counter(), False
    before = {nanny.pid: _cpu(nanny.pid) for nanny in nannies}
    spent: dict[int, float] = {}
    with tempfile.TemporaryFile("w+") as report:
        client = subprocess.Popen(command, stderr=report)
        while client.poll() is None:
            for pid in filter(None, (client.pid, *(nanny.pid for nanny in nannies))):
                with suppress(psutil.Error):
                    spent[pid], size = _cpu(pid), psutil.Process(pid).memory_info().rss
                    if pid == client.pid:
                        cost.client_peak = max(cost.client_peak, size)
                    else:
                        cost.worker_peak = max(cost.worker_peak, size)
            files = _work_files(output)
            cost.disk_peak = max(cost.disk_peak, sum(files.values()))
            if not killed and kill and any(name.startswith("signals-1.") for name in files):
                psutil.Process(nannies[0].pid).kill()
                killed = True
            time.sleep(_POLL_SECONDS * (1 + len(files) / 100))
        if client.returncode:
            report.seek(0)
            sys.exit(report.read())
    cost.wall, cost.cpu = time.perf_counter() - started, sum(spent.values()) - sum(before.values())
    cost.partitions = len(list(output.iterdir())) if cluster else 0
    cost.restarts = len(spent) - 1 - len(nannies)
    if cost.restarts != kill:
        sys.exit(f"{output.name}: {cost.restarts} workers were replaced, not {int(kill)}")
    return cost


def _cpu(pid: int) -> float:
    return sum(psutil.Process(pid).cpu_times()[:2])


def _work_files(output: Path) -> dict[str, int]:
    sizes = {}
    for folder in output.parent.glob(f".{output.name}.*.work"):
        with suppress(OSError):
            for entry in list(os.scandir(folder)):
                with suppress(OSError):
                    sizes[entry.name] = entry.stat().st_size
    return sizes


def gap(one: Path, other: Path) -> str:
    """The largest difference in score or spamicity. Stops if it is too large."""
    columns = ["review_id", "verdict", "score", "spamicity"]
    first, second = (pd.read_parquet(path, columns=columns) for path in (one, other))
    largest = np.abs(first[columns[2:]].to_numpy() - second[columns[2:]].to_numpy()).max()
    if not (largest <= 1e-6 and first[columns[:2]].equals(second[columns[:2]])):
        sys.exit(f"{other.name} differs from one machine's results, by up to {largest:g}")
    return f"{largest:.0e}" if largest else "0"


def small_runs(work: Path) -> float:
    """Returns the CPU seconds that a pair of partitions adds, at most."""
    source = write_corpus(work / "small", SMALL, text=True, labelled=0.1)
    runs = {
        "semi-supervised": [(3, False)],
        "unsupervised": [(FEW, False), (MANY, False), (6, True)],
    }
    rows, cpu = [], {}
    with local_cluster(n_workers=WORKERS, memory_limit=4 * WORKER_LIMIT) as cluster:
        for mode, trials in runs.items():
            score(source, work / "small.parquet", "--mode", mode)
            for count, kill in trials:
                flags = ("--mode", mode, "--partitions", str(count))
                cost = score(source, work / "small-out", *flags, cluster=cluster, kill=kill)
                cpu[count], difference = cost.cpu, gap(work / "small.parquet", work / "small-out")
                rows.append([mode, str(count), str(cost.restarts), difference])
    print(f"{SMALL:,} synthetic reviews with text:\n")
    header = ["Mode", "Partitions", "Workers killed mid-run", "Largest gap to one machine"]
    print(markdown(header, rows), end="\n\n", flush=True)
    return (cpu[MANY] - cpu[FEW]) / (MANY**2 - FEW**2)


def large_run(work: Path, count: int) -> tuple[Cost, int]:
    """Returns the cluster's costs and the bytes of the corpus in memory."""
    source = write_corpus(work / "large", count, text=True)
    size = sum(pq.read_table(part).nbytes for part in source.iterdir())
    if size <= WORKER_LIMIT:
        sys.exit("This corpus fits in one worker; give more --reviews.")
    alone = score(source, work / "large.parquet")
    with local_cluster(n_workers=WORKERS, memory_limit=WORKER_LIMIT) as cluster:
        spread = score(source, work / "large-out", cluster=cluster)
    rows = []
    for name, cost in (("one machine", alone), (f"{spread.partitions} partitions", spread)):
        sizes = (peak / MB for peak in (cost.client_peak, cost.worker_peak, cost.disk_peak))
        rows.append([name, *(f"{n:,.0f}" if n else "" for n in (cost.wall, cost.cpu, *sizes))])
    print(
        f"{count:,} synthetic reviews with text, {size / MB:,.0f} MB as a bare table, "
        f"on workers limited to {WORKER_LIMIT // MB} MB each:\n"
    )
    header = ["Run", "Wall s", "CPU s", "Command's peak MB", "Worker's peak MB", "Work folder MB"]
    print(markdown(header, rows), end="\n\n")
    print(f"Largest gap: {gap(work / 'large.parquet', work / 'large-out')}.\n")
    return spread, size


def estimate(cost: Cost, count: int, size: int, per_pair: float) -> None:
    scale = GOAL / count
    partitions = partitions_for(GOAL, int(size * scale), GOAL_THREADS, GOAL_MEMORY)
    linear, shuffles = cost.cpu * scale / 3600, per_pair * partitions**2 / 3600
    rows = [
        ["Partitions", f"{partitions:,}", "the default for these workers"],
        ["CPU for the reviews", f"{linear:.0f} h", f"{cost.cpu / count * 1e6:.0f} µs a review"],
        [
            "CPU for the shuffles",
            f"{shuffles:.0f} h",
            f"{per_pair * 1e3:.0f} ms a pair of partitions",
        ],
        [
            "Wall time",
            f"{(linear + shuffles) * 60 / (GOAL_THREADS * GOAL_BUSY):.0f} min",
            f"assuming that threads are busy {GOAL_BUSY:.0%} of the time",
        ],
        [
            "Work folder",
            f"{cost.disk_peak * scale / 1e9:,.0f} GB",
            f"{cost.disk_peak / count:,.0f} bytes a review",
        ],
    ]
    print(
        f"Estimate, not a measurement: {GOAL:,} such reviews on {GOAL_THREADS} threads "
        f"with {GOAL_MEMORY // 10**9} GB each.\n"
    )
    print(markdown(["Need", "Estimate", "From"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--reviews", type=int, default=1_100_000, help="of the large corpus")
    count = parser.parse_args().reviews
    print(f"{platform.machine()}, {os.cpu_count()} cores, {WORKERS} workers of one thread\n")
    with tempfile.TemporaryDirectory() as folder:
        per_pair = small_runs(Path(folder))
        cost, size = large_run(Path(folder), count)
    estimate(cost, count, size, per_pair)


if __name__ == "__main__":
    main()
