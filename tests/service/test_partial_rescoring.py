import shutil
from datetime import timedelta

import numpy as np
import pytest

from netspam.service import audit, jobs, labels, partial_rescoring, rescoring, reviews, training
from netspam.service.context import Service
from netspam.store import state, tables
from netspam.store.schema.rescoring import kept_signals, pending_changes
from netspam.store.tables import now
from tests.service.changing_site import (
    Changes,
    against_a_full_rescoring,
    attacks,
    site,
    stored_campaigns,
    submit_all,
)
from tests.service.steps import assert_consistent, import_frame, rows_of, run_jobs, submit
from tests.sites import on_days
from tests.sites import reviews as written
from tests.store.databases import scratch_postgres, settings_for

SCORE_BOUND = 0.02
"""As docs/operations.md states it, for a model that has learned from no labels."""


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.db"
    with Service(settings_for(f"sqlite:///{path}")) as service:
        import_frame(service, site())
    return path


@pytest.fixture
def open_site(imported, tmp_path):
    url = f"sqlite:///{shutil.copy(imported, tmp_path)}"
    return lambda **settings: Service(settings_for(url, **settings))


@pytest.fixture
def service(open_site):
    with open_site() as opened:
        yield opened


def follow(service):
    done = partial_rescoring.rescore(service)
    assert done and not rows_of(service, pending_changes)
    return done


def assert_as_after_a_full_rescoring(service):
    rows, full, listed, found = against_a_full_rescoring(service)
    for name in ("verdict", "shadow_verdict"):
        assert rows[name].fillna("").tolist() == full[name].fillna("").tolist()
    assert listed == found
    assert (rows["score"] - full["score"]).abs().max() <= SCORE_BOUND
    assert (rows["rating_weight"] - full["rating_weight"]).abs().max() <= SCORE_BOUND


def change_at_random(service, seed, rounds):
    changes = Changes(service, seed)
    for round_ in range(rounds):
        for _ in range(changes.random.integers(1, 6)):
            changes.make_one()
        follow(service)
        if round_ % 4 == 3:
            assert_as_after_a_full_rescoring(service)


@pytest.mark.parametrize(("seed", "shadow", "at_once"), [(0, False, 999), (1, True, 20)])
def test_any_changes_end_in_the_verdicts_of_a_full_rescoring(
    open_site, monkeypatch, seed, shadow, at_once
):
    monkeypatch.setattr(partial_rescoring, "CHANGES_AT_ONCE", at_once)
    with open_site(shadow=shadow) as service:
        change_at_random(service, seed, 8)
        assert len(stored_campaigns(service)) >= 2
        assert_consistent(service)


def test_on_postgresql_too():
    with scratch_postgres() as url, Service(settings_for(url)) as service:
        import_frame(service, site())
        change_at_random(service, 3, 4)


def test_every_kind_is_found_and_ends_with_its_reviews(service):
    for frame in attacks().values():
        submit_all(service, frame)
    follow(service)
    assert_as_after_a_full_rescoring(service)
    kinds = {kind for kind, _, _ in stored_campaigns(service)}
    assert kinds >= {"ring", "pool", "boost", "flood", "launch", "copy", "linked_accounts"}
    for frame in attacks().values():
        for review_id in frame["review_id"][1:]:
            reviews.remove(service, review_id=review_id)
    follow(service)
    assert_as_after_a_full_rescoring(service)
    assert not stored_campaigns(service)
    assert len(rows_of(service, kept_signals)) == len(rows_of(service, tables.reviews))


def test_a_label_reaches_its_author_and_linked_accounts_and_no_further(service):
    submit_all(service, attacks()["card"])
    follow(service)
    for label, verdict in (("spam", "suspect"), (None, "trusted")):
        labels.label_review(service, review_id="card0", label=label, by="mod")
        run_jobs(service)
        done = jobs.latest(service, limit=1)[0].result
        assert not done["full"] and done["reviews"] < 100
        assert reviews.get(service, review_id="card2").verdict == verdict


def test_a_learned_model_stays_within_its_bound(service):
    frame = site()
    random = np.random.default_rng(0)
    spam = random.random(len(frame)) < np.where(frame["product_id"].str.endswith("7"), 0.8, 0.05)
    known = frame.assign(label=np.where(spam, "spam", "genuine"))[::3]
    import_frame(service, known)
    training.train(service, force=True)
    changes = Changes(service, 4)
    for _ in range(3):
        for _ in range(4):
            changes.make_one()
        follow(service)
    rows, full, listed, found = against_a_full_rescoring(service)
    assert listed == found and (rows["verdict"] != "trusted").sum() > 100
    assert (rows["verdict"] != full["verdict"]).mean() <= 0.005


def test_a_rush_on_the_whole_site_frees_what_arrival_hid(service):
    submit_all(service, attacks()["boost"][:10])
    assert reviews.get(service, review_id="boost9").verdict == "suspect"
    sale = written("sale", [f"new{n}" for n in range(250)], 5, 303 + np.arange(250) % 3)
    submit_all(service, sale)
    assert follow(service)["verdicts_changed"] >= 10
    assert reviews.get(service, review_id="boost9").verdict == "trusted"
    freed = reviews.changes(service, cursor=None, limit=100).items[-1]
    assert (freed.cause, freed.verdict) == ("rescored", "trusted")


def test_an_alert_that_was_settled_stays_settled(service):
    submit_all(service, attacks()["launch"])
    follow(service)
    (alert,) = rows_of(service, tables.campaigns)
    labels.label_campaign(service, campaign_id=alert.campaign_id, label="genuine", by="mod")
    submit(service, product_id="new", rating=3, posted_at=on_days([900])[0].to_pydatetime())
    follow(service)
    (again,) = rows_of(service, tables.campaigns)
    assert (again.campaign_id, again.settled_as, again.undecided) == (
        alert.campaign_id,
        "genuine",
        0,
    )


def test_the_audit_follows_new_reviews(service, monkeypatch):
    monkeypatch.setattr(audit, "AUDITED_ON_REQUEST", 0)
    submit_all(service, attacks()["boost"].assign(product_id="opened"))
    follow(service)
    partly = audit.ranking(service, limit=500).items
    rescoring.rescore(service)
    fully = audit.ranking(service, limit=500).items
    assert [(row.product_id, row.pps, row.cps) for row in partly] == [
        (row.product_id, row.pps, row.cps) for row in fully
    ]
    assert "opened" in [row.product_id for row in partly[:20]]


def last_was_full(service):
    run_jobs(service)
    return jobs.latest(service, kind="rescore", limit=1)[0].result["full"]


def test_a_full_rescoring_comes_by_time_by_count_on_request_and_with_new_settings(open_site):
    def label(service, number):
        labels.label_review(service, review_id=f"r{number}", label="genuine", by="mod")

    with open_site() as service:
        label(service, 1)
        assert not last_was_full(service)
        with service.database.write() as connection:
            state.put(connection, partial_since=now() - timedelta(hours=7))
        assert last_was_full(service)
        label(service, 2)
        assert not last_was_full(service)
        with service.database.write() as connection:
            state.add(connection, partial_edits=len(site()) // 10)
        label(service, 3)
        assert last_was_full(service)
        jobs.request_rescoring(service, by="admin")
        assert last_was_full(service)
    with open_site(suspect_threshold=0.6) as service:
        label(service, 4)
        assert last_was_full(service)


@pytest.mark.parametrize(
    ("stored", "labelled", "edits", "kind"),
    [
        (50_000, 50, 50, "train"),
        (10**6, 50, 50, None),
        (10**6, 500, 500, "train"),
        (10**6, 0, 20_000, "rescore"),
        (10**6, 0, 100_000, "train"),
    ],
)
def test_a_larger_store_takes_more_changes_to_train(service, stored, labelled, edits, kind):
    with service.database.write() as connection:
        state.put(connection, review_count=stored)
        totals = state.add(connection, labels=labelled, edits=edits)
    assert jobs.due(service.settings, totals) == kind
