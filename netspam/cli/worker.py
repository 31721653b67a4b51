"""`netspam worker`: run the store's jobs. `netspam serve` starts one by itself."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from netspam.cli import options, store

_RESTART_SECONDS = 2
_NICENESS = 3
"""About half the CPU share of a process that answers requests."""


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
        _end_with_parent()
        if hasattr(os, "nice"):
            os.nice(_NICENESS)
    # Beside a server, requests come first: the worker leaves them a core.
    limit_threads(spare_cores=int(supervised))
    from netspam.service.logs import log_as_json
    from netspam.service.status import check_privileges
    from netspam.service.worker import log, work

    with store.open_store(config, database_url=database_url) as service:
        check_privileges(service)
        log_as_json(service.settings.log_level)
        store.tell_if_new(service, log.warning)
        work(service, threading.Event())


def limit_threads(spare_cores: int) -> None:
    """Numeric libraries start a thread for each of the host's cores, whatever the CPU quota."""
    if "OMP_NUM_THREADS" in os.environ:
        return
    from joblib import cpu_count  # unlike the standard library's, it heeds a container's quota
    from threadpoolctl import threadpool_limits

    threads = max(cpu_count() - spare_cores, 1)
    os.environ["OMP_NUM_THREADS"] = str(threads)  # for the libraries that are not yet loaded
    threadpool_limits(threads)


def _end_with_parent() -> None:
    """Watch the pipe on standard input, which closes however the server ends, even by SIGKILL."""
    # On Windows, loading NumPy hangs while a thread reads standard input. So the pipe moves.
    pipe = os.dup(sys.stdin.fileno())
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def supervised_worker() -> Iterator[None]:
    """Keep a worker process running, with the settings in this process's environment."""
    command = [sys.executable, "-P", "-m", "netspam", "worker", "--supervised"]
    stopping, starting = threading.Event(), threading.Lock()
    running: list[subprocess.Popen[bytes]] = []

    def supervise() -> None:
        while True:
            with starting:
                if stopping.is_set():
                    return
                process = subprocess.Popen(command, stdin=subprocess.PIPE)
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
