import itertools

import numpy as np
import pandas as pd
import pytest

from netspam.corpus import Corpus
from netspam.errors import InputError
from netspam.products.aggregation import aggregate
from netspam.products.audit import AuditOptions, audit_features, parse_criteria, rank_products
from netspam.reviews import review_table
from netspam.signals import FeatureTable
from netspam.synthetic import generate

WAYS = list(itertools.product(["svd", "hedge"], ["scores", "ranks"]))


@pytest.fixture(scope="module")
def world():
    return generate(12, 40, attacks=["boost"])


def audited(frame, hidden=None, **options):
    hidden = np.zeros(len(frame), bool) if hidden is None else np.asarray(hidden)
    return audit_features(
        FeatureTable(Corpus.from_table(review_table(frame))),
        hidden,
        options=AuditOptions(**options),
    )


def merged(columns, aggregation="svd", basis="scores", reviews=100):
    criteria = pd.DataFrame(columns, dtype=float)
    return aggregate(criteria, np.broadcast_to(reviews, len(criteria)), aggregation, basis)


def test_svd_on_paper():
    # Both columns scale to (0, 0, 0, 2), whatever their unit, and 1 - exp(-log(1 + 2)) is 2/3.
    scores, weights = merged({"a": [1, 1, 1, 2], "b": [0, 0, 0, 500], "flat": [7, 7, 7, 7]})
    assert weights == pytest.approx([0.5, 0.5, 0])
    assert scores == pytest.approx([0, 0, 0, 2 / 3])


def test_the_hedge_takes_weight_from_the_criterion_that_disagrees():
    _, weights = merged({"a": [0, 1, 2, 3], "b": [0, 1, 2, 4], "odd": [3, 2, 1, 0]}, "hedge")
    assert weights[2] < weights[:2].min() / 2 and weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(("aggregation", "basis"), WAYS)
def test_higher_on_every_criterion_is_more_suspicious(aggregation, basis):
    values = np.random.default_rng(0).normal(size=(30, 4))
    scores, _ = merged(values, aggregation, basis)
    dominates = (values[:, None] > values[None]).all(axis=2)
    assert (scores[:, None] > scores[None])[dominates].all()
    assert scores.min() >= 0 and scores.max() < 1


def test_ranks_ignore_how_far_ahead_a_product_is():
    near, far = ({"a": [0, 1, 2, top], "b": [2, 0, 3, 1]} for top in (3, 300))
    assert merged(near, basis="ranks")[0] == pytest.approx(merged(far, basis="ranks")[0])
    assert merged(near)[0] != pytest.approx(merged(far)[0])


def test_a_share_of_few_reviews_weighs_less():
    scores, _ = merged({"pps": [0.1, 0.1, 0.1, 0.8, 0.6]}, reviews=[50, 50, 50, 5, 200])
    assert scores.argmax() == 4


def test_the_boosted_hotel_comes_first_with_its_ratings(world):
    first = audited(world.reviews, world.is_fake).table.iloc[0]
    own = world.reviews["product_id"] == world.attacks[0].product_ids[0]
    assert first["product_id"] == world.attacks[0].product_ids[0]
    assert (first["review_count"], first["hidden_count"]) == (own.sum(), world.is_fake.sum())
    ratings = world.reviews["rating"]
    assert first["raw_rating"] == pytest.approx(ratings[own].mean(), abs=1e-4)
    assert first["trusted_rating"] == pytest.approx(ratings[own & ~world.is_fake].mean(), abs=1e-4)


def test_row_order_does_not_matter(world):
    shuffled = world.reviews.sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(audited(world.reviews).table, audited(shuffled).table)


@pytest.mark.parametrize(("aggregation", "basis"), WAYS)
def test_stored_rows_can_be_ranked_again(world, aggregation, basis):
    options = {"criteria": parse_criteria("all"), "aggregation": aggregation, "basis": basis}
    stored = audited(world.reviews)
    again = rank_products(stored.table, stored.left_out, AuditOptions(**options))
    pd.testing.assert_frame_equal(again.table, audited(world.reviews, **options).table)
    assert "cwr" in again.left_out and len(again.weights) == 7


def test_too_few_reviews_are_not_enough_evidence(world):
    few = world.reviews.head(3).assign(product_id="new", review_id=["x", "y", "z"], rating=5)
    last = audited(pd.concat([world.reviews, few])).table.iloc[-1]
    assert (last["product_id"], last["status"]) == ("new", "not enough evidence")
    assert np.isnan(last["suspiciousness"])


@pytest.mark.parametrize("rows", [0, 1, 50])
def test_text_alone_gives_no_ranking(world, rows):
    audit = audited(world.reviews[["text"]].head(rows))
    assert len(audit.left_out) == 8 and audit.table["suspiciousness"].isna().all()


@pytest.mark.parametrize(
    "options", [{"criteria": ("xyz",)}, {"criteria": ()}, {"aggregation": "x"}, {"basis": "x"}]
)
def test_unknown_options_are_refused(options):
    with pytest.raises(InputError):
        AuditOptions(**options)


def test_a_real_hotel_with_thirty_reactive_shills_is_among_the_first_three(data_dir):
    real = pd.read_csv(data_dir / "yelpchi_hotels.csv.gz", parse_dates=["posted_at"])
    sizes = real.groupby("product_id").size().sort_values(kind="stable")
    target, random = sizes.index[len(sizes) // 2], np.random.default_rng(0)
    negative = real.loc[(real["product_id"] == target) & (real["rating"] < 4), "posted_at"]
    dates = random.choice(negative, 30) + pd.to_timedelta(random.integers(0, 3, 30), unit="D")
    shills = pd.DataFrame({"posted_at": dates, "product_id": target, "rating": 5})
    shills["reviewer_id"] = [f"shill-{number}" for number in range(30)]
    assert target not in audited(real).table["product_id"].head(3).tolist()
    assert target in audited(pd.concat([real, shills])).table["product_id"].head(3).tolist()
