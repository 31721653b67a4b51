"""`netspam models`: list the store's models, load a saved one, restore an earlier one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netspam.cli import options, store
from netspam.cli.console import say
from netspam.errors import ModelError

if TYPE_CHECKING:
    from netspam.store.models import ModelInfo

_LISTED = 50


def register(app: typer.Typer) -> None:
    models = typer.Typer(no_args_is_help=True, help="List, load and restore the store's models.")
    models.command("list")(list_)
    models.command()(load)
    models.command()(restore)
    app.add_typer(models, name="models", rich_help_panel=store.PANEL)


def list_(database_url: store.DatabaseUrl = None, config: options.Config = None) -> None:
    """List the latest models, newest first."""
    from netspam.service import models

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        live, latest = models.current(service), models.latest(service, limit=_LISTED)
    print(f"{'version':<9}{'status':<10}{'origin':<9}{'mode':<17}{'AUC':<7}created")
    for info in latest if live in latest else [*latest, live]:
        status = "live" if info == live else "retired" if info.accepted else "refused"
        auc = f"{info.quality['auc']:.3f}" if info.quality else "-"
        created = f"{info.created_at:%Y-%m-%d %H:%M}" if info.created_at else "-"
        print(f"{info.version:<9}{status:<10}{info.origin:<9}{info.mode:<17}{auc:<7}{created}")


def load(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="From `netspam score --save-model`.")
    ],
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Make a saved model the live one."""
    from netspam.service import models

    data = file.read_bytes()
    with store.open_store(config, database_url=database_url) as service:
        try:
            _say_live(models.load(service, data=data, by=store.BY))
        except ModelError as error:
            raise ModelError(f"{file}: {error}") from None


def restore(
    version: Annotated[
        int | None, typer.Argument(min=0, max=2**31 - 1, help="By default the previous one.")
    ] = None,
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Go back to an earlier model."""
    from netspam.service import models

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        _say_live(models.restore(service, version=version, by=store.BY))


def _say_live(info: "ModelInfo") -> None:
    say(f"Model {info.version} is live. A running server now rescores; so does `netspam rescore`.")
