"""What the trees take for granted about LightGBM."""

import random
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from netspam import ModelError
from netspam.scoring.trees import Trees, fit_trees, lightgbm

ROWS = 600
_random = np.random.default_rng(0)
VALUES = {"a": _random.normal(size=ROWS), "b": _random.normal(size=ROWS)}
VALUES["a"][:20], VALUES["a"][20:40], VALUES["b"][40:140] = np.inf, -np.inf, np.nan
TARGET = ((VALUES["a"] > 0.5) | np.isnan(VALUES["b"])).astype(float)
MATRIX = np.column_stack(list(VALUES.values()))


def fit():
    return fit_trees(VALUES, TARGET, np.full(ROWS, -1.0), np.arange(ROWS) % 3, seed=0)


@pytest.fixture(scope="module")
def state():
    return fit()


def test_blanks_and_infinities_are_learned_from_and_the_fit_repeats(state):
    change = Trees(state).log_odds(VALUES.get)
    assert change[:20].min() > 1 and change[20:40].max() < 0 and change[40:140].min() > 1
    assert fit()["booster"] == state["booster"]


def test_a_blank_never_seen_is_not_taken_for_zero(state):
    assert not Trees(state).log_odds((VALUES | {"a": np.full(ROWS, np.nan)}).get).any()


def test_threads_get_what_lightgbm_makes_of_the_unchecked_text(state):
    expected = lightgbm().Booster(model_str=state["booster"]).predict(MATRIX, raw_score=True)
    trees = Trees(state)
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(trees.log_odds, [VALUES.get] * 12):
            assert np.array_equal(found, expected)
    assert np.ptp(expected - trees.contributions(VALUES.get).sum(axis=1)) < 1e-9


def test_a_tree_of_one_leaf_leaves_the_start_alone(state):
    parameters = {"objective": "cross_entropy", "min_gain_to_split": 1e9, "verbosity": -1}
    data = lightgbm().Dataset(MATRIX, TARGET, init_score=np.full(ROWS, 3.0), params=parameters)
    trees = Trees(state | {"booster": lightgbm().train(parameters, data, 2).model_to_string()})
    assert not trees.log_odds(VALUES.get).any()
    assert np.array_equal(trees.contributions(VALUES.get), np.zeros((ROWS, 2)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(?s).*", ""),
        ("(?s)Tree=3.*", ""),
        ("Tree=3", "Tre"),
        ("num_leaves=4", "num_leaves=400"),
        (r"left_child=\S+", "left_child=0"),
        (r"split_feature=\S+", "split_feature=99999"),
        (r"decision_type=\S+", "decision_type=1"),
        (r"leaf_value=\S+", "leaf_value=nan"),
        ("max_feature_idx=1", "max_feature_idx=7"),
    ],
)
def test_damaged_trees_are_refused_in_silence(state, old, new, capfd):
    with pytest.raises(ModelError, match="trees are damaged"):
        Trees(state | {"booster": re.sub(old, new, state["booster"], count=1)})
    assert capfd.readouterr() == ("", "")


def test_no_changed_character_gets_past_as_a_crash(state, capfd):
    draw, text, refused = random.Random(0), state["booster"], 0
    for _ in range(150):
        at = draw.randrange(text.index("Tree=2"))
        damaged = text[:at] + draw.choice(["", *"09-e. =\n\r\0é"]) + text[at + 1 :]
        try:
            trees = Trees(state | {"booster": damaged})
        except ModelError:
            refused += 1
        else:
            assert np.isfinite(trees.log_odds(VALUES.get)).all()
    assert refused and capfd.readouterr() == ("", "")
