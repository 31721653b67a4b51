import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netspam
from netspam.errors import InputError
from netspam.identifiers import metapaths
from netspam.identifiers.links import LinkTable
from netspam.identifiers.sharing import sharings_of
from netspam.synthetic import generate
from netspam.synthetic.identifiers import chained_values, own_identifiers, with_puppets
from tests.identifiers.cases import RAW, hidden, named, puppets, site
from tests.sites import USUAL_STARS, disguised, joined, reviews, steady

PUPPETS = named("puppet", 7)


def assess(frame, **settings):
    return netspam.SpamDetector(**settings).fit_assess(frame)


@pytest.mark.parametrize("field", RAW)
@pytest.mark.parametrize("stars", [5, 1])
def test_accounts_behind_one_identifier_are_held_and_ranked_first(field, stars):
    frame = site(puppets(stars=stars, **{field: RAW[field]}))
    results = netspam.score(frame)
    assert hidden(results) == PUPPETS
    assert set(results.nlargest(7, "spamicity")["review_id"]) == PUPPETS
    assert not hidden(netspam.score(frame.drop(columns=field)))


def test_the_reason_gives_the_facts():
    found = assess(site(puppets(device_id="d1")))
    (campaign,) = found.campaigns
    assert (campaign.kind, campaign.action) == ("linked_accounts", "hide")
    assert campaign.message == "7 accounts on one device gave this product five stars"
    assert found.results["reasons"].iloc[-1][0]["message"] == campaign.message
    assert set(found.results["verdict"].tail(7)) == {"suspect"}


def test_a_chain_of_different_links_is_one_campaign():
    chain = chained_values(["device_id", "email", "payment_id"], 0, 7)
    values = {name: [each.get(name) for each in chain] for name in RAW}
    (campaign,) = assess(site(puppets(**values))).campaigns
    assert campaign.message.startswith("7 accounts linked by mailbox, card and device gave")


def test_the_reason_names_fractional_ratings_by_their_nearest_stars():
    (campaign,) = assess(site(puppets(stars=(5, 5, 5, 3.5), email=RAW["email"]))).campaigns
    assert campaign.message.endswith("gave this product four or five stars")


def test_accounts_may_be_linked_on_other_reviews_and_push_several_products():
    authors = sorted(named("u", 4))
    elsewhere = puppets(4, (3, 1, 4, 2), "lodge", "plain", email=RAW["email"], reviewer_id=authors)
    pushes = [puppets(4, 5, hotel, hotel, reviewer_id=authors) for hotel in ("inn", "spa")]
    found = assess(site(elsewhere, *pushes)).campaigns
    (campaign,) = [each for each in found if each.kind == "linked_accounts"]
    assert set(campaign.review_ids) == named("inn", 4) | named("spa", 4)
    assert "4 accounts linked through their other reviews gave 2 products" in campaign.message


def test_the_demo_has_a_case():
    data = with_puppets(generate(4, 30))
    (campaign,) = [each for each in assess(data.reviews).campaigns if each.action == "hide"]
    assert campaign.review_ids == data.attacks[0].review_ids


HONEST = {
    "a couple": lambda: puppets(2, **RAW),
    "one author": lambda: puppets(reviewer_id="ann", product=list("abcdefg"), **RAW),
    "a tablet": lambda: puppets(20, USUAL_STARS, device_id="desk", ip=RAW["ip"]),
    "a tablet with happy guests": lambda: puppets(20, (5, 5, 4), device_id="desk"),
    "a tablet that gets all reviews": lambda: puppets(30, (5,) * 5 + (4,), "new", device_id="d"),
    "Wi-Fi": lambda: puppets(8, (5, 4, 5, 3), ip=RAW["ip"]),
    "a private address": lambda: puppets(ip="10.0.0.1", device_id="unknown"),
}


@pytest.mark.parametrize("case", HONEST)
def test_honest_sharing_stays_visible(case):
    found = assess(site(HONEST[case]()))
    assert "linked_accounts" not in {campaign.kind for campaign in found.campaigns}


def test_a_carrier_or_a_proxy_links_nobody_and_shields_nobody():
    frame = site(steady("palace", stars=5), puppets(device_id="d1"))
    for ip in (RAW["ip"], np.resize([RAW["ip"], None, None], len(frame))):
        results = netspam.score(frame.assign(ip=ip))
        assert hidden(results) == PUPPETS


def test_a_guest_on_the_forgers_network_is_not_hidden_with_them():
    guest = reviews("guest", "inn", [4], [333]).assign(ip=RAW["ip"])
    assert hidden(netspam.score(site(puppets(device_id="d1", ip=RAW["ip"]), guest))) == PUPPETS


def test_the_wider_network_is_a_weaker_link():
    ips = [f"203.0.113.{n}" for n in range(7)]
    assert hidden(netspam.score(site(puppets(stars=1, ip=ips)))) == PUPPETS
    assert not hidden(netspam.score(site(puppets(4, ip=ips[:4]))))


@pytest.mark.parametrize(
    ("field", "spreads"), [("email", True), ("device_id", True), ("ip", False)]
)
def test_a_spam_label_spreads_along_personal_links(field, spreads):
    pair = puppets(2, 4, ["inn", "spa"], label=["spam", None], **{field: RAW[field]})
    assert hidden(netspam.score(site(pair))) == named("puppet", 1 + spreads)
    assert not hidden(netspam.score(site(pair), mode="unsupervised"))


def test_a_spam_label_does_not_spread_over_a_desks_tablet():
    guests = puppets(12, USUAL_STARS, device_id="desk", label=["spam"] + [None] * 11)
    assert hidden(netspam.score(site(guests))) == {"puppet0"}


def test_insiders_and_their_attacks_on_rivals_nearby_are_held():
    staff = puppets(5, (5, 1, 5, 1, 3), ["inn", "spa", "spa", "lodge", "inn"])
    staff["email"] = ["Boss+x@example.org"] * 4 + [None]
    frame = site(staff)
    frame["city"] = frame["product_id"].map({"inn": "Porto", "spa": "porto", "lodge": "Oslo"})
    listed = {"email": ["boss@example.org"], "reviewer_id": ["puppet4"]}
    frame["insiders"] = [listed] + [None] * (len(frame) - 1)
    results = netspam.score(frame)
    codes = {r.review_id: r.reasons[0]["code"] for r in results.itertuples() if r.reasons}
    assert codes == {"puppet0": "insider", "puppet1": "insider_attack", "puppet4": "insider"}
    with pytest.raises(InputError, match="column 'insiders'") as refusal:
        netspam.score(frame.assign(insiders="boss@example.org"))
    assert "boss" not in str(refusal.value)


def test_a_throwaway_mailbox_ranks_higher_and_hides_nothing():
    frame = site(puppets(1, email="a@example.org"))
    usual, throwaway = (
        netspam.score(f)
        for f in (
            frame,
            frame.assign(email=frame["email"].replace("a@example.org", "a@mailinator.com")),
        )
    )
    assert usual["score"].iloc[-1] < throwaway["score"].iloc[-1] < 0.5


def test_spamicity_stays_exactly_as_it_is_where_nothing_is_shared():
    frame = site()
    plain = netspam.SpamDetector().fit(frame)
    unshared = own_identifiers(frame).drop(columns="ip")
    assert netspam.score(unshared)["spamicity"].equals(plain.score(frame)["spamicity"])
    assert len(plain.weights_) == 8


def test_weights_are_learned_shown_and_saved():
    couples = puppets(10, 4, "spa", "couple", booking_id=[f"b{n // 2}" for n in range(10)])
    frame = site(puppets(device_id="d1", label="spam"), couples)
    detector = netspam.SpamDetector().fit(frame)
    weights = netspam.SpamDetector.from_bytes(detector.to_bytes()).weights_
    assert list(weights)[8:] == ["BOOKING", "DEVICE"]
    assert weights["DEVICE"] == 1 and 0 < weights["BOOKING"] < 0.5
    reasons = netspam.score(frame, method="netspam")["reasons"]
    assert "shared_device" in {reason["code"] for reason in reasons.iloc[-11]}


def test_order_and_ids_change_nothing():
    frame = joined(site(puppets(device_id="d1")), puppets(9, (5, 4, 3), "spa", "w", ip=RAW["ip"]))
    one, other = netspam.score(frame), netspam.score(disguised(frame)).sort_index()
    np.testing.assert_allclose(one[["score", "spamicity"]], other[["score", "spamicity"]])


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=2, max_size=30))
def test_the_weight_equals_the_pairwise_definition(rows):
    key, account, prior = np.array(rows).T
    nothing = np.zeros(len(key), int)
    table = LinkTable({"device": key}, account, nothing, prior + 1.0, nothing - 1)
    pairs = [
        (u, v)
        for u, v in itertools.permutations(range(len(key)), 2)
        if key[u] == key[v] != 0 and account[u] != account[v]
    ]
    sharings = sharings_of(table)
    assert bool(sharings) == bool(pairs)
    for sharing in sharings:
        level = dict(zip(sharing.rows, sharing.level[sharing.key], strict=True))
        expected = sum(level[u] * prior[u] * prior[v] / 16 for u, v in pairs)
        expected /= sum(level[u] for u, _ in pairs)
        assert metapaths.weight_of(sharing, prior / 4) == pytest.approx(expected, abs=1e-8)
