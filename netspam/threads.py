"""Work in blocks on the process's cores. NumPy, SciPy and Arrow let other threads run meanwhile.

Blocks are cut without regard to the number of threads and their results are kept in order, so
that number changes no result. It is `OMP_NUM_THREADS`, as for those libraries, or else the number
of cores that the process may use.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, suppress
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 8
"""Between NumPy calls a thread needs the interpreter, so further ones would mostly wait."""


def thread_count() -> int:
    if _in_dask_task():
        return 1  # the worker already runs a task on each of its cores
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(int(wanted) if wanted.isdecimal() and int(wanted) else _cores(), MOST_THREADS)


@cache
def _cores() -> int:
    from joblib import cpu_count  # unlike the standard library's, it heeds a container's quota

    return int(cpu_count())


def _in_dask_task() -> bool:
    if get_worker := getattr(sys.modules.get("distributed"), "get_worker", None):
        with suppress(ValueError):
            get_worker()
            return True
    return False


class _Helpers:
    """Counts the added threads of all calls, so that nested ones stay within `thread_count`."""

    def __init__(self) -> None:
        self._lock, self._running = threading.Lock(), 0

    def claim(self) -> int:
        most = thread_count() - 1
        with self._lock:
            free = max(most - self._running, 0)
            self._running += free
        return free

    def release(self, count: int = 1) -> None:
        with self._lock:
            self._running -= count


_helpers = _Helpers()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Kept, since a system may leave a new thread on its parent's core for a while.

    A forked process has none of these threads. Nested calls wait in theirs, hence the spare ones.
    """
    return ThreadPoolExecutor(4 * MOST_THREADS, "netspam")


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work(item)` for every item, in order. Items are drawn only as threads become free.

    >>> each(abs, [-1, 2, -3])
    [1, 2, 3]
    """
    rest = iter(items)
    first = list(islice(rest, 2))
    helpers = _helpers.claim() if len(first) > 1 else 0
    if not helpers:
        return list(map(work, chain(first, rest)))
    queue, drawing, failed = enumerate(chain(first, rest)), threading.Lock(), threading.Event()
    results: dict[int, Result] = {}

    def drain() -> None:
        try:
            while not failed.is_set():
                with drawing:
                    drawn = next(queue, None)
                if drawn is None:
                    return
                results[drawn[0]] = work(drawn[1])
        except BaseException:
            failed.set()
            raise
        finally:
            # The caller too frees its core while it waits, for calls within the last items.
            _helpers.release()

    started = [_pool(os.getpid()).submit(drain) for _ in range(helpers)]
    try:
        drain()
    finally:
        wait(started)
        _helpers.release(-1)
    for helper in started:
        helper.result()
    return [results[place] for place in range(len(results))]


def one_blas_thread() -> AbstractContextManager[object]:
    """BLAS's own threads ignore a quota and fight with these, and they change its last digits."""
    limits: AbstractContextManager[object] = _blas().limit(limits=1)
    return limits


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
