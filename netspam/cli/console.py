"""Messages and progress, on standard error so that standard output can carry data."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(message: str = "") -> None:
    """Print a line. Control characters from users' files never reach the terminal."""
    print(_CONTROL.sub("?", message), file=sys.stderr)


@contextmanager
def progress(first_step: str) -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, nothing elsewhere. Call what it yields to name the next step."""
    if not sys.stderr.isatty():
        yield lambda step: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(first_step, total=None)
        yield lambda step: bar.update(task, description=step)
