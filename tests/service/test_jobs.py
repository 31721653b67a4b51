import io
from datetime import timedelta

import pandas as pd
import pytest

from netspam.reading import ReadOptions
from netspam.scoring.detector import SpamDetector
from netspam.service import jobs, models, rescoring, reviewers, reviews, training, uploads, worker
from netspam.service.context import Service
from netspam.service.errors import ConflictError
from netspam.service.labels import label_review
from netspam.store import jobs as stored_jobs
from netspam.store import state, tables
from netspam.store.tables import now
from tests.service.steps import (
    TEXT,
    assert_consistent,
    import_frame,
    rows_of,
    run_jobs,
    submit,
    world,
)
from tests.store.databases import settings_for


def upload(service, text, **options):
    file = io.BytesIO(text.encode())
    return uploads.upload(
        service, file=file, name="a.csv", options=ReadOptions(), by="t", **options
    )


def kinds_run(service):
    run_jobs(service)
    return [job.kind for job in reversed(jobs.latest(service, limit=50))]


def test_rescoring_and_training_fall_due_by_count_and_by_time(database_url):
    limits = {"rescore_after_reviews": 3, "train_after_labels": 2}
    with Service(settings_for(database_url, **limits)) as service:
        import_frame(service, pd.DataFrame({"review_id": ["a", "b"], "rating": 4}))
        for n in range(3):
            assert kinds_run(service) == []
            submit(service, review_id=f"r{n}", rating=4)
        assert kinds_run(service) == ["rescore"]
        submit(service, review_id="late", rating=4)
        with service.database.write() as connection:
            state.put(connection, rescored_at=now() - timedelta(hours=1))
        assert kinds_run(service) == ["rescore"] * 2
        for name in "ab":
            label_review(service, review_id=name, label="spam", by="mod")
        assert kinds_run(service) == ["rescore"] * 3 + ["train"]
        assert models.current(service).labels == 2
        assert {job.status for job in jobs.latest(service, limit=50)} == {"succeeded"}


def test_a_model_that_measures_worse_does_not_go_live(service, database_url):
    frame = world().labelled()
    # Spam is whatever mentions breakfast, which only a model that reads can learn.
    frame["label"] = frame["text"].str.contains("reakfast").map({True: "spam", False: "genuine"})
    assert import_frame(service, frame).summary["training"]["quality"]["auc"] > 0.8
    with Service(settings_for(database_url, mode="unsupervised")) as blind:
        refused = training.train(blind)
        assert not refused["accepted"] and "worse than model 1" in refused["objection"]
        assert models.current(service).version == 1
        assert training.train(blind, force=True)["model_version"] == 3
    assert submit(service, text=TEXT).model_version == 3
    assert models.restore(service, version=None, by="t").version == 1
    run_jobs(service)
    assert {row.model_version for row in rows_of(service, tables.reviews)} == {1}
    with pytest.raises(ConflictError):
        models.restore(service, version=2, by="t")
    assert_consistent(service)


def test_a_loaded_model_is_replaced_only_on_request_or_on_evidence(service):
    import_frame(service, world().reviews[:50])
    data = SpamDetector().fit(world().reviews).to_bytes()
    assert models.load(service, data=data, by="t").version == 2
    assert not training.train(service, asked=False)["accepted"]
    assert training.train(service)["model_version"] == 4


def test_a_job_that_lost_its_process_is_resumed_but_not_for_ever(service):
    submit(service, text=TEXT)
    for attempts, status in ((1, "succeeded"), (worker.MAX_ATTEMPTS, "failed")):
        job = jobs.request_rescoring(service, by="t")
        with service.database.write() as connection:
            stored_jobs.put(connection, job, status="running", attempts=attempts)
        run_jobs(service)
        assert jobs.get(service, job_id=job.job_id).status == status


def test_a_request_that_joins_a_waiting_job_gets_it_as_it_now_stands(service):
    with service.database.write() as connection:
        jobs.rescore_soon(service, connection)
    job = jobs.request_rescoring(service, by="ann")
    assert job.requested_by == "ann" and job == jobs.get(service, job_id=job.job_id)


def test_a_draft_waits_for_its_mapping_and_leaves_results_and_rejects(service):
    rows = "".join(f"{n},{n % 5 + 1},Stay number {n} was fine.\n" for n in range(30))
    draft = upload(service, f"id,zzz,text\n{rows}x,many,Odd.\n", draft=True)
    assert kinds_run(service) == ["import"] and rows_of(service, tables.reviews) == []
    options = ReadOptions({"review_id": "id", "rating": "zzz"})
    assert uploads.preview(service, job_id=draft.job_id, options=options).mapping["rating"] == "zzz"
    uploads.start(service, job_id=draft.job_id, options=options)
    run_jobs(service)
    done = jobs.get(service, job_id=draft.job_id)
    assert (done.status, done.progress, done.result["added"]) == ("succeeded", 1, 30)
    assert uploads.rejects(service, job_id=draft.job_id)["line"].tolist() == [32]
    assert len(uploads.results(service, job_id=draft.job_id)) == 30
    assert [row.name for row in rows_of(service, tables.job_files)] == ["seqs"]


def test_erasing_a_reviewer_leaves_no_trace(service, tmp_path):
    header, own = "review_id,reviewer_id,rating,text\n", f'mallory-77,5,"{TEXT}"\n'
    others = "".join(f"o{n},u{n},4,Stay {n} was fine.\n" for n in range(30))
    first = upload(service, f"{header}{others}m1,{own}m2,mallory-77,lots,rooftop sauna\n")
    run_jobs(service)
    label_review(service, review_id="m1", label="spam", by="mod")
    links = [("u1", "helpful", "m1"), ("u1", "trust", "mallory-77"), ("mallory-77", "trust", "u2")]
    reviewers.add_relations(service, links=[*links, ("u1", "trust", "u2")])
    draft = upload(service, f"{header}m3,{own}", draft=True)
    upload(service, f"{header}m4,{own}kept,u3,2,Too noisy.\n")

    assert reviewers.erase(service, reviewer_id="mallory-77") == 1
    run_jobs(service)
    assert jobs.get(service, job_id=draft.job_id).status == "failed"
    assert reviews.get(service, review_id="kept") and len(rows_of(service, tables.relations)) == 1
    assert len(uploads.results(service, job_id=first.job_id)) == 30
    kept = [table for table in tables.metadata.tables.values() if table is not tables.models]
    remains = repr([[*map(tuple, rows_of(service, table))] for table in kept]).encode()
    remains += b"".join(file.read_bytes() for file in tmp_path.glob("netspam.db*"))
    assert b"mallory-77" not in remains and b"rooftop sauna" not in remains
    assert_consistent(service)


def test_a_label_given_during_a_rescoring_stands(service):
    submit(service, review_id="a", rating=4, text=TEXT)
    import_frame(service, world().reviews[:20])
    models.restore(service, version=0, by="t")

    def meanwhile(share, step):
        if step == "Scoring":
            label_review(service, review_id="a", label="spam", by="mod")

    assert rescoring.rescore(service, meanwhile)["results_changed"] == 21
    assert reviews.get(service, review_id="a").verdict == "spam"
