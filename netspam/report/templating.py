"""The templates, their filters and the stylesheet. Everything is escaped unless it is a chart."""

from functools import cache
from importlib.resources import files

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined

from netspam.findings import counted
from netspam.products.criteria import CRITERIA
from netspam.report import charts, glossary
from netspam.report.formats import Noun, day, moment, number, percent, period, sentence, signed


def environment(noun: Noun, *others: BaseLoader) -> Environment:
    templates = Environment(
        loader=ChoiceLoader([*others, PackageLoader("netspam.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    for function in (counted, day, moment, number, percent, signed, sentence, period):
        templates.filters[function.__name__] = function
    templates.globals |= {
        "charts": charts,
        "glossary": glossary,
        "criteria": CRITERIA,
        "noun": noun,
    }
    return templates


@cache
def stylesheet() -> str:
    return files("netspam.report").joinpath("templates", "base.css").read_text("utf-8")
