"""The whole store as one file."""

from pathlib import Path

from netspam.errors import InputError
from netspam.reading.writing import atomic_path, check_output, write_table
from netspam.service import export_format, export_sections
from netspam.service.context import Service
from netspam.store import snapshot
from netspam.store.database import Database
from netspam.store.migrate import holds_store


def export(service: Service, *, path: str | Path) -> dict[str, int]:
    check_output(path)
    with service.database.read() as connection:
        stored = snapshot.take(connection)
        sections = export_sections.read_all(connection)
    write_table(export_format.frame_of(stored, sections), path)
    return {
        "reviews": len(stored.rows),
        "labels": int(stored.rows["label"].notna().sum()),
        "products": len(stored.products),
        "relations": len(stored.relations),
    }


def back_up(database: Database, *, path: Path) -> None:
    """Copy a SQLite store with all that an export leaves out: history, models, keys and jobs.

    It takes no `Service`, which would migrate the store: the release that wrote it opens the copy.
    """
    own = Path(str(database)).resolve()
    if str(path.resolve()) in (f"{own}{suffix}" for suffix in ("", "-wal", "-shm", "-jobs")):
        raise InputError(f"{path}: that is the store itself")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if database.is_sqlite and not holds_store(database):
        raise InputError(f"database {database} holds no NetSpam store")
    with atomic_path(path) as temporary:
        database.copy_to(temporary)
