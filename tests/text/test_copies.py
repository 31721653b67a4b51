import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netspam.signals.copies import copy_groups
from netspam.text import copies, copy_keys
from netspam.text.sketches import BANDS, sketch
from netspam.text.tokens import tokenize
from tests.text.samples import STORY, edited, features_of, made_up_texts

CHINESE = "夜班门卫帮我们找来一张婴儿床，借给女儿一把雨伞，还在港口订了一家做贻贝和苹果酒的小餐馆"
NOTICE = "Sign in to the members area to read what travellers from Lisbon to Osaka thought of it"


def days(count):
    return pd.date_range("2024-01-01", periods=count)


def test_edited_copies_form_one_group():
    rng = np.random.default_rng(0)
    planted = [edited(STORY, 0.1, rng, sentence=turn % 4 == 0) for turn in range(12)]
    products = [f"p{row % 3}" for row in range(512)]
    features = features_of([*planted, *made_up_texts(500)], product_id=products)
    found = copy_groups(features)
    assert found.group.tolist() == [abs(found.group[0])] * 12 + [-1] * 500
    assert (found.authors[0], found.products[0]) == (12, 3)
    assert (found.resemblance[:12] > 0.6).all()
    assert not found.resemblance[12:].any()
    assert (features["similarity"][:12] >= features["copy_resemblance"][:12]).all()


def test_case_punctuation_and_markup_hide_no_copy():
    disguised = STORY.upper().replace(",", "!<br />").replace("ER", "E\u200bR")
    assert copy_groups(features_of([STORY, disguised])).resemblance.tolist() == [1, 1]


def test_copies_in_a_script_without_spaces():
    texts = [CHINESE, CHINESE.replace("雨伞", "扇子") + "，真棒", CHINESE[::-1]]
    first, second, third = copy_groups(features_of(texts)).group
    assert first == second >= 0 and third == -1


@pytest.mark.parametrize(
    "text",
    [
        "Great hotel",
        "Great location, friendly staff, clean rooms, would stay again",
        "The hotel was very clean and the staff were friendly. I would definitely stay here again",
        "El personal es muy amable y las habitaciones son limpias y cómodas, todo perfecto",
        "酒店位置很好，房间干净卫生，前台服务态度非常热情，下次还会再来",
        "There are no comments available for this review",
        "This review was hidden because it does not meet our community guidelines on content",
        "Good! I received this product at a discount in exchange for my honest and unbiased review",
        "😀🎉" * 2500,
    ],
    ids=range(9),
)
def test_commonplace_texts_are_no_copies(text):
    assert not copy_keys([text]).any()
    assert (copy_groups(features_of([text] * 20, rating=5)).group == -1).all()


@pytest.mark.parametrize(
    ("columns", "authors", "products"),
    [
        ({"reviewer_id": "ann", "product_id": list("abcd")}, 0, 0),
        ({"reviewer_id": "ann", "posted_at": days(4)}, 0, 0),
        ({"reviewer_id": "ann", "product_id": list("abab"), "posted_at": days(2).repeat(2)}, 0, 0),
        ({"reviewer_id": None, "product_id": list("abcd")}, 0, 0),
        ({"reviewer_id": ["ann", "ann", None, None], "posted_at": days(4)}, 0, 0),
        ({"reviewer_id": "ann", "product_id": list("abcd"), "posted_at": days(4)}, 1, 4),
        ({"reviewer_id": None, "posted_at": days(4)}, 4, 1),
        ({"reviewer_id": ["ann", "ann", "bob", "bob"]}, 2, 1),
    ],
    ids=[
        *("variants", "reposted", "reposted under variants", "anonymous variants"),
        *("scraped from several sites", "one author", "anonymous", "two authors"),
    ],
)
def test_who_counts_as_copying(columns, authors, products):
    found = copy_groups(features_of([STORY] * 4, **columns))
    assert found.authors.tolist() == [authors] * 4
    assert found.products.tolist() == [products] * 4
    assert (found.group >= 0).tolist() == [authors > 0] * 4


@pytest.mark.parametrize(
    ("ratings", "is_copying"),
    [([5, 1, 4, 3, 5, 2], False), ([None] * 6, False), ([5, 4, 5, 5, 4, 5], True), ([1] * 6, True)],
)
def test_boilerplate_is_told_by_its_ratings(ratings, is_copying):
    found = copy_groups(features_of([NOTICE] * 6 + ["Fine"], rating=[*ratings, 4]))
    assert (found.group[:6] >= 0).tolist() == [is_copying] * 6


def test_a_crowded_bucket_gives_few_edges_and_one_group():
    rng = np.random.default_rng(0)
    texts = list({edited(STORY, 0.08, rng) for _ in range(3000)})
    sketches = sketch(tokenize(texts))
    hashes = np.arange(len(texts), dtype=np.uint64)
    edges = copies.confirmed_edges(
        *copies.band_rows(sketches), hashes, sketches.pairs, sketches.detail
    )
    assert len(edges.first) <= BANDS * copies.NEIGHBOURS * len(texts)
    component, _ = copies.locate(copies.components(edges), hashes)
    assert (component == 0).mean() > 0.999


def test_shuffled_kernels_agree_with_one_call():
    rng = np.random.default_rng(0)
    texts = [edited(text, 0.12, rng) for text in made_up_texts(30) for _ in range(20)] * 2
    hashes = pd.util.hash_array(np.array(texts, object))
    sketches = sketch(tokenize(texts))
    keys, owner = copies.band_rows(sketches)

    def edges_of(rows):
        # As after a shuffle: each row brings its own copy of the sketch.
        mine = owner[rows]
        carried = hashes[mine], sketches.pairs[mine], sketches.detail[mine]
        return copies.confirmed_edges(keys[rows], np.arange(len(rows)), *carried)

    parts = [edges_of(rng.permutation(np.flatnonzero(keys % 7 == part))) for part in range(7)]
    joined = copies.components(copies.Edges(*map(np.concatenate, zip(*parts, strict=True))))
    at_once = copies.components(
        copies.confirmed_edges(keys, owner, hashes, sketches.pairs, sketches.detail)
    )
    assert len(set(at_once.component)) == 30
    for found, expected in zip(joined, at_once, strict=True):
        np.testing.assert_array_equal(found, expected)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1, max_size=40))
def test_components_agree_with_scipy(pairs):
    first, second = np.array(pairs).T
    labels = connected_components(coo_array((np.ones(len(pairs)), (first, second)), (31, 31)))[1]
    found = copies.components(copies.Edges(first, second, np.ones(len(pairs))))
    assert found.component.tolist() == [np.argmax(labels == labels[text]) for text in found.text]


def test_keys_are_fixed_for_good():
    """Stores hold these keys. If this fails, earlier copies can no longer be found."""
    keys = copy_keys([STORY, None, CHINESE, f"{STORY}. Great staff, sehr sauber, très bien"])
    assert (keys.shape, keys.dtype) == ((4, BANDS), np.int64)
    assert np.bitwise_xor.reduce(keys, axis=1).tolist() == [
        -3804135435649431396,
        0,
        4874433148082206404,
        -8299097019235922266,
    ]
    assert copy_keys([]).shape == (0, BANDS)
