"""The flags and steps that the commands which run the detector on a file share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netspam.cli.console import progress, say
from netspam.cli.options import report_reading
from netspam.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from netspam.reading import ReadOptions
    from netspam.scoring.detector import SpamDetector
    from netspam.settings import Settings


class ModeName(StrEnum):
    auto = "auto"
    unsupervised = "unsupervised"
    semi_supervised = "semi-supervised"


class MethodName(StrEnum):
    combined = "combined"
    netspam = "netspam"
    paper = "paper"
    trust_graph = "trust-graph"
    rdn = "rdn"
    checklist = "checklist"


File = Annotated[
    Path, typer.Argument(metavar="FILE", help="Reviews in any usual format; - for standard input.")
]
Mode = Annotated[ModeName | None, typer.Option(help="auto uses the labels that are there.")]
Method = Annotated[MethodName | None, typer.Option(help="How to score. combined by default.")]
Labels = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Labels from a file: review_id, label.")
]
Relations = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Links for rdn: source_id, kind, target_id.")
]
Lexicon = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A sentiment lexicon of your own.")
]
WeakLabels = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Labelled texts to give rdn its weak labels.")
]


def settings_from(
    config: Path | None,
    mode: ModeName | None,
    method: MethodName | None,
    lexicon: Path | None,
    weak_labels: Path | None,
    extra_column: list[str] | None,
) -> "Settings":
    from netspam.settings import load_settings

    return load_settings(
        config,
        mode=mode and mode.value,
        method=method and method.value,
        lexicon_file=lexicon,
        weak_label_file=weak_labels,
        extra_columns=extra_column or None,
    )


def detector_from(settings: "Settings", model: Path | None) -> "SpamDetector":
    """A new detector, or a saved one with those of the given settings that may override its own."""
    from netspam.scoring.detector import OVERRIDABLE, SpamDetector

    if not model:
        return SpamDetector(**settings.for_detector())
    given = settings.model_dump(include=OVERRIDABLE & settings.model_fields_set)
    return SpamDetector.load(model, **given)


def read_table(
    file: Path,
    labels: Path | None,
    options: "ReadOptions",
    rejects: Path | None,
    output: Path | None = None,
) -> "pd.DataFrame":
    """Read the reviews and say how. The labels of the file `labels` win over their own."""
    from netspam.reading import read_file

    with progress(f"Reading {file.name}"):
        reading = read_file(file, options)
    report_reading(reading, rejects, output)
    return _with_labels(reading.table, labels, options) if labels else reading.table


def _with_labels(table: "pd.DataFrame", path: Path, options: "ReadOptions") -> "pd.DataFrame":
    from netspam.reading import read_labels

    labels = read_labels(path, options)
    given = table["review_id"].map(labels.set_index("review_id")["label"]).astype("str")
    unknown = len(labels) - int(given.notna().sum())
    if unknown and unknown == len(labels):
        raise InputError(f"{path}: none of its review ids is among the reviews")
    if unknown:
        say(f"  {path}: {unknown:,} labels name no review in the file")
    return table.assign(label=given.fillna(table["label"]))


def relations_in(path: Path | None) -> "pd.DataFrame | None":
    from netspam.reading import read_relations

    return read_relations(path) if path else None
