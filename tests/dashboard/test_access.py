from importlib import import_module
from pkgutil import iter_modules

import pytest

from netspam.service import access, reviews
from netspam_api import dashboard
from netspam_api.dashboard import pages
from netspam_api.dashboard.links import link, local
from tests.dashboard.scenes import (
    ODD_HOTEL,
    ODD_REVIEW,
    PLAIN_PAGES,
    address_of,
    csrf_of,
    post,
    sign_in,
    words_of,
)
from tests.store.databases import KEY

REVIEW = link("/review", id=ODD_REVIEW)
MODERATORS_FORMS = (
    link("/review/label", id=ODD_REVIEW),
    link("/review/checklist", id=ODD_REVIEW),
    "/campaign/label?id=1",
    "/undo?id=0",
    "/reviews/label",
    "/rules",
    *(f"/{path}?id=1" for path in ("author/label", "author/note", "review/note", "note/remove")),
    *(f"/{path}?id=1" for path in ("appeal", "review/dismiss", "rule/remove")),
    *(f"/{path}?id=1" for path in ("hotel/period", "period/remove")),
)
ADMINS_FORMS = ("/model/train", "/import", "/import/job?id=0", "/statement", "/webhooks")
ADMINS_FORMS += ("/model/approve?id=1", "/model/reject?id=1", "/model/restore?id=0")
ADMINS_FORMS += ("/webhook/retry?id=1", "/webhook/remove?id=1")
ADMINS_PAGES = ("/import", "/import/job?id=0", "/import/results?id=0", "/import/rejects?id=0")
ADMINS_PAGES += ("/statement", "/webhooks")


def test_these_tests_know_every_form():
    modules = [
        import_module(found.name) for found in iter_modules(pages.__path__, f"{pages.__name__}.")
    ]
    posted = {r.path for module in modules for r in module.router.routes if "POST" in r.methods}
    known = {address.partition("?")[0] for address in (*MODERATORS_FORMS, *ADMINS_FORMS)}
    assert posted - known == {"/sign-in", "/sign-out"}


def test_a_stranger_is_sent_to_sign_in(stranger):
    for address in (*PLAIN_PAGES, *ADMINS_PAGES, REVIEW, link("/hotel", id=ODD_HOTEL)):
        assert stranger.get(address).url.path == "/sign-in"
    for address in (*MODERATORS_FORMS, *ADMINS_FORMS):
        assert stranger.post(address, data={"label": "spam"}).url.path == "/sign-in"


def test_signing_in_leads_on_to_the_page_that_was_asked_for(stranger):
    form = stranger.get(REVIEW)
    landed = stranger.post(address_of(form), data={"key": KEY, "csrf": csrf_of(form)})
    assert address_of(landed) == REVIEW


@pytest.mark.parametrize("address", ["//x.test", "/\\x.test", "http://x.test", "/a\r\nb", "", None])
def test_only_our_own_addresses_are_returned_to(address):
    assert local(address) == "/"


def test_a_wrong_key_is_refused(stranger):
    refused = sign_in(stranger, "wrong")
    assert refused.status_code == 403
    assert "unknown or revoked" in refused.text
    assert "netspam_session" not in stranger.cookies


def test_the_cookie_is_kept_from_scripts_and_other_sites(stranger):
    cookie = sign_in(stranger, KEY).history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie
    assert KEY not in cookie and "Secure" not in cookie
    stranger.base_url = "https://testserver"
    assert "Secure" in sign_in(stranger, KEY).history[0].headers["set-cookie"]


def test_the_cookie_does_not_open_the_api(client):
    assert client.get("/v1/reviews").status_code == 401


def test_a_link_signs_in_once(stranger, service):
    address = dashboard.sign_in_link(service, url="http://testserver", key=KEY)
    assert "Verdicts over time" in stranger.get(address).text
    assert stranger.get(address).url.path == "/"
    stranger.cookies.clear()
    assert "has been used" in stranger.get(address).text
    assert stranger.get("/").url.path == "/sign-in"


def test_signing_out_ends_the_session_on_the_server(client):
    token = client.cookies["netspam_session"]
    post(client, "/sign-out")
    assert client.get("/", headers={"cookie": f"netspam_session={token}"}).url.path == "/sign-in"


def test_revoking_the_key_ends_the_session(stranger, service):
    _, secret = access.create_key(service, name="ana", scope="moderate")
    assert sign_in(stranger, secret).url.path == "/"
    access.revoke_key(service, which="ana")
    assert stranger.get("/").url.path == "/sign-in"


def test_no_form_is_taken_without_its_sessions_token(client, service):
    earlier = csrf_of(client.get("/find"))
    sign_in(client, KEY)
    for address in (*MODERATORS_FORMS, *ADMINS_FORMS, "/sign-out", "/sign-in"):
        for token in ({}, {"csrf": earlier}, {"csrf": "é"}):
            sent = client.post(address, data={"label": "spam", "key": KEY} | token)
            assert sent.status_code == 403, address
    assert reviews.get(service, review_id=ODD_REVIEW).label is None


@pytest.mark.parametrize("scope", ["read", "submit"])
def test_a_weak_key_sees_only_what_guests_do(stranger, service, scope):
    landed = sign_in(stranger, access.create_key(service, name=None, scope=scope)[1])
    assert landed.url.path == "/find" and 'href="/queue"' not in landed.text
    for address in {*PLAIN_PAGES, "/transparency/file", REVIEW, *ADMINS_PAGES} - {"/", "/find"}:
        assert stranger.get(address).status_code == 403
    for address in (*MODERATORS_FORMS, *ADMINS_FORMS):
        assert post(stranger, address, label="spam").status_code == 403
    hotel = words_of(stranger.get(link("/hotel", id=ODD_HOTEL)))
    assert "The sauna was wonderful" in hotel
    assert "WWWW" not in hotel and "Audit criteria" not in hotel


def test_a_moderator_decides_but_does_not_import_or_train(stranger, service):
    sign_in(stranger, access.create_key(service, name="ana", scope="moderate")[1])
    post(stranger, MODERATORS_FORMS[0], label="spam")
    assert reviews.get(service, review_id=ODD_REVIEW).labelled_by == "ana"
    assert 'id="retrain"' not in stranger.get("/model").text
    assert {stranger.get(address).status_code for address in ADMINS_PAGES} == {403}
    assert {post(stranger, address).status_code for address in ADMINS_FORMS} == {403}


def test_every_page_carries_the_policy(client):
    for address in (*PLAIN_PAGES, "/sign-in", "/review?id=nothing", "/nothing"):
        headers = client.get(address, headers={"accept": "text/html"}).headers
        assert "default-src 'none'" in headers["content-security-policy"]
        assert "unsafe" not in headers["content-security-policy"]
        assert headers["cache-control"] == "no-store"
