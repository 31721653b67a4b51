import re
from random import Random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.text.classifier import TextClassifier
from netspam.text.ngrams import MAX_CHARACTERS, Batch, batches

SCRIPTS = {
    "latin": (
        "room bed staff street lift view desk bath towel",
        "luxury dream",
        "drain noise",
        " ",
    ),
    "cyrillic": ("номер кровать улица лифт вид ванна стол", "роскошь мечта", "шум труба", " "),
    "han": ("房间 早餐 前台 电梯 位置 毛巾 街道", "奢华 梦幻", "噪音 漏水", ""),
}


def strings(texts):
    return pa.array(list(texts), pa.large_string())


def examples(script="latin", count=200, spam_every=2, seed=0):
    plain, fake, real, gap = SCRIPTS[script]
    random, labels = Random(seed), (np.arange(count) % spam_every == 0).astype(int)
    texts = []
    for spam in labels:
        words = [*random.choices(plain.split(), k=12), *(fake if spam else real).split()]
        random.shuffle(words)
        texts.append(gap.join(words))
    return texts, labels, np.arange(count) // spam_every % 5


def fitted(*arguments, **options):
    texts, labels, folds = examples(*arguments, **options)
    return TextClassifier.fit(strings(texts), labels, folds, seed=0)


@pytest.fixture(scope="module")
def model():
    return fitted()[0]


@pytest.mark.parametrize("script", SCRIPTS)
def test_learns_in_any_script_and_names_the_telling_words(script):
    model, held_out = fitted(script)
    texts, labels, _ = examples(script, seed=1)
    fresh = model.log_odds(strings(texts))
    assert ((held_out > 0) == labels).mean() > 0.95
    assert ((fresh > 0) == labels).mean() > 0.95
    assert np.abs(fresh).mean() == pytest.approx(np.abs(held_out).mean(), rel=0.15)
    telling, giveaways = model.telling(texts[0]), SCRIPTS[script][1]
    assert telling[0] in giveaways.split()
    assert set(telling[1]) <= set(giveaways)


def test_rare_spam_is_still_told_apart():
    _, held_out = fitted(count=1000, spam_every=50)
    spam = np.arange(1000) % 50 == 0
    assert (held_out[spam] > 0).mean() > 0.8
    assert (held_out[~spam] > 0).mean() < 0.01


def test_a_label_does_not_reach_its_own_fold():
    texts, labels, folds = examples()
    _, before = TextClassifier.fit(strings(texts), labels, folds, seed=0)
    flipped = np.where(folds == 0, 1 - labels, labels)
    _, after = TextClassifier.fit(strings(texts), flipped, folds, seed=0)
    assert np.array_equal(before[folds == 0], after[folds == 0])
    assert not np.allclose(before[folds == 1], after[folds == 1])


def test_a_fold_may_lack_a_class_and_texts_may_be_missing():
    texts, labels, folds = examples()
    folds[(folds == 0) & (labels == 1)] = 1
    texts[:3] = None, "", "  "
    model, held_out = TextClassifier.fit(strings(texts), labels, folds, seed=0)
    assert held_out[:2].tolist() == [0, 0]
    assert ((held_out > 0) == labels)[3:].mean() > 0.95
    assert model.log_odds(strings([None, "", "luxury"])).tolist()[:2] == [0, 0]


@pytest.mark.parametrize(
    ("texts", "labels", "folds"),
    [
        ([], [], []),
        ([None, None], [0, 1], [0, 1]),
        (["dream room", "dream bed"], [1, 1], [0, 1]),
        (["dream room", "dream bed", "noisy room", "noisy bed"], [1, 1, 0, 0], [0, 0, 1, 2]),
    ],
)
def test_labels_that_cannot_be_tested_out_of_fold_teach_nothing(texts, labels, folds):
    model, held_out = TextClassifier.fit(strings(texts), np.array(labels), np.array(folds), seed=0)
    assert model.blank
    assert held_out.tolist() == [0] * len(texts)
    assert model.log_odds(strings(["dream room"])).tolist() == [0]
    assert model.telling("dream room") == []


@given(st.lists(st.none() | st.text() | st.text("luxry dream房间!"), max_size=8))
def test_a_text_scores_the_same_alone_and_in_company(model, texts):
    together = model.log_odds(strings(texts))
    assert together.tolist() == [model.log_odds(strings([text]))[0] for text in texts]
    assert all(word in text for text in texts for word in model.telling(text))


def test_many_batches_and_overlong_texts(model):
    head = ("luxury room " * MAX_CHARACTERS)[:MAX_CHARACTERS]
    texts = strings([head + " noise" * 5000, None, "drain"] * 80 + [None] * 10_000 + ["a"] * 10_000)
    scores = model.log_odds(texts)
    assert len(list(batches(texts))) > 5
    assert scores[:240].tolist() == model.log_odds(strings([head, None, "drain"])).tolist() * 80
    assert len(set(scores[-10_000:])) == 1


@given(st.text("abAB1 ,!房间\n", max_size=40))
def test_ngrams_are_those_of_a_plain_tokeniser(text):
    tokens = re.findall(r"[ab1]+|\S", text.lower())
    batch = Batch([text])
    spans = zip(batch.token_starts, batch.token_stops, strict=True)
    assert [batch.source[start:stop].lower() for start, stop in spans] == tokens
    assert batch.word_buckets()[0].tolist() == [Batch([t]).word_buckets()[0][0] for t in tokens]


def test_buckets_never_change_because_saved_models_rely_on_them():
    batch = Batch(["Good 房间"])
    assert batch.words().buckets.tolist() == [70935, 107020, 182315, 214266, 222546]
    assert batch.runs().buckets.tolist() == [19520, 41624, 43811, 157572, 192143, 205723, 248306]


def test_state_is_numbers_only_and_restores_the_model(model):
    state, texts = model.to_state(), strings(examples(seed=2)[0])
    assert all(np.asarray(value).dtype.kind in "if" for value in state.values())
    assert np.array_equal(TextClassifier.from_state(state).log_odds(texts), model.log_odds(texts))


def right_out_of_fold(frame):
    spam = (frame["label"] == "spam").to_numpy()
    texts = pa.array(frame["text"].tolist(), pa.large_string(), from_pandas=True)
    _, held_out = TextClassifier.fit(texts, spam, frame["fold"].to_numpy() // 20, seed=0)
    return pd.Series((held_out > 0) == spam, frame.index)


def test_floor_on_crowd_written_fakes(data_dir):
    assert right_out_of_fold(pd.read_csv(data_dir / "ott_hotels.csv.gz")).mean() >= 0.89


def test_floor_in_each_language_on_generated_fakes(data_dir):
    frame = pd.read_csv(data_dir / "maide_up_hotels.csv.gz")
    assert right_out_of_fold(frame).groupby(frame["language"]).mean().min() >= 0.92
    assert min(right_out_of_fold(part).mean() for _, part in frame.groupby("language")) >= 0.92
