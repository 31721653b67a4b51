"""`netspam keys`: create, list and revoke API keys."""

from enum import StrEnum
from typing import Annotated

import typer

from netspam.cli import options, store
from netspam.cli.console import say


class ScopeName(StrEnum):
    read = "read"
    submit = "submit"
    moderate = "moderate"
    admin = "admin"


def register(app: typer.Typer) -> None:
    keys = typer.Typer(no_args_is_help=True, help="Create, list and revoke API keys.")
    keys.command()(create)
    keys.command("list")(list_)
    keys.command()(revoke)
    app.add_typer(keys, name="keys", rich_help_panel=store.PANEL)


def create(
    name: Annotated[
        str | None, typer.Option(help="Who or what uses it; shown in each review's history.")
    ] = None,
    scope: Annotated[
        list[ScopeName] | None,
        typer.Option(help="Each allows all that those before it do. read by default."),
    ] = None,
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Make a key and print it, once. Only its hash is stored."""
    from netspam.service import access

    strongest = [one for one in access.SCOPES if one in (scope or [ScopeName.read])][-1]
    with store.open_store(config, database_url=database_url) as service:
        store.tell_if_new(service)
        key, secret = access.create_key(service, name=name, scope=strongest)
    named = f"Key {key.key_id} ({key.name}) of {service.database}"
    say(f"{named} has the scope {key.scope}. It is not shown again.")
    print(secret)


def list_(database_url: store.DatabaseUrl = None, config: options.Config = None) -> None:
    """List the keys, without their secrets."""
    from netspam.service import access

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        keys = access.list_keys(service)
    print(f"{'id':<10}{'scope':<10}{'created':<12}{'status':<9}name")
    for key in keys:
        status = "revoked" if key.revoked_at else "active"
        print(f"{key.key_id:<10}{key.scope:<10}{key.created_at:%Y-%m-%d}  {status:<9}{key.name}")


def revoke(
    key: Annotated[str, typer.Argument(help="Its id, its name or the key itself.")],
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Revoke a key on every replica, and end its sessions."""
    from netspam.service import access

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        revoked = access.revoke_key(service, which=key)
    say(f"Key {revoked.key_id} ({revoked.name}) is revoked.")
