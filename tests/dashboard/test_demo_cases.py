"""Each case of the demo, handled as a moderator would."""

import re
import shutil

import pytest

from netspam.cli.demo import fill
from netspam.service import campaigns, catalogue, reviews
from netspam.service.context import Service
from netspam.service.moderation import appeals, mode
from netspam.synthetic.demo import APPEAL, APPEALED, REPORT, REPORTED, demo_data
from netspam_api.dashboard.explaining import main_reason
from netspam_api.dashboard.links import link
from tests.dashboard.scenes import (
    MARKUP,
    cases_in,
    follow,
    is_escaped,
    label_of,
    post,
    undo,
    words_of,
)
from tests.service.steps import run_jobs
from tests.store.databases import settings_for

RUSH = "synthetic-rush-1"


@pytest.fixture(scope="module")
def demo_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.db"
    with Service(settings_for(f"sqlite:///{path}")) as service:
        fill(service)
    return path


@pytest.fixture
def filled_url(demo_store, tmp_path):
    return f"sqlite:///{shutil.copy(demo_store, tmp_path)}"


def stored(service, review_id):
    return reviews.get(service, review_id=review_id)


def rush_of(service):
    return campaigns.of_review(service, review=stored(service, RUSH))


def test_of_honest_reviews_only_the_one_that_appeals_is_hidden(client, service):
    data = demo_data()
    listed = reviews.queue(
        service, wanted=reviews.QueueFilter(verdicts=["spam", "suspect"]), limit=500
    )
    hidden = {review.review_id for review in listed.items}
    assert hidden == {APPEALED, *data.reviews["review_id"][data.is_fake]}
    assert client.get("/queue?show=spam").text.count('"e">It reads as an advert') == 2


def test_an_alert_stands_apart_and_is_settled_in_one_action(client, service):
    (alert,) = rush_of(service)
    address = f'campaign={alert.campaign_id}"'
    assert address in client.get("/alerts").text and address not in client.get("/campaigns").text
    assert stored(service, RUSH).verdict == "trusted"
    form = link("/campaign/label", id=alert.campaign_id)
    shown = post(client, form, label="genuine", back="/alerts")
    assert address not in shown.text and label_of(service, RUSH) == "genuine"
    for page in ("/alerts?show=decided", link("/queue", campaign=alert.campaign_id)):
        assert "Settled as genuine" in client.get(page).text
    assert address in undo(client, shown).text


def test_a_reviews_figures_can_be_followed(client):
    shown = client.get(link("/review", id=APPEALED))
    assert re.search(r"\d+ points, from a start of 95;", words_of(shown))
    assert re.search(r'Reasons then</summary>\s*<table class="account">', shown.text)


def test_in_shadow_mode_an_alerts_review_has_its_full_weight(service):
    assert "though it counts for less" in main_reason(stored(service, RUSH))
    mode.switch(service, to_shadow=True)
    assert "outside shadow mode it would count for less" in main_reason(stored(service, RUSH))


def test_an_expected_period_ends_the_alert_until_it_is_deleted(client, service):
    (alert,) = rush_of(service)
    shown = client.get(link("/queue", campaign=alert.campaign_id))
    days = {n: follow(shown, f'name="{n}" value="(.*?)"') for n in ("first_day", "last_day")}
    form = follow(shown, r'action="(/hotel/period.*?)"')
    backwards = post(client, form, first_day=days["last_day"], last_day=days["first_day"])
    assert backwards.status_code == 422
    assert is_escaped(post(client, form, **days, note=MARKUP))
    run_jobs(service)
    assert not rush_of(service)
    post(client, follow(client.get("/rules"), r'action="(/period/remove.*?)"'))
    run_jobs(service)
    assert rush_of(service)


def test_puppets_are_drawn_with_what_they_share_but_not_its_value(client, service):
    (campaign,) = campaigns.listed(service, kind="linked_accounts", limit=5).items
    member = stored(service, campaign.review_ids[0])
    for address in (
        link("/queue", campaign=campaign.campaign_id),
        link("/review", id=member.review_id),
    ):
        shown = client.get(address).text
        drawing = re.search('<svg class="links".*?</svg>', shown, re.S)[0]
        assert drawing.count("<circle") == 7 and ">Device<" in drawing
        assert drawing.count("<path") == sum(map(int, re.findall(r">(\d) accounts<", drawing)))
        assert member.device_id not in shown and "forger" not in shown.lower()
    assert 'class="links"' not in client.get(link("/review", id=REPORTED)).text


def test_an_appeal_needs_a_reason_and_granting_it_shows_the_review(client, service):
    shown = client.get("/appeals")
    form = follow(shown, r'action="(/appeal\?.*?)"')
    assert APPEAL in words_of(shown) and "Appeals 1 " in words_of(shown)
    assert "We are not showing your review" in client.get(link("/review", id=APPEALED)).text
    assert "Reason: must be filled in" in post(client, form, decision="granted", reason=" ").text
    assert "No open appeals" in post(client, form, decision="granted", reason=MARKUP).text
    assert stored(service, APPEALED).verdict == "trusted"
    assert appeals.of_review(service, review_id=APPEALED)[0].reason == MARKUP
    assert is_escaped(client.get("/appeals?show=granted"))
    assert "Overturned on appeal 1 0 0 0 0 1 0" in words_of(client.get("/transparency"))
    file = client.get("/transparency/file?since=&until=")
    assert ",overturned,5,1" in file.text and "attachment" in file.headers["content-disposition"]


def test_a_report_is_dismissed_without_a_label(client, service):
    shown = client.get("/reports")
    assert cases_in(shown) == [REPORTED] and REPORT in words_of(shown)
    assert "No open reports" in post(client, link("/review/dismiss", id=REPORTED)).text
    assert label_of(service, REPORTED) is None
    assert "Reports, all closed" in client.get(link("/review", id=REPORTED)).text


def test_a_hotel_is_found_by_its_name_wherever_one_can_search(client, service):
    hotel = catalogue.get_product(service, product_id=stored(service, APPEALED).product_id)
    found = cases_in(client.get(link("/queue", search=hotel.name.upper())))
    assert len(found) == min(hotel.hidden_count, 20)
    assert {stored(service, key).product_id for key in found} == {hotel.product_id}
    assert not cases_in(client.get(link("/queue", search=hotel.name, star=2)))
    for address in (link("/hotels", search=hotel.name), link("/find", location=hotel.name)):
        assert link("/hotel", id=hotel.product_id) in client.get(address).text
