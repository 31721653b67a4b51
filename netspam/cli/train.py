"""`netspam train` and `netspam rescore`: bring the store's verdicts up to date."""

from typing import Annotated, Any

import typer

from netspam.cli import options, store
from netspam.cli.console import say


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=store.PANEL)(train)
    app.command(rich_help_panel=store.PANEL)(rescore)


def train(
    force: Annotated[
        bool,
        typer.Option("--force", help="Go live even if it measures worse or hides markedly more."),
    ] = False,
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Train a model on the stored reviews and labels, and rescore them."""
    from netspam.service import training

    with (
        store.open_store(config, must_exist=True, database_url=database_url) as service,
        store.as_a_job(service, "Training") as report,
    ):
        done = training.train(service, force=force, progress=report)
    store.say_training(done)
    _say_rescored(done)


def rescore(database_url: store.DatabaseUrl = None, config: options.Config = None) -> None:
    """Score all stored reviews again with the live model."""
    from netspam.service import rescoring

    with (
        store.open_store(config, must_exist=True, database_url=database_url) as service,
        store.as_a_job(service, "Rescoring") as report,
    ):
        done = rescoring.rescore(service, report)
    _say_rescored(done)


def _say_rescored(done: dict[str, Any]) -> None:
    say(
        f"Scored {done['reviews']:,} reviews with model {done['model_version']}: "
        f"{done['verdicts_changed']:,} verdicts changed"
    )
