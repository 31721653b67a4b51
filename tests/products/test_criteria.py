"""Each criterion on a case worked out on paper. The data runs from day 0 to day 100."""

from math import exp

import numpy as np
import pandas as pd
import pytest

from netspam.corpus import Corpus
from netspam.products.criteria import criteria_left_out, measure_criteria
from netspam.reviews import review_table
from netspam.signals import FeatureTable

COLUMNS = ["product_id", "reviewer_id", "rating", "day", "length", "reviewer_contributions"]
CASE = [
    ("a", "regular", 2, 10, 80, 6),
    ("a", "once-1", 5, 12, 10, 1),
    ("a", "once-2", 5, 13, 20, 1),
    ("a", "twice", 3, 60, 70, 2),
    ("a", "once-3", 4, 64, 60, 0),
    ("b", "regular", 4, 0, 30, 6),
    ("b", "twice", 1, 90, 30, 2),
    ("b", "once-4", 5, 98, 50, 2),
    ("c", "regular", 3, 100, 30, 6),
]


def frame_of(rows):
    frame = pd.DataFrame(rows, columns=COLUMNS)
    frame["posted_at"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["day"], unit="D")
    return frame.assign(text=["x" * length for length in frame["length"]])


def measured(frame):
    table = review_table(frame)
    values = measure_criteria(FeatureTable(Corpus.from_table(table)))
    return pd.DataFrame(values, index=table["product_id"].unique()).sort_index()


@pytest.mark.parametrize(
    ("criterion", "a", "b", "c"),
    [
        ("pps", 3 / 5, 1 / 3, 0),
        # Days 12 and 13 are a day apart; day 64 is 36 from the end. In b, day 98 is 2 from the end.
        ("cps", (2 * exp(-1) + exp(-36)) / 3, exp(-2), 0),
        # Reactions after 2, 3 and 4 days, from day 12 to 64. A single one takes the whole period.
        ("rps", (1 - 0.02 * 0.03 * 0.04) / 52, (1 - 0.08) / 100, 0),
        ("rwr", 19 / 5 - (2 * 3 + 5 + 5 + 3 * 2 + 4) / 8, 10 / 3 - (4 * 3 + 1 * 2 + 5) / 6, 0),
        ("cwr", 19 / 5 - (2 * 6 + 5 + 5 + 3 * 2) / 10, 10 / 3 - (4 * 6 + 1 * 2 + 5 * 2) / 10, 0),
        # A fifth of five is one rating, and a fifth of three is none.
        ("tr", 19 / 5 - 14 / 4, 0, 0),
        ("ss", 7 / 2 - 12 / 3, 6 / 2 - 4, np.nan),
        # The positive lengths are 10, 20 and 60 around 30; and 30 and 50 around 40.
        ("prld", (20 + 10 + 30) / 3, 10, np.nan),
    ],
)
def test_the_case_on_paper(criterion, a, b, c):
    values = measured(frame_of(CASE))[criterion].tolist()
    assert values == pytest.approx([a, b, c], abs=1e-9, nan_ok=True)


def test_reactions_on_one_day_count_as_a_day_apart():
    rows = [("a", "x", 1, 0, 1, 0), ("a", "y", 5, 5, 1, 0), ("a", "z", 5, 5, 1, 0)]
    rps = measured(frame_of([*rows, ("b", "x", 5, 50, 1, 0)]))["rps"]
    assert rps["a"] == pytest.approx(1 - 0.1 * 0.1)


def test_a_late_singleton_or_another_products_is_no_reaction():
    rows = [("a", "x", 1, 0, 1, 0), ("a", "y", 5, 15, 1, 0), ("b", "z", 5, 1, 1, 0)]
    assert measured(frame_of(rows))["rps"].tolist() == [0, 0]


def test_anonymous_authors_and_long_profiles_are_no_singletons():
    frame = frame_of([("a", name, 5, 0, n, 0) for n, name in enumerate([None, "busy", "new", "x"])])
    assert measured(frame.assign(reviewer_review_count=[None, 40, 1, None]))["pps"]["a"] == 0.5


def test_order_and_start_date_do_not_matter():
    frame = frame_of(CASE)
    moved = frame.sample(frac=1, random_state=1)
    moved["posted_at"] -= pd.Timedelta(weeks=4_000)
    pd.testing.assert_frame_equal(measured(frame), measured(moved), check_exact=True)


def test_missing_columns_leave_criteria_out_by_name():
    frame = frame_of(CASE).drop(columns=["posted_at", "reviewer_contributions"])
    assert list(measured(frame)) == ["pps", "rwr", "tr", "prld"]
    assert criteria_left_out(frozenset({"rating", "reviewer_id", "posted_at"})) == {
        "cwr": "needs reviewer_contributions",
        "prld": "needs text",
    }
