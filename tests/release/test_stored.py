"""What earlier releases stored opens whole in this one."""

import gzip
import io
import json
import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData

import netspam
from netspam.store.database import Database
from netspam.store.migrate import MIGRATIONS, VERSION_TABLE
from tests.release.samples import client_of
from tests.store.databases import database_url

__all__ = ["database_url"]

FOLDERS = sorted(Path(__file__).parent.glob("v[0-9]*"))


def expected(folder):
    return json.loads(gzip.decompress((folder / "expected.json.gz").read_bytes()))


def test_the_first_release_is_kept():
    assert FOLDERS[0].name == "v1" and len(list(FOLDERS[0].glob("*.model"))) == 7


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
