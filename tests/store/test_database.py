import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from netspam.errors import InputError
from netspam.service import reviews
from netspam.service.context import Service
from netspam.store import jobs, state, tables
from netspam.store.database import Database, StoreUnavailableError
from netspam.store.migrate import MIGRATIONS, REVISIONS, VERSION_TABLE, migrate
from tests.api.servers import eventually
from tests.service.steps import TEXT, assert_consistent, rows_of, submit
from tests.store.databases import scratch_postgres, settings_for


@pytest.mark.filterwarnings("ignore:.*expression-based index")
def test_the_migrations_build_the_schema_that_the_code_declares(service):
    scripts = ScriptDirectory(str(MIGRATIONS)).walk_revisions()
    assert [script.revision for script in scripts] == list(reversed(REVISIONS))
    with service.database.read() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        differences = compare_metadata(context, tables.metadata)
    # PostgreSQL prints the expression of these two indexes in its own way.
    by_time = ("reviews_by_product", "reviews_by_reviewer")
    assert [d for d in differences if getattr(d[1], "name", None) not in by_time] == []


def test_replicas_that_start_together_migrate_once(database_url):
    databases = [Database(database_url) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(migrate, databases))
    with databases[0].read() as connection:
        assert state.read(connection).review_count == 0
    for database in databases:
        database.close()


def test_a_newer_database_is_refused_untouched(service, database_url):
    with service.database.write() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    with pytest.raises(InputError, match="newer release"):
        Service(settings_for(database_url))
    with service.database.read() as connection:
        assert connection.exec_driver_sql(f"SELECT * FROM {VERSION_TABLE}").all() == [("9999",)]


def test_a_file_that_is_not_ours_is_left_as_it_is(tmp_path):
    other, junk = tmp_path / "shop.db", tmp_path / "junk.db"
    with sqlite3.connect(other) as connection:
        connection.execute("CREATE TABLE reviews (body TEXT)")
    junk.write_bytes(b"not a database " * 100)
    for path, cause in ((other, "another program"), (junk, "not a database")):
        before = path.read_bytes()
        with pytest.raises((InputError, StoreUnavailableError), match=cause):
            Service(settings_for(f"sqlite:///{path}"))
        assert path.read_bytes() == before


@pytest.mark.parametrize("url", ["nonsense", "mysql://u:secret@h/db", "sqlite://"])
def test_a_bad_url_is_explained_without_its_password(url):
    with pytest.raises(InputError, match="database_url") as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)


def test_a_transaction_that_fails_leaves_nothing(service):
    with pytest.raises(ZeroDivisionError), service.database.write() as connection:
        state.add(connection, edits=5)
        raise ZeroDivisionError
    with service.database.write() as connection:
        assert state.read(connection).edits == 0


def test_a_full_disk_is_an_outage_and_earlier_reviews_stay_whole(tmp_path):
    with Service(settings_for(f"sqlite:///{tmp_path / 'small.db'}")) as service:
        submit(service, review_id="kept", text=TEXT)
        with service.database.read() as connection:
            connection.exec_driver_sql("PRAGMA max_page_count = 1").all()
        with pytest.raises(StoreUnavailableError, match="full"):
            submit(service, review_id="lost", text="word " * 4000)
        assert [row.review_id for row in rows_of(service, tables.reviews)] == ["kept"]
        assert_consistent(service)


def test_only_one_process_holds_the_job_lock(service, database_url):
    other = Database(database_url)
    with service.database.job_lock() as first, other.job_lock() as second:
        assert (first, second) == (True, False)
    with other.job_lock() as after:
        assert after
    other.close()


def test_a_lock_file_that_cannot_be_used_is_not_waited_for(tmp_path):
    (tmp_path / "s.db-jobs").write_text("not a database " * 100)
    database = Database(f"sqlite:///{tmp_path / 's.db'}")
    with pytest.raises(StoreUnavailableError, match=r"s\.db-jobs"), database.job_lock():
        pass


def test_an_old_sqlite_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(InputError, match=r"3\.35 or later"):
        Database(f"sqlite:///{tmp_path / 's.db'}")


def test_a_writer_sees_the_one_before_whatever_the_servers_isolation():
    strict = "%20-cdefault_transaction_isolation%3Dserializable"
    with (
        scratch_postgres() as url,
        Service(settings_for(url + strict)) as one,
        Service(settings_for(url + strict)) as other,
    ):

        def add():
            with other.database.write() as connection:
                state.add(connection, edits=1)

        with one.database.write() as connection:
            state.add(connection, edits=1)
            (second := threading.Thread(target=add)).start()
            waiting = "SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            eventually(lambda: connection.exec_driver_sql(waiting).first())
        second.join()
        with one.database.read() as connection:
            assert state.read(connection).edits == 2


@pytest.mark.parametrize("code", ["disk_full", "data_corrupted", "25P03"])
def test_postgresql_out_of_order_is_an_outage(code):
    with (
        scratch_postgres() as url,
        Service(settings_for(url)) as service,
        pytest.raises(StoreUnavailableError),
        service.database.write() as connection,
    ):
        connection.exec_driver_sql(f"DO $$ BEGIN RAISE USING ERRCODE = '{code}'; END $$")


def test_bulk_rows_keep_what_copy_treats_specially(service):
    texts = ["\\.", "a\n\\.\nb", "", "\\N", '"', "a\r\nb", None]
    rejects = pd.DataFrame({"line": 1, "cause": "odd", "row": texts})
    with service.database.write() as connection:
        jobs.write_rejects(connection, "job", rejects)
        assert jobs.read_rejects(connection, "job")["row"].equals(rejects["row"])


def test_the_feed_skips_no_change_of_concurrent_writers(service, database_url):
    from netspam.service.labels import label_review

    names = [submit(service, review_id=f"r{n}", rating=3).review_id for n in range(4)]

    def flip(name):
        with Service(settings_for(database_url)) as replica:
            for turn in range(10):
                label_review(replica, review_id=name, label=("spam", None)[turn % 2], by="test")

    seen, cursor = [], None
    with ThreadPoolExecutor(4) as pool:
        writers, finished = [pool.submit(flip, name) for name in names], False
        while True:
            page = reviews.changes(service, cursor=cursor, limit=3)
            seen, cursor = seen + page.items, page.next_cursor
            if finished and not page.items:
                break
            finished = all(writer.done() for writer in writers)
    for name, writer in zip(names, writers, strict=True):
        writer.result()
        assert [c.verdict for c in seen if c.review_id == name] == ["spam", "trusted"] * 5
    assert_consistent(service)
