import io
import json
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score, roc_auc_score

import netspam
from netspam.scoring import evaluation
from tests.sites import crowd, disguised, on_days, reviews, steady

maybe = lambda strategy: st.none() | strategy  # noqa: E731
any_reviews = st.lists(
    st.fixed_dictionaries(
        {
            "reviewer_id": maybe(st.sampled_from("abcde")),
            "product_id": st.sampled_from("pqr"),
            "rating": maybe(st.sampled_from([1, 2, 3, 3.3, 4.5, 5])),
            "day": maybe(st.sampled_from([-30_000, 0, 0.5, 1, 9, 40, 41, 42, 400])),
            "text": maybe(
                st.text(max_size=30) | st.just("You will love it! I did, and we all did.")
            ),
            "label": maybe(st.sampled_from(["spam", "genuine"])),
        }
    ),
    min_size=1,
    max_size=30,
)


@given(any_reviews)
def test_any_table_gets_finite_scores_that_no_disguise_changes(rows):
    frame = pd.DataFrame(rows)
    frame["posted_at"] = on_days(frame.pop("day").astype(float))
    results = netspam.score(frame)
    figures = results[["score", "spamicity", "similarity", "sentiment_strength"]]
    assert ((figures >= 0) & (figures <= 1)).all(axis=None)
    other = netspam.score(disguised(frame)).sort_index()
    np.testing.assert_allclose(other["score"], results["score"], atol=1e-9)
    assert other["verdict"].equals(results["verdict"])


def test_results_keep_the_frames_index_and_scale_and_leave_it_alone():
    frame = steady().set_axis(range(100, 160))
    doubled = frame.assign(rating=2 * frame["rating"])
    before = doubled.copy()
    results = netspam.score(doubled)
    pd.testing.assert_frame_equal(doubled, before)
    assert results["rating"].tolist() == doubled["rating"].tolist()
    pd.testing.assert_series_equal(results["score"], netspam.score(frame)["score"])


@pytest.mark.parametrize("alike", ["product_id", "reviewer_id"])
def test_memory_is_not_quadratic_in_one_group(alike):
    def peak(count):
        random = np.random.default_rng(0)
        words = random.choice([f"word{n}" for n in range(500)], (count, 12))
        names = [f"p{n}" for n in range(count)]
        frame = reviews("r", names, 5, np.zeros(count), text=list(map(" ".join, words)))
        tracemalloc.start()
        netspam.score(frame.assign(**{alike: "one"}))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(16_000) < 6 * peak(4_000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: netspam.SpamDetector(method="magic"), "setting method"),
        (lambda: netspam.SpamDetector(colour="red"), "colour: no such setting"),
        (lambda: netspam.SpamDetector(suspect_threshold=0.9), "must not be above"),
        (lambda: netspam.SpamDetector().score(steady()), "call fit"),
        (lambda: netspam.score(steady(), mode="semi-supervised"), "needs labels"),
        (lambda: netspam.score(steady().assign(rating="high")), "row 0, column 'rating'"),
        (lambda: netspam.score(steady()[["review_id"]]), "'text' or a 'rating'"),
        (lambda: netspam.score("reviews.csv"), "DataFrame"),
        (lambda: netspam.score(steady(), pd.DataFrame({"a": [1]})), "no column 'source_id'"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(netspam.NetSpamError, match=message):
        call()


@pytest.fixture(scope="module")
def model():
    return netspam.SpamDetector().fit(crowd(1500, prolific_spam=True)).to_bytes()


def rewritten(model, change):
    with (
        zipfile.ZipFile(io.BytesIO(model)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        document = json.loads(old.read("model.json"))
        change(document)
        for name in old.namelist():
            new.writestr(name, json.dumps(document) if name == "model.json" else old.read(name))
    return out.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "damaged"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:200] + bytes(50) + data[250:], "damaged"),
        (lambda data: rewritten(data, lambda d: d["state"].pop("network")), "damaged"),
        (lambda data: rewritten(data, lambda d: d.update(format_version=99)), "upgrade"),
    ],
)
def test_a_damaged_or_newer_model_is_refused_by_name(model, damage, message, tmp_path):
    (tmp_path / "hotels.model").write_bytes(damage(model))
    with pytest.raises(netspam.ModelError, match=f"hotels.model: .*{message}"):
        netspam.SpamDetector.load(tmp_path / "hotels.model")


def test_a_loaded_model_takes_new_thresholds_and_nothing_that_it_learned_with(model):
    strict = netspam.SpamDetector.from_bytes(model, suspect_threshold=0.001)
    assert (strict.score(steady())["verdict"] != "trusted").all()
    with pytest.raises(netspam.InputError, match="levels"):
        netspam.SpamDetector.from_bytes(model, levels=5)


@given(st.lists(st.tuples(st.booleans(), st.sampled_from([0, 0.2, 0.5, 0.9])), max_size=40))
def test_ranking_figures_equal_scikit_learns(rows):
    spam, scores = map(np.array, zip(*rows, (True, 0.5), (False, 0.2), strict=True))
    found = evaluation.ranking_quality(spam, scores)
    assert found["auc"] == pytest.approx(roc_auc_score(spam, scores))
    assert found["average_precision"] == pytest.approx(average_precision_score(spam, scores))


def test_evaluation_keeps_reviewers_apart():
    frame = crowd()
    coin = {name: n % 2 for n, name in enumerate(frame["reviewer_id"].unique())}
    frame["label"] = frame["reviewer_id"].map(coin)
    report = evaluation.evaluate(frame, {}, 70)
    assert abs(report["70% labels"]["auc"] - 0.5) < 0.1
    assert evaluation.evaluate(disguised(frame), {}, 70)["70% labels"]["auc"] == pytest.approx(
        report["70% labels"]["auc"]
    )
