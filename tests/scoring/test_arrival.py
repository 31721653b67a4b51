import numpy as np
import pandas as pd
import pytest

import netspam
from netspam.reviews import review_table, seconds_of
from netspam.scoring import evaluation
from netspam.scoring.history import (
    PRODUCT_HISTORY,
    REVIEWER_HISTORY,
    History,
    KnownReview,
    NewReview,
)
from netspam.signals import SIGNALS
from tests.sites import crowd, joined, reviews, steady


def known(frame):
    """The reviews as a store would hold them, oldest first."""
    found = netspam.SpamDetector().fit_assess(frame)
    table = review_table(frame)
    columns = [table[name] for name in ("review_id", "reviewer_id", "product_id", "rating")]
    rows = zip(*columns, seconds_of(table["posted_at"]), found.earlier_by_author, strict=True)
    return sorted((KnownReview(*row[:5], None, row[5], None) for row in rows), key=lambda r: r.time)


def history(stored, new):
    earlier = [review for review in reversed(stored) if review.time < new.time]
    product = [review for review in earlier if review.product_id == new.product_id]
    return History(
        by_reviewer=[r for r in earlier if r.reviewer_id == new.reviewer_id][:REVIEWER_HISTORY],
        of_product=product[:PRODUCT_HISTORY],
        product_reviews=len(product),
        product_earlier=len(product),
        product_stars=np.mean([r.stars for r in product]) if product else None,
        product_first_time=product[-1].time if product else None,
    )


def test_later_reviews_change_no_signal_that_is_known_on_arrival():
    frame = crowd(1000).drop(columns="label").sort_values("posted_at")
    count = int((frame["posted_at"] < frame["posted_at"].median()).sum())
    early, whole = (netspam.SpamDetector().fit_assess(f).features for f in (frame[:count], frame))
    for name, signal in SIGNALS.items():
        if not signal.hindsight:
            np.testing.assert_allclose(early[name], whole[name][:count], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("stars", [1.0, 5.0, None])
def test_a_blank_model_trusts_the_first_review(stars):
    detector = netspam.SpamDetector().fit(pd.DataFrame())
    new = KnownReview("r", "u", "inn", stars, 1.7e9, None, None, "Awful!!!")
    found = detector.judge(NewReview(new), History())
    assert (found.verdict, found.sentiment, found.earlier_by_author) == ("trusted", "negative", 0)


def test_a_boost_is_held_by_its_tenth_review_and_names_the_earlier_ones():
    stored = known(joined(steady(), reviews("fake", "inn", 5, 600 + np.arange(12) / 10)))
    detector = netspam.SpamDetector().fit(steady())
    found = [detector.judge(NewReview(new), history(stored, new)) for new in stored[-12:]]
    assert {judgement.verdict for judgement in found[:4]} == {"trusted"}
    assert {judgement.verdict for judgement in found[9:]} == {"suspect"}
    ((campaign, reason),) = found[-1].campaigns
    assert campaign.review_ids == tuple(f"fake{n}" for n in range(12)) and reason["code"] == "boost"


def test_five_happy_newcomers_in_a_row_are_not_yet_a_boost():
    liked = steady(stars=[5, 5, 4, 5, 3])
    stored = known(joined(liked, reviews("new", "inn", 5, 600 + np.arange(10) / 100)))
    detector = netspam.SpamDetector().fit(liked)
    found = [detector.judge(NewReview(new), history(stored, new)).verdict for new in stored[-10:]]
    assert found[:7] == ["trusted"] * 7 and found[-1] == "suspect"


def test_the_replay_learns_what_was_known_at_the_time():
    frame = crowd(6000, prolific_spam=True)
    assert evaluation.replay(frame, {"mode": "unsupervised"})["on arrival"]["auc"] < 0.45
    assert evaluation.replay(frame, {})["on arrival"]["auc"] > 0.58
