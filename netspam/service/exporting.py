"""The whole store as one file."""

from pathlib import Path

from netspam.reading.writing import check_output, write_table
from netspam.service import export_format
from netspam.service.context import Service
from netspam.store import snapshot


def export(service: Service, *, path: str | Path) -> dict[str, int]:
    check_output(path)
    with service.database.read() as connection:
        stored = snapshot.take(connection)
    write_table(export_format.frame_of(stored), path)
    return {
        "reviews": len(stored.rows),
        "labels": int(stored.rows["label"].notna().sum()),
        "products": len(stored.products),
        "relations": len(stored.relations),
    }
