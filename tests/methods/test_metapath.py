import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import netspam
from benchmarks.pairwise import pairwise_netspam
from netspam.methods import metapath
from netspam.methods.metapath import Census, FittedLinks
from tests.sites import reviews

LEVELS = 20
level_rows = st.lists(
    st.lists(st.sampled_from([0, 0, 1, 7, 20]), min_size=8, max_size=8), min_size=1, max_size=25
)


def signatures(level):
    return (np.array(level, np.int64) << 7 * np.arange(8)).sum(axis=1)


def network(level, priors):
    census = Census.of(signatures(level), priors)
    return metapath.network_of(census, census.weights(LEVELS), 0.63, LEVELS)


@given(level_rows, st.booleans())
@example([[0] * 8] * 4, False)
@example([[20] * 8], False)
@example([[3, 0, 20, 1, 0, 5, 5, 9]] * 12, False)
@example([[20] * 8] * 12, True)
def test_equals_the_pairwise_definition(level, labelled):
    m = np.array(level) / LEVELS
    priors = (np.arange(len(m)) % 3 == 0).astype(float) if labelled else m.mean(axis=1)
    weights, spamicity = pairwise_netspam(m, priors)
    found = network(level, priors)
    np.testing.assert_allclose(found["weights"], weights, rtol=0, atol=1e-9)
    own = found["spamicity"][found["signatures"].searchsorted(signatures(level))]
    np.testing.assert_allclose(own, spamicity, rtol=0, atol=1e-9)


@given(level_rows)
def test_a_new_review_is_linked_as_if_it_were_among_the_rest(level):
    m = np.array(level) / LEVELS
    fitted = network(level, m.mean(axis=1))
    newcomer = [20, 0, 1, 7, 0, 0, 20, 1]
    _, spamicity = pairwise_netspam(
        np.vstack([m, np.divide(newcomer, LEVELS)]), weights=fitted["weights"]
    )
    found = FittedLinks(fitted).spamicity(int(signatures([newcomer])[0]))
    assert found == pytest.approx(spamicity[-1], abs=1e-9)


@given(level_rows, st.integers(0, 25))
def test_counts_of_partitions_add_up(level, cut):
    keys, priors = signatures(level), np.mean(level, axis=1) / LEVELS
    parts = [Census.of(keys[:cut], priors[:cut]), Census.of(keys[cut:], priors[cut:])]
    np.testing.assert_allclose(
        Census.merged(parts).weights(LEVELS), Census.of(keys, priors).weights(LEVELS), atol=1e-12
    )


def test_behavioural_features_on_a_case_worked_out_by_hand():
    frame = reviews("r", "inn", [5, 5, 5, 5, 1, 5], [0, 3, 4, 17, 30, 31], list("aabbcd"))
    frame.loc[1, "posted_at"] = frame.loc[0, "posted_at"] + np.timedelta64(14, "D")
    features = netspam.SpamDetector().fit_assess(frame).features
    assert features["bst"].tolist() == [0, 0, 1, 1, 1, 1]  # spans of 14, 13 and 0 days
    assert features["nr"].tolist() == [0, 0, 0, 0, 1, 0]
    assert features["etf"].tolist() == [1, 0, 0, 0, 0, 0]
    assert metapath.feature_values(features, "dev", 0.63).tolist() == [0, 0, 0, 0, 1, 0]


def test_the_deviation_threshold_is_learned_only_from_enough_labels():
    tally = np.zeros((101, 2), int)
    tally[10], tally[30], tally[45] = (40, 1), (30, 1), (2, 30)
    assert metapath.deviation_threshold(tally) == 0.3
    few = np.zeros((101, 2), int)
    few[10], few[45] = (2, 1), (1, 1)
    assert metapath.deviation_threshold(few) == metapath.DEFAULT_DEVIATION


def test_the_papers_rule_hides_plain_praise_and_knows_no_suspects():
    texts = ["A wonderful, lovely stay.", "Good bed, bad shower.", "We stayed two nights."]
    results = netspam.score(reviews("r", "inn", [5, 3, 4], [0, 50, 99], text=texts), method="paper")
    assert results["verdict"].tolist() == ["spam", "trusted", "trusted"]
    assert results["score"][1] >= 0.5
