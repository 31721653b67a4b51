"""The connection to Dask: run a task for each partition, and say plainly what went wrong."""

import importlib.metadata
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import pyarrow as pa

from netspam import __version__
from netspam.errors import InputError, NetSpamError

LOCAL = "local"
CONNECT_SECONDS = 10
PATIENCE_SECONDS = 120
"""How long the cluster may be without a worker that can work."""
_FAN_IN = 8
Result = TypeVar("Result")


class ClusterError(NetSpamError):
    """A cluster that cannot be reached, or cannot finish the work."""


@contextmanager
def connect(address: str, named: str = "--scheduler") -> Iterator["Workers"]:
    """The workers of a scheduler, or for `local` a process per core of this machine.

    `named` is what errors call the address.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{named} needs Dask; install it from NetSpam's source folder with"
            ' pip install ".[cluster]"'
        ) from None
    # Dask would log a traceback for each task that fails; the user is told the cause once.
    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        target = address
        if address == LOCAL:
            target = stack.enter_context(local_cluster())
        try:
            client = Client(target, timeout=CONNECT_SECONDS)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            cause = str(error.__cause__ or error).rpartition("] ")[2] or "timed out"
            raise ClusterError(f"{named} {address}: no Dask scheduler answers ({cause})") from None
        stack.callback(client.close)
        yield Workers(client)


def local_cluster(**options: Any) -> Any:
    """Worker processes of one thread each, which listen on loopback only."""
    from distributed import LocalCluster

    return LocalCluster(
        host="127.0.0.1",
        threads_per_worker=1,
        # Even without a dashboard Dask serves HTTP, and would ask for port 8787.
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
        **options,
    )


class Workers:
    """Tasks keep their data in files, so Dask may run any of them again on another worker."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.on_progress: Callable[[int, int], None] = lambda done, total: None
        with self._explaining():
            try:
                client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
            except TimeoutError:
                raise ClusterError("the scheduler has no workers") from None
            self._check_releases()
            workers = self._present()
        self.count = len(workers)
        self.threads: int = sum(worker["nthreads"] for worker in workers)
        limits = (w["memory_limit"] // w["nthreads"] for w in workers if w["memory_limit"])
        self.memory_per_thread: int | None = min(limits, default=None)

    def each(self, task: Callable[..., Result], items: Sequence[Any], *given: Any) -> list[Result]:
        """`task(*given, item)` for every item."""
        with self._explaining():
            return self._gather(self._start(task, items, given))

    def one(self, task: Callable[..., Result], *given: Any) -> Result:
        return self.each(task, given[-1:], *given[:-1])[0]

    def folded(
        self,
        task: Callable[..., Result],
        items: Sequence[Any],
        *given: Any,
        join: Callable[[list[Result]], Result],
        then: Callable[[Result], Any] | None = None,
    ) -> Any:
        """As `each`, but the results are joined on the workers, a few at a time."""
        with self._explaining():
            level = self._start(task, items, given)
            while len(level) > 1:
                groups = [level[at : at + _FAN_IN] for at in range(0, len(level), _FAN_IN)]
                # Joins go first, or all the results would wait in memory together.
                level = self._client.map(join, groups, pure=False, priority=1)
                del groups  # Dask keeps a result for as long as the client refers to it
            return self._gather(self._client.map(then, level, pure=False) if then else level)[0]

    def _start(self, task: Callable[..., Any], items: Sequence[Any], given: tuple) -> list[Any]:
        calls = [_Call(task, (*given, item)) for item in items]
        futures: list[Any] = self._client.map(_Call.run, calls, key=task.__name__, pure=False)
        return futures

    def _gather(self, futures: list[Any]) -> list[Any]:
        from distributed import wait

        pending, last_alive = futures, time.monotonic()
        while pending:
            with suppress(TimeoutError):
                wait(pending, timeout=1)
            for future in pending:
                if future.status in ("error", "cancelled"):
                    future.result()
            pending = [future for future in futures if future.status != "finished"]
            self.on_progress(len(futures) - len(pending), len(futures))
            # Dask itself would wait for ever.
            if not pending or any(map(_can_work, self._present())):
                last_alive = time.monotonic()
            elif time.monotonic() - last_alive > PATIENCE_SECONDS:
                raise ClusterError(
                    f"for {PATIENCE_SECONDS} seconds every worker was gone or out of memory"
                )
        results: list[Any] = self._client.gather(futures)
        return results

    def _present(self) -> list[dict[str, Any]]:
        return list(self._client.scheduler_info(n_workers=-1).get("workers", {}).values())

    def _check_releases(self) -> None:
        releases = self._client.run(importlib.metadata.version, "netspam", on_error="return")
        for worker, release in releases.items():
            if release != __version__ and not isinstance(release, OSError):
                has = f"NetSpam {release}" if isinstance(release, str) else "no NetSpam"
                raise ClusterError(
                    f"worker {worker} has {has}; install NetSpam {__version__} there"
                )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError

        try:
            yield
        except (KilledWorker, MemoryError):
            raise ClusterError(
                "workers died on one partition, most likely for want of memory; raise --partitions"
                " (in the service, lower job_memory_bytes) or the workers' memory limit;"
                " a product's reviews must fit in one worker"
            ) from None
        except (CancelledError, ClosedClientError, CommClosedError):
            raise ClusterError("the connection to the scheduler was lost") from None
        except OSError:
            if self._client.status == "running":
                raise
            raise ClusterError("the connection to the scheduler was lost") from None


def _can_work(worker: dict[str, Any]) -> bool:
    busy = worker["metrics"].get("task_counts", {}).get("executing")
    return worker["status"] == "running" or bool(busy)


class _Call:
    """Opaque to Dask, which would search tuples, lists and dataclasses for its own keys."""

    def __init__(self, task: Callable[..., Any], arguments: tuple) -> None:
        self._task, self._arguments = task, arguments

    def run(self) -> Any:
        try:
            return self._task(*self._arguments)
        finally:
            # Dask pauses a worker by the size of its process, freed or not.
            pa.default_memory_pool().release_unused()
