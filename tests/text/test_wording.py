import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.signals import SIGNALS, FeatureTable
from tests.text.samples import STORY, TEXT_SIGNALS, corpus_of, features_of, fitted


def test_values_worked_out_by_hand():
    features = features_of(
        ["You’ll LOVE it! I paid 90 for my room.", None], title=["Top spot", None]
    )
    letters = len("YoullLOVEitIpaidformyroom")
    expected = {
        "pp1": (1 / 3, 0),
        "res": (1 / 2, 0),
        "text_words": (9, 0),
        "title_words": (2, 0),
        "readability": (4.71 * letters / 9 + 0.5 * 9 / 2 - 21.43, np.nan),
        "capitals_share": (6 / letters, np.nan),
        "first_person_rate": (2 / 9, np.nan),
        "digits_share": (2 / (letters + 2), np.nan),
        "sentiment_polarity": (1, np.nan),
    }
    for name, values in expected.items():
        assert features[name] == pytest.approx(values, nan_ok=True), name


def test_mismatch_is_for_words_against_the_rating():
    texts = ["Awful, dirty and rude"] * 3 + ["Wonderful and lovely"] * 2
    mismatch = features_of(texts, rating=[5, 3, 1, 1, 5])["sentiment_mismatch"]
    assert (mismatch > 0.7).tolist() == [True, False, False, True, False]
    assert mismatch[[1, 2, 4]].tolist() == [0, 0, 0]


def test_signals_are_off_without_their_columns():
    ratings_only = FeatureTable(corpus_of(pd.DataFrame({"rating": [4, 5]})))
    assert not any(ratings_only.has(name) for name in TEXT_SIGNALS)
    text_only = FeatureTable(corpus_of(pd.DataFrame({"text": ["fine", "poor"]})))
    off = {name for name in TEXT_SIGNALS if not text_only.has(name)}
    assert off == {"acs", "mcs", "title_words", "sentiment_mismatch"}


ODD = ["😀" * 5000, "a" * 100_000, "e" + "\u0301\u0323" * 20_000, "!" * 999, "<" * 9999, " ", None]


@pytest.mark.parametrize(
    "texts", [ODD * 2, ["x"], ["?", "?"], [STORY * 500, STORY * 400, "好" * 999]]
)
def test_odd_texts_give_values_in_range_and_sentences(texts):
    days = pd.date_range("2024-01-01", periods=len(texts))
    features = features_of(texts, reviewer_id="one", posted_at=days, rating=5)
    features.text_models = fitted(features.corpus)
    for name in TEXT_SIGNALS:
        assert not np.isinf(features[name]).any(), name
        for value in features[name][~np.isnan(features[name])]:
            assert "{" not in SIGNALS[name].sentence(float(value))
    for name in ("pp1", "res", "acs", "mcs", "similarity"):
        assert ((features[name] >= 0) & (features[name] <= 1)).all(), name


@given(st.lists(st.none() | st.text() | st.text("好ที่の😀not !a\u0301", min_size=40), min_size=1))
def test_no_text_breaks_a_signal(texts):
    features = features_of([*texts, "fine"], reviewer_id="one", rating=5)
    for name in TEXT_SIGNALS:
        assert not np.isinf(features[name]).any(), name
    assert ((features["similarity"] >= 0) & (features["similarity"] <= 1)).all()
