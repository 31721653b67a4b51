import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netspam.cluster.workers import ClusterError, local_cluster
from netspam.service import labels, partial_rescoring, rescoring, reviews, training
from netspam.service.context import Service
from netspam.service.partitioned import planning
from netspam.store import snapshot, state, tables
from netspam.store.schema.rescoring import kept_signals
from tests.service.changing_site import (
    against_a_full_rescoring,
    attacks,
    frame_of,
    site,
    stored_campaigns,
    submit_all,
)
from tests.service.steps import assert_consistent, import_frame, rows_of
from tests.sites import joined
from tests.store.databases import settings_for


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    """Scored by a model that saw neither the labels nor the campaigns."""
    path, frame = tmp_path_factory.mktemp("site") / "site.db", site()[::2]
    spam = np.random.default_rng(0).random(len(frame)) < np.where(frame["rating"] == 1, 0.9, 0.03)
    labelled = frame.assign(label=np.where(spam, "spam", "genuine"))[::3]
    with Service(settings_for(f"sqlite:///{path}", train_after_labels=10**6)) as service:
        import_frame(service, frame)
        import_frame(service, joined(labelled, *list(attacks().values())[:-1]))
        submit_all(service, attacks()["card"])
    return path


@pytest.fixture
def open_copy(imported, tmp_path):
    def opened(name, **settings):
        return Service(
            settings_for(f"sqlite:///{shutil.copy(imported, tmp_path / name)}", **settings)
        )

    return opened


@pytest.fixture
def little_memory(monkeypatch):
    """Call it to leave room for only a third of the store."""

    def shrink():
        monkeypatch.setattr("netspam.cluster.run._FEWEST_ROWS", 800)
        monkeypatch.setattr("netspam.cluster.run._BASE_BYTES", 2**30)

    return shrink


def outcome(service):
    rows = frame_of(service, tables.reviews).drop(columns="reasons")
    audited = pd.DataFrame(
        row.findings | {"id": row.product_id} for row in rows_of(service, tables.audits)
    )
    kept = rows_of(service, kept_signals)
    signals = np.frombuffer(b"".join(row.signals for row in kept), "<f4")
    return rows, audited, signals, [row.findings for row in kept], stored_campaigns(service)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one[0], other[0], atol=snapshot.NOTICEABLE)
    pd.testing.assert_frame_equal(one[1], other[1])
    np.testing.assert_allclose(one[2], other[2], atol=1e-6)
    assert len(one[2]) and one[3:] == other[3:]


def test_training_in_parts_gives_what_it_gives_in_memory(open_copy, little_memory, tmp_path):
    with open_copy("whole.db") as service:
        whole = training.train(service, force=True), outcome(service)
    little_memory()
    steps = []
    with open_copy("parts.db") as service:
        report = training.train(service, force=True, progress=lambda _, step: steps.append(step))
        assert_same(outcome(service), whole[1])
        assert_consistent(service)
        assert partial_rescoring.rescore(service)
    assert report == whole[0] and report["quality"] and report["trial"]["stored"]["newly_hidden"]
    assert steps.count("Storing results") == 3
    assert not list(tmp_path.glob(".netspam-job-*"))


def test_rescoring_on_a_scheduler_gives_what_it_gives_in_memory(open_copy, little_memory):
    pytest.importorskip("distributed")
    with open_copy("whole.db") as service:
        rescoring.rescore(service)
        whole = outcome(service)
    little_memory()
    with (
        local_cluster(n_workers=1) as cluster,
        open_copy("parts.db", scheduler=cluster.scheduler_address) as service,
    ):
        rescoring.rescore(service)
        assert_same(outcome(service), whole)
        assert cluster.scheduler.n_tasks > 20


def test_a_bad_scheduler_is_named_and_holds_up_no_label(open_copy, tmp_path):
    pytest.importorskip("distributed")
    with open_copy("site.db", scheduler="nonsense://") as service:
        labels.label_review(service, review_id="card0", label="spam", by="mod")
        with service.database.write() as connection:
            state.put(connection, partial_edits=10**6)
        with pytest.raises(ClusterError, match="setting scheduler nonsense://"):
            rescoring.follow_changes(service)
        assert reviews.get(service, review_id="card1").verdict == "suspect"
    assert not list(tmp_path.glob(".netspam-job-*"))


def test_the_files_of_a_killed_job_go_with_the_next(open_copy):
    with open_copy("site.db") as service:
        killed = planning.work_folder(service)
        left = Path(killed.__enter__())
        (left / "read.0").write_text("reviews")
        with planning.work_folder(service):
            assert not left.exists()


def test_an_import_into_a_store_too_large_for_memory_never_reads_it_whole(
    open_copy, little_memory, monkeypatch
):
    little_memory()
    copy = attacks()["copy"][:1].assign(review_id="late", reviewer_id="late")
    frame = joined(copy, attacks()["card"][:1].assign(label="spam"))
    with open_copy("site.db") as service:
        with monkeypatch.context() as patched:
            patched.delattr(snapshot, "take")
            summary = import_frame(service, frame).summary
            assert import_frame(service, frame).summary["already_stored"] == 2
        assert (summary["added"], summary["labels_changed"]) == (1, 1)
        assert summary["verdicts"]["trusted"] == 0
        assert reviews.get(service, review_id="card1").verdict == "suspect"
        rows, full, listed, found = against_a_full_rescoring(service)
        assert rows["verdict"].tolist() == full["verdict"].tolist() and listed == found
        assert_consistent(service)
