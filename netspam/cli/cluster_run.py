"""`netspam score --scheduler`: the same command on a Dask cluster."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from netspam.cli.console import progress, say
from netspam.cli.options import SHOWN_REJECTS, report_reading
from netspam.cli.summary import summarise, summarise_campaigns, write_campaigns
from netspam.errors import InputError
from netspam.findings import counted

if TYPE_CHECKING:
    from netspam.cluster.run import Run
    from netspam.reading import ReadOptions
    from netspam.scoring.detector import SpamDetector


class Targets(NamedTuple):
    results: Path | None
    model: Path | None
    campaigns: Path | None
    rejects: Path | None


def score_on_cluster(
    scheduler: str,
    detector: "SpamDetector",
    source: Path,
    labels: Path | None,
    options: "ReadOptions",
    targets: Targets,
    partitions: int | None,
    learns: bool,
) -> None:
    from netspam.cluster.output import work_folder
    from netspam.cluster.parts import part_names
    from netspam.cluster.run import Run, RunOptions, check_method
    from netspam.cluster.workers import connect
    from netspam.scoring.results import signals_off

    check_method(detector.settings.method)
    order = RunOptions(
        *part_names(source),
        options=options,
        labels=labels,
        partitions=partitions,
        learns=learns,
        arrival=bool(targets.model),
    )
    output, rejects = _checked(targets, source, labels)
    with _tidy_when_stopped(), work_folder(output) as work, connect(scheduler) as workers:
        with progress("Reading") as step:
            run = Run(workers, detector, order, work)
            run.read(step)
        say(f"Cluster: {counted(workers.count, 'worker')}, {counted(run.partitions, 'partition')}")
        _report_reading(run, labels)
        if targets.rejects or run.row_counts.counts["rejected"]:
            _write_rejects(run, rejects)
        with progress("Scoring") as step:
            verdicts = run.score(step)
        if targets.model:
            detector.save(targets.model)
        if targets.campaigns:
            write_campaigns(run.campaigns, targets.campaigns)
        run.publish(output)
    summarise(detector, verdicts, signals_off(run.row_counts.available))
    if detector.settings.method == "combined":
        summarise_campaigns(run.campaigns)
    say(f"Results: {output}")


@contextmanager
def _tidy_when_stopped() -> Iterator[None]:
    """Batch systems stop a job with SIGTERM, and the work folder is as large as the corpus."""
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _checked(targets: Targets, source: Path, labels: Path | None) -> tuple[Path, Path]:
    """The folder of results and the file of rejected rows."""
    from netspam.cluster.output import check_folder

    output = targets.results
    if output is None or str(output) == "-":
        raise InputError("--scheduler needs -o FOLDER, where the workers write the results")
    if str(labels) == "-":
        raise InputError("--labels -: workers cannot read standard input; name a file")
    check_folder(output, source)
    for other in filter(None, targets[1:]):
        if other.resolve().is_relative_to(output.resolve()):
            raise InputError(f"{other}: lies in {output}, which is replaced; name another place")
    if targets.rejects and targets.rejects.suffix.lower() != ".csv":
        raise InputError(f"{targets.rejects}: with --scheduler, rejected rows go to a .csv file")
    beside = output.resolve() if output.name in ("", "..") else output
    return output, targets.rejects or beside.with_name(f"{beside.stem}.rejects.csv")


def _report_reading(run: "Run", labels: Path | None) -> None:
    import pandas as pd

    from netspam.reading import Reading

    counts, input_format = run.row_counts.counts, run.input_format
    no_cells = pd.DataFrame(index=pd.RangeIndex(counts["reviews"]))
    reading = Reading(
        table=no_cells,
        mapping=input_format.mapping,
        headers=run.parts.schema.names,
        rating_scale=input_format.scale,
        rows_read=counts["reviews"] + counts["repeats"] + counts["rejected"],
        repeats=counts["repeats"],
        rejects=no_cells[:0],
        notes=input_format.notes + run.row_counts.notes,
    )
    report_reading(reading)
    if unknown := counts["labels_given"] - counts["labels_used"]:
        say(f"  {labels}: {unknown:,} labels name no review in the folder")


def _write_rejects(run: "Run", path: Path) -> None:
    """A partition's at a time: after a wrong flag they may be most of the corpus."""
    from itertools import islice

    from netspam.cluster.intake import REJECTS
    from netspam.reading.writing import atomic_path, csv_chunks

    with atomic_path(path) as temporary, temporary.open("wb") as file:
        file.writelines(csv_chunks(REJECTS.empty_table().to_pandas()))
        for rejects in run.rejects():
            file.writelines(islice(csv_chunks(rejects), 1, None))
    first = (reject for rejects in run.rejects() for reject in rejects.itertuples())
    for reject in islice(first, SHOWN_REJECTS):
        say(f"  line {reject.line} rejected: {reject.cause}")
    if count := run.row_counts.counts["rejected"]:
        say(f"  {counted(count, 'rejected row')}, with line and cause: {path}")
