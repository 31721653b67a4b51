"""`netspam worker`: run the store's jobs. `netspam serve` starts one by itself."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from netspam.cli import options, store

_RESTART_SECONDS = 2


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=store.PANEL)(worker)


def worker(
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
    supervised: Annotated[bool, typer.Option(hidden=True)] = False,
) -> None:
    """Run imports, training and rescoring, for servers that have `run_jobs` off."""
    # Jobs survive a crash at any point, so there is nothing to finish first.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: os._exit(0))
    if supervised:
        threading.Thread(target=_end_with_parent, daemon=True).start()
        if hasattr(os, "nice"):
            os.nice(3)
    from netspam.service.logs import log_as_json
    from netspam.service.worker import work

    with store.open_store(config, database_url=database_url) as service:
        log_as_json(service.settings.log_level)
        work(service, threading.Event())


def _end_with_parent() -> None:
    # The pipe closes however the server ends, even by SIGKILL.
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


@contextmanager
def supervised_worker() -> Iterator[None]:
    """Keep a worker process running, with the settings in this process's environment."""
    command = [sys.executable, "-P", "-m", "netspam", "worker", "--supervised"]
    # Requests come first: the worker leaves them a core.
    cores = {"OMP_NUM_THREADS": str(max((os.cpu_count() or 1) - 1, 1))}
    stopping, starting = threading.Event(), threading.Lock()
    running: list[subprocess.Popen[bytes]] = []

    def supervise() -> None:
        while True:
            with starting:
                if stopping.is_set():
                    return
                process = subprocess.Popen(command, stdin=subprocess.PIPE, env=cores | os.environ)
                running[:] = [process]
            with process:
                process.wait()
            stopping.wait(_RESTART_SECONDS)

    thread = threading.Thread(target=supervise, daemon=True)
    thread.start()
    try:
        yield
    finally:
        with starting:
            stopping.set()
            for process in running:
                process.kill()
        thread.join()
