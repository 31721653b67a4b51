"""`netspam identifiers`: the secret under which they are hashed, and forgetting them."""

import typer

from netspam.cli import options, store
from netspam.cli.console import say
from netspam.errors import InputError
from netspam.findings import counted


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Look after the hashes of identifiers.")
    group.command()(secret)
    group.command()(forget)
    app.add_typer(group, name="identifiers", rich_help_panel=store.PANEL)


def secret(database_url: store.DatabaseUrl = None, config: options.Config = None) -> None:
    """Print the secret that the database holds, to keep it elsewhere or move the store."""
    from netspam.store import identifier_secret

    with (
        store.open_store(config, must_exist=True, database_url=database_url) as service,
        service.database.read() as connection,
    ):
        stored = identifier_secret.stored(connection)
    if stored is None:
        raise InputError("the database holds no secret: it is in the setting identifier_secret")
    say("Once NETSPAM_IDENTIFIER_SECRET is set to this, the database deletes its copy.")
    print(stored)


def forget(database_url: store.DatabaseUrl = None, config: options.Config = None) -> None:
    """Forget addresses and devices older than identifier_days. A worker does so by itself."""
    from netspam.service.forgetting import forget_due

    with (
        store.open_store(config, must_exist=True, database_url=database_url) as service,
        store.as_a_job(service, "Forgetting identifiers"),
    ):
        count = forget_due(service)
    say(f"Forgot the address and device of {counted(count, 'review')}.")
