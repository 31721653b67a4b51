from alembic import command
from alembic.config import Config

from netspam.store.database import Database
from netspam.store.migrate import MIGRATIONS, migrate


def test_old_decisions_learn_whose_label_they_replaced(database_url):
    database, config = Database(database_url), Config()
    config.set_main_option("script_location", str(MIGRATIONS))
    with database.write() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0001")
        connection.exec_driver_sql(
            """INSERT INTO events
                (seq, cause, decided_by, decision_id, label, at, verdict, score, model_version)
            VALUES (1, 'submitted', 'site', NULL, NULL, 0, 'trusted', 0, 0),
                (1, 'labelled', 'ann', 'a', 'genuine', 0, 'trusted', 0, 0),
                (2, 'submitted', 'site', NULL, 'spam', 0, 'spam', 0, 0),
                (1, 'labelled', 'bo', 'b', 'spam', 0, 'spam', 0, 0),
                (2, 'labelled', 'bo', 'c', 'genuine', 0, 'trusted', 0, 0)"""
        )
    migrate(database)
    with database.read() as connection:
        query = "SELECT decision_id, previous_labelled_by FROM events WHERE decision_id IS NOT NULL"
        assert dict(connection.exec_driver_sql(query).all()) == {"a": None, "b": "ann", "c": "site"}
    database.close()
