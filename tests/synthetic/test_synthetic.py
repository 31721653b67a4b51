from collections import Counter

import numpy as np
import pandas as pd
import pytest
from sklearn.feature_extraction.text import TfidfVectorizer

from netspam.errors import InputError
from netspam.synthetic import ATTACK_KINDS, bulk, bulk_reviews, generate, synthetic_hotels


@pytest.fixture(scope="module")
def world():
    return generate(12, 40, attacks=ATTACK_KINDS)


def test_the_seed_decides_everything(world):
    pd.testing.assert_frame_equal(world.reviews, generate(12, 40, attacks=ATTACK_KINDS).reviews)
    assert set(generate(2, 9).reviews["text"]).isdisjoint(generate(2, 9, seed=1).reviews["text"])


def test_hotels_are_plainly_synthetic():
    hotels = synthetic_hotels(400, cities=8)
    assert hotels["name"].is_unique and hotels["name"].str.startswith("Synthetic ").all()
    assert hotels["city"].nunique() == 8 and hotels.notna().all(axis=None)


def test_the_truth_is_kept_apart_from_the_reviews(world):
    assert world.reviews["label"].isna().all()
    assert (world.labelled()["label"] == "spam").sum() == sum(
        len(attack.review_ids) for attack in world.attacks
    )
    targets = [product for attack in world.attacks for product in attack.product_ids]
    assert len(targets) == len(set(targets)) == 7


def test_each_attack_has_its_shape(world):
    reviews = world.reviews.set_index("review_id")
    boost, bomb, copy, ring = (reviews.loc[list(a.review_ids)] for a in world.attacks)
    assert set(boost["rating"]) == {5} and set(bomb["rating"]) == {1}
    assert np.ptp(boost["posted_at"]) <= pd.Timedelta(days=3)
    assert copy["text"].str[:100].nunique() == 1 and copy["reviewer_id"].is_unique
    honest = world.reviews[~world.is_fake]
    (original,) = honest["posted_at"][honest["text"].str[:100] == copy["text"].iloc[0][:100]]
    assert original < copy["posted_at"].min()
    assert (ring.groupby("reviewer_id")["product_id"].nunique() == 4).all()


def test_guests_are_a_mix_of_regulars_and_one_timers(world):
    written = world.reviews[~world.is_fake].groupby("reviewer_id").size()
    assert (written == 1).sum() > 100 and (written >= 3).sum() > 30


def test_honest_texts_are_finished_and_unlike_each_other(world):
    texts = world.reviews["text"][~world.is_fake]
    assert not texts.str.contains(r"[{}<>|]|  ").any()
    vectors = TfidfVectorizer(ngram_range=(2, 2)).fit_transform(texts)
    assert np.triu((vectors @ vectors.T).toarray(), 1).max() < 0.6


def test_an_unknown_attack_is_refused():
    with pytest.raises(InputError, match="boost, bomb"):
        generate(attacks=["flood"])


def test_bulk_rows_are_distinct_across_batches(monkeypatch):
    monkeypatch.setattr(bulk, "BATCH", 2_000)
    reviews = bulk_reviews(5_000, text=True, labels=True, catalogue=True)
    assert len(reviews) == 5_000 and reviews["review_id"].is_unique and reviews["text"].is_unique
    assert (reviews["label"] == "spam").sum() == 100 and reviews["city"].notna().all()
    assert reviews["text"].str.len().mean() == pytest.approx(500, rel=0.05)
    counts = sorted(Counter(" ".join(reviews["text"]).split()).values(), reverse=True)
    slope = np.polyfit(np.log(np.arange(10, 3000)), np.log(counts[10:3000]), 1)[0]
    assert -1.3 < slope < -0.8


def test_bulk_text_changes_no_other_column():
    plain, worded = bulk_reviews(300), bulk_reviews(300, text=True)
    pd.testing.assert_frame_equal(plain.drop(columns="text"), worded.drop(columns="text"))
    assert bulk_reviews(0, text=True).empty
