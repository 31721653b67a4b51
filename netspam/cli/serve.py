"""`netspam serve`: the HTTP server, with a worker process for its jobs."""

import json
import os
import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from netspam.cli import options, store
from netspam.cli.worker import supervised_worker
from netspam.errors import InputError

if TYPE_CHECKING:
    from netspam.settings import Settings

APP = "netspam_api.app:from_environment"
GRACE_SECONDS = 25
"""How long requests under way may take to finish once the server is told to stop."""
_HUNG_SECONDS = 30
"""A process that is silent for so long is replaced. Loading libraries can take a third of it."""
Host = Annotated[str | None, typer.Option(help="127.0.0.1 by default; 0.0.0.0 for every address.")]
Port = Annotated[int | None, typer.Option(help="8000 by default; 0 for any that is free.")]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=store.PANEL)(serve)


def serve(
    host: Host = None,
    port: Port = None,
    workers: Annotated[int | None, typer.Option(help="Processes that answer requests.")] = None,
    database_url: store.DatabaseUrl = None,
    config: options.Config = None,
) -> None:
    """Serve the API and the dashboard."""
    from netspam.service import access, status

    with store.open_store(
        config, host=host, port=port, workers=workers, database_url=database_url
    ) as service:
        listener = listen(service.settings)
        status.check_ready(service)
        if service.settings.run_jobs:
            status.check_privileges(service)
        if key := access.create_first_key(service):
            print(f"Admin key, shown only now: {key}")
    run_server(service.settings, listener, lambda url: print(f"Serving on {url}"))


def listen(settings: "Settings") -> socket.socket:
    """Take the port first, so that a taken one is a plain error before anything else starts."""
    host, port = settings.host, settings.port
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}:{port}: {cause}; see --host, --port") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.set_inheritable(True)
    return listener


def run_server(
    settings: "Settings", listener: socket.socket, announce: Callable[[str], None]
) -> None:
    """Serve until SIGINT or SIGTERM. `announce` is given the server's address."""
    import uvicorn
    from uvicorn.config import STARTUP_FAILURE
    from uvicorn.supervisors import Multiprocess

    from netspam.service.logs import log_as_json

    host, port = listener.getsockname()[:2]
    announce(f"http://{f'[{host}]' if ':' in host else host}:{port}")
    sys.stdout.flush()
    log_as_json(settings.log_level)
    # The application and the worker may run in other processes, and read their settings there.
    for name, value in settings.model_dump(mode="json", exclude_unset=True).items():
        if value is not None:
            spelled = value if isinstance(value, str) else json.dumps(value)
            os.environ[f"NETSPAM_{name.upper()}"] = spelled
    config = uvicorn.Config(
        APP,
        factory=True,
        workers=settings.workers,
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=GRACE_SECONDS,
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_worker_healthcheck=_HUNG_SECONDS,
    )
    # Uvicorn raises the signal again once it has stopped; this lets the clean-up below run.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        stack.callback(_checkpoint, settings)
        if settings.run_jobs:
            stack.enter_context(supervised_worker())
        if settings.workers == 1:
            server = uvicorn.Server(config)
            server.run([listener])
            if not server.started:
                raise typer.Exit(1)
        else:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="netspam-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
            supervisor = Multiprocess(config, sockets=[listener])
            supervisor.run()
            # Uvicorn stops quietly when a child cannot start, and nothing would restart the server.
            if any(child.exitcode == STARTUP_FAILURE for child in supervisor.processes):
                raise typer.Exit(1)


def _checkpoint(settings: "Settings") -> None:
    """Leave a SQLite store as one whole file, though the worker was ended with it open."""
    from netspam.store.database import Database, StoreUnavailableError

    with closing(Database(settings.database_url)) as database, suppress(StoreUnavailableError):
        database.checkpoint()
