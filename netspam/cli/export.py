"""`netspam export` and `netspam backup`: the whole store as one file."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from netspam.cli import options, store
from netspam.cli.console import progress, say
from netspam.findings import counted


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=store.PANEL)(export)
    app.command(rich_help_panel=store.PANEL)(backup)


def export(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help=".csv, .jsonl or .parquet; - for standard output."
        ),
    ],
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Write all reviews, verdicts, labels, products and relations to one file."""
    from netspam.service import exporting

    with (
        store.open_store(config, must_exist=True, database_url=database_url) as service,
        progress("Exporting"),
    ):
        counts = exporting.export(service, path=output)
    parts = (counted(n, kind.removesuffix("s")) for kind, n in counts.items())
    say(f"Exported {', '.join(parts)} to {output}")


def backup(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The copy.")],
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Copy a SQLite store, also while it is being served. The store is not changed."""
    from netspam.service import exporting
    from netspam.settings import load_settings

    settings = load_settings(config, database_url=database_url)
    with closing(store.existing_database(settings)) as database:
        exporting.back_up(database, path=output)
    say(f"Copied {database} to {output}")
