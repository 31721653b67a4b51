"""Selections, authors, notes, rules, spot checks, shadow mode, webhooks and models."""

import re
from urllib.parse import quote

import pytest
from fastapi.testclient import TestClient

from netspam.scoring.detector import SpamDetector
from netspam.service import models, reviews, status
from netspam.service.moderation import appeals, reports, rules, statements
from netspam_api.app import create_app
from netspam_api.dashboard.links import link
from tests.api.servers import eventually
from tests.dashboard.scenes import (
    MARKUP,
    ODD_AUTHOR,
    ODD_REVIEW,
    PLAIN_PAGES,
    cases_in,
    decide,
    follow,
    is_escaped,
    label_of,
    odd_reviews,
    post,
    sign_in,
    undo,
    words_of,
    world,
)
from tests.moderation.receivers import receivers
from tests.service.steps import import_frame, submit
from tests.store.databases import KEY, settings_for

REVIEW = link("/review", id=ODD_REVIEW)
AUTHOR = link("/queue", author=ODD_AUTHOR, show="all")


@pytest.fixture
def client_with(filled_url, request):
    """Signed in to a server with the settings that the test names."""
    with TestClient(create_app(settings_for(filled_url, **request.param))) as opened:
        sign_in(opened, KEY)
        yield opened


def under(**settings):
    return pytest.mark.parametrize("client_with", [settings], indirect=True)


def verdict_of(service, review_id):
    return reviews.get(service, review_id=review_id).verdict


def test_a_review_leads_with_one_verdict_and_its_evidence(client):
    unfolded = re.sub("<details.*</details>", "", client.get(REVIEW).text, flags=re.S)
    assert re.search(r"Suspect</span> <span>One of \d+ five-star reviews", unfolded)
    assert not re.search(r"\d%|points|Weight", re.sub("<.*?>", "", unfolded.replace("%2F", "")))


def test_a_selection_is_one_decision(client, service):
    submit(service, review_id="two\nlines", product_id="p", rating=3)
    chosen = [ODD_REVIEW, "two\nlines"]
    shown = post(client, "/reviews/label", selected=list(map(quote, chosen)), label="spam")
    assert [label_of(service, key) for key in chosen] == ["spam", "spam"]
    undo(client, shown)
    assert [label_of(service, key) for key in chosen] == [None, None]
    for selected in ([], ["%00"]):
        assert post(client, "/reviews/label", selected=selected, label="spam").status_code == 422


def test_an_author_is_decided_and_ruled_on(client, service):
    submit(service, review_id="more", reviewer_id=ODD_AUTHOR, product_id="p", rating=3)
    shown = post(client, link("/author/label", id=ODD_AUTHOR), label="spam", back=AUTHOR)
    assert "2 reviews marked spam" in words_of(shown)
    undo(client, shown)
    shown = post(
        client, "/rules", action="block", field="reviewer_id", value=ODD_AUTHOR, back=AUTHOR
    )
    assert verdict_of(service, "more") == "spam"
    post(client, follow(shown, r'action="(/rule/remove.*?)"'))
    assert verdict_of(service, "more") == "trusted"


def test_what_people_write_stays_text(empty):
    service = empty.app.state.service
    import_frame(service, world().reviews[:60])
    submit(service, review_id="r", reviewer_id="a", product_id="p", rating=1, label="spam")
    appeals.add(service, review_id="r", text=MARKUP)
    reports.add(service, review_id="r", reporter_id="<i>", reason=MARKUP)
    for form, back in (
        ("/review/note?id=r", "/review?id=r"),
        ("/author/note?id=a", "/queue?author=a"),
    ):
        assert is_escaped(post(empty, form, text=MARKUP, back=back))
        for text in ("", "\0", "x" * 5001):
            assert post(empty, form, text=text).status_code == 422
    assert is_escaped(
        post(empty, "/rules", action="hold", field="phrase", value=MARKUP, note=MARKUP)
    )
    assert is_escaped(post(empty, "/statement", template=f"{MARKUP}\r\n$product"))
    assert statements.statement(service, review_id="r").text == f"{MARKUP}\np"
    assert all(is_escaped(empty.get(page)) for page in ("/appeals", "/reports", "/review?id=r"))
    assert "The default template" in post(empty, "/statement", reset="yes").text
    assert "2 notes" in empty.get("/queue?show=all").text
    post(empty, follow(empty.get("/review?id=r"), r'action="(/note/remove.*?)"'))
    assert "1 note<" in empty.get("/queue?show=all").text


def test_a_rule_is_counted_before_and_after_it_is_added(client, service):
    count = odd_reviews()["text"].str.contains(r"\bwaffles\b", case=False).sum()
    rule = {"action": "hold", "field": "phrase", "value": "waffles", "last_day": "2199-01-31"}
    shown = post(client, "/rules", **rule, preview="yes")
    assert count and f"would touch {count} stored" in shown.text and 'value="waffles"' in shown.text
    assert not rules.listed(service, limit=5).items
    assert f"until 31 Jan 2199 {count} review" in words_of(post(client, "/rules", **rule))
    assert post(client, "/rules", **rule | {"last_day": "9999-12-31"}).status_code == 422
    shown = post(client, "/rules", action="block", field="email", value="somebody@example.com")
    assert "kept only as a hash" in shown.text and "somebody" not in shown.text


def test_a_rule_shows_that_it_is_still_being_applied(client, monkeypatch):
    rule = {"action": "hold", "field": "phrase"}
    assert "Still being applied" not in post(client, "/rules", **rule, value="waffles").text
    monkeypatch.setattr("netspam.store.rules.mark_applied", lambda *_: None)
    words = words_of(post(client, "/rules", **rule, value="unheard of"))
    assert words.count("Still being applied") == 1 and "0 reviews so far" in words


def test_spot_checks_withhold_the_verdict_and_give_error_rates(client, service):
    shown = client.get("/spot-checks")
    hidden = [key for key in cases_in(shown) if verdict_of(service, key) != "trusted"]
    assert (len(cases_in(shown)), len(hidden)) == (6, 3)
    assert not re.search(r"badge|One of|\d hidden|campaign=", shown.text)
    shown = decide(client, hidden[0], "genuine", "/spot-checks")
    assert "Hidden, but genuine 100% 1 of 1 spot check; 95% interval 21% to 100%" in words_of(shown)


@under(shadow=True)
def test_shadow_mode_shows_what_would_be_hidden(client_with):
    client, planted = client_with, world().is_fake.sum()
    assert status.status(client.app.state.service).verdicts["suspect"] == 0
    words = words_of(client.get("/shadow"))
    assert f"Would be hidden {planted} " in words and "Timing and rating 22 " in words
    assert re.search(r"Rating when live .* \d+ 9 \d\.\d\d \d\.\d\d", words)
    assert f"In the queue {planted} " in words_of(client.get("/"))
    assert "Would be suspect One of" in words_of(client.get(REVIEW))
    assert f"Reviews {planted - 1} " in words_of(decide(client, ODD_REVIEW, "genuine"))


@under(product_noun="shelf/shelves")
def test_products_go_by_the_sites_noun(client_with):
    product = world().hotels["product_id"][0]
    for address in (
        *PLAIN_PAGES,
        link("/review", id="synthetic-00009"),
        link("/hotel", id=product),
    ):
        ours = re.sub(
            r'<(bdi|p class="writing"|blockquote).*?</(bdi|p|blockquote)>',
            "",
            client_with.get(address).text,
            flags=re.S,
        )
        said = re.sub(r'<title>.*?</title>|(href|action|value)="[^"]*"', "", ours)
        assert "Shelves" in said and not re.search("hotel|guests", said, re.I), address


@under(webhook_private_addresses=True)
def test_a_webhook_shows_its_secret_once_and_its_failures(client_with):
    client = client_with
    with receivers() as start:
        receiver = start((500, {}))
        assert post(client, "/webhooks", url=receiver.url).status_code == 422
        added = post(client, "/webhooks", url=receiver.url, events=["appeal.opened"])
        secret = follow(added, r"(whsec_[^<]+)")
        appeals.add(client.app.state.service, review_id=ODD_REVIEW, text="It is mine.")
        eventually(lambda: "Failing" in client.get("/webhooks").text)
        shown = client.get("/webhooks")
        assert "500" in words_of(shown) and secret not in shown.text
        assert "Deliveries fail for 1 webhook" in client.get("/").text
        post(client, follow(shown, r'action="(/webhook/retry.*?)"'))
        assert receiver.events(secret, 2)[1]["type"] == "appeal.opened"
        assert (
            receiver.url not in post(client, follow(shown, r'action="(/webhook/remove.*?)"')).text
        )


def test_a_model_is_rejected_or_approved_and_left_again(client, service):
    harsh = SpamDetector(method="paper").fit(odd_reviews()).to_bytes()
    models.load(service, data=harsh, by="t")
    assert "Rejected" in post(client, "/model/reject?id=2").text
    counts = models.load(service, data=harsh, by="t").trial["stored"]
    assert "Model 3 awaits approval" in client.get("/").text
    words = words_of(client.get("/model"))
    assert (
        "Stored {reviews} {hidden_by_live} {hidden_by_new} {newly_hidden}".format(**counts) in words
    )
    assert models.examples(service, version=3)[0].review.text[:40] in words
    shown = post(client, "/model/approve?id=3")
    assert models.current(service).version == 3 and "awaits approval" not in shown.text
    assert re.findall(r"/model/restore\?id=(\d)", shown.text) == ["1", "0"]
    post(client, "/model/restore?id=1")
    assert models.current(service).version == 1
