from sqlalchemy import update

from netspam import text
from netspam.service import jobs, reviews
from netspam.service.context import Service
from netspam.store import bulk, copies, tables
from netspam.store.database import Database
from tests.release.test_stored import FOLDERS, restore
from tests.service.changing_site import ADVERT
from tests.service.steps import assert_consistent, rows_of, run_jobs
from tests.store.databases import settings_for


def with_an_advert_as_the_first_release_filed_it(url):
    database, advert = Database(url), ADVERT.format("now")
    with database.write() as connection:
        connection.execute(tables.copy_keys.delete().filter_by(seq=1))
        connection.execute(update(tables.reviews).filter_by(seq=1).values(text=advert))
        bulk.insert(connection, tables.copy_keys, copies.rows_of([1], text.copy_keys([advert])))
    database.close()


def test_a_full_rescoring_follows_an_upgrade_by_itself_and_once(database_url, tmp_path):
    restore(FOLDERS[0], database_url, tmp_path)
    with_an_advert_as_the_first_release_filed_it(database_url)
    with Service(settings_for(database_url, train_interval_seconds=1e12)) as service:
        earlier = len(jobs.latest(service, limit=99))
        cursor = reviews.changes(service, cursor=None, limit=1000).next_cursor
        before = {row.review_id: row.verdict for row in rows_of(service, tables.reviews)}
        run_jobs(service)
        done, *others = jobs.latest(service, limit=99)
        assert len(others) <= earlier and done.kind == "rescore" and done.result["full"]
        assert done.result["reviews"] == len(rows_of(service, tables.reviews))
        changes = reviews.changes(service, cursor=cursor, limit=1000).items
        assert len(changes) == done.result["verdicts_changed"] > 1
        assert {change.cause for change in changes} == {"rescored"}
        verdicts = {row.review_id: row.verdict for row in rows_of(service, tables.reviews)}
        assert {change.review_id: change.verdict for change in changes} == dict(
            verdicts.items() - before.items()
        )
        assert_consistent(service)
