import numpy as np
import pandas as pd
import pytest

import netspam
from netspam.scoring.evaluation import quality, ranking_quality
from netspam.signals import SIGNALS
from tests.sites import crowd, hidden_share, joined, reviews, steady


def judged(frame, taught, **settings):
    """The quality on the reviewers of folds 7 to 9, with the labels of the `taught` rows."""
    assert not (taught & (frame["fold"] >= 7)).any()
    results = netspam.score(frame.assign(label=frame["label"].where(taught)), **settings)
    rest = frame["fold"] >= 7
    columns = (
        frame["label"] == "spam",
        results["score"],
        results["verdict"] != "trusted",
        frame["rating"],
    )
    return quality(*(column[rest].to_numpy() for column in columns))


def first(frame, label, count):
    rows = (frame["fold"] < 7) & (frame["label"] == label)
    return rows & (rows.cumsum() <= count)


def test_labels_turn_the_score_round_where_the_prolific_are_the_spammers():
    frame = crowd(prolific_spam=True)
    assert judged(frame, frame["fold"] < 0)["auc"] < 0.45
    learned = judged(frame, frame["fold"] < 7)
    assert learned["auc"] > 0.62 and learned["calibration_error"] < 0.15


@pytest.mark.parametrize(("spam", "genuine"), [(5, 5), (1, 0), (10, 0), (60, 0), (0, 60), (60, 60)])
def test_odd_labels_do_no_harm(spam, genuine):
    frame = crowd()
    unaided = judged(frame, frame["fold"] < 0)
    aided = judged(frame, first(frame, "spam", spam) | first(frame, "genuine", genuine))
    assert aided["auc"] > unaided["auc"] - 0.02
    assert aided["genuine_hidden"] < 0.02


def test_labels_for_held_reviews_alone_do_not_hide_everybody():
    frame = joined(
        crowd(), reviews("fake", "p1", 5, 700 + np.arange(60) % 3).assign(label="spam", fold=0)
    )
    held = netspam.score(frame, mode="unsupervised")["verdict"] != "trusted"
    assert held.sum() >= 60
    assert judged(frame, held & (frame["fold"] < 7))["genuine_hidden"] < 0.02


def test_a_kind_of_attack_that_the_labels_lack_is_still_caught():
    bomb = reviews("fake", "p1", 1, 700 + np.arange(15) % 3)
    assert hidden_share(netspam.score(joined(crowd(prolific_spam=True), bomb)), "fake") == 1


def test_a_label_overrules_the_score_and_casts_doubt_on_the_author():
    frame = joined(steady(), reviews("own", ["a", "b"], 4, [5, 200], "author"))
    before = netspam.score(frame)
    after = netspam.score(frame.assign(label=frame["review_id"].map({"own0": "spam"})))
    assert after["verdict"].iloc[-2] == "spam" and after["reasons"].iloc[-2][0]["code"] == "label"
    assert after["score"].iloc[-1] > 3 * before["score"].iloc[-1]
    assert after["score"].iloc[-2] == pytest.approx(before["score"].iloc[-2], abs=0.02)


def test_a_reviews_own_label_never_reaches_its_signals():
    frame = crowd(800, products=4)
    detector = netspam.SpamDetector().fit(frame)
    for row in (0, 100, 500):
        features = []
        for label in ("spam", "genuine", None):
            frame.loc[row, "label"] = label
            features.append(detector.assess(frame).features)
        for name in SIGNALS:
            np.testing.assert_array_equal(
                [s[name][row] for s in features], features[0][name][row], name
            )


def test_an_extra_column_counts_only_on_request():
    frame = crowd()
    noise = np.random.default_rng(0).normal(size=len(frame))
    frame["risk"] = 4 * (frame["label"] == "spam") + noise
    assert judged(frame, frame["fold"] < 7)["auc"] < 0.9
    assert judged(frame, frame["fold"] < 7, extra_columns=["risk"])["auc"] > 0.97
    results = netspam.score(frame, extra_columns=["risk"])
    assert results.loc[results["score"].idxmax(), "reasons"][1]["code"] == "column:risk"


def worded(labels, telling):
    random = np.random.default_rng(1)
    words = random.choice([f"w{n}" for n in range(300)], (len(labels), 12)).astype(object)
    words[telling, 0] = "luxurious"
    return pd.DataFrame({"text": list(map(" ".join, words)), "label": labels})


def test_wording_is_learned_and_named():
    labels = np.resize(["spam", "genuine"], 400)
    frame = worded(labels, labels == "spam")
    results = netspam.SpamDetector().fit(frame[:300]).score(frame[300:].drop(columns="label"))
    assert ((results["verdict"] != "trusted") == (labels[300:] == "spam")).mean() > 0.95
    assert '"luxurious"' in results["reasons"].iloc[0][0]["message"]


def test_meaningless_labels_teach_nothing():
    labels = np.resize(["spam", "genuine"], 400)
    scores = netspam.score(worded(labels, []))["score"].to_numpy()
    assert ranking_quality(labels == "spam", scores)["auc"] < 0.6


def test_an_anonymous_review_is_not_taken_for_a_new_account():
    frame = crowd()
    detector = netspam.SpamDetector().fit(frame)
    regular = frame["reviewer_id"].value_counts().index[0]
    three = reviews("x", "p1", 5, [700, 701, 702], [regular, None, "newcomer"])
    found = detector.assess(joined(frame.drop(columns="label"), three))
    known, anonymous, new = found.scores[-3:]
    assert known < anonymous < new
    assert np.isnan(found.features["reviewer_reviews"][-2])


def test_a_missing_openmp_library_is_explained(monkeypatch):
    import builtins

    real = builtins.__import__

    def failing(name, *arguments, **keywords):
        if name == "lightgbm":
            raise OSError("libgomp.so.1: cannot open shared object file")
        return real(name, *arguments, **keywords)

    monkeypatch.setattr(builtins, "__import__", failing)
    with pytest.raises(netspam.NetSpamError, match="libgomp1"):
        netspam.score(crowd(500))
