from pathlib import Path

import numpy as np
import pytest

import netspam
from tests.campaigns.test_kinds import STORY, assess, edited
from tests.sites import crowd, hidden_share, joined, reviews, steady

WORDS = [
    "pool",
    "lobby",
    "balcony",
    "harbour",
    "pillow",
    "shuttle",
    "tram",
    "garden",
    "sauna",
    "lift",
    "porter",
    "towel",
]


def prose(count, words=20):
    random = np.random.default_rng(0)
    return [" ".join(f"{w}{n}" for w in random.choice(WORDS, words)) for n in range(count)]


def kinds(found):
    return {(campaign.kind, campaign.action) for campaign in found.campaigns}


def test_a_flood_is_hidden_but_for_its_first_review():
    found = assess(steady(), reviews("x", "inn", 1, 300 + 3 * np.arange(10), "angry"))
    assert (found.verdicts[60:] > 0).tolist() == [False] + [True] * 9
    assert kinds(found) == {("flood", "hide")}


def test_an_author_has_one_voice_for_each_stay():
    found = assess(steady(), reviews("x", "inn", 1, [100, 101, 103, 465, 466], "guest"))
    assert not found.verdicts.any() and not found.campaigns
    assert found.rating_weights[60:].tolist() == [1, 0, 0, 1, 0]


def test_an_author_who_repeats_a_middling_rating_has_one_voice():
    found = assess(steady(), reviews("x", "inn", 3, 300 + np.arange(6), "lukewarm"))
    assert not found.verdicts.any() and not found.campaigns
    assert found.rating_weights[60:].tolist() == [1, 0, 0, 0, 0, 0]


VISIBLE = {
    "a guest who returns each year": [reviews("x", "inn", 5, 365 * np.arange(6), "loyal")],
    "a commuter": [reviews("x", "inn", 5, 100 + 28 * np.arange(8), "commuter")],
    "a shared name with all ratings": [reviews("x", "inn", [1, 5] * 5, 300 + np.arange(10), "Al")],
    "namesakes on a busy product": [
        steady("mall", 4000, 0.1),
        reviews("x", "mall", 5, 300 + 6 * np.arange(5), "Maria"),
    ],
    "a stand-in for guests": [
        steady("mall", 400, 1, [5] * 9 + [4]),
        reviews("x", "mall", 5, 100 + 3 * np.arange(20), "shopper"),
    ],
    "a trip written up in an evening": [
        reviews("x", list("abcdefghijklmn"), 5, 300 + np.arange(14) / 144, "roamer", prose(14))
    ],
    "an import's one time": [
        reviews("x", [f"p{n}" for n in range(40)], 5, [300.5] * 40, "roamer", prose(40))
    ],
}


@pytest.mark.parametrize("case", VISIBLE)
def test_honest_conduct_stays_visible(case):
    found = assess(steady(), *VISIBLE[case])
    assert not found.verdicts.any() and not found.campaigns


@pytest.mark.parametrize(
    ("text", "action"), [(prose(30), "hide"), ("Good", "alert")], ids=["a", "b"]
)
def test_a_spree_is_hidden_if_nobody_could_have_written_it(text, action):
    times = 300 + np.arange(30) * 20 / 86_400
    found = assess(steady(), reviews("x", [f"p{n}" for n in range(30)], 5, times, "bot", text))
    assert kinds(found) == {("spree", action)}
    assert hidden_share(found.results, "x") == (action == "hide")


def test_a_ring_whose_members_post_twice_is_hidden():
    accounts = [f"ring{n}" for n in range(6)]
    ring = [
        reviews(
            f"fake{p}-{again}-", f"p{p}", 5, 200 * p + (4 + again) * np.arange(6) + again, accounts
        )
        for p in range(5)
        for again in (0, 30)
    ]
    found = assess(crowd(products=100).drop(columns="label"), *ring)
    assert hidden_share(found.results, "fake") == 1


def pool(clients):
    random = np.random.default_rng(1)
    return [
        reviews(
            f"x{n}-",
            random.choice(clients, 3, replace=False),
            5,
            700 + random.integers(90, size=3),
            f"paid{n}",
        )
        for n in range(40)
    ]


def test_a_brokers_pool_is_an_alert_and_travellers_at_large_are_not():
    site = crowd(9000, products=300).drop(columns="label")
    found = assess(site, *pool([f"p{n}" for n in range(8)]))
    (alert,) = [campaign for campaign in found.campaigns if campaign.kind == "pool"]
    assert alert.action == "alert" and len(alert.review_ids) >= 100
    assert ("pool", "alert") not in kinds(assess(site, *pool([f"p{n}" for n in range(100)])))


@pytest.mark.parametrize(
    ("later", "expected"), [([3, 4, 2, 5], {("launch", "alert")}), ([5] * 9 + [4], set())]
)
def test_a_launch_is_an_alert_if_later_guests_disagree(later, expected):
    found = assess(reviews("x", "inn", 5, np.arange(20) / 4 - 10), steady(stars=later))
    assert kinds(found) == expected and not found.verdicts.any()


def test_copies_in_look_alike_letters_are_hidden():
    random = np.random.default_rng(0)
    twins = dict(zip("aeop", "\u0430\u0435\u043e\u0440", strict=True))
    texts = ["".join(twins.get(c, c) if random.random() < 0.5 else c for c in t) for t in edited(8)]
    found = assess(steady(), reviews("x", list("abcdefgh"), 5, 400 + np.arange(8), text=texts))
    assert hidden_share(found.results, "x") == 1 and kinds(found) == {("copy", "hide")}


@pytest.mark.parametrize(
    ("name", "hidden"),
    [("site-notice-with-number", 0), ("form-labels", 0), ("text-only-copies", 8)],
)
def test_repeated_text_in_files(name, hidden):
    results = netspam.score(netspam.read_reviews(Path(__file__).with_name(f"{name}.csv")))
    assert (results["verdict"] != "trusted").sum() == hidden


NOTICE = (
    "The landlord withdrew this booking {} nights ahead of arrival, so our system posted this note"
)
LINES = [f"{a} {b}" for a in ("Graphics", "Audio", "Story", "Bugs", "Grind") for b in WORDS[:4]]
REPEATED = {
    "a notice with a number": ("inn", None, 1, [NOTICE.format(n) for n in range(8)]),
    "a notice all over the site": (list("abcdefgh"), None, 40, [NOTICE.format("some")] * 8),
    "a checklist": (
        "inn",
        5,
        1,
        [
            "\n".join("☐☑"[(i + n) % 4 == 0] + line for i, line in enumerate(LINES))
            for n in range(8)
        ],
    ),
    "a joke that is passed round": ("inn", 5, 100, edited(8)),
    "a disclosure with any rating": ("inn", [1, 5] * 4, 1, edited(8)),
}


@pytest.mark.parametrize("case", REPEATED)
def test_what_a_site_or_its_users_repeat_is_not_hidden(case):
    product, stars, every, texts = REPEATED[case]
    frame = reviews("x", product, stars, every * np.arange(8), text=texts)
    assert hidden_share(netspam.score(frame), "x") == 0


def test_a_copy_in_the_shape_of_a_form_is_still_a_copy():
    texts = [f"Room: fine. Food: good. Verdict: {STORY} {n}" for n in WORDS[:6]]
    assert (
        hidden_share(netspam.score(joined(reviews("x", "inn", 5, range(6), text=texts))), "x") > 0.8
    )


def test_two_regulars_with_one_text_on_one_product_only_alert():
    pair = reviews("x", "inn", 5, [300, 301], ["ann", "bob"], STORY)
    pasts = reviews("past", ["spa", "bar"], 4, [10, 90], ["ann", "bob"])
    assert kinds(assess(steady(), pair)) == {("copy", "hide")}
    assert kinds(assess(steady(), pair, pasts)) == {("copy", "alert")}
