"""`netspam crawl`: reviews from a site's pages."""

from pathlib import Path
from typing import Annotated

import typer

from netspam.cli import options
from netspam.cli.console import progress, say
from netspam.findings import counted


def register(app: typer.Typer) -> None:
    app.command()(crawl)


def crawl(
    url: Annotated[str, typer.Argument(metavar="URL", help="The first page of reviews.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .csv, .jsonl or .parquet file, or -.")
    ],
    max_pages: Annotated[int, typer.Option(min=1, help="Stop after this many pages.")] = 50,
    delay: Annotated[float, typer.Option(min=0, help="Least seconds between requests.")] = 1,
    max_seconds: Annotated[float, typer.Option(min=1, help="Stop after this long.")] = 600,
    column: options.Column = None,
    rating_scale: options.RatingScale = None,
    date_order: options.DateOrder = None,
    encoding: options.Encoding = None,
    rejects: options.Rejects = None,
) -> None:
    """Collect the schema.org reviews of a web page and of the pages after it."""
    from netspam.reading import crawler
    from netspam.reading.pages import cells_of_reviews
    from netspam.reading.reader import naming, reading_of
    from netspam.reading.writing import check_output, write_table

    read_options = options.read_options(column, rating_scale, date_order, encoding)
    options.check_targets((), rejects, output)
    check_output(output)
    with progress("Fetching the first page") as step:
        found = crawler.crawl(
            url,
            max_pages=max_pages,
            delay=delay,
            max_seconds=max_seconds,
            encoding=encoding,
            on_page=lambda so_far: step(f"Fetched {counted(so_far.pages, 'page')}"),
        )
    say(f"Fetched {counted(found.pages, 'page')}")
    if found.stopped:
        say(f"  stopped early: {found.stopped}")
    with naming(url):
        reading = reading_of(cells_of_reviews(found.reviews, found.size), read_options)
    write_table(reading.table, output)
    options.report_reading(reading, rejects, output)
