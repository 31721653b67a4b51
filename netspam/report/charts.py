"""The charts of the dashboard and the report. Each comes with its figures, for a table."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from markupsafe import Markup

from netspam.products.inspection import Month, ProductBurst
from netspam.report.drawing import Bars, Columns, Dots, Layers, Line, Point, plot
from netspam.report.formats import number, percent
from netspam.report.glossary import FEATURES
from netspam.report.periods import periods

Counts = Mapping[str, int]
"""Reviews per verdict."""
_NARROW = 380
_WIDTH_OF_A_LABEL = 110


@dataclass(frozen=True)
class Chart:
    svg: Markup
    legend: dict[str, str]
    """Its words, by style."""
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


def verdicts_over_time(by_day: Mapping[date, Counts], width: int = 800) -> Chart | None:
    if not by_day:
        return None
    unit, numbers = periods(min(by_day), max(by_day))
    totals = {n: Counter[str]() for n in numbers}
    for when, counts in by_day.items():
        totals[unit.number_of(when)].update(counts)
    # The hidden ones stand on the axis, where small numbers can be compared.
    order = ("spam", "suspect", "trusted")
    stacks = {unit.label(n): [totals[n][verdict] for verdict in order] for n in numbers}
    ticks = _ticks(max(map(sum, stacks.values())), whole=True)
    title = f"Reviews per {unit.name}, by verdict"
    hidden = {place: counts[:2] for place, counts in stacks.items()}
    most_hidden = max(map(sum, hidden.values()))
    too_small = 0 < most_hidden < ticks[-1] / 10

    def label(count: float) -> str:
        return number(count).rjust(len(number(ticks[-1])))

    size = width, 160 if too_small else 230
    svg = _in_two_widths(_stacked(stacks, order), ticks, label, size, title)
    if too_small:
        own_ticks, title = _ticks(most_hidden, whole=True, most=2), "The hidden ones, enlarged"
        svg += Markup('<p class="soft small">{}</p>').format(title)
        svg += _in_two_widths(_stacked(hidden, order[:2]), own_ticks, label, (width, 90), title)
    return Chart(
        svg,
        {verdict: verdict.title() for verdict in reversed(order)},
        [unit.name.title(), *map(str.title, order)],
        [[place, *map(number, counts)] for place, counts in stacks.items()],
    )


def hidden_per_star(by_star: Mapping[int, Counts]) -> Chart | None:
    points, rows = [], []
    for star in range(1, 6):
        counts = by_star.get(star, {})
        total = sum(counts.values())
        hidden = total - counts.get("trusted", 0)
        share = hidden / total if total else None
        tip = f"{hidden:,} of {total:,} hidden"
        points.append(Point(f"{star} ★", share, tip, percent(share, 1)))
        rows.append([f"{star} ★", number(total), number(hidden), percent(share, 1)])
    if all(point.value is None for point in points):
        return None
    ticks = _ticks(min(max(0.01, *(1.1 * (point.value or 0) for point in points)), 1))
    svg = plot(
        [(Columns("spam"), points)],
        ticks,
        lambda share: f"{100 * share:g}%",
        size=(_NARROW, 268),
        title="The share of reviews hidden, per star",
    )
    return Chart(svg, {}, ["Rating", "Reviews", "Hidden", "Share"], rows)


def timeline(
    months: Sequence[Month], bursts: Sequence[ProductBurst], width: int = 1200
) -> Chart | None:
    """The rating as it stood after each period, above the reviews of each, with bursts behind."""
    if not months:
        return None
    unit, numbers = periods(months[0].month, months[-1].month, whole_months=True)
    stacks = {unit.label(n): [0, 0] for n in numbers}
    ratings: dict[str, tuple[float | None, float | None]] = {}
    for month in months:
        place = unit.label(unit.number_of(month.month))
        stacks[place][0] += month.hidden_count
        stacks[place][1] += month.review_count - month.hidden_count
        ratings[place] = month.running_raw_rating, month.running_trusted_rating
    latest: tuple[float | None, float | None] = None, None
    for place in stacks:
        latest = ratings.setdefault(place, latest)
    marks = {
        unit.label(n): burst
        for burst in sorted(bursts, key=lambda burst: burst.suspect)
        for n in range(unit.number_of(burst.started_at), unit.number_of(burst.ended_at) + 1)
    }

    def bands(top: float) -> Layers:
        return [
            (Columns(style), [_band(place, marks.get(place), suspect, top) for place in stacks])
            for style, suspect in (("burst", True), ("surge", False))
        ]

    ticks = _ticks(max(map(sum, stacks.values())), whole=True)
    pad = max(len(number(ticks[-1])), 5)
    layers = [*bands(ticks[-1]), *_stacked(stacks, ("hidden", "trusted"))]
    title = f"Reviews per {unit.name}"
    svg = _in_two_widths(layers, ticks, lambda n: number(n).rjust(pad), (width, 150), title)
    legend = {"trusted": "Trusted reviews", "hidden": "Hidden reviews"}
    if known := [stars for pair in ratings.values() for stars in pair if stars is not None]:
        levels = _star_ticks(min(known), max(known))
        lines = [
            (shape(style), [Point(place, ratings[place][side]) for place in stacks])
            for side, style in enumerate(("raw-rating", "trusted-rating"))
            for shape in (Line, Dots)
        ]
        layers, title = [*bands(levels[-1]), *lines], "The raw and the trusted rating over time"
        above = _in_two_widths(
            layers, levels, lambda stars: f"{stars:.1f} ★".rjust(pad), (width, 180), title
        )
        svg = above + svg
        legend = {"trusted-rating": "Trusted rating", "raw-rating": "Raw rating"} | legend
    legend |= {"burst": "Suspect burst"} if any(b.suspect for b in bursts) else {}
    legend |= {"surge": "Surge, not suspect"} if not all(b.suspect for b in bursts) else {}
    headers = [unit.name.title(), "Hidden", "Trusted", "Raw rating", "Trusted rating"]
    rows = [
        [place, *map(number, counts), *(number(stars, 2) for stars in ratings[place])]
        for place, counts in stacks.items()
    ]
    return Chart(svg, legend, headers, rows)


def feature_weights(weights: Mapping[str, float], width: int = 640) -> Chart | None:
    if not any(weights.values()):
        return None
    points = [
        Point(FEATURES.get(name.lower(), name), weight, name.upper(), number(weight, 3))
        for name, weight in sorted(weights.items(), key=lambda pair: pair[1])
    ]
    ticks = _ticks(1.15 * max(weights.values()), most=4)
    size = width, 30 * len(points) + 30
    title = "The weight of each feature"
    svg = _in_two_widths([(Bars("weight"), points)], ticks, "{:g}".format, size, title, dated=False)
    rows = [[point.place, point.tip, point.caption] for point in reversed(points)]
    return Chart(svg, {}, ["Feature", "Name", "Weight"], rows)


def _band(place: str, burst: ProductBurst | None, suspect: bool, top: float) -> Point:
    if burst is None or burst.suspect != suspect:
        return Point(place, None)
    return Point(place, top, burst.message)


def _stacked(stacks: Mapping[str, Sequence[int]], styles: Sequence[str]) -> Layers:
    """Columns of running sums, the tallest at the back."""
    tips = {
        place: f"{place}: " + ", ".join(f"{n:,} {s}" for n, s in zip(counts, styles, strict=True))
        for place, counts in stacks.items()
    }
    return [
        (
            Columns(styles[at]),
            [
                Point(place, sum(counts[: at + 1]) if counts[at] else None, tips[place])
                for place, counts in stacks.items()
            ],
        )
        for at in reversed(range(len(styles)))
    ]


def _in_two_widths(
    layers: Layers,
    ticks: Sequence[float],
    label: Callable[[float], str],
    size: tuple[int, int],
    title: str,
    dated: bool = True,
) -> Markup:
    """The stylesheet shows one, since a wide chart shrunk to a phone could not be read."""
    return Markup().join(
        plot(
            layers,
            ticks,
            label,
            size=(width, size[1]),
            title=title,
            style=style,
            labelled_places=width // _WIDTH_OF_A_LABEL if dated else None,
        )
        for style, width in (("wide", size[0]), ("narrow", _NARROW))
    )


def _star_ticks(lowest: float, highest: float) -> list[float]:
    """Around these ratings, and at least one star wide so that noise looks like noise."""
    low, high = min(math.floor(2 * lowest), 8), math.ceil(2 * highest)
    if high - low > 4:
        return list(range(low // 2, -(-high // 2) + 1))
    return [halves / 2 for halves in range(low, max(high, low + 2) + 1)]


def _ticks(highest: float, *, whole: bool = False, most: int = 6) -> list[float]:
    """From zero to a round number that is no lower."""
    power = 10.0 ** math.floor(math.log10(highest / most))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * most >= highest)
    step = max(step, 1) if whole else step
    return [round(n * step, 12) for n in range(math.ceil(highest / step) + 1)]
