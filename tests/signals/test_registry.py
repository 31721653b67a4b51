"""What every signal must do. Registering a signal enrols it here."""

import re
from functools import cache

import numpy as np
import pytest

import netspam
from netspam.corpus import Corpus
from netspam.reviews import COUNT_COLUMNS, review_table
from netspam.signals import SIGNALS, FeatureTable, Scope
from netspam.synthetic import generate

netspam.SpamDetector()  # loads the methods, one of which registers a signal
every_signal = pytest.mark.parametrize("name", sorted(SIGNALS))


@cache
def site():
    frame = generate(5, 40, attacks=("boost", "copy"), seed=1).labelled()
    random = np.random.default_rng(0)
    frame = frame.assign(**{name: random.integers(9, size=len(frame)) for name in COUNT_COLUMNS})
    frame = frame.assign(verified=True, title="A stay", reviewer_joined_at=frame["posted_at"].min())
    frame = frame.assign(email=frame["reviewer_id"] + "@example.org")
    return review_table(frame), netspam.SpamDetector().fit_assess(frame).features


@every_signal
def test_it_has_values_and_a_sentence(name):
    values = site()[1][name]
    assert not np.isinf(values).any()
    for value in (np.nanmin(values), np.nanmax(values)):
        sentence = SIGNALS[name].sentence(float(value))
        assert len(sentence) > 10 and "{" not in sentence and "nan" not in sentence.split()


@pytest.mark.parametrize("name", [n for n in sorted(SIGNALS) if SIGNALS[n].learned])
def test_its_sentence_is_short_and_plain(name):
    for value in np.nanquantile(site()[1][name], [0, 0.5, 1]):
        sentence = SIGNALS[name].sentence(float(value))
        assert len(sentence.split()) <= 17, sentence
        assert not re.search(r"[+-]\d|\b0\.0\b|one-off|on a scale|\bmean\b", sentence), sentence


@pytest.mark.parametrize(
    "name", [n for n in sorted(SIGNALS) if SIGNALS[n].scope is not Scope.CORPUS]
)
def test_its_scope_and_its_declared_inputs_are_enough(name):
    (table, whole), signal = site(), SIGNALS[name]
    keys = table[f"{signal.scope.value}_id"]
    rows = np.flatnonzero(keys.isin(keys.unique()[::2]))
    given = {
        other: whole[other][rows] for other in (*signal.needs, *signal.uses) if other in SIGNALS
    }
    corpus = Corpus.from_table(table.iloc[rows], available=whole.corpus.available)
    part = FeatureTable(corpus, whole.text_models, values=dict(given))
    part.spam_rates = whole.spam_rates
    np.testing.assert_allclose(part[name], whole[name][rows], atol=1e-6)
    assert part.values.keys() == {name, *given}


def test_without_its_columns_a_signal_is_off_not_zero():
    found = netspam.SpamDetector().fit_assess(site()[0][["text"]])
    assert np.isnan(found.features["bst"]).all()
    assert found.signals_off["bst"] == "no posted_at or reviewer_id"
    assert "pp1" not in found.signals_off


def test_one_fact_is_given_as_one_reason_and_the_weights_still_add_up():
    results = netspam.score(site()[0].assign(label=None), suspect_threshold=0.01)
    alone = results[~results["reviewer_id"].duplicated(keep=False) & (results["score"] > 0.01)]
    assert len(alone) > 20
    for score, reasons in zip(alone["score"], alone["reasons"], strict=True):
        codes = [given["code"] for given in reasons]
        assert "reviewer_span" not in codes and "active_days" not in codes
        assert sum(code.endswith("_one_offs") for code in codes) <= 1
        assert not any("the author's ratings" in given["message"] for given in reasons)
        total = sum(given["weight"] for given in reasons)
        assert total == pytest.approx(np.log(score / (1 - score)), abs=0.01)
