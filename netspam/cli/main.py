"""The `netspam` command. A module of this package with a `register(app)` adds its command."""

import atexit
import gc
import importlib
import pkgutil
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import netspam.cli
from netspam import __version__
from netspam.cli.console import say
from netspam.errors import NetSpamError

USAGE_ERROR = 2
_OBJECTS_PER_COLLECTION = 10_000
"""At Python's 700, the libraries' objects are searched for cycles over and over as they load."""


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _show_flags_bare(self, ctx)
        return super().parse_args(ctx, args)


def _show_flags_bare(command: Any, context: Any) -> None:
    """Typer's help puts `<bool>` after a flag, as if it took a value."""
    for parameter in command.get_params(context):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _show_flags_bare(subcommand, context)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"netspam {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find fake reviews, show only trusted ones and recommend hotels."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(_options)
    for found in pkgutil.iter_modules(netspam.cli.__path__):
        module = importlib.import_module(f"netspam.cli.{found.name}")
        if hasattr(module, "register"):
            module.register(app)
    return app


def main() -> None:
    # Collecting every library's objects on the way out takes a sixth of a small run.
    atexit.register(gc.freeze)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        build_app()(prog_name="netspam")
    except NetSpamError as error:
        say(f"netspam: {error}")
        sys.exit(USAGE_ERROR)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"netspam: {place}{error.strerror or error}")
        sys.exit(USAGE_ERROR)
