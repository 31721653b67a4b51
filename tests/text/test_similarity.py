import json
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.signals import SIGNALS, FeatureTable, Scope
from netspam.signals.wording import tokens_of
from netspam.text import lsa, neighbours
from netspam.text.models import TextModels
from netspam.text.tokens import tokenize
from tests.text.samples import (
    STORY,
    TEXT_SIGNALS,
    WORDS,
    corpus_of,
    edited,
    features_of,
    fitted,
    made_up_texts,
)


@pytest.fixture(scope="module")
def frame():
    """Groups of every size, up to a product and a reviewer too large to compare in full."""
    rng = np.random.default_rng(1)
    texts = made_up_texts(2000)
    texts[100:130] = [edited(STORY, 0.1, rng) for _ in range(30)]
    texts[200:500] = texts[500:800]
    texts[900:910] = [None] * 5 + ["Great hotel"] * 5
    return pd.DataFrame(
        {
            "text": texts,
            "reviewer_id": rng.zipf(1.3, 2000).astype(str),
            "product_id": rng.zipf(1.6, 2000).astype(str),
            "rating": 5,
            "posted_at": pd.date_range("2024-01-01", periods=2000, freq="h"),
        }
    )


@pytest.fixture(scope="module")
def whole(frame):
    corpus = corpus_of(frame)
    assert corpus.by_product.sizes.max() > neighbours.VECTOR_BLOCK
    assert corpus.by_reviewer.sizes.max() > neighbours.PAIR_BLOCK
    return FeatureTable(corpus, fitted(corpus))


def cosines(vectors):
    unit = vectors / np.maximum(np.linalg.norm(vectors.astype(float), axis=1, keepdims=True), 1)
    return unit @ unit.T


def test_product_similarity_is_the_largest_cosine(whole):
    corpus = whole.corpus
    pairs = cosines(lsa.vectors(whole.shared(tokens_of), whole.text_models.lsa))
    pairs *= corpus.product[:, None] == corpus.product
    np.fill_diagonal(pairs, 0)
    exact, found = pairs.max(axis=1), whole["product_similarity"]
    small = corpus.by_product.size <= neighbours.VECTOR_BLOCK
    assert found[small] == pytest.approx(exact[small], abs=1e-4)
    assert (found <= exact + 1e-4).all()
    assert (found[~small & (exact > 0.9999)] > 0.999).all()


def test_lsa_finds_a_shared_topic_without_a_shared_word(whole):
    texts = [" ".join(WORDS[start : start + 15]) for start in (0, 20, 400)]
    pairs = cosines(lsa.vectors(tokenize(texts), whole.text_models.lsa))
    assert pairs[0, 1] > 0.5 > 0.2 > pairs[0, 2]
    assert cosines(lsa.vectors(tokenize(texts), None))[0, 1] < 0.3


def test_row_order_and_saving_change_nothing(frame, whole):
    order = np.random.default_rng(0).permutation(len(frame))
    corpus = corpus_of(frame.iloc[order])
    saved = json.loads(json.dumps(fitted(corpus).to_state()))
    shuffled = FeatureTable(corpus, TextModels.from_state(saved))
    for name in TEXT_SIGNALS:
        np.testing.assert_array_equal(shuffled[name], whole[name][order], name)


@pytest.mark.parametrize("parts", [3, 60])
@pytest.mark.parametrize("scope", [Scope.REVIEW, Scope.REVIEWER, Scope.PRODUCT])
def test_partitions_by_scope_agree_exactly(frame, whole, scope, parts):
    corpus = whole.corpus
    keys = {Scope.REVIEWER: corpus.reviewer, Scope.PRODUCT: corpus.product}
    home = keys.get(scope, np.arange(len(frame))) % parts
    names = [name for name in TEXT_SIGNALS if SIGNALS[name].scope is scope and name != "similarity"]
    for rows in map(np.flatnonzero, home == np.arange(min(parts, 12))[:, None]):
        part = FeatureTable(corpus_of(frame.iloc[rows]), whole.text_models)
        for name in names:
            np.testing.assert_array_equal(part[name], whole[name][rows], name)


@pytest.mark.parametrize("count", [2, 10, 100, 320])
def test_a_small_corpus_does_not_look_alike(count):
    features = features_of(made_up_texts(count, topics=1))
    features.text_models = fitted(features.corpus)
    assert features["similarity"].max() < 0.6


def test_texts_that_the_model_cannot_read_are_compared_by_their_words(whole):
    other = "Our tram rattled past bakeries, bookshops, fountains, towers and a flooded quarry"
    texts = [f"{text} {WORDS[0]}" for text in (STORY, " ".join(STORY.split()[::-1]), other)]
    found = features_of(texts, whole.text_models)["product_similarity"]
    assert found[0] == found[1] > 0.9
    assert found[2] < 0.4


def test_short_texts_are_no_evidence():
    assert features_of(["Great hotel, lovely staff"] * 3)["similarity"].tolist() == [0, 0, 0]


def test_one_writing_is_no_evidence_about_itself():
    shown = {"text": [STORY] * 3, "reviewer_id": "ann", "product_id": ["s", "m", "m"]}
    once = features_of(**shown, posted_at="2024-01-01")
    thrice = features_of(**shown, posted_at=["2024-01-01", "2024-02-01", "2024-03-01"])
    for name in ("similarity", "acs", "mcs"):
        assert once[name].tolist() == [0, 0, 0]
        assert thrice[name].tolist() == [1, 1, 1]


def test_anonymous_reviews_share_no_author():
    features = features_of([STORY, STORY + " again", "fine"], reviewer_id=[None, None, "ann"])
    assert not features["mcs"].any()
    assert not features["reviewer_similarity"].any()


def pair_cosine(first, second):
    one, other = (Counter(pairwise(text.split())) for text in (first, second))
    lengths = np.prod([np.hypot.reduce([0, *counts.values()]) for counts in (one, other)])
    return sum(one[pair] * other[pair] for pair in one) / lengths if lengths else 0


_TEXTS = st.lists(st.sampled_from(["a", "b", "c", "d"]), min_size=1, max_size=9).map(" ".join)


@pytest.mark.parametrize("dense_cells", [0, 10**6])
@given(st.lists(st.tuples(st.sampled_from("xyz"), _TEXTS), min_size=1, max_size=12))
def test_acs_and_mcs_agree_with_all_pairs(dense_cells, reviews):
    authors, texts = map(list, zip(*reviews, strict=True))
    days = pd.date_range("2024-01-01", periods=len(texts))
    features = features_of(texts, reviewer_id=authors, posted_at=days)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(neighbours, "_DENSE_CELLS", dense_cells)
        acs, mcs = features["acs"], features["mcs"]
    for row, author in enumerate(authors):
        own = [text for name, text in reviews if name == author]
        pairs = [pair_cosine(*pair) for pair in combinations(own, 2)] or [0]
        assert (acs[row], mcs[row]) == pytest.approx((np.mean(pairs), max(pairs)), abs=1e-4)


def test_a_repeat_is_found_among_a_prolific_author_s_texts():
    texts = made_up_texts(1000)
    days = pd.date_range("2024-01-01", periods=1001)
    features = features_of([*texts, texts[17]], reviewer_id="ann", posted_at=days)
    assert features["mcs"][0] == 1
    assert features["acs"][0] < 0.05
