import errno
import re
from datetime import datetime

import pytest

from netspam.service import campaigns, catalogue, reviews, status
from netspam.service.dashboard.campaigns import largest
from netspam.service.errors import StoredModelError
from netspam.store.database import StoreUnavailableError
from netspam_api.dashboard.links import link
from tests.dashboard.scenes import (
    ARABIC,
    MARKUP,
    ODD_HOTEL,
    ODD_PAGES,
    ODD_REVIEW,
    PLAIN_PAGES,
    UNDO,
    address_of,
    boost,
    cases_in,
    decide,
    follow,
    label_of,
    odd_reviews,
    post,
    sparse_reviews,
    undo,
    words_of,
    world,
)
from tests.service.steps import TEXT, import_frame, run_jobs, submit

REVIEW = link("/review", id=ODD_REVIEW)


def test_an_empty_store_says_so_on_every_page(empty):
    sayings = ("No reviews yet", "queue is empty", "No open campaigns", "No hotels yet")
    sayings += ("No hotels yet", "Not measured yet", "Upload", "No open alerts")
    sayings += ("No open appeals", "No open reports", "Nothing to check", "No rules yet")
    sayings += ("Nothing is hidden", "no spot check", "default template", "Add the webhook")
    for address, saying in zip(PLAIN_PAGES, sayings, strict=True):
        assert saying in empty.get(address).text


def test_reviews_that_lack_nearly_everything_are_shown(empty):
    import_frame(empty.app.state.service, sparse_reviews())
    others = ("/queue?show=all", "/review?id=a", "/review?id=b", "/hotel?id=product")
    for address in (*PLAIN_PAGES, *others):
        shown = empty.get(address)
        assert shown.status_code == 200
        assert not re.search(r"\b(None|nan)\b", words_of(shown)), address
    assert "No review has a date" in empty.get("/").text


def test_users_markup_is_text_on_every_page(empty):
    import_frame(empty.app.state.service, odd_reviews())
    decided = address_of(decide(empty, boost().review_ids[0], "spam"))
    for address in (*PLAIN_PAGES, *ODD_PAGES, decided):
        shown = empty.get(address)
        assert shown.status_code == 200
        assert not re.search(r"<(script>|img src=x|b>|i>|u>)", shown.text), address
    for address in ODD_PAGES[:4]:
        assert "&lt;script&gt;alert(1)" in empty.get(address).text
    assert MARKUP in words_of(empty.get(link("/review", id=MARKUP))).replace("\\", "")


def test_the_overview_counts_what_is_stored(client, service):
    verdicts, words = status.status(service).verdicts, words_of(client.get("/"))
    hidden = verdicts["spam"] + verdicts["suspect"]
    assert f"Reviews {len(odd_reviews())} " in words and f"Hidden {hidden} " in words
    decide(client, ODD_REVIEW, "spam")
    assert f"In the queue {hidden - 1} " in words_of(client.get("/"))


def test_the_queue_lists_every_held_review_worst_first(client, service):
    first = client.get("/queue")
    second = client.get(follow(first, r'rel="next" href="([^"]*)"'))
    listed = [reviews.get(service, review_id=key) for key in cases_in(first) + cases_in(second)]
    verdicts = status.status(service).verdicts
    assert len({review.seq for review in listed}) == verdicts["spam"] + verdicts["suspect"]
    assert [r.score for r in listed] == sorted((r.score for r in listed), reverse=True)
    assert listed[0].reasons[0]["message"][1:] in words_of(first)


def test_the_queue_is_filtered_and_searched(client, service):
    assert cases_in(client.get("/queue?search=<U>AUTHOR&star=&looks_like=&reason=")) == [ODD_REVIEW]
    assert len(cases_in(client.get(link("/queue", search=ARABIC[:6])))) == 1
    assert "No review matches" in client.get("/queue?star=3").text
    of_hotel = cases_in(client.get(link("/queue", hotel=ODD_HOTEL, show="trusted")))
    found = [reviews.get(service, review_id=key) for key in of_hotel]
    assert {(review.product_id, review.verdict) for review in found} == {(ODD_HOTEL, "trusted")}


def test_decisions_are_undone_one_after_another(client, service):
    first, second = cases_in(client.get("/queue"))[:2]
    shown = decide(client, second, "genuine", address_of(decide(client, first, "spam")))
    assert "1 review marked genuine" in words_of(shown)
    assert not {first, second} & set(cases_in(shown))
    shown = undo(client, shown)
    assert (label_of(service, first), label_of(service, second)) == ("spam", None)
    shown = undo(client, shown)
    assert cases_in(shown)[:2] == [first, second]
    assert not re.search(UNDO, shown.text)


def test_the_latest_decisions_come_first_and_each_review_once(empty):
    import_frame(empty.app.state.service, world().reviews)
    honest = list(world().reviews["review_id"][:23])
    for review_id in (*honest, honest[0]):
        decide(
            empty, review_id, "spam" if label_of(empty.app.state.service, review_id) else "genuine"
        )
    decide(empty, honest[1], "none")
    first = empty.get("/queue?show=decided")
    second = empty.get(follow(first, r'rel="next" href="([^"]*)"'))
    assert cases_in(first) + cases_in(second) == [honest[0], *honest[:1:-1]]
    assert cases_in(empty.get(link("/queue", show="decided", search=honest[5]))) == [honest[5]]


def copied(service):
    found = campaigns.listed(service, kind="copy", limit=50).items
    return next(one for one in found if set(one.review_ids) & set(world().attacks[1].review_ids))


def test_copies_are_compared_and_decided_at_once(client, service):
    campaign = copied(service)
    address = link("/queue", campaign=campaign.campaign_id)
    shown = client.get(address)
    assert shown.text.count('tight twin"') == campaign.size and "<mark>" in shown.text
    form = link("/campaign/label", id=campaign.campaign_id)
    shown = post(client, form, label="spam", back=address)
    assert f"{campaign.size} reviews marked spam" in words_of(shown)
    marked = cases_in(client.get("/queue?show=decided"))
    assert set(marked) == set(campaign.review_ids) == set(world().attacks[1].review_ids)
    assert f"campaign={campaign.campaign_id}" in client.get("/campaigns?show=decided").text
    assert set(cases_in(undo(client, shown))) == set(campaign.review_ids)


@pytest.mark.parametrize("rescored", [False, True])
def test_a_copy_stands_beside_its_original_which_a_decision_spares(client, service, rescored):
    for name, day in (("first", "2025-01-05"), ("b", "2025-11-05"), ("c", "2025-11-06")):
        ids = dict.fromkeys(("review_id", "reviewer_id", "product_id"), name)
        submit(service, **ids, rating=5, text=TEXT, posted_at=datetime.fromisoformat(f"{day}T00Z"))
    if rescored:
        run_jobs(service)
    (campaign,) = campaigns.listed(service, product_id="b", limit=5).items
    address = link("/queue", campaign=campaign.campaign_id)
    assert (
        follow(client.get(address), r'href="([^"]*)">The original</a></h3>') == "/review?id=first"
    )
    post(client, link("/campaign/label", id=campaign.campaign_id), label="spam")
    assert [label_of(service, name) for name in ("first", "b", "c")] == [None, "spam", "spam"]
    reviews.remove(service, review_id="first")
    assert campaigns.get(service, campaign_id=campaign.campaign_id).source_id is None
    assert "Another of the copies" in client.get(link(address, show="all")).text


def test_campaigns_are_paged_the_largest_first(service):
    sizes, cursor = [], None
    while cursor or not sizes:
        found = largest(service, is_open=True, cursor=cursor, limit=1)
        sizes, cursor = [*sizes, found.items[0].size], found.next_cursor
    every = campaigns.listed(service, limit=50).items
    assert len(sizes) > 1 and sizes == sorted((one.size for one in every), reverse=True)


def test_a_reviews_history_names_who_decided(client):
    decide(client, ODD_REVIEW, "genuine")
    words = words_of(decide(client, ODD_REVIEW, "none", REVIEW))
    assert re.search("Decided Suspect .* Decided Marked genuine .*by admin .* Imported", words)


def test_only_changed_answers_overrule_the_checklist(client, service):
    address = link("/review/checklist", id=ODD_REVIEW)
    form = {"superficial": "no", "was.superficial": "yes", "short": "no", "was.short": "no"}
    post(client, address, **form)
    shown = post(client, address, deviation="below")
    overrides = reviews.get(service, review_id=ODD_REVIEW).checklist_overrides
    assert overrides == {"superficial": False, "deviation": "below"}
    assert "Is it short?" in shown.text and "Is it superficial?" not in shown.text
    assert post(client, address, short="perhaps").status_code == 422
    assert "Is it superficial?" in post(client, address, reset="yes").text


def test_a_hotel_shows_both_ratings_and_its_burst(client, service):
    hotel = catalogue.get_product(service, product_id=ODD_HOTEL)
    shown = client.get(link("/hotel", id=ODD_HOTEL))
    words = words_of(shown)
    assert f"Raw rating {hotel.raw_rating:.2f}" in words
    assert f"Trusted rating {hotel.trusted_rating:.2f}" in words
    assert 'class="burst"><rect' in shown.text and "Wording in the burst" in words


def test_hotels_are_found_by_name_in_any_case(client):
    name = next(name for name in odd_reviews()["name"] if name != MARKUP)
    assert name in client.get(link("/hotels", search=name.upper())).text
    assert "No hotel matches" in client.get("/hotels?search=zzz").text


def test_retraining_is_followed_to_its_end(client, service):
    assert "<progress" in post(client, "/model/train").text
    run_jobs(service)
    shown = client.get("/model")
    assert "Model 2 went live" in shown.text and "Author posts in bursts" in shown.text


def test_measured_quality_is_shown(empty):
    import_frame(empty.app.state.service, world().labelled())
    quality = empty.get("/v1/models/current", headers={"authorization": "Bearer the-admin-key"})
    assert f"0.5 is chance {quality.json()['quality']['auc']:.3f}" in words_of(empty.get("/model"))


def test_a_bad_address_gets_a_page_that_says_why(client):
    expected = {
        "/review?id=nothing": 404,
        "/hotel?id=nothing": 404,
        "/import/job?id=nothing": 404,
        "/nothing": 404,
        "/review": 422,
        "/review?id=%00": 422,
        "/queue?star=9": 422,
        "/queue?cursor=x": 422,
        "/find?k=0": 422,
        "/transparency?since=2026-02-01&until=2026-01-01": 422,
        "/transparency/file?since=soon": 422,
    }
    for address, code in expected.items():
        shown = client.get(address, headers={"accept": "text/html"})
        assert (shown.status_code, 'role="alert"' in shown.text) == (code, True), address
    assert "No such campaign" in client.get("/queue?campaign=999&done=%00").text


@pytest.mark.parametrize(
    ("error", "saying"),
    [
        (StoreUnavailableError("/secret/path"), "The database is unavailable"),
        (StoredModelError("/secret/path"), "The live model is unavailable"),
        (OSError(errno.ENOSPC, "/secret/path"), "The server's disk is full"),
    ],
)
def test_an_outage_gets_a_page_that_names_the_part(client, monkeypatch, error, saying):
    def fail(*arguments, **named):
        raise error

    monkeypatch.setattr(catalogue, "top_hotels", fail)
    shown = client.get("/find")
    assert shown.status_code == 503 and 'role="alert"' in shown.text
    assert saying in words_of(shown) and "/secret/path" not in shown.text


@pytest.mark.parametrize(("path", "accept"), [("/v1/nothing", "text/html"), ("/nothing", "*/*")])
def test_programs_still_get_problems(stranger, path, accept):
    assert stranger.get(path, headers={"accept": accept}).json()["status"] == 404
