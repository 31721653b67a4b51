"""What every signal must do. Registering a signal enrols it here."""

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
