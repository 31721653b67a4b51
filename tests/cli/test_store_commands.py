import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

FIRST_RELEASE = Path(__file__).parents[1] / "release/v1/store.db.xz"


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


def test_a_backup_leaves_an_earlier_releases_store_as_it_is(run_netspam, tmp_path):
    (tmp_path / "netspam.db").write_bytes(lzma.decompress(FIRST_RELEASE.read_bytes()))
    before = dump(tmp_path / "netspam.db")
    assert run_netspam("backup", "-o", "copy.db").returncode == 0
    assert dump(tmp_path / "netspam.db") == before
    assert sorted(dump(tmp_path / "copy.db")) == sorted(before)


def test_a_backup_applies_no_setting_to_the_store(run_netspam, tmp_path):
    run_netspam("keys", "create")
    before = dump(tmp_path / "netspam.db")
    settings = {"NETSPAM_SHADOW": "true", "NETSPAM_IDENTIFIER_SECRET": "s" * 40}
    assert run_netspam("backup", "-o", "copy.db", env=settings).returncode == 0
    assert dump(tmp_path / "netspam.db") == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no store yet"), (b"", "holds no NetSpam store"), (b"x" * 999, "not a database")],
)
def test_what_is_no_store_is_not_backed_up(run_netspam, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "netspam.db").write_bytes(content)
    done = run_netspam("backup", "-o", "copy.db")
    assert done.returncode == 2 and cause in done.stderr
    assert not (tmp_path / "copy.db").exists()


def test_a_new_key_names_its_store_and_says_if_that_is_new_too(run_netspam, tmp_path):
    first, second = (run_netspam("keys", "create") for _ in range(2))
    assert f"Made a new store, {tmp_path.resolve() / 'netspam.db'}." in first.stderr
    assert "of netspam.db has the scope read" in second.stderr and "new store" not in second.stderr
    assert first.stdout.startswith("nsk_") and len(first.stdout.split()) == 1
