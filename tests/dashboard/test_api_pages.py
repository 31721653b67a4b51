"""`/docs` in Chromium, with no other host to load from."""

import pytest

from tests.dashboard.served import served
from tests.store.databases import KEY, settings_for

expect = pytest.importorskip("playwright.sync_api").expect


def test_a_request_can_be_tried_from_the_pages(page, tmp_path):
    """The fixture fails the test on anything that the policy blocks, and on any other host."""
    with served(settings_for(f"sqlite:///{tmp_path / 's.db'}"), run_jobs=False) as (url, _):
        policy = page.goto(f"{url}/docs").headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator(".modal-ux input").fill(KEY)
        page.get_by_role("button", name="Apply credentials").click()
        page.locator(".modal-ux .btn-done").click()
        page.locator("#operations-reviews-check_review .opblock-summary-control").click()
        page.get_by_role("button", name="Try it out").click()
        page.locator("textarea").fill('{"rating": 4}')
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"verdict": "trusted"')
