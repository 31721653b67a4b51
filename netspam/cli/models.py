"""`netspam models`: list, show, load, approve, reject and restore the store's models."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netspam.cli import options, store
from netspam.cli.console import say
from netspam.errors import ModelError

if TYPE_CHECKING:
    from netspam.service.models import Example
    from netspam.store.models import ModelInfo

_LISTED = 50
_QUOTED_CHARACTERS = 200
Version = Annotated[int, typer.Argument(min=0, max=2**31 - 1, help="As in `netspam models list`.")]


def register(app: typer.Typer) -> None:
    models = typer.Typer(no_args_is_help=True, help="List, approve, load and restore models.")
    models.command("list")(list_)
    for command in (show, approve, reject, load, restore):
        models.command()(command)
    app.add_typer(models, name="models", rich_help_panel=store.PANEL)


def list_(database_url: store.DatabaseUrl = None, config: options.Config = None) -> None:
    """List the latest models, newest first."""
    from netspam.service import models

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        live, latest = models.current(service), models.latest(service, limit=_LISTED)
    print(f"{'version':<9}{'status':<19}{'origin':<9}{'mode':<17}{'AUC':<7}created")
    for info in latest if live in latest else [*latest, live]:
        auc = f"{info.quality['auc']:.3f}" if info.quality else "-"
        created = f"{info.created_at:%Y-%m-%d %H:%M}" if info.created_at else "-"
        print(f"{info.version:<9}{info.status:<19}{info.origin:<9}{info.mode:<17}{auc:<7}{created}")


def show(
    version: Version, database_url: store.DatabaseUrl = None, config: options.Config = None
) -> None:
    """Show what a model hid in its trial, with examples while it awaits approval."""
    from netspam.service import models

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        info = models.get(service, version=version)
        examples = models.examples(service, version=version)
    decided = f", decided by {_printable(info.decided_by)}" if info.decided_by else ""
    print(f"Model {info.version}: {info.origin}, {info.status.replace('_', ' ')}{decided}")
    if info.trial:
        _print_trial(info.trial, info.version)
    else:
        print("It was not tried: the store held no unlabelled reviews yet.")
    if examples:
        print("\nSome of the reviews that it would newly hide:")
    for example in examples:
        _print_example(example)
    if info.status == "awaiting_approval":
        print(f"\nDecide with `netspam models approve {version}` or `reject {version}`.")


def _print_trial(trial: dict[str, Any], version: int) -> None:
    rows = [("All unlabelled reviews", trial["stored"]), ("Recent arrivals", trial["recent"])]
    rows += [(_printable(counts["product_id"])[:30], counts) for counts in trial["products"]]
    live, new = f"hidden by {trial['live_version']}", f"hidden by {version}"
    print(f"\n{'':<31}{'tried':>10}{live:>15}{new:>15}{'newly hidden':>14}")
    for name, n in rows:
        hidden = f"{n['hidden_by_live']:>15,}{n['hidden_by_new']:>15,}{n['newly_hidden']:>14,}"
        print(f"{name:<31}{n['reviews']:>10,}{hidden}")


def _print_example(example: "Example") -> None:
    review = example.review
    stars = "unrated" if review.stars is None else f"{review.stars:.2g} of 5 stars"
    print(f"\n{_printable(review.review_id)}, {_printable(review.product_id)}, {stars}")
    if review.writing:
        cut = "..." * (len(review.writing) > _QUOTED_CHARACTERS)
        print(f'  "{_printable(review.writing[:_QUOTED_CHARACTERS])}{cut}"')
    why = "; ".join(reason["message"] for reason in example.reasons[:2])
    print(f"  score {example.score:.2f}: {_printable(why)}")


def _printable(text: str) -> str:
    """Users' text without the characters that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def approve(
    version: Version, database_url: store.DatabaseUrl = None, config: options.Config = None
) -> None:
    """Make a model that awaits approval the live one."""
    from netspam.service import models

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        _say_live(models.approve(service, version=version, by=store.BY))


def reject(
    version: Version, database_url: store.DatabaseUrl = None, config: options.Config = None
) -> None:
    """Discard a model that awaits approval."""
    from netspam.service import models

    with store.open_store(config, must_exist=True, database_url=database_url) as service:
        models.reject(service, version=version, by=store.BY)
        say(f"Model {version} is rejected; model {models.current(service).version} stays live.")


def load(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="From `netspam score --save-model`.")
    ],
    force: Annotated[
        bool, typer.Option("--force", help="Go live even if it hides markedly more.")
    ] = False,
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Make a saved model the live one, unless it would hide markedly more."""
    from netspam.service import models

    data = file.read_bytes()
    with store.open_store(config, database_url=database_url) as service:
        store.tell_if_new(service)
        try:
            info = models.load(service, data=data, force=force, by=store.BY)
        except ModelError as error:
            raise ModelError(f"{file}: {error}") from None
    if info.status == "live" or not info.trial:
        _say_live(info)
    else:
        store.say_awaiting(info.version, info.trial["objection"])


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
