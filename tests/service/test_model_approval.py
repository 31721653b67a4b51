"""A model that would hide markedly more than the live one waits for a person."""

import json
from datetime import UTC, datetime, timedelta
from functools import cache

import pandas as pd
import pytest
from sqlalchemy import select
from typer.testing import CliRunner

from netspam.cli.main import build_app
from netspam.reading import read_file
from netspam.scoring.detector import SpamDetector
from netspam.service import batches, importing, models, reviewers, reviews, training
from netspam.service.context import Service
from netspam.service.errors import ConflictError
from netspam.service.labels import label_review
from netspam.store import outbox, tables
from netspam.store.schema.model_versions import model_examples
from tests.service.steps import import_frame, rows_of, run_jobs, submit, world
from tests.store.databases import settings_for


def site():
    return world().reviews[:150]


@cache
def harsh_model():
    """The paper's rule hides most reviews."""
    return SpamDetector(method="paper").fit(site()).to_bytes()


def hidden(service):
    return sum(row.verdict != "trusted" for row in rows_of(service, tables.reviews))


@pytest.fixture
def waiting(service):
    """A store in which model 1 is live and model 2 awaits approval."""
    import_frame(service, site())
    assert models.load(service, data=harsh_model(), by="t").status == "awaiting_approval"
    return service


def test_a_trained_model_waits_and_the_live_one_goes_on(service, database_url, monkeypatch):
    events = []
    monkeypatch.setattr(outbox, "announce", lambda _, *event, **more: events.append(event))
    import_frame(service, site()[:100])
    with Service(settings_for(database_url, method="paper")) as harsh:
        summary = import_frame(harsh, site()).summary
        report, before = summary["training"], hidden(service)
        assert (summary["model_version"], report["status"]) == (1, "awaiting_approval")
        counts = report["trial"]["stored"]
        assert counts["hidden_by_live"] == before < 30 < counts["hidden_by_new"]
        assert f"{counts['hidden_by_new']} of 150" in report["objection"]
        (event,) = (data for kind, data in events if kind == "model.awaiting_approval")
        assert (event["model_version"], event["stored"]) == (2, counts) and json.dumps(event)
        examples = models.examples(service, version=2)
        assert len(examples) == 20
        assert all(e.review.verdict == "trusted" and e.score >= 0.5 and e.reasons for e in examples)

        assert training.train(harsh)["model_version"] == 1
        assert [info.version for info in models.awaiting(service)] == [3]
        with pytest.raises(ConflictError, match=r"superseded.*model 3 does"):
            models.approve(service, version=2, by="t")
        assert training.train(harsh, force=True)["model_version"] == 4
    assert not models.awaiting(service) and not rows_of(service, model_examples)


def test_approving_hides_what_was_counted_and_restoring_undoes_it(waiting):
    counts = models.get(waiting, version=2).trial["stored"]
    with pytest.raises(ConflictError, match="awaits approval"):
        models.restore(waiting, version=2, by="t")
    info = models.approve(waiting, version=2, by="ann")
    assert (info.status, info.decided_by, info.replaced_version) == ("live", "ann", 1)
    run_jobs(waiting)
    assert hidden(waiting) == counts["hidden_by_new"]
    assert models.get(waiting, version=1).restorable
    assert models.restore(waiting, version=None, by="ann").version == 1
    run_jobs(waiting)
    assert hidden(waiting) == counts["hidden_by_live"]


def test_a_rejected_model_can_never_go_live(waiting):
    assert models.reject(waiting, version=2, by="t").status == "rejected"
    for again in (models.approve, models.reject, models.restore):
        with pytest.raises(ConflictError):
            again(waiting, version=2, by="t")
    assert models.current(waiting).version == 1 and not rows_of(waiting, model_examples)


def test_a_waiting_model_outlasts_trainings(waiting, database_url):
    with Service(settings_for(database_url, models_kept=2)) as service:
        for _ in range(3):
            assert training.train(service)["accepted"]
        assert models.approve(service, version=2, by="t").status == "live"
        assert models.restore(service, version=None, by="t").version == 5


def test_examples_go_with_their_review(waiting):
    one, other = (example.review for example in models.examples(waiting, version=2)[::19])
    reviews.remove(waiting, review_id=one.review_id)
    reviewers.erase(waiting, reviewer_id=other.reviewer_id)
    left = {row.review_id for row in rows_of(waiting, model_examples)}
    assert left and not left & {one.review_id, other.review_id}


def test_the_command_line_shows_and_decides(tmp_path):
    url = f"sqlite:///{tmp_path / 'netspam.db'}"

    def run(*words):
        done = CliRunner().invoke(build_app(), ["models", *map(str, words), "--database-url", url])
        assert done.exit_code == 0, done.exception
        return done.output

    (file := tmp_path / "harsh.model").write_bytes(harsh_model())
    with Service(settings_for(url)) as service:
        import_frame(service, site().assign(text="\x1b[2J" + site()["text"]))
    assert "Model 2 awaits approval: it would hide" in run("load", file)
    assert "awaiting_approval" in run("list")
    shown = run("show", 2)
    assert "Recent arrivals" in shown and shown.count("score ") == 20 and "\x1b" not in shown
    assert "model 1 stays live" in run("reject", 2)
    run("load", file)
    assert "Model 3 is live" in run("approve", 3)
    assert "Model 4 is live" in run("load", file, "--force")


@pytest.fixture
def unguarded(tmp_path):
    """A store that lets every model go live, so that only the learning itself is tested."""
    with Service(settings_for(f"sqlite:///{tmp_path / 'n.db'}", hide_tolerance=1)) as service:
        yield service


def import_file(service, path):
    return importing.import_batch(service, batches.batch_of(read_file(path))).summary


def test_real_labels_of_one_day_do_not_hide_the_next_honest_reviews(unguarded, data_dir):
    import_file(unguarded, data_dir / "exports/datafiniti_hotels.csv")
    old = rows_of(unguarded, tables.reviews)
    products, today = sorted({row.product_id for row in old}), datetime.now(UTC)
    fakes = pd.read_csv(data_dir / "ott_hotels.csv.gz").query("label == 'spam'")["text"]
    honest = pd.read_csv(data_dir / "histories/hotels.csv.gz", nrows=100)

    def post(n, text, rating):
        product, moment = products[n % len(products)], today - timedelta(minutes=200 - n)
        fields = {"product_id": product, "rating": rating, "text": text, "posted_at": moment}
        return submit(unguarded, review_id=f"new{n}", reviewer_id=f"author{n}", **fields)

    for n, text in enumerate(fakes[:70]):
        label_review(unguarded, review_id=post(n, text, 5).review_id, label="spam", by="t")
    for row in old[::150]:
        label_review(unguarded, review_id=row.review_id, label="genuine", by="t")
    assert training.train(unguarded)["accepted"]
    posted = [post(70 + n, r.text, r.rating) for n, r in enumerate(honest.itertuples())]
    assert sum(review.verdict != "trusted" for review in posted) <= 2


def test_real_labels_of_one_file_do_not_hide_the_other_files(unguarded, data_dir):
    first = import_file(unguarded, data_dir / "exports/datafiniti_hotels.csv")["added"]
    import_file(unguarded, data_dir / "exports/amazon_2014_instruments.json.gz")
    assert import_file(unguarded, data_dir / "yelpchi_hotels.csv.gz")["model_version"] == 3
    columns = tables.reviews.c
    with unguarded.database.read() as connection:
        verdicts = connection.scalars(select(columns.verdict).order_by(columns.seq)).all()
    assert sum(verdict != "trusted" for verdict in verdicts[:first]) <= 0.02 * first
