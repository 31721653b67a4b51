"""What the commands that work on the store share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netspam.cli.console import progress, say
from netspam.errors import InputError

if TYPE_CHECKING:
    from netspam.service.context import Progress, Service
    from netspam.settings import Settings
    from netspam.store.database import Database

PANEL = "The service and its store"
BY = "command line"
DatabaseUrl = Annotated[
    str | None,
    typer.Option(
        metavar="URL", help="sqlite:///FILE or postgresql://...; ./netspam.db by default."
    ),
]


def open_store(config: Path | None, *, must_exist: bool = False, **flags: Any) -> "Service":
    from netspam.service.context import Service
    from netspam.settings import load_settings

    settings = load_settings(config, **flags)
    if must_exist:
        existing_database(settings).close()
    return Service(settings)


def existing_database(settings: "Settings") -> "Database":
    """The database as it is: unlike a `Service`, this neither makes nor migrates a store."""
    from netspam.store.database import Database

    database = Database(settings.database_url)
    if database.is_sqlite and not Path(str(database)).exists():
        raise InputError(f"{database}: there is no store yet; `netspam import FILE` makes one")
    return database


def tell_if_new(service: "Service", tell: Callable[[str], None] = say) -> None:
    """For commands that are meant for a server's store, and in the wrong folder make another."""
    if service.is_new:
        database = service.database
        place = Path(str(database)).resolve() if database.is_sqlite else database
        tell(f"Made a new store, {place}. To use another, pass --database-url.")


@contextmanager
def as_a_job(service: "Service", first_step: str) -> Iterator["Progress"]:
    """Take the workers' turn, and show progress."""
    from netspam.service.worker import in_turn

    with progress(first_step) as show:

        def report(share: float, step: str) -> None:
            show(f"{step} ({share:.0%})")

        with in_turn(service, report):
            yield report


def say_awaiting(version: int, objection: str) -> None:
    say(f"Model {version} awaits approval: {objection}.")
    say(f"See examples with `netspam models show {version}`; `approve` or `reject` decides.")


def say_training(report: dict[str, Any]) -> None:
    version, quality = report["trained_version"], report["quality"]
    if report.get("status") == "awaiting_approval":
        say_awaiting(version, report["objection"])
    elif not report["accepted"]:
        say(f"Model {version} does not go live: {report['objection']}")
    elif quality:
        say(
            f"Model {version} is live: AUC {quality['auc']:.3f}, average precision "
            f"{quality['average_precision']:.3f} on {quality['labels']:,} held-out labels"
        )
    else:
        say(f"Model {version} is live; there are too few labels to measure it")
