"""`netspam import`: a file's reviews into the store, scored."""

from typing import Annotated, Any

import typer

from netspam.cli import engine, options, store
from netspam.cli.console import progress, say
from netspam.findings import counted

_NOTES = {
    "already_stored": "already stored",
    "replaced": "replaced",
    "labels_changed": "labels of stored reviews changed",
    "labels_overruled": "labels not taken, since a moderator has decided",
    "labels_unmatched": "labels name no review",
    "relations_added": "relations added",
    "verdicts_changed": "earlier verdicts changed",
}


def register(app: typer.Typer) -> None:
    app.command("import", rich_help_panel=store.PANEL)(import_)


def import_(
    file: engine.File,
    labels: engine.Labels = None,
    relations: engine.Relations = None,
    overwrite: Annotated[
        bool,
        typer.Option("--replace", help="Overwrite stored reviews of the same id that differ."),
    ] = False,
    column: options.Column = None,
    rating_scale: options.RatingScale = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    spam_value: options.SpamValue = None,
    extra_column: options.ExtraColumn = None,
    rejects: options.Rejects = None,
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Store and score the reviews in a file. Importing it again changes nothing."""
    from dataclasses import replace

    from netspam.reading import read_labels, read_relations
    from netspam.service import batches, importing
    from netspam.service.moderation.mode import in_shadow
    from netspam.settings import load_settings

    options.check_targets((file, labels, relations), rejects)
    flags: dict[str, Any] = {"database_url": database_url, "extra_columns": extra_column or None}
    extra_columns = load_settings(config, **flags).extra_columns
    how = options.read_options(
        column, rating_scale, date_order, encoding, spam_value, extra_columns
    )
    with progress(f"Reading {file.name}"):
        brought = batches.read_batch(file, how)
        if labels:
            brought = replace(brought, labels=read_labels(labels, how))
        if relations:
            brought = batches.with_relations(brought, read_relations(relations))
    with store.open_store(config, **flags) as service:
        with store.as_a_job(service, "Importing") as report:
            done = importing.import_batch(service, brought, overwrite=overwrite, progress=report)
        options.report_reading(done.reading, rejects)
        _summarise(done.summary, str(service.database), shadow=in_shadow(service))


def _summarise(summary: dict[str, Any], database: str, *, shadow: bool) -> None:
    say(f"Stored {counted(summary['added'], 'new review')} in {database}")
    for name, meaning in _NOTES.items():
        if summary[name]:
            say(f"  {meaning}: {summary[name]:,}")
    say("Verdicts: " + ", ".join(f"{n:,} {verdict}" for verdict, n in summary["verdicts"].items()))
    if shadow:
        say("  in shadow mode: these are shadow verdicts, and only a spam label hides a review")
    if summary["training"]:
        store.say_training(summary["training"])
