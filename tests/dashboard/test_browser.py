"""The dashboard in Chromium, against a real server."""

import pytest

from netspam.service import access, campaigns, reviews
from netspam.store.listing import QueueFilter
from netspam_api.dashboard import sign_in_link
from netspam_api.dashboard.links import link
from tests.dashboard.scenes import (
    ARABIC,
    MARKUP,
    ODD_HOTEL,
    ODD_PAGES,
    ODD_REVIEW,
    PLAIN_PAGES,
    world,
)
from tests.dashboard.served import served
from tests.service.steps import run_jobs
from tests.store.databases import KEY, settings_for

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def site(filled_url, page):
    """Signed in to a filled store. No worker runs, so nothing changes behind the test's back."""
    with served(settings_for(filled_url), run_jobs=False) as (url, service):
        page.goto(sign_in_link(service, url=url, key=KEY))
        yield url, service


def labels_in(service):
    decided = reviews.queue(service, wanted=QueueFilter(labelled=True), limit=500).items
    return {f"review-{review.seq}": review.label for review in decided}


def case_ids(page):
    return page.locator(".case").evaluate_all("all => all.map(one => one.id)")


def test_from_signing_in_to_a_decision_that_guests_see(page, tmp_path):
    rows = world().reviews.rename(columns={"text": "zz9"}).assign(comment="Thank you.")
    last = rows[~world().is_fake].iloc[-1]
    rows.loc[last.name, "zz9"] = MARKUP
    rows.to_csv(tmp_path / "export.csv", index=False)
    with served(settings_for(f"sqlite:///{tmp_path / 'new.db'}")) as (url, _):
        page.goto(url)
        page.get_by_label("Key").fill(KEY)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Import a file").click()
        page.get_by_label("File").set_input_files(tmp_path / "export.csv")
        page.get_by_role("button", name="Upload").click()
        page.locator("#column-text").select_option(label="zz9")
        expect(page.locator(".sample th", has_text="zz9")).to_contain_text("Text")
        page.get_by_role("button", name="Start the import").click()
        expect(page.locator(".notice.success")).to_contain_text(f"{len(rows)} reviews added")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the results").click()
        assert download.value.path().read_text("utf-8").count("\n") == len(rows) + 1

        page.get_by_role("link", name="Hotels").click()
        page.get_by_role("link", name="Find hotels").click()
        page.get_by_label("Place").fill(last["city"].upper())
        page.get_by_label("Interests").fill("breakfast")
        page.get_by_role("button", name="Find").click()
        expect(page.locator("#recommended blockquote").first).to_be_visible()
        in_city = list(world().hotels["city"]).count(last["city"])
        expect(page.locator("#top li")).to_have_count(in_city)
        page.locator("#top").get_by_role("link", name=last["name"]).click()
        page.locator("#trusted li", has_text=MARKUP).get_by_role("link", name="Open").click()
        expect(page.locator(".case .writing")).to_have_text(MARKUP)
        assert page.locator("main img, main script, main b").count() == 0

        page.get_by_role("button", name="Spam", exact=True).click()
        expect(page.locator(".toast")).to_contain_text("1 review marked spam")
        page.locator(".case h2 a").click()
        expect(page.locator("#hidden")).to_contain_text(MARKUP)
        expect(page.locator("#trusted")).not_to_contain_text(MARKUP)


def test_the_queue_is_worked_with_keys_alone(page, site):
    url, service = site
    page.goto(f"{url}/queue")
    ids = case_ids(page)
    page.keyboard.type("sjg")
    expect(page.locator(f"#{ids[3]}")).to_be_focused()
    assert labels_in(service) == {ids[0]: "spam", ids[2]: "genuine"}
    expect(page.locator("#announcer")).to_contain_text("1 review marked genuine")
    page.keyboard.type("uu")
    expect(page.locator(f"#{ids[0]}")).to_be_focused()
    assert labels_in(service) == {} and case_ids(page) == ids
    page.keyboard.press("/")
    expect(page.locator("#search")).to_be_focused()
    page.keyboard.type("<u>author\n")
    expect(page.locator(".case")).to_have_count(1)
    page.wait_for_load_state()
    page.keyboard.press("o")
    expect(page.locator("#questions")).to_be_visible()
    assert labels_in(service) == {}


def test_rows_are_compact_and_many_are_decided_at_once(page, site):
    url, service = site
    page.goto(f"{url}/queue")
    ids = case_ids(page)
    assert len(ids) == 20 and page.evaluate("document.documentElement.scrollHeight") < 3000
    expect(page.locator(".account").first).to_be_hidden()
    page.keyboard.type("exjxjg")
    expect(page.locator(".toast")).to_contain_text("1 review marked genuine")
    expect(page.locator(".account").first).to_be_visible()
    expect(page.locator("#selected")).to_have_text("2 selected")
    page.get_by_role("button", name="Mark as spam").click()
    expect(page.locator(".toast")).to_contain_text("2 reviews marked spam")
    assert labels_in(service) == {ids[0]: "spam", ids[1]: "spam", ids[2]: "genuine"}
    page.get_by_label("Select all").check()
    expect(page.locator("#selected")).to_have_text("20 selected")


def test_typing_decides_nothing_and_a_refused_form_keeps_its_text(page, site):
    url, service = site
    page.goto(url + link("/review", id=ODD_REVIEW))
    page.get_by_label("A note on this review").press_sequentially("sg")
    page.get_by_role("button", name="Block").click()
    expect(page.locator(".verdict")).to_contain_text("rule")
    page.locator("#notes").get_by_role("button", name="Add").click()
    expect(page.locator("#notes .writing")).to_have_text("sg")
    expect(page.get_by_label("A note on this review")).to_be_empty()
    assert labels_in(service) == {}
    page.goto(f"{url}/statement")
    page.locator("textarea").fill("Hidden: $score")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("$score is none of")
    expect(page.locator("textarea")).to_have_value("Hidden: $score")


def test_a_double_click_decides_one_review(page, site):
    url, service = site
    page.goto(f"{url}/queue")
    first, second = case_ids(page)[:2]
    page.get_by_role("button", name="Spam", exact=True).first.dblclick(delay=150)
    expect(page.locator(f"#{second}")).to_be_focused()
    page.wait_for_load_state("networkidle")
    assert labels_in(service) == {first: "spam"}


def test_a_whole_campaign_is_decided_and_undone(page, site):
    url, service = site
    campaign = campaigns.listed(service, kind="boost", product_id=ODD_HOTEL, limit=1).items[0]
    page.goto(f"{url}/campaigns")
    page.get_by_role("link", name=f"Decide {campaign.size} reviews").first.click()
    page.get_by_role("button", name=f"Mark all {campaign.size} spam").click()
    expect(page.get_by_text("This campaign is decided")).to_be_visible()
    assert list(labels_in(service).values()) == ["spam"] * campaign.size
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".case").first).to_be_visible()
    assert labels_in(service) == {}


def test_an_answer_changes_the_confidence_at_once(page, site):
    page.goto(site[0] + link("/review", id=ODD_REVIEW))
    expect(page.locator(".confidence")).to_be_hidden()
    page.get_by_text("Checklist").click()
    before = int(page.inner_text(".confidence"))
    page.locator("#single_product-yes").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".confidence")).to_have_text(f"{before + 10}")
    expect(page.locator("#single_product-no")).to_be_focused()
    page.get_by_role("button", name="Back to the data’s answers").click()
    expect(page.locator(".confidence")).to_have_text(str(before))


def test_retraining_shows_its_progress_and_its_end(page, site):
    url, service = site
    page.goto(f"{url}/model")
    page.get_by_role("button", name="Retrain").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    run_jobs(service)
    expect(page.locator(".notice.success")).to_contain_text("Model 2 went live")


def test_a_decision_that_fails_says_so(page, site):
    url, service = site
    page.goto(f"{url}/queue")
    page.context.set_offline(True)
    page.keyboard.press("s")
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    page.context.set_offline(False)
    access.close_session(service, token=page.context.cookies()[0]["value"])
    page.keyboard.press("s")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert labels_in(service) == {}


def test_every_page_fits_a_phone_and_arabic_runs_right_to_left(page, site):
    page.set_viewport_size({"width": 360, "height": 700})
    for address in (*PLAIN_PAGES, *ODD_PAGES):
        assert page.goto(site[0] + address).ok
        assert page.evaluate("document.documentElement.scrollWidth") == 360, address
    page.goto(site[0] + link("/queue", hotel=ODD_HOTEL))
    expect(page.get_by_text(ARABIC)).to_have_css("direction", "rtl")


def test_deciding_needs_no_script(browser, site):
    url, service = site
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(sign_in_link(service, url=url, key=KEY))
        page.get_by_role("link", name="Start deciding").click()
        page.get_by_role("button", name="Genuine", exact=True).first.click()
        expect(page.locator(".toast")).to_contain_text("1 review marked genuine")
    assert list(labels_in(service).values()) == ["genuine"]
