import numpy as np
import pytest
import sqlalchemy as sa

from netspam.products.rating import mean_rating, ranking_key, shrunk_rating


@pytest.mark.parametrize("overall", [None, 1.0, 3.5, 4.7, 945 / 201, 5.0])
def test_one_five_star_review_does_not_beat_two_hundred_good_ones(overall):
    assert shrunk_rating(5, 1, overall) < shrunk_rating(940, 200, overall)


def test_plenty_of_reviews_speak_for_themselves():
    assert shrunk_rating(9400, 2000, 3.5) == pytest.approx(4.7, abs=0.01)


def test_arrays_and_sql_agree_with_numbers():
    expected = (9 + 10 * 3.5) / 12
    assert shrunk_rating(np.array([9]), np.array([2]), 4.0) == pytest.approx([expected])
    with sa.create_engine("sqlite://").connect() as connection:
        in_sql = connection.scalar(sa.select(shrunk_rating(sa.literal(9), sa.literal(2), 4.0)))
    assert in_sql == pytest.approx(expected)


def test_unrated_products_come_last():
    products = [("unrated", 0, 0), ("poor", 50, 50), ("good", 225, 50)]
    ranked = sorted(products, key=lambda product: ranking_key(*product, 4.0))
    assert [name for name, *_ in ranked] == ["good", "poor", "unrated"]
    assert mean_rating(0, 0) is None
