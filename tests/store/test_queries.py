import random
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlalchemy import event

from netspam.scoring.history import PRODUCT_HISTORY
from netspam.service import audit, catalogue, labels, reviewers, reviews
from netspam.service.context import Service
from netspam.service.moderation import mode, rules
from netspam.store import listing, neighbours, spot_checks
from netspam.store.listing import HIDDEN, QueueFilter
from netspam.store.records import Review
from netspam.synthetic import bulk_reviews
from tests.service.steps import TEXT, TOMORROW, import_frame, submit, world
from tests.store.databases import settings_for


def test_a_history_is_the_latest_reviews_up_to_the_new_one(service):
    frame = world().reviews.assign(product_id="inn")
    import_frame(service, frame)
    submit(service, review_id="source", product_id="other", text=TEXT)
    own = frame.iloc[200]
    review = Review(
        review_id=own.review_id,
        reviewer_id=own.reviewer_id,
        product_id="inn",
        posted_at=own.posted_at,
        text=TEXT + " Lovely.",
    )
    with service.database.read() as connection:
        history, _ = neighbours.history_of(connection, review)
        latest, _ = neighbours.history_of(connection, replace(review, posted_at=TOMORROW))
    others = frame.drop(index=200)[::-1]
    before = others[others["posted_at"] <= own.posted_at].head(PRODUCT_HISTORY)
    assert [known.review_id for known in history.of_product] == list(before["review_id"])
    assert latest.of_product[0].review_id == others["review_id"].iloc[0]
    by_author = others[others["reviewer_id"] == own.reviewer_id]
    assert [known.review_id for known in history.by_reviewer] == list(by_author["review_id"])
    assert [known.review_id for known in history.lookalikes] == ["source"]
    assert history.product_reviews == len(others)
    assert history.product_stars == pytest.approx(others["rating"].mean())
    assert history.product_first_time == others["posted_at"].min().timestamp()


def test_a_search_that_reaches_its_depth_can_be_continued(service, monkeypatch):
    frame = bulk_reviews(2100).assign(text=None, title=None)
    import_frame(service, frame)
    monkeypatch.setattr(listing, "SEARCH_DEPTH", 2000)
    wanted = QueueFilter(search="no such words")
    first = reviews.queue(service, wanted=wanted, limit=5)
    last = reviews.queue(service, wanted=wanted, cursor=first.next_cursor, limit=5)
    assert (first.items, last.items, last.next_cursor) == ([], [], None) and first.next_cursor


@contextmanager
def plans_of(service):
    """SQLite plans without statistics, so what holds for a small store holds for a large one."""
    asked, plans = [], []

    def note(connection, cursor, statement, values, context, many):
        if statement.startswith(("SELECT", "INSERT", "UPDATE", "DELETE")):
            asked.append((statement, values[0] if isinstance(values, list) else values))

    with service.database.read() as connection:
        event.listen(connection.engine, "after_cursor_execute", note)
    yield plans
    with service.database.read() as connection:
        for statement, values in asked:
            steps = connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", values)
            plans += [step[-1] for step in steps]


def scans(plans):
    """The steps that read a large table whole. A partial index holds only the rows asked for."""
    large = ("reviews", "copy_keys", "events", "products", "place_keys", "expected_periods")
    whole = (plan for plan in plans if plan.split()[0] == "SCAN" and plan.split()[1] in large)
    return [plan for plan in whole if not plan.endswith("reviews_undecided")]


@pytest.fixture
def planned(tmp_path):
    with Service(settings_for(f"sqlite:///{tmp_path / 'plans.db'}")) as service:
        import_frame(service, world().reviews)
        yield service


def test_requests_reach_reviews_only_through_an_index(planned):
    service, hotel, later = planned, world().hotels.iloc[0], TOMORROW + timedelta(days=1)
    with plans_of(service) as plans:
        submit(service, reviewer_id="a", product_id=hotel.product_id, text=TEXT, posted_at=later)
        page = catalogue.reviews_of(service, product_id=hotel.product_id, limit=5)
        catalogue.reviews_of(service, product_id=hotel.product_id, cursor=page.next_cursor, limit=5)
        catalogue.top_hotels(service, location=hotel.city, k=3, interest="quiet")
        reviews.queue(service, wanted=QueueFilter(verdicts=HIDDEN, labelled=False), limit=5)
        reviews.changes(service, cursor=None, limit=5)
    assert [plan for plan in plans if plan.startswith("SCAN reviews")] == scans(plans) == []
    for index in ("by_product", "by_reviewer", "undecided"):
        assert any(f"reviews_{index}" in plan for plan in plans)


@pytest.mark.parametrize("shadow", [False, True])
def test_moderating_reaches_reviews_only_through_an_index(planned, shadow, monkeypatch):
    service, product_id = planned, world().hotels.iloc[0].product_id
    mode.switch(service, to_shadow=shadow)
    monkeypatch.setattr(audit, "AUDITED_ON_REQUEST", 0)
    monkeypatch.setattr(spot_checks, "_GUESSES", 1)
    with plans_of(service) as plans:
        submit(service, review_id="r", reviewer_id="a", product_id=product_id, text=TEXT)
        decision = labels.label_review(service, review_id="r", label="spam", by="t")
        labels.undo(service, decision_id=decision.decision_id, by="t")
        reviews.edit(service, review_id="r", given={"text": "Fine."}, by="t")
        wanted = rules.RuleRequest(action="hold", field="email", value="ann@example.com")
        rules.remove(service, rule_id=rules.add(service, wanted=wanted, by="t").rule_id, by="t")
        audit.of_product(service, product_id=product_id)
        with service.database.read() as connection:
            assert len(spot_checks.draw(connection, True, 3, random.Random(0))) == 3
        reviewers.erase(service, reviewer_id="a")
    assert plans and scans(plans) == []
