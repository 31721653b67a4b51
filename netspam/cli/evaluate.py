"""`netspam evaluate`: how well the detector does on a labelled file."""

import json
from typing import Annotated, Any

import typer

from netspam.cli import engine, options
from netspam.cli.console import progress
from netspam.errors import InputError

_FIGURES = {
    "auc": ("AUC", ".3f"),
    "average_precision": ("Average precision", ".3f"),
    "precision_at_top": ("Precision at the top {top}", ".2f"),
    "accuracy": ("Accuracy at 0.5", ".3f"),
    "calibration_error": ("Calibration error", ".3f"),
    "spam_hidden": ("Spam hidden", ".1%"),
    "genuine_hidden": ("Genuine reviews hidden", ".1%"),
}


def register(app: typer.Typer) -> None:
    app.command()(evaluate)


def evaluate(
    file: engine.File,
    labels: engine.Labels = None,
    mode: engine.Mode = None,
    method: engine.Method = None,
    label_share: Annotated[
        float,
        typer.Option(min=0, max=95, metavar="PERCENT", help="The reviewers to learn labels from."),
    ] = 70,
    replay: Annotated[
        bool,
        typer.Option(
            "--replay", help="Learn from the first 80% by date; judge the rest on arrival."
        ),
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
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
    """Measure accuracy on a labelled file, with labelled and judged reviewers kept apart."""
    from netspam.scoring import evaluation

    settings = engine.settings_from(config, mode, method, lexicon, weak_labels, extra_column)
    options.check_targets((file, labels, relations, lexicon, weak_labels), rejects)
    if replay and method not in (None, "combined"):
        raise InputError(f"--replay: arrivals are judged by the combined method, not by {method}")
    reading_options = options.read_options(
        column, rating_scale, date_order, encoding, spam_value, settings.extra_columns
    )
    table = engine.read_table(file, labels, reading_options, rejects)
    links, chosen = engine.relations_in(relations), settings.for_detector()
    with progress("Measuring") as step:
        if replay:
            report = evaluation.replay(table, chosen)
        else:
            report = evaluation.evaluate(table, chosen, label_share, links, step)
    print(json.dumps(report, indent=2) if as_json else _as_table(report))


def _as_table(report: dict[str, dict[str, Any]]) -> str:
    first, runs = next(iter(report.values())), report.values()
    lines = [["", *report]]
    for key, (name, form) in _FIGURES.items():
        lines.append(
            [name.format(**first), *(format(r[key], form) if key in r else "" for r in runs)]
        )
    for star in first["genuine_hidden_by_star"]:
        shares = (run.get("genuine_hidden_by_star", {}).get(star) for run in runs)
        lines.append([f"  {star}-star", *("" if s is None else f"{s:.1%}" for s in shares)])
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    rows = (
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in lines
    )
    judged = f"Judged on {first['labels']:,} labelled reviews, {first['spam']:,} of them spam."
    return "\n".join([judged, *rows])
