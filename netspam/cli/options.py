"""The flags that every command which reads reviews shares, and its report of what was read."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netspam.cli.console import say
from netspam.errors import InputError
from netspam.findings import counted

if TYPE_CHECKING:
    from netspam.reading import Reading, ReadOptions

_PANEL = "Reading the file"
SHOWN_REJECTS = 3


def _option(flag: str, metavar: str, meaning: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel=_PANEL)


Column = Annotated[
    list[str] | None,
    _option("--column", "FIELD=HEADER", "The column that holds a field. May be repeated."),
]
RatingScale = Annotated[
    str | None, _option("--rating-scale", "LOW-HIGH", "Such as 1-10. Inferred if not given.")
]
DateOrder = Annotated[
    str | None, _option("--date-order", "dmy|mdy", "How to read a date such as 03/04/2024.")
]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "Such as cp1252. Detected if not given.")
]
SpamValue = Annotated[
    str | None, _option("--spam-value", "LABEL", "The label that means spam, such as -1.")
]
ExtraColumn = Annotated[
    list[str] | None,
    _option("--extra-column", "HEADER", "A numeric column to learn from. May be repeated."),
]
Rejects = Annotated[
    Path | None,
    _option("--rejects", "FILE", "Where unreadable rows go. By default, beside the output."),
]
Config = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="A TOML file of settings.")
]


def read_options(
    column: Sequence[str] | None = None,
    rating_scale: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    spam_value: str | None = None,
    extra_columns: Sequence[str] = (),
) -> "ReadOptions":
    from netspam.reading import ReadOptions

    columns = {}
    for pair in column or ():
        name, equals, header = pair.partition("=")
        if not equals:
            raise InputError(f"--column {pair}: write it as FIELD=HEADER, such as text=Comment")
        columns[name.strip()] = header
    order = date_order and date_order.lower()
    return ReadOptions(columns, rating_scale, order, encoding, spam_value, tuple(extra_columns))


def check_targets(
    inputs: Sequence[Path | None], rejects: Path | None, *outputs: Path | None
) -> None:
    """Refuse, before any work, to write where a run reads, twice to one place, or to no folder."""
    from netspam.reading.writing import check_output

    taken = {path.resolve() for path in inputs if path}
    for target in (*outputs, rejects):
        if target and str(target) != "-":
            if target.resolve() in taken:
                raise InputError(f"{target}: writing there would replace a file of this same run")
            if not target.parent.is_dir():
                raise InputError(f"{target}: the folder {target.parent} does not exist")
            taken.add(target.resolve())
    if rejects:
        check_output(rejects)


def report_reading(
    reading: "Reading", rejects_path: Path | None = None, beside: Path | None = None
) -> None:
    """Say how the file was read. Rejected rows go to `rejects_path`, else next to `beside`."""
    counts = [counted(len(reading.table), "review")]
    if reading.repeats:
        counts.append(f"{counted(reading.repeats, 'repeat')} dropped")
    if reading.replies:
        counts.append(
            f"{reading.replies:,} {'reply' if reading.replies == 1 else 'replies'} left out"
        )
    if len(reading.rejects):
        counts.append(f"{len(reading.rejects):,} rejected")
    say(f"Read {counted(reading.rows_read, 'row')}: {', '.join(counts)}")
    pairs = (f if f == header else f"{f}={header}" for f, header in reading.mapping.items())
    say(f"  columns: {', '.join(pairs)}")
    if "rating" in reading.mapping:
        say(f"  rating scale: {reading.rating_scale}")
    for note in reading.notes:
        say(f"  {note}")
    for reject in reading.rejects.head(SHOWN_REJECTS).itertuples():
        say(f"  line {reject.line} rejected: {reject.cause}")
    if len(reading.rejects) or rejects_path:
        _write_rejects(reading, rejects_path, beside)


def _write_rejects(reading: "Reading", named: Path | None, beside: Path | None) -> None:
    from netspam.reading.writing import write_table

    path = named or Path("netspam.rejects.csv")
    if not named and beside and str(beside) != "-":
        path = beside.with_name(f"{Path(beside.name.removesuffix('.gz')).stem}.rejects.csv")
    try:
        write_table(reading.rejects, path)
    except InputError as error:
        raise InputError(f"{error}; choose a place for the rejected rows with --rejects") from error
    if len(reading.rejects):
        say(f"  rejected rows, with line and cause: {path}")
