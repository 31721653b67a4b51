"""The files through which tasks hand on their data, in a folder that every worker sees.

Dask's own shuffle starts over when a worker leaves, and with it all that the worker had computed.
With files, a lost worker costs only the tasks that it was running.
"""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from netspam.errors import InputError

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class ShuffleStore:
    folder: Path
    partitions: int

    def path(self, name: str, part: int = 0) -> Path:
        return self.folder / f"{name}.{part}"

    def put(self, name: str, part: int, table: pa.Table) -> None:
        self.send_each(name, part, table.schema, [table])

    def get(self, name: str, part: int = 0) -> pa.Table:
        """Mapped, not read: a column costs memory only when it is used."""
        return pa.ipc.open_file(pa.memory_map(str(self.path(name, part)))).read_all()

    def send(self, name: str, source: int, table: pa.Table, targets: np.ndarray) -> None:
        """One side of a shuffle: each row goes to the partition that `targets` names."""
        table = table.combine_chunks()
        shares = (table.take(rows) for rows in rows_by_target(targets, self.partitions))
        self.send_each(name, source, table.schema, shares)

    def send_each(
        self, name: str, source: int, schema: pa.Schema, shares: Iterable[pa.Table]
    ) -> None:
        """A table for each target in turn. They make one file, with a batch for each."""
        nothing = pa.RecordBatch.from_pylist([], schema)
        with whole(self.path(name, source)) as path, pa.ipc.new_file(str(path), schema) as file:
            for share in shares:
                file.write_batch(share.combine_chunks().to_batches()[0] if len(share) else nothing)

    def shares(
        self, name: str, target: int, sources: int | None = None
    ) -> Iterator[pa.RecordBatch]:
        """What each source sent to the target."""
        for source in range(sources or self.partitions):
            with pa.OSFile(str(self.path(name, source))) as file:
                yield pa.ipc.open_file(file).get_batch(target)

    def receive(self, name: str, target: int, sources: int | None = None) -> pa.Table:
        """The other side of a shuffle. Rows with a `row` number come in that order."""
        table = pa.Table.from_batches(self.shares(name, target, sources)).combine_chunks()
        if "row" in table.column_names:
            return table.take(np.argsort(table["row"].to_numpy(), kind="stable"))
        return table

    def discard(self, *names: str) -> None:
        for name in names:
            for path in self.folder.glob(f"{name}.*"):
                path.unlink(missing_ok=True)


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A temporary name, since a task may die halfway or run twice at once.

    Unlike `atomic_path` it does not wait for the disk: these files need not outlive a machine.
    """
    temporary = path.with_name(f"{path.name}.{secrets.token_hex(4)}")
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"{path.parent}: not written: {error.strerror or error}") from None


def rows_by_target(targets: np.ndarray, count: int) -> list[np.ndarray]:
    order = np.argsort(targets, kind="stable")
    return np.split(order, targets[order].searchsorted(np.arange(1, count)))


def arrays(table: pa.Table) -> Columns:
    return {name: table[name].to_numpy() for name in table.column_names}


def places(rows: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of `wanted` are among the sorted `rows`, and where there."""
    at = rows.searchsorted(wanted)
    found = np.flatnonzero(at < len(rows))
    found = found[rows[at[found]] == wanted[found]]
    return found, at[found]
