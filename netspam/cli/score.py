"""`netspam score`: a file of reviews in, a verdict for each out."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netspam.cli import engine, options
from netspam.cli.console import progress, say
from netspam.cli.summary import summarise, summarise_campaigns, write_campaigns
from netspam.errors import InputError

if TYPE_CHECKING:
    from netspam.scoring.detector import SpamDetector
    from netspam.scoring.results import Assessment

_CLUSTER = "On a cluster"


def register(app: typer.Typer) -> None:
    app.command()(score)


def score(
    file: engine.File,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help=".csv, .jsonl or .parquet; - for standard output."
        ),
    ] = None,
    labels: engine.Labels = None,
    mode: engine.Mode = None,
    method: engine.Method = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score with a saved model; learn nothing.")
    ] = None,
    save_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save what was learned.")
    ] = None,
    campaigns: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the campaigns that were found.")
    ] = None,
    relations: engine.Relations = None,
    lexicon: engine.Lexicon = None,
    weak_labels: engine.WeakLabels = None,
    column: options.Column = None,
    rating_scale: options.RatingScale = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    spam_value: options.SpamValue = None,
    extra_column: options.ExtraColumn = None,
    rejects: options.Rejects = None,
    config: options.Config = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS|local",
            help="Score a folder of Parquet files on Dask; -o then names a folder.",
            rich_help_panel=_CLUSTER,
        ),
    ] = None,
    partitions: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="By default, as few as fit in the workers' memory.",
            rich_help_panel=_CLUSTER,
        ),
    ] = None,
) -> None:
    """Score the reviews in a file, and explain each one that is hidden."""
    from netspam.reading.writing import check_output, write_table

    settings = engine.settings_from(config, mode, method, lexicon, weak_labels, extra_column)
    inputs = file, labels, relations, lexicon, weak_labels
    options.check_targets(inputs, rejects, output, campaigns, save_model)
    if partitions and scheduler is None:
        raise InputError("--partitions needs --scheduler")
    for target in (output, campaigns) if scheduler is None else (campaigns,):
        if target:
            check_output(target)
    detector = engine.detector_from(settings, model)
    if method and method != detector.settings.method:
        raise InputError(f"{model}: it was fitted with --method {detector.settings.method}")
    reading_options = options.read_options(
        column, rating_scale, date_order, encoding, spam_value, detector.settings.extra_columns
    )
    if scheduler is not None:
        from netspam.cli.cluster_run import Targets, score_on_cluster

        if relations:
            raise InputError("--relations is for method rdn, which cannot run on a cluster")
        targets = Targets(output, save_model, campaigns, rejects)
        score_on_cluster(
            scheduler, detector, file, labels, reading_options, targets, partitions, not model
        )
        return
    table = engine.read_table(file, labels, reading_options, rejects, output)
    links = engine.relations_in(relations)
    with progress("Scoring") as step:
        if model:
            assessment = detector.assess(table, links)
        else:
            assessment = detector.fit_assess(table, links, arrival=bool(save_model), progress=step)
        step("Writing")
        if save_model:
            detector.save(save_model)
        if campaigns:
            write_campaigns(assessment.campaigns, campaigns)
        if output:
            write_table(assessment.results, output)
    _summarise(detector, assessment, output)


def _summarise(detector: "SpamDetector", assessment: "Assessment", output: Path | None) -> None:
    import numpy as np

    summarise(
        detector, np.bincount(assessment.verdicts, minlength=3).tolist(), assessment.signals_off
    )
    if detector.settings.method == "combined":
        summarise_campaigns(assessment.campaigns)
    if output is None:
        say("Add -o results.csv to get every review's score, verdict and reasons.")
    elif str(output) != "-":
        say(f"Results: {output}")
