from itertools import product

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from netspam.corpus import Corpus
from netspam.errors import InputError
from netspam.logistic import Prior, logistic_regression
from netspam.methods import METHODS
from netspam.methods.rdn import gibbs
from netspam.methods.rdn.links import KINDS, links_of
from netspam.methods.rdn.weak_labels import behaviour_indicators
from netspam.reviews import RELATION_COLUMNS, RELATION_KINDS, review_table
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable


def frame_of(rows):
    frame = pd.DataFrame(rows, columns=["reviewer_id", "product_id", "rating", "day"])
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["day"], unit="D")
    ids = [f"r{number}" for number in range(len(frame))]
    return frame.assign(review_id=ids, posted_at=times, label=None)


def features_of(frame, relations=None):
    if relations is not None:
        relations = pd.DataFrame(relations, columns=RELATION_COLUMNS)
    return FeatureTable(Corpus.from_table(review_table(frame)), relations=relations)


def judged(features, fitted_on=None, **settings):
    method = METHODS["rdn"](DetectorSettings(**settings))
    return method.assess(method.fit(fitted_on or features), features)


def codes(opinion, row):
    return [found["code"] for found in opinion.explain(np.array([row]))[0]]


def platform(accounts=300, seed=0):
    """Every fifth account is hired, and rates five stars more often. Each writes two reviews."""
    random = np.random.default_rng(seed)
    rows = [
        (
            f"u{account}",
            f"p{product}",
            5 if account % 5 == 0 and random.random() < 0.9 else random.integers(2, 6),
            random.integers(700),
        )
        for account in range(accounts)
        for product in random.choice(10, 2, replace=False)
    ]
    return frame_of(rows), np.arange(2 * accounts) // 2 % 5 == 0


def labelled(frame, spam, known):
    return frame.assign(label=pd.Series(np.where(spam, "spam", "genuine")).where(known))


def random_relations(frame, count, seed=0):
    random, accounts = np.random.default_rng(seed), [*frame["reviewer_id"].unique(), "lurker"]
    return [
        (random.choice(accounts), kind, random.choice(targets))
        for kind in RELATION_KINDS
        for targets in [accounts if "trust" in kind else frame["review_id"].tolist()]
        for _ in range(count)
    ]


def small_graph(size):
    random = np.random.default_rng(size)
    frame = frame_of(
        [
            (
                f"u{n % (size // 2)}",
                f"p{random.integers(2)}",
                random.integers(4, 6),
                random.integers(50),
            )
            for n in range(size)
        ]
    )
    return frame, random_relations(frame, size)


def pairwise(frame, relations, name):
    """How much each review (column) counts among the neighbours of each review (row)."""
    reviews, said = list(frame.itertuples()), set(relations)
    opened = frame.groupby("product_id")["day"].min()
    written = frame["reviewer_id"].value_counts()

    def weight(one, other):
        if one.reviewer_id == other.reviewer_id:
            return name == "same_reviewer" and one is not other
        if name.startswith("same"):
            months = {(r.day - opened[r.product_id]) // 30 for r in (one, other)}
            return one.product_id == other.product_id and {
                "same_product": True,
                "same_product_and_rating": one.rating == other.rating,
                "same_product_and_month": len(months) == 1,
            }.get(name, False)
        kind, way = name.split("_")
        source, target = (other, one) if way == "received" else (one, other)
        named = target.reviewer_id if "trust" in kind else target.review_id
        whole = way == "given" and "helpful" in kind
        return ((source.reviewer_id, kind, named) in said) / (
            1 if whole else written[other.reviewer_id]
        )

    return np.array([[weight(one, other) for other in reviews] for one in reviews], float)


@pytest.mark.parametrize("name", KINDS)
def test_each_link_is_its_definition_by_pairs(name):
    frame, relations = small_graph(21)
    link, expected = links_of(features_of(frame, relations))[name], pairwise(frame, relations, name)
    assert expected.any()
    np.testing.assert_allclose(link.total(np.eye(len(frame))), expected, atol=1e-12)


def test_gibbs_sampling_finds_the_marginals_of_exact_enumeration():
    frame, relations = small_graph(8)
    links = links_of(features_of(frame, relations))
    gains = {"same_reviewer": 1.5, "same_product": -0.4, "trust_given": 1, "trust_received": 1}
    ties = sum(gain * pairwise(frame, relations, name) for name, gain in gains.items())
    assert np.allclose(ties, ties.T), "symmetric ties have a joint distribution"
    field, start = np.linspace(-2.5, 0, 8), np.r_[1.0, np.zeros(7)]
    states = np.array([(1, *rest) for rest in product([0, 1], repeat=7)])
    odds = np.exp(states @ field + np.einsum("si,ij,sj->s", states, ties, states) / 2)
    exact = odds @ states / odds.sum()
    couplings = [(np.full(8, gain), links[name]) for name, gain in gains.items()]
    keys = np.random.default_rng(0).integers(2**63, size=8, dtype=np.uint64)
    sampled = gibbs.marginals(field, couplings, start, np.arange(8) - 1, keys, sweeps=1500)
    np.testing.assert_allclose(sampled, exact, atol=0.025)
    assert np.abs(exact - 1 / (1 + np.exp(-field)))[1:].max() > 0.15


def test_regression_matches_scikit_learn_and_keeps_its_limits():
    from sklearn.linear_model import LogisticRegression

    random = np.random.default_rng(0)
    features, sample_weight = random.normal(size=(300, 3)), random.random(300)
    spam = features @ [3, -1, 0] + random.logistic(size=300) > 0
    expected = LogisticRegression(C=0.5, fit_intercept=False, tol=1e-9).fit(
        features, spam, sample_weight
    )
    found = logistic_regression(features, spam, Prior.of([0, 0, 0], 2), sample_weight=sample_weight)
    np.testing.assert_allclose(found, expected.coef_[0], atol=1e-4)
    assert logistic_regression(features, spam, Prior.of([0, 0, 0], 2, limit=1))[0] == 1


@pytest.mark.parametrize(
    ("relation", "direction", "code"),
    [
        (("u0", "trust", "u201"), 1, "trust_link"),
        (("u201", "trust", "u0"), 1, "trust_link"),
        (("u1", "trust", "u201"), -1, None),
        (("u1", "distrust", "u201"), 1, "distrust_link"),
        (("u0", "distrust", "u201"), -1, None),
        (("u0", "helpful", "r402"), 1, "feedback_link"),
        (("u0", "helpfulness", "r402"), 1, "feedback_link"),
        (("u201", "helpful", "r0"), 1, "feedback_link"),
        (("u1", "unhelpful", "r402"), 1, "feedback_link"),
        (("lurker", "helpful", "r402"), -1, None),
        (("u201", "trust", "u201"), 0, None),
        (("u0", "trust", "nobody"), 0, None),
    ],
)
def test_a_declared_link_moves_the_score(relation, direction, code):
    frame, spam = platform()
    frame = labelled(frame, spam, np.arange(600) < 300)
    plain = features_of(frame)
    linked = judged(features_of(frame, [relation]), fitted_on=plain)
    assert np.sign(linked.suspicion[402] - judged(plain).suspicion[402]) == direction
    assert code is None or code in codes(linked, 402)


@pytest.mark.parametrize(
    ("column", "code"), [("reviewer_id", "reviewer_link"), ("product_id", "product_link")]
)
def test_spam_raises_reviews_that_share_its_author_or_product(column, code):
    frame, spam = platform()
    known = np.arange(600) < 300
    plain = features_of(labelled(frame, spam, known))
    beside = (frame[column] == frame[column][402]).to_numpy() & (np.arange(600) != 402)
    after = judged(features_of(labelled(frame, spam | beside, known | beside)), fitted_on=plain)
    assert after.suspicion[402] > 1.2 * judged(plain).suspicion[402]
    assert code in codes(after, 402)


@pytest.mark.parametrize("kind", ["trust", "distrust"])
def test_what_a_link_means_is_learned(kind):
    frame, spam = platform()
    frame["rating"] = 4
    pairs = [(a, (a + 5 * step) % 300) for a in range(300) for step in (7, 19, 31, 43)]
    frame = labelled(frame, spam, np.arange(600) < 300)
    features = features_of(frame, [(f"u{a}", kind, f"u{b}") for a, b in pairs])
    assert roc_auc_score(spam[300:], judged(features).suspicion[300:]) > 0.95
    assert roc_auc_score(spam[300:], judged(features_of(frame)).suspicion[300:]) < 0.65


def test_a_review_s_own_label_does_not_move_it():
    frame, spam = platform()
    known, relations = np.arange(600) % 3 == 0, random_relations(frame, 600)
    plain = features_of(labelled(frame, spam, known), relations)
    flipped = features_of(labelled(frame, spam ^ (np.arange(600) == 6), known), relations)
    before, after = judged(plain).suspicion, judged(flipped, fitted_on=plain).suspicion
    assert after[6] == pytest.approx(before[6], abs=1e-8)
    assert after[7] > before[7] + 0.05


def test_labelled_authors_do_not_blind_it_to_the_unlabelled():
    frame, spam = platform(1000)
    suspicion = judged(features_of(labelled(frame, spam, np.arange(2000) < 1400))).suspicion[1400:]
    assert roc_auc_score(spam[1400:], suspicion) > 0.85
    assert suspicion.mean() == pytest.approx(spam.mean(), abs=0.05)


@pytest.mark.parametrize(
    "rows", [[0, 10, 20, 30, 40, 2, 4, 6, 12, 14], range(0, 400, 10), [2, 4, 6]]
)
def test_few_or_one_sided_labels_hide_few_honest_reviews(rows):
    frame, spam = platform()
    known = np.isin(np.arange(600), rows)
    suspicion = judged(features_of(labelled(frame, spam, known))).suspicion
    assert (suspicion[~spam] >= 0.5).mean() < 0.05
    if spam[known].any():
        assert roc_auc_score(spam[400:], suspicion[400:]) > 0.65


def test_order_and_spelling_do_not_matter_but_the_seed_does():
    frame, spam = platform()
    frame, relations = labelled(frame, spam, np.arange(600) < 200), random_relations(frame, 300)
    expected = judged(features_of(frame, relations)).suspicion
    renamed = frame.assign(**{c: frame[c].str[::-1] for c in ("review_id", "reviewer_id")})[::-1]
    turned = [(source[::-1], kind, target[::-1]) for source, kind, target in relations[::-1]]
    np.testing.assert_allclose(
        judged(features_of(renamed, turned)).suspicion[::-1], expected, atol=1e-6
    )
    assert (
        0 < np.abs(judged(features_of(frame, relations), seed=1).suspicion - expected).max() < 0.1
    )


def test_each_indicator_marks_from_its_threshold():
    rows = [(f"guest{n}", "inn", 5, 40 * n) for n in range(60)]
    rows += [
        ("twice", "a", 5, 0),
        ("twice", "a", 4, 99),
        ("changed", "a", 5, 0),
        ("changed", "a", 3, 99),
    ]
    rows += [("far", "inn", 2, 0), ("near", "inn", 3, 0)]
    rows += [
        (name, f"b{n}", 4, 99 * (n == 0)) for name, k in (("six", 7), ("five", 6)) for n in range(k)
    ]
    rows += [("brief", "c", 4, 0), ("brief", "d", 4, 27), ("slow", "c", 4, 0), ("slow", "d", 4, 28)]
    frame = frame_of(rows)
    indicators = behaviour_indicators(features_of(frame))
    assert {
        code: set(frame["reviewer_id"][indicator.rows]) for code, indicator in indicators.items()
    } == {
        "repeated_ratings": {"twice"},
        "deviant_ratings": {"far"},
        "many_in_a_day": {"six"},
        "brief_activity": {"brief"},
    }


def test_one_review_shown_under_many_variants_is_not_marked():
    frame = frame_of([("u", f"size{n}", 5, 0) for n in range(8)]).assign(text="Fits well")
    assert not any(
        indicator.rows.any() for indicator in behaviour_indicators(features_of(frame)).values()
    )


def test_without_labels_a_marked_habit_is_hidden_and_a_lone_complaint_is_not():
    rows = [(f"guest{n}", f"p{n % 8}", 5 - n % 3 // 2, 3 * n) for n in range(240)]
    rows += [(f"unlucky{n}", f"p{n % 8}", 1, 30 * n) for n in range(16)]
    rows += [("rival", f"p{n}", 1, 300) for n in range(8)]
    opinion = judged(features_of(frame_of(rows)))
    assert opinion.suspicion[:256].max() < 0.5 < opinion.suspicion[256:].min()
    assert {"many_in_a_day", "brief_activity"} <= set(codes(opinion, 256))


def test_without_labels_a_bomb_of_new_accounts_is_hidden():
    rows = [(f"guest{n}", f"p{n % 4}", 4 - n % 3 // 2, 3 * n) for n in range(240)]
    rows += [(f"hired{n}", "p0", 1, 300 + n % 3) for n in range(20)]
    opinion = judged(features_of(frame_of(rows)))
    assert opinion.suspicion[:240].max() < 0.5 < opinion.suspicion[240:].min()
    assert codes(opinion, 240)[0] == "campaign_member"


def test_the_text_route_labels_by_the_user_s_examples(tmp_path):
    fake, real = "a dream of pure luxury, number {}", "the lift was slow on floor {}"
    path = tmp_path / "examples.csv"
    texts = [form.format(n) for form in (fake, real) for n in range(20)]
    pd.DataFrame({"text": texts, "label": ["spam"] * 20 + ["genuine"] * 20}).to_csv(
        path, index=False
    )
    frame, spam = platform()
    frame["text"] = [(fake if hired else real).format(n) for n, hired in enumerate(spam)]
    method, features = METHODS["rdn"](DetectorSettings(weak_label_file=path)), features_of(frame)
    state = method.fit(features)
    path.unlink()
    opinion = method.assess(state, features)
    assert roc_auc_score(spam, opinion.suspicion) > 0.95
    assert "spam_like_wording" in codes(opinion, 0)


def test_bad_input_is_named(tmp_path):
    frame, _ = platform(10)
    with pytest.raises(InputError, match="'likes'"):
        judged(features_of(frame, [("u1", "likes", "u2")]))
    path = tmp_path / "examples.csv"
    with pytest.raises(InputError, match=r"examples\.csv"):
        judged(features_of(frame), weak_label_file=path)
    path.write_text("text,label\nA dream,spam\nPure luxury,spam\n")
    with pytest.raises(InputError, match="it has 2 and 0"):
        judged(features_of(frame), weak_label_file=path)


@pytest.mark.parametrize("missing", ["reviewer_id", "product_id", "rating", "posted_at", "label"])
def test_any_column_may_be_missing_at_fitting_or_at_judging(missing):
    frame, spam = platform(50)
    frame = labelled(frame, spam, np.arange(100) < 60).assign(text="Fine")
    relations = random_relations(frame, 20)
    whole, part = features_of(frame, relations), features_of(frame.drop(columns=missing), relations)
    for features, fitted_on in (
        (part, part),
        (part, whole),
        (whole, part),
        (whole, features_of(frame[:0])),
    ):
        opinion = judged(features, fitted_on)
        assert ((opinion.suspicion > 0) & (opinion.suspicion < 1)).all()
        assert "nan" not in str(opinion.explain(np.arange(100)))
