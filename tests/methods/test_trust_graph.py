from math import exp, isnan

import numpy as np
import pandas as pd
import pytest

from netspam.corpus import Corpus
from netspam.groups import DAY
from netspam.methods import METHODS
from netspam.methods.trust_graph import SUSPECT_START, WINDOW_DAYS, solve
from netspam.reviews import review_table
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable

COPIED = (
    "An unforgettable palace of calm where every member of staff remembered our names, "
    "the rooftop pool glittered at dusk and breakfast arrived on silver trays each morning"
)


def features_of(rows):
    frame = pd.DataFrame(rows, columns=["reviewer_id", "product_id", "rating", "day", "text"])
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["day"].astype(float), unit="D")
    ids = [f"r{number}" for number in range(len(frame))]
    table = review_table(frame.assign(posted_at=times, review_id=ids, rating_scale="1-5"))
    return FeatureTable(Corpus.from_table(table))


def opinion(rows, **settings):
    return METHODS["trust-graph"](DetectorSettings(**settings)).assess({}, features_of(rows))


def random_rows(seed, dated=True):
    random = np.random.default_rng(seed)
    ratings = [1, 2, 3, 4, 5, 5, 5, None] + [1.5, 3.5, 4.5] * (seed % 2)
    days = [0, 1, 45, 90, 91, 180, 300, None] if dated else [None]
    return [
        (
            f"u{random.integers(14)}",
            f"p{random.integers(3)}",
            *map(random.choice, (ratings, days)),
            None,
        )
        for _ in range(70)
    ]


def squash(value):
    return 2 / (1 + exp(-value)) - 1


def by_pairs(corpus, rounds, with_suspects):
    author, product, stars, time = corpus.reviewer, corpus.product, corpus.stars, corpus.time
    rated = [r for r in range(len(corpus)) if not isnan(stars[r])]
    voice = {
        r: 1 / sum(author[o] == author[r] and product[o] == product[r] for o in rated)
        for r in rated
    }

    def near(r, o):
        return abs(time[r] - time[o]) <= WINDOW_DAYS * DAY or (isnan(time[r]) and isnan(time[o]))

    others = {
        r: [o for o in rated if product[o] == product[r] and author[o] != author[r] and near(r, o)]
        for r in rated
    }
    trust, reliability = dict.fromkeys(author, 1.0), dict.fromkeys(product, 1.0)
    if with_suspects:
        deviation = {
            r: abs(stars[r] - np.average(stars[rows], weights=[voice[o] for o in rows]))
            for r, rows in others.items()
            if rows
        }
        threshold = max(np.quantile(list(deviation.values()), 0.95), 2)
        for r in deviation:
            if deviation[r] > threshold + 1e-6:
                trust[author[r]] = reliability[product[r]] = SUSPECT_START
    honesty = np.zeros(len(corpus))
    for _ in range(rounds):
        for r in rated:
            sides = [1 if abs(stars[r] - stars[o]) <= 1 else -1 for o in others[r]]
            agreement = np.dot(sides, [trust[author[o]] * voice[o] for o in others[r]])
            honesty[r] = abs(reliability[product[r]]) * squash(agreement)
        for u in trust:
            trust[u] = squash(sum(honesty[r] * voice[r] for r in rated if author[r] == u))
        for p in reliability:
            trusted = [r for r in rated if product[r] == p and trust[author[r]] > 0]
            reliability[p] = squash(
                sum(trust[author[r]] * voice[r] * (stars[r] - 3) for r in trusted)
            )
    return honesty, [trust[u] for u in author], [reliability[p] for p in product]


@pytest.mark.parametrize(("start", "rounds"), [("ones", 5), ("suspects", 1), ("suspects", 2)])
@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_the_definition_by_pairs(seed, dated, start, rounds):
    features = features_of(random_rows(seed, dated))
    solved = solve(features, start, rounds)
    expected = by_pairs(features.corpus, rounds, start == "suspects")
    assert solved.honesty.any()
    found = [solved.honesty, solved.trustiness, solved.reliability]
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=2e-6)


def test_row_order_cannot_tip_a_balance():
    rows = random_rows(5)
    forward, backward = (solve(features_of(r), "suspects", 200) for r in (rows, rows[::-1]))
    assert np.array_equal(forward.honesty, backward.honesty[::-1])


def guests(product, ratings, count=60):
    return [
        (f"{product}{n}", product, ratings[n % len(ratings)], 12 * n, None) for n in range(count)
    ]


def bomb(text=None):
    return [(f"hired{n}", "inn", 1, 361 + n % 3, text) for n in range(30)]


def test_a_crowd_outvotes_the_guests_unless_it_starts_as_suspect():
    rows = guests("inn", [5, 4, 5]) + bomb()
    assert (solve(features_of(rows), "ones", 30).honesty[60:] > 0.9).all()
    judged = opinion(rows)
    assert judged.suspicion[60:].min() > 0.7
    assert judged.suspicion[:60].max() < 0.5
    first, second, *_ = judged.explain(np.array([60]))[0]
    assert (first["code"], second["code"]) == ("suspect_burst", "low_honesty")
    assert "one of 30 reviews in 3 days" in first["message"]
    assert "15 of the product's 44 other reviews within 90 days" in second["message"]


def test_a_duplicate_in_a_burst_is_dishonest_from_the_first_round():
    rows = guests("inn", [5, 4, 5]) + bomb(COPIED)
    assert (solve(features_of(rows), "suspects", 1).honesty[60:] == -1).all()
    assert "duplicate_text" in [found["code"] for found in opinion(rows).explain(np.array([70]))[0]]


@pytest.mark.parametrize("start", ["ones", "suspects"])
def test_one_dissent_is_doubted_but_only_a_habit_is_hidden(start):
    hotels = ["a", "b", "c", "d"]
    rows = [row for hotel in hotels for row in guests(hotel, [5, 4])]
    rows += [("unlucky", "a", 1, 100, None), *(("rival", hotel, 1, 500, None) for hotel in hotels)]
    suspicion = opinion(rows, trust_graph_start=start).suspicion
    assert suspicion[:240].max() < suspicion[240] < 0.5 < suspicion[241:].min()


def test_repeats_by_one_author_count_once():
    once = [*guests("inn", [5, 4], 8), ("loud", "inn", 1, 40, None)]
    alone, repeated = (solve(features_of(r), "ones", 10) for r in (once, once + once[-1:] * 50))
    np.testing.assert_allclose(repeated.honesty[:9], alone.honesty, atol=1e-4)


@pytest.mark.parametrize(
    "rows", [[], [("u", "p", 1, 0, None)], [(None, "p", None, None, "Fine")] * 2]
)
def test_nothing_to_compare_is_no_evidence(rows):
    assert not solve(features_of(rows), "suspects", 5).honesty.any()
    assert (opinion(rows).suspicion < 0.5).all()
