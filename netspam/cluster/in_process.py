"""The cluster's tasks in this process, one after another, so that one partition is in memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from netspam.cluster.workers import Result, Workers


class InProcess(Workers):
    """Needs no Dask.

    >>> InProcess().folded(pow, [1, 2, 3], 10, join=sum)
    1110
    """

    def __init__(self) -> None:
        self.count = self.threads = 1
        self.memory_per_thread = None
        self.on_progress = lambda done, total: None

    def each(self, task: Callable[..., Result], items: Sequence[Any], *given: Any) -> list[Result]:
        return list(self._results(task, items, given))

    def folded(
        self,
        task: Callable[..., Result],
        items: Sequence[Any],
        *given: Any,
        join: Callable[[list[Result]], Result],
        then: Callable[[Result], Any] | None = None,
    ) -> Any:
        results = self._results(task, items, given)
        joined = next(results)
        for result in results:
            joined = join([joined, result])
        return then(joined) if then else joined

    def _results(
        self, task: Callable[..., Result], items: Sequence[Any], given: tuple
    ) -> Iterator[Result]:
        for done, item in enumerate(items, 1):
            yield task(*given, item)
            pa.default_memory_pool().release_unused()
            self.on_progress(done, len(items))
