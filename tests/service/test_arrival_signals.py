"""What the store fetches for one review gives the signals and verdicts of the whole file."""

import numpy as np
import pytest

import netspam
from netspam.scoring.arrival import OnlineScorer
from netspam.scoring.history import KnownReview, NewReview
from netspam.service import catalogue, periods, rescoring
from netspam.signals import SIGNALS
from netspam.store import neighbours
from netspam.store import reviews as stored
from tests.service.steps import assert_consistent, import_frame, submit
from tests.sites import crowd, joined, on_days, reviews, steady


def test_with_tied_dates_and_backdated_reviews(service):
    site = crowd(900, products=3).drop(columns=["label", "fold"])
    site.loc[:150, "reviewer_id"] = "prolific"
    busy_day = reviews("day", "p0", 4, [700] * 130)
    one_sitting = reviews("sitting", [f"q{n}" for n in range(60)], 4, [900] * 60, "prolific")
    frame = joined(site, busy_day, one_sitting)
    frame = frame.drop_duplicates(["reviewer_id", "product_id", "posted_at"], ignore_index=True)
    import_frame(service, frame)
    detector = netspam.SpamDetector()
    whole, fitted = detector.fit_assess(frame), detector.fitted
    scorer = OnlineScorer(detector.settings, fitted.text_models, fitted.network, {}, fitted.columns)
    names = [n for n, signal in SIGNALS.items() if not signal.hindsight and whole.features.has(n)]
    assert len(names) > 15
    for row in range(0, len(frame), 23):
        with service.database.read() as connection:
            review = stored.get(connection, frame["review_id"][row])
            history = neighbours.history_of(connection, review)[0]
        ids = review.review_id, review.reviewer_id, review.product_id
        new = KnownReview(*ids, review.stars, review.posted_at.timestamp(), None, None, None)
        features = scorer.features(NewReview(new), history)
        for name in names:
            wanted = whole.features[name][whole.rows[row]]
            assert features[name][0] == pytest.approx(wanted, rel=1e-5, nan_ok=True), (name, row)


def post(service, count, start=0, **fields):
    times = on_days(600 + np.arange(start, start + count) / 10).to_pydatetime()
    return [
        submit(
            service, reviewer_id=f"new{time}", product_id="inn", rating=5, posted_at=time, **fields
        )
        for time in times
    ]


@pytest.mark.parametrize("cause", ["nothing", "invited", "period"])
def test_a_review_after_an_explained_rush_is_not_its_member(service, cause):
    import_frame(service, steady())
    if cause == "period":
        start, end = on_days([599, 601.45]).to_pydatetime()
        periods.declare(
            service, product_id="inn", starts_at=start, ends_at=end, note=None, by="test"
        )
    arrived = post(service, 15, invited=cause == "invited") + post(service, 1, 15)
    assert (arrived[-1].verdict == "trusted") == (cause != "nothing")


def test_a_busy_products_last_reviews_are_no_burst_against_an_authors_old_one(service):
    busy = steady(count=700, every=0.3, stars=[5, 5, 3]).assign(
        posted_at=on_days(np.linspace(390, 600, 700))
    )
    import_frame(service, joined(busy, reviews("old", "inn", 1, [391], "regular")))
    time = on_days([600.5]).to_pydatetime()[0]
    new = submit(service, reviewer_id="regular", product_id="inn", rating=5, posted_at=time)
    assert (new.verdict, new.rating_weight) == ("trusted", 1)


def test_an_authors_repeats_have_no_voice_in_the_trusted_rating(service):
    import_frame(service, steady(count=9, stars=[5]))
    for time in on_days([100, 101, 102]).to_pydatetime():
        submit(service, reviewer_id="angry", product_id="inn", rating=1, posted_at=time)
    for _ in ("on arrival", "after a rescoring"):
        product = catalogue.get_product(service, product_id="inn")
        assert (product.trusted_count, product.trusted_rating) == (12, 4.6)
        assert_consistent(service)
        rescoring.rescore(service)
