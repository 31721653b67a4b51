"""`netspam audit`: which products are manipulating their reviews, or one product in depth."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netspam.cli import engine, options
from netspam.cli.console import progress, say
from netspam.errors import InputError
from netspam.findings import counted

if TYPE_CHECKING:
    import pandas as pd

    from netspam.products.audit import Audit
    from netspam.products.inspection import Inspection
    from netspam.scoring.results import Assessment

_SHOWN = 10


class AggregationName(StrEnum):
    svd = "svd"
    hedge = "hedge"


class BasisName(StrEnum):
    scores = "scores"
    ranks = "ranks"


def register(app: typer.Typer) -> None:
    app.command()(audit)


def audit(
    file: engine.File,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help=".csv, .jsonl or .parquet; .json with --product; .html for a report to send "
            "round; - for standard output.",
        ),
    ] = None,
    criteria: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help="Those to merge: all, or some of pps,cps,rps,rwr,cwr,tr,ss,prld. "
            "By default rps,tr,pps,cps.",
        ),
    ] = None,
    aggregation: Annotated[
        AggregationName, typer.Option(help="How to merge the criteria.")
    ] = AggregationName.svd,
    basis: Annotated[
        BasisName, typer.Option(help="Merge their values, or their ranks.")
    ] = BasisName.scores,
    product: Annotated[
        str | None, typer.Option(metavar="ID", help="Look at this one product in depth.")
    ] = None,
    labels: engine.Labels = None,
    mode: engine.Mode = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the verdicts from a saved model.")
    ] = None,
    column: options.Column = None,
    rating_scale: options.RatingScale = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    spam_value: options.SpamValue = None,
    rejects: options.Rejects = None,
    config: options.Config = None,
) -> None:
    """Rank the products in a file by how suspicious their reviews are."""
    from netspam.products.audit import AuditOptions, audit_products, parse_criteria
    from netspam.products.inspection import inspect_assessed
    from netspam.reading.writing import write_table
    from netspam.settings import load_settings

    chosen = AuditOptions(parse_criteria(criteria), aggregation.value, basis.value)
    settings = load_settings(config, mode=mode and mode.value)
    options.check_targets((file, labels), rejects, output)
    _check_format(output, in_depth=product is not None)
    detector = engine.detector_from(settings, model)
    reading_options = options.read_options(
        column, rating_scale, date_order, encoding, spam_value, detector.settings.extra_columns
    )
    table = engine.read_table(file, labels, reading_options, rejects, output)
    if product is not None and not (table["product_id"] == product).any():
        raise InputError(f"--product {product!r}: {file} has no review of it")
    with progress("Scoring") as step:
        assessment = detector.assess(table) if model else detector.fit_assess(table, progress=step)
        step("Auditing")
        audited = audit_products(assessment, options=chosen)
        inspection = None if product is None else inspect_assessed(product, assessment)
        data_output = output
        if output and _is_report(output):
            step("Drawing the report")
            _write_report(assessment, audited, file, product, output, settings.product_nouns())
            data_output = None
    if inspection:
        _report_product(inspection, audited, data_output)
    else:
        rows = _as_in_the_file(audited.table, assessment)
        if data_output:
            write_table(rows, data_output)
        _summarise(audited, rows)
    if output is None:
        say(
            "Add -o product.json for all of it, or -o report.html for a report."
            if inspection
            else "Add -o audit.csv for all rows, or -o report.html for a report."
        )
    elif str(output) != "-":
        say(f"Audit: {output}")


def _check_format(output: Path | None, *, in_depth: bool) -> None:
    from netspam.reading.writing import check_output

    if output is None or str(output) == "-" or _is_report(output):
        return
    if not in_depth:
        check_output(output)
    elif output.suffix.lower() != ".json":
        raise InputError(f"{output}: one product in depth is written as .json or .html")


def _is_report(output: Path) -> bool:
    return output.suffix.lower() in (".html", ".htm")


def _write_report(
    assessment: "Assessment",
    audited: "Audit",
    file: Path,
    product: str | None,
    output: Path,
    nouns: tuple[str, str],
) -> None:
    from netspam.reading.writing import atomic_path
    from netspam.report.document import report_html

    source = "standard input" if str(file) == "-" else file.name
    html = report_html(assessment, audited, source=source, product_id=product, nouns=nouns)
    with atomic_path(output) as temporary:
        temporary.write_bytes(html.encode(errors="replace"))


def _as_in_the_file(rows: "pd.DataFrame", assessment: "Assessment") -> "pd.DataFrame":
    """With the two ratings on the file's own scale, and the products' names if it has them."""
    from netspam.reviews import RatingScale

    table = assessment.table
    scales = table["rating_scale"].cat.categories
    if len(scales) == 1:
        scale = RatingScale.parse(scales[0])
        ratings = ("raw_rating", "trusted_rating")
        rows = rows.assign(**{name: scale.from_stars(rows[name]).round(4) for name in ratings})
    if "name" in table:
        rows = rows.join(table.groupby("product_id")["name"].min(), on="product_id")
    return rows


def _summarise(audited: "Audit", rows: "pd.DataFrame") -> None:
    ranked = rows[rows["suspiciousness"].notna()]
    _say_method(audited)
    thin = len(rows) - len(ranked)
    say(f"Products: {len(ranked):,} ranked, {thin:,} with not enough evidence")
    if len(ranked):
        say("  suspiciousness  reviews  hidden  rating  trusted  product")
    for row in ranked.head(_SHOWN).itertuples():
        trusted = f"{row.trusted_rating:.2f}".replace("nan", "-")
        say(
            f"  {row.suspiciousness:14.3f}  {row.review_count:7,}  {row.hidden_count:6,}  "
            f"{row.raw_rating:6.2f}  {trusted:>7}  {' '.join(row.product_id[:60].split())}"
        )


def _say_method(audited: "Audit") -> None:
    if any(audited.weights.values()):
        weights = ", ".join(f"{name} {weight:.2f}" for name, weight in audited.weights.items())
        say(f"Merged by {audited.options.aggregation} on {audited.options.basis}: {weights}")
    if audited.left_out:
        say("Left out: " + "; ".join(f"{name} ({why})" for name, why in audited.left_out.items()))


def _report_product(found: "Inspection", audited: "Audit", output: Path | None) -> None:
    (row,) = audited.table[audited.table["product_id"] == found.product_id].itertuples()
    if output:
        _write_json(audited.table.loc[row.Index].to_dict(), found, audited.left_out, output)
    _say_method(audited)
    ranked = int(audited.table["suspiciousness"].notna().sum())
    place = f"suspiciousness {row.suspiciousness:.3f}, number {row.Index + 1:,} of {ranked:,}"
    say(
        f"Product {found.product_id!r}: {counted(found.review_count, 'review')}, "
        f"{found.hidden_count:,} hidden; {place if row.Index < ranked else row.status}"
    )
    if found.status == "analysed":
        say(f"Bursts: {len(found.bursts)}; deviant reviews listed: {len(found.deviant_reviews)}")
    for burst in found.bursts:
        say(f"  {burst.started_at:%Y-%m-%d}{' (suspect)' * burst.suspect}: {burst.message}")
        say(f"    {burst.wording.message}")
        sides = {"inside": burst.wording.inside, "outside": burst.wording.outside}
        for name, side in sides.items():
            if side and side.overall.bigrams:
                say(f"    telling {name}: {', '.join(side.overall.bigrams)}")
    for campaign in found.campaigns[:_SHOWN]:
        say(f"Campaign ({campaign.kind}): {campaign.message}")


def _write_json(
    row: dict[str, object], found: "Inspection", left_out: dict[str, str], output: Path
) -> None:
    import orjson

    from netspam.reading.writing import atomic_path

    document = row | {"left_out": left_out, "inspection": found}
    layout = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY
    data = orjson.dumps(document, option=layout | orjson.OPT_UTC_Z)
    if str(output) == "-":
        sys.stdout.buffer.write(data)
        return
    with atomic_path(output) as temporary:
        temporary.write_bytes(data)
