"""The public interface, a line per name. `python -m tests.release.interface` records new lines."""

import inspect
from pathlib import Path

import pandas as pd
import typer.main

import netspam
from netspam.cli.main import build_app
from netspam.methods import METHODS
from netspam.scoring.reasons import LABEL
from netspam.settings import Settings
from netspam.signals import SIGNALS
from netspam_api.app import create_app

RECORD = Path(__file__).with_name("interface.txt")
DETECTOR_MEMBERS = ("fit", "score", "save", "load", "weights_", "mode_")


def python_names():
    members = {name: getattr(netspam, name) for name in netspam.__all__}
    members |= {f"SpamDetector.{n}": getattr(netspam.SpamDetector, n) for n in DETECTOR_MEMBERS}
    for name, member in members.items():
        yield f"python {name}"
        if inspect.isroutine(member):
            for place, argument in enumerate(inspect.signature(member).parameters.values()):
                by_place = argument.kind is argument.POSITIONAL_OR_KEYWORD
                yield f"python {name} {argument.name}" + f" at {place}" * by_place
    yield from (f"result {name}" for name in netspam.score(pd.DataFrame({"rating": [5]})))


def commands(command=None, path="netspam"):
    """Each command with its visible flags."""
    command = command or typer.main.get_command(build_app())
    shown = [option for option in command.params if not getattr(option, "hidden", False)]
    yield path, [flag for option in shown for flag in option.opts if flag.startswith("-")]
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def routes():
    document = create_app(Settings.model_construct()).openapi()

    def fields(schema, prefix="", seen=()):
        if name := schema.get("$ref", "").rpartition("/")[2]:
            if name not in seen:
                yield from fields(document["components"]["schemas"][name], prefix, (*seen, name))
            return
        for inner in (*schema.get("anyOf", ()), *filter(None, [schema.get("items")])):
            yield from fields(inner, prefix, seen)
        for field, inner in schema.get("properties", {}).items():
            yield prefix + field
            yield from fields(inner, f"{prefix}{field}.", seen)

    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            route = f"http {verb.upper()} {path}"
            yield route
            yield from (f"{route} ?{each['name']}" for each in operation.get("parameters", ()))
            bodies = [("takes", operation.get("requestBody", {}))]
            bodies += [("gives", r) for status, r in operation["responses"].items() if status < "3"]
            for way, body in bodies:
                schema = body.get("content", {}).get("application/json", {}).get("schema", {})
                yield from (f"{route} {way} {field}" for field in fields(schema))


def current():
    lines = {*python_names(), *routes()}
    for command, flags in commands():
        lines |= {f"cli {command}", *(f"cli {command} {flag}" for flag in flags)}
    lines |= {f"setting {name}" for name in Settings.model_fields}
    lines |= {f"method {name}" for name in METHODS}
    codes = {LABEL, *SIGNALS, *(code for each in METHODS.values() for code in each.reason_codes)}
    return lines | {f"reason {code}" for code in codes}


def recorded():
    return set(RECORD.read_text().splitlines()) if RECORD.exists() else set()


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | current())) + "\n")
