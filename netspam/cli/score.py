"""`netspam score`: a file of reviews in, a verdict for each out."""

import textwrap
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netspam.cli import engine, options
from netspam.cli.console import progress, say
from netspam.errors import InputError

if TYPE_CHECKING:
    from netspam.scoring.detector import SpamDetector
    from netspam.scoring.results import Assessment
    from netspam.settings import Settings

_SHOWN = 5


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
) -> None:
    """Score the reviews in a file, and explain each one that is hidden."""
    from dataclasses import asdict, fields

    import pandas as pd

    from netspam.findings import Campaign
    from netspam.reading import read_file
    from netspam.reading.writing import check_output, write_table
    from netspam.settings import load_settings

    settings = load_settings(
        config,
        mode=mode and mode.value,
        method=method and method.value,
        lexicon_file=lexicon,
        weak_label_file=weak_labels,
        extra_columns=extra_column or None,
    )
    _check_targets(file, [output, campaigns, save_model])
    for target in (output, campaigns):
        if target:
            check_output(target)
    detector = _detector(settings, model, method)
    reading_options = options.read_options(
        column, rating_scale, date_order, encoding, spam_value, detector.settings.extra_columns
    )
    with progress(f"Reading {file.name}"):
        reading = read_file(file, reading_options)
    options.report_reading(reading, rejects, output)
    table = engine.with_labels(reading.table, labels, reading_options)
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
            rows = [asdict(campaign) for campaign in assessment.campaigns]
            found = pd.DataFrame(rows, columns=[field.name for field in fields(Campaign)])
            lists = {name: found[name].map(list) for name in ("review_ids", "product_ids")}
            write_table(found.assign(**lists), campaigns)
        if output:
            write_table(assessment.results, output)
    _summarise(detector, assessment, output)


def _check_targets(file: Path, targets: list[Path | None]) -> None:
    taken = {file.resolve()}
    for target in targets:
        if target and str(target) != "-":
            if target.resolve() in taken:
                raise InputError(f"{target}: writing there would replace a file of this same run")
            if not target.parent.is_dir():
                raise InputError(f"{target}: the folder {target.parent} does not exist")
            taken.add(target.resolve())


def _detector(settings: "Settings", model: Path | None, method: str | None) -> "SpamDetector":
    from netspam.scoring.detector import OVERRIDABLE, SpamDetector

    if not model:
        return SpamDetector(**settings.for_detector())
    given = settings.model_dump(include=OVERRIDABLE & settings.model_fields_set)
    detector = SpamDetector.load(model, **given)
    if method and method != detector.settings.method:
        raise InputError(f"{model}: it was fitted with --method {detector.settings.method}")
    return detector


def _summarise(detector: "SpamDetector", assessment: "Assessment", output: Path | None) -> None:
    import numpy as np

    summarise(
        detector, np.bincount(assessment.verdicts, minlength=3).tolist(), assessment.signals_off
    )
    if detector.settings.method == "combined" and (found := assessment.campaigns):
        kinds = Counter(campaign.kind for campaign in found)
        say("Campaigns: " + ", ".join(f"{count:,} {kind}" for kind, count in kinds.items()))
        for campaign in found[:_SHOWN]:
            say(f"  {campaign.kind} on {campaign.product_ids[0][:60]!r}: {campaign.message}")
    if output is None:
        say("Add -o results.csv to get every review's score, verdict and reasons.")
    elif str(output) != "-":
        say(f"Results: {output}")


def summarise(detector: "SpamDetector", verdicts: list[int], signals_off: dict[str, str]) -> None:
    from netspam.scoring.policy import VERDICTS

    labels = f", {detector.fitted.labels:,} labels" if detector.fitted.labels else ""
    say(f"Method: {detector.settings.method} ({detector.mode_}{labels})")
    say("Verdicts: " + ", ".join(f"{n:,} {v}" for v, n in zip(VERDICTS, verdicts, strict=True)))
    weights = (
        f"{name} {'off' if name.lower() in signals_off else f'{weight:.3g}'}"
        for name, weight in detector.weights_.items()
    )
    say("Feature weights: " + ", ".join(weights))
    by_cause = defaultdict(list)
    for name, cause in signals_off.items():
        by_cause[cause].append(name)
    if by_cause:
        say("Signals switched off:")
    for cause, names in sorted(by_cause.items(), key=lambda entry: -len(entry[1])):
        more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
        line = f"{cause}: {', '.join(names[:_SHOWN])}{more}"
        say(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    "))
