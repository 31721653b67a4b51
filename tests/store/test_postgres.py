"""PostgreSQL as hosts set it up, and processes that stop while they hold its locks."""

import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from netspam.errors import InputError
from netspam.service import jobs, rescoring, reviews, status, worker
from netspam.service.context import Service
from netspam.store import state, tables
from netspam.store.database import Database, StoreUnavailableError
from netspam.store.listing import QueueFilter
from tests.service.steps import TEXT, import_frame, rows_of, run_jobs, submit, world
from tests.store.databases import own_database, scratch_postgres, settings_for

psycopg = pytest.importorskip("psycopg")


def with_setting(url, name, value):
    return f"{url}%20-c{name}%3D{value}"


def end_job_locks(url):
    holders = (
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory' "
        "AND objid = current_schema()::regnamespace::oid"
    )
    with psycopg.connect(url, autocommit=True) as connection:
        assert connection.execute(holders).fetchall() == [(True,)]


@pytest.fixture
def url():
    with scratch_postgres() as made:
        yield made


@pytest.mark.parametrize("in_copy", [False, True])
def test_a_write_that_stalls_is_rolled_back_and_others_go_on(url, in_copy):
    settings = settings_for(url, stall_seconds=1)
    with Service(settings) as stalled, Service(settings) as other:
        with pytest.raises(StoreUnavailableError), stalled.database.write() as connection:
            state.add(connection, edits=100)
            if in_copy:
                copy = b"COPY job_erasures FROM STDIN"
                raw = connection.connection.driver_connection.pgconn
                assert raw.exec_(copy).status == psycopg.pq.ExecStatus.COPY_IN
            with other.database.write() as second:
                state.add(second, edits=1)
        with stalled.database.write() as connection:
            assert state.read(connection).edits == 1


def test_a_slow_write_that_makes_progress_keeps_its_turn(url):
    def wait_for_a_turn():
        with other.database.write() as connection:
            return len(rows_of(other, tables.job_erasures)), state.read(connection).edits

    settings = settings_for(url, stall_seconds=1)
    with Service(settings) as slow, Service(settings) as other, ThreadPoolExecutor(1) as pool:
        with slow.database.write() as connection:
            waiting = pool.submit(wait_for_a_turn)
            raw = connection.connection.driver_connection.pgconn
            raw.exec_(b"COPY job_erasures (job_id, reviewer_id) FROM STDIN")
            for n in range(20):
                raw.put_copy_data(f"job\t{n}\n".encode())
                raw.flush()
                time.sleep(0.1)
            raw.put_copy_end()
            while raw.flush() or raw.get_result():
                pass
        assert waiting.result() == (20, 0)


def test_the_job_lock_outlasts_the_servers_idle_limits(url):
    for name in ("idle_session_timeout", "idle_in_transaction_session_timeout"):
        url = with_setting(url, name, 200)
    holder, other = Database(url, stall_seconds=0.3), Database(url)
    with holder.job_lock() as held:
        for _ in range(8):
            time.sleep(0.25)
            with other.job_lock() as taken:
                assert held and not taken
    for database in (holder, other):
        database.close()


def test_a_job_that_stops_loses_its_lock_and_writes_no_more(url, monkeypatch):
    monkeypatch.setattr("netspam.store.postgres_locks.JobLock._heartbeat", lambda self: None)
    stopped, other = Database(url, stall_seconds=0.1), Database(url)
    with stopped.job_lock() as held:
        time.sleep(0.6)
        with other.job_lock() as taken:
            assert held and taken
            with pytest.raises(StoreUnavailableError, match="job lock"), stopped.write():
                pass
    for database in (stopped, other):
        database.close()


def test_a_job_whose_lock_was_cut_takes_it_again_and_ends_well(url):
    holder, other = Database(url), Database(url)
    with holder.job_lock():
        end_job_locks(url)
        with holder.write(), other.job_lock() as taken:
            assert not taken
        end_job_locks(url)
    for database in (holder, other):
        database.close()


def test_the_job_lock_does_not_hold_up_vacuuming(url):
    database = Database(url)
    horizon = (
        "SELECT backend_xmin FROM pg_stat_activity JOIN pg_locks USING (pid) "
        "WHERE locktype = 'advisory' AND objid = current_schema()::regnamespace::oid"
    )
    with database.job_lock(), database.read() as connection:
        for _ in range(8):
            with database.write():
                pass
        assert connection.exec_driver_sql(horizon).all() == [(None,)]
    database.close()


def test_paging_ends_on_a_server_that_rounds_floats(url):
    with Service(settings_for(with_setting(url, "extra_float_digits", 0))) as service:
        import_frame(service, world().reviews[:120])
        seen, cursor = [], None
        for _ in range(60):
            page = reviews.queue(service, wanted=QueueFilter(), cursor=cursor, limit=3)
            seen += [review.seq for review in page.items]
            if not (cursor := page.next_cursor):
                break
        assert sorted(seen) == list(range(1, 121))


def test_a_schema_of_its_own_ignores_what_later_schemas_hold(url):
    with scratch_postgres() as shop, scratch_postgres() as neighbour:
        with psycopg.connect(shop, autocommit=True) as connection:
            connection.execute("CREATE TABLE products (sku text)")
        with Service(settings_for(neighbour)) as service:
            submit(service, review_id="theirs", rating=3)
        later = ",".join(other.rpartition("%3D")[2] for other in (shop, neighbour))
        for _ in range(2):
            with Service(settings_for(f"{url},{later}")) as service:
                submit(service, review_id="ours", product_id="p", rating=3)
                assert [row.review_id for row in rows_of(service, tables.reviews)] == ["ours"]
        with pytest.raises(InputError, match="another program's table 'products'"):
            Service(settings_for(shop))


def test_a_role_needs_no_temporary_tables_and_what_it_lacks_is_named():
    with own_database() as url, psycopg.connect(url, autocommit=True) as owner:
        name = owner.info.dbname
        owner.execute(f"REVOKE TEMP ON DATABASE {name} FROM PUBLIC, {name}")
        with Service(settings_for(url)) as service:
            submit(service, review_id="a", rating=4, text=TEXT)
            with service.database.write() as connection:
                connection.execute(tables.reviews.update().values(score=0.99))
            assert rescoring.rescore(service)["results_changed"] == 1
            assert reviews.get(service, review_id="a").score < 0.5
            status.check_privileges(service)

        # The role's own schema comes first in the default path, but the store stays where it is.
        owner.execute(f"CREATE SCHEMA {name}")
        with Service(settings_for(url)) as service:
            assert reviews.get(service, review_id="a")
            job = jobs.request_rescoring(service, by="t")
            owner.execute(f"REVOKE SELECT ON reviews FROM {name}")
            with pytest.raises(InputError, match="lacks SELECT on the table reviews"):
                status.check_privileges(service)
            for _ in range(worker.MAX_ATTEMPTS):
                with pytest.raises(StoreUnavailableError):
                    worker.run_next(service)
            run_jobs(service)
            assert (
                "permission denied for table reviews" in jobs.get(service, job_id=job.job_id).error
            )


def test_a_database_that_cannot_hold_a_store_is_refused_at_the_start(url):
    with own_database("ENCODING 'LATIN1'") as latin, pytest.raises(InputError, match="LATIN1"):
        Service(settings_for(latin))
    with pytest.raises(InputError, match="no schema of the search path"):
        Service(settings_for(f"{url}_missing"))
    with pytest.raises(InputError, match="SET extra_float_digits = 3"):
        Service(settings_for(with_setting(url, "extra_float_digits", 0) + "&pgbouncer=true"))


def test_urls_as_hosts_hand_them_out(url):
    with psycopg.connect(url) as connection:
        info = connection.info
        address, user, name, port = f"{info.host}:{info.port}", info.user, info.dbname, info.port
    spellings = [f"{url}&pgbouncer=true", url.replace(address, f"{address},{address}")]
    for spelling in spellings:
        with Service(settings_for(spelling)) as service:
            assert submit(service, review_id="a", rating=3).seq == 1
    folder = "/run/a project:its database"
    socket = Database(f"postgres://{user}:secret@{quote(folder, safe='')}:{port}/{name}")
    assert socket.url.query == {"host": folder, "port": str(port)} and "secret" not in str(socket)
    several = Database("postgresql://u@[::1]:5433,second/db").url.query
    assert several == {"host": "::1,second", "port": "5433,"}


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("schema=shop", "no parameter 'schema'.*search_path"),
        ("connect_timeout=soon", "connect_timeout"),
        ("sslmode=require&sslmode=disable", "twice"),
        ("host=a,b&port=1,2,3", "hosts and ports"),
    ],
)
def test_a_bad_parameter_is_named(query, cause):
    with pytest.raises(InputError, match=cause):
        Database(f"postgresql:///db?{query}")
