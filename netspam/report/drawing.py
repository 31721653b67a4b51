"""Leather's shapes with a class and a tooltip, and its charts as SVG inside a page.

Leather builds an element tree, so labels are escaped, and it writes no script and no style
attribute, so a strict content security policy lets it through. Colours come from the stylesheet.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import leather
from markupsafe import Markup

_LONG_FRACTION = re.compile(r"(\.\d)\d+")
_UNSTYLED = ("fill", "stroke", "font-family", "font-size")
_MARGIN = 0.05
"""Of the width, which leather leaves on every side."""


class Point(NamedTuple):
    place: str
    value: float | None
    tip: str = ""
    caption: str = ""


class _Styled:
    def __init__(self, style: str) -> None:
        super().__init__()
        self.style = style

    def validate_series(self, series: Any) -> None:
        """Every shape here runs along named places, lines too."""

    def legend_to_svg(self, series: Any, palette: Any) -> list[Any]:
        # The legend is HTML, which wraps on a phone.
        return []

    def to_svg(self, width: Any, height: Any, x: Any, y: Any, series: Any, palette: Any) -> Element:
        drawn = super().to_svg(width, height, x, y, series, iter(["none"]))  # type: ignore[misc]
        group: Element = drawn
        group.set("class", self.style)
        points = [datum.row for datum in series.data() if datum.row.value is not None]
        for mark, point in zip(list(group), points, strict=False):
            if point.tip:
                SubElement(mark, "title").text = point.tip
            if point.caption:
                SubElement(group, "text", self.beside(mark)).text = point.caption
        return group

    def beside(self, mark: Element) -> dict[str, str]:
        x, y, width = (float(mark.attrib[name]) for name in ("x", "y", "width"))
        return {"x": str(x + width / 2), "y": str(y - 6), "text-anchor": "middle"}


class Columns(_Styled, leather.Columns):
    pass


class Line(_Styled, leather.Line):
    pass


class Dots(_Styled, leather.Dots):
    pass


class Bars(_Styled, leather.Bars):
    def beside(self, mark: Element) -> dict[str, str]:
        x, y, width, height = (float(mark.attrib[n]) for n in ("x", "y", "width", "height"))
        return {"x": str(x + width + 6), "y": str(y + height / 2), "dy": "0.32em"}


class Exact(leather.Linear):
    """From the first of its ticks to the last; leather's own scale would widen the range."""

    def __init__(self, ticks: Sequence[float]) -> None:
        self._ticks = list(ticks)

    def contains(self, value: float) -> bool:
        return self._ticks[0] <= value <= self._ticks[-1]

    def project(self, value: float, start: float, stop: float) -> float:
        low, high = self._ticks[0], self._ticks[-1]
        # Columns start at zero, which may lie below the first tick.
        return start + (stop - start) * (max(value, low) - low) / (high - low)

    def ticks(self) -> list[float]:
        return self._ticks


Layers = Sequence[tuple[_Styled, Sequence[Point]]]


def plot(
    layers: Layers,
    ticks: Sequence[float],
    label: Callable[[float], str],
    *,
    size: tuple[int, int],
    title: str,
    style: str = "",
    labelled_places: int | None = None,
) -> Markup:
    """The first layer names every place. `ticks` and `label` make the axis of values."""
    places = [point.place for point in layers[0][1]]
    every = -(-len(places) // (labelled_places or len(places)))
    by_place = leather.Ordinal(places), leather.Axis(places[every // 2 :: every])
    by_value = Exact(ticks), leather.Axis(tick_formatter=lambda value, *_: label(value))
    lying = isinstance(layers[0][0], Bars)
    (x_scale, x_axis), (y_scale, y_axis) = (by_value, by_place) if lying else (by_place, by_value)
    chart = leather.Chart()
    chart.set_x_scale(x_scale)
    chart.set_x_axis(x_axis)
    chart.set_y_scale(y_scale)
    chart.set_y_axis(y_axis)
    for shape, points in layers:
        if any(point.value is not None for point in points):
            chart.add_series(leather.Series(points, x=int(lying), y=int(not lying)), shape)
    return _inline(chart, size, title, f"{style} {'lying' if lying else 'upright'}")


def _inline(chart: Any, size: tuple[int, int], title: str, style: str) -> Markup:
    width, height = size
    margin = round(width * _MARGIN)
    group = chart.to_svg_group(width, height + 2 * margin)
    group.remove(group.find("rect"))
    for element in group.iter():
        kept = ((name, value) for name, value in element.items() if name not in _UNSTYLED)
        element.attrib = {name: _LONG_FRACTION.sub(r"\1", value) for name, value in kept}
    box = f"{margin} {margin - 8} {width - 2 * margin + 20} {height + 12}"
    svg = Element("svg", {"viewBox": box, "class": style, "role": "img", "aria-label": title})
    svg.append(group)
    return Markup(tostring(svg, encoding="unicode"))
