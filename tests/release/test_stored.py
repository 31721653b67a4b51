"""What earlier releases stored opens whole in this one."""

import gzip
import io
import json
import lzma
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, func, select

import netspam
from netspam.service.context import Service
from netspam.store.database import Database
from netspam.store.migrate import MIGRATIONS, REVISIONS, VERSION_TABLE
from netspam.synthetic import generate
from tests.release.samples import client_of
from tests.service.steps import import_frame
from tests.store.databases import database_url, settings_for

__all__ = ["database_url"]

FOLDERS = sorted(Path(__file__).parent.glob("v[0-9]*"))


def expected(folder):
    return json.loads(gzip.decompress((folder / "expected.json.gz").read_bytes()))


def test_every_release_is_kept():
    assert {folder.name: len(list(folder.glob("*.model"))) for folder in FOLDERS} == {
        "v1": 7,
        "v2": 7,
    }


@pytest.mark.parametrize(
    "path",
    [p for f in FOLDERS for p in sorted(f.glob("*.model"))],
    ids=lambda p: f"{p.parent.name}-{p.stem}",
)
def test_a_saved_model_scores_as_it_did(path):
    case = expected(path.parent)["models"][path.stem]
    reviews = pd.read_json(io.StringIO(case["reviews"]), dtype=False)
    results = netspam.SpamDetector.load(path).score(reviews)
    before = np.array(case["scores"])
    corrected = np.zeros(len(results), bool)
    if path.parent.name == "v1" and path.stem == "combined":
        # The first release called a bomb spam for its timing and rating alone. It is `suspect`.
        corrected = np.array(
            [[r["code"] for r in why[:1]] == ["bomb"] for why in results["reasons"]]
        )
        assert corrected.sum() == 23 and (before[corrected] >= 0.7).all()
        assert set(results["verdict"][corrected]) == {"suspect"}
    np.testing.assert_allclose(results["score"][~corrected], before[~corrected], atol=1e-4)


def restore(folder, url, scratch):
    """The sample as its release left it: the file itself, or its rows in that release's schema."""
    content = lzma.decompress((folder / "store.db.xz").read_bytes())
    if url.startswith("sqlite"):
        Path(url.removeprefix("sqlite:///")).write_bytes(content)
        return
    (scratch / "sample.db").write_bytes(content)
    database, config, schema = Database(url), Config(), MetaData()
    with closing(sqlite3.connect(scratch / "sample.db")) as sample, database.write() as connection:
        sample.row_factory = sqlite3.Row
        config.set_main_option("script_location", str(MIGRATIONS))
        config.attributes["connection"] = connection
        command.upgrade(config, sample.execute(f"SELECT * FROM {VERSION_TABLE}").fetchone()[0])
        schema.reflect(connection)
        for table in schema.sorted_tables:
            connection.execute(table.delete())
            if rows := sample.execute(f"SELECT * FROM {table.name}").fetchall():
                connection.execute(table.insert(), list(map(dict, rows)))
            # Rows were copied with their ids, which does not move PostgreSQL's counters.
            if (serial := table.autoincrement_column) is not None:
                counter = func.pg_get_serial_sequence(table.name, serial.name)
                connection.execute(select(func.setval(counter, func.max(serial))))
    database.close()


def holds(found, wanted):
    """Later releases may add fields, but every old one keeps its value."""
    if isinstance(wanted, dict):
        return all(name in found and holds(found[name], value) for name, value in wanted.items())
    if isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(holds, found, wanted))
    return found == (pytest.approx(wanted) if isinstance(wanted, float) else wanted)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_database_answers_as_it_did(folder, database_url, tmp_path):
    restore(folder, database_url, tmp_path)
    assert_answers_as_it_did(folder, database_url)


KILLED_MIGRATION = """
import os, signal, sys
from sqlalchemy import Engine, event
from netspam.store.database import Database
from netspam.store.migrate import migrate

@event.listens_for(Engine, "after_cursor_execute")
def die(connection, cursor, statement, *_):
    if f"SET version_num='{sys.argv[2]}'" in statement:
        os.kill(os.getpid(), signal.SIGKILL)

migrate(Database(sys.argv[1]))
"""


def test_a_migration_that_is_killed_leaves_the_store_as_it_was(database_url, tmp_path):
    restore(FOLDERS[0], database_url, tmp_path)
    for after in (REVISIONS[2], REVISIONS[-1]):
        killed = subprocess.run([sys.executable, "-c", KILLED_MIGRATION, database_url, after])
        assert killed.returncode == -signal.SIGKILL
    database = Database(database_url)
    with database.read() as connection:
        assert connection.exec_driver_sql(f"SELECT * FROM {VERSION_TABLE}").scalar() == REVISIONS[0]
    database.close()
    assert_answers_as_it_did(FOLDERS[0], database_url)


def test_importing_the_same_reviews_after_an_upgrade_changes_nothing(database_url, tmp_path):
    restore(FOLDERS[0], database_url, tmp_path)
    with Service(settings_for(database_url)) as service:
        summary = import_frame(
            service, generate(3, 20, attacks=("boost", "copy"), seed=6).reviews
        ).summary
    assert summary["added"] == 0 and not summary["rejected"]


def assert_answers_as_it_did(folder, database_url):
    store = expected(folder)["store"]
    with client_of(database_url, store["key"]) as client:
        for page, reply in store["replies"].items():
            assert holds(client.get(page).json(), reply), page
        copy = {
            "reviewer_id": "later",
            "product_id": "new",
            "rating": 5,
            "text": store["copied_text"],
        }
        assert client.post("/v1/reviews/check", json=copy).json()["reasons"][0]["code"] == "copy"
