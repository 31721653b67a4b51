"""A kind that is written as the docs say runs on a file and on arrival, with no other change."""

import re
from pathlib import Path

import pytest

import netspam
from netspam.campaigns import KINDS, Evidence
from netspam.campaigns.search import reason_codes
from netspam.scoring.history import History, KnownReview, NewReview
from netspam.signals import SIGNALS
from tests.sites import hidden_share, joined, reviews, steady


def test_codes_are_distinct_from_each_other_and_from_signals():
    codes = reason_codes()
    assert len(set(codes)) == len(codes) and not SIGNALS.keys() & set(codes)


@pytest.mark.parametrize("name", sorted(KINDS))
def test_a_kind_declares_its_evidence_and_real_signals(name):
    assert isinstance(KINDS[name].evidence, Evidence)
    assert set(KINDS[name].uses) <= SIGNALS.keys()


@pytest.fixture
def documented_kind():
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text()
    section = page.partition("## Adding a kind of campaign")[2]
    before = set(KINDS)
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], {})
    (name,) = KINDS.keys() - before
    yield name
    del KINDS[name]


def test_the_documented_kind(documented_kind):
    frame = joined(steady(), reviews("x", "inn", 2, [300.5] * 3))
    found = netspam.SpamDetector().fit_assess(frame)
    assert hidden_share(found.results, "x") == 1 and hidden_share(found.results, "inn") == 0
    assert [campaign.kind for campaign in found.campaigns] == [documented_kind]
    new, *earlier = (KnownReview(n, n, "inn", 2.0, 1.7e9 + 1, None, 0, None) for n in "abc")
    judged = netspam.SpamDetector().fit(steady()).judge(NewReview(new), History(of_product=earlier))
    assert (judged.verdict, judged.reasons[0]["code"]) == ("suspect", documented_kind)
