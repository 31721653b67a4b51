"""What every method must do. Enrolling a method enrols it here."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import netspam
from netspam.methods import METHODS, Method, Opinion
from netspam.scoring.evaluation import ranking_quality
from netspam.scoring.reasons import BASELINE, LABEL
from netspam.settings import DetectorSettings
from netspam.signals import SIGNALS
from netspam.synthetic import generate
from tests.sites import disguised

netspam.SpamDetector()  # loads the combiner, which is a method too
every_method = pytest.mark.parametrize("method", sorted(METHODS))


@cache
def site(labelled=False):
    data = generate(8, 40, attacks=("bomb", "boost", "copy", "ring"), seed=3)
    frame = data.reviews.assign(fake=data.is_fake)
    frame.loc[::17, "reviewer_id"] = None
    return frame.assign(label=data.labelled()["label"][::2]) if labelled else frame


@cache
def results(method, labelled=False):
    return netspam.score(site(labelled), method=method)


def check_ranks_fakes_higher(method):
    scores = netspam.score(site(), method=method)["score"].to_numpy()
    assert ranking_quality(site()["fake"].to_numpy(), scores)["auc"] > 0.6


def test_every_method_can_be_chosen():
    from netspam.cli.engine import MethodName

    allowed = DetectorSettings.model_fields["method"].annotation.__args__
    assert set(METHODS) == set(allowed) == {name.value for name in MethodName}


@every_method
def test_fakes_rank_higher(method):
    check_ranks_fakes_higher(method)


def test_a_constant_scorer_fails(monkeypatch):
    class Constant(Method):
        def fit(self, features):
            return {}

        def assess(self, state, features):
            return Opinion(np.full(len(features.corpus), 0.3), lambda rows: [[] for _ in rows])

    monkeypatch.setitem(METHODS, "paper", Constant)
    with pytest.raises(AssertionError):
        check_ranks_fakes_higher("paper")


@every_method
@pytest.mark.parametrize("labelled", [False, True])
def test_order_ids_and_weeks_do_not_matter(method, labelled):
    other = netspam.score(disguised(site(labelled)), method=method).sort_index()
    for column in ("score", "spamicity", "similarity"):
        np.testing.assert_allclose(other[column], results(method, labelled)[column], atol=1e-9)


@every_method
@pytest.mark.parametrize(
    "kept",
    [
        ["text"],
        ["rating"],
        ["reviewer_id", "product_id", "rating", "text"],
        ["reviewer_id", "product_id", "posted_at", "text", "label"],
        ["reviewer_id", "product_id", "posted_at", "rating", "label"],
        ["product_id", "posted_at", "rating", "text"],
    ],
    ids="+".join,
)
def test_any_column_may_be_missing(method, kept):
    scores = netspam.score(site(True)[kept], method=method)["score"]
    assert len(scores) == len(site()) and scores.between(0, 1).all()


@every_method
@pytest.mark.parametrize("rows", [[], [0], [0, 1], [5] * 20], ids=len)
def test_tiny_and_uniform_tables(method, rows):
    scores = netspam.score(site(True).iloc[rows], method=method)["score"]
    assert len(scores) == len(rows) and scores.between(0, 1).all()


@every_method
def test_hidden_reviews_are_explained_with_known_codes(method):
    found = netspam.score(site(True), method=method, suspect_threshold=1e-9, spam_threshold=1e-9)
    hidden = found[found["verdict"] != "trusted"]
    assert len(hidden) and hidden["reasons"].map(len).all()
    assert hidden["looks_like"].isin(["promotion", "defamation"]).all()
    given = [reason for reasons in hidden["reasons"] for reason in reasons]
    own = {reason["code"] for reason in given} - {BASELINE, LABEL}
    assert own and own <= {*METHODS[method].reason_codes, *SIGNALS}
    assert all(np.isfinite(r["weight"]) and "nan" not in r["message"].split() for r in given)


@every_method
def test_a_saved_model_scores_alike_and_scoring_changes_nothing(method, tmp_path):
    detector = netspam.SpamDetector(method=method).fit(site(True))
    detector.save(tmp_path / "model")
    detector.score(site().head(30))
    assert detector.to_bytes() == (tmp_path / "model").read_bytes()
    loaded = netspam.SpamDetector.load(tmp_path / "model")
    pd.testing.assert_frame_equal(loaded.score(site(True)), results(method, True))


@every_method
def test_unsupervised_mode_and_unnamed_columns_leak_nothing(method):
    blind = netspam.score(site(True).assign(fake=0), method=method, mode="unsupervised")
    pd.testing.assert_frame_equal(blind, results(method))
