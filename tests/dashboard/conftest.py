import os
import shutil

import pytest
from fastapi.testclient import TestClient

from netspam.service.context import Service
from netspam_api.app import create_app
from tests.dashboard.scenes import odd_reviews, sign_in
from tests.service.steps import import_frame
from tests.store.databases import KEY, database_url, settings_for

__all__ = ["database_url"]


@pytest.fixture(scope="session")
def odd_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("dashboard") / "odd.db"
    with Service(settings_for(f"sqlite:///{path}")) as service:
        import_frame(service, odd_reviews())
    return path


@pytest.fixture
def filled_url(odd_store, tmp_path):
    return f"sqlite:///{shutil.copy(odd_store, tmp_path)}"


@pytest.fixture
def stranger(filled_url):
    with TestClient(create_app(settings_for(filled_url))) as opened:
        yield opened


@pytest.fixture
def client(stranger):
    sign_in(stranger, KEY)
    return stranger


@pytest.fixture
def service(stranger):
    return stranger.app.state.service


@pytest.fixture
def empty(database_url):
    """Signed in to an empty store, on each kind of database."""
    with TestClient(create_app(settings_for(database_url))) as opened:
        sign_in(opened, KEY)
        yield opened


@pytest.fixture(scope="module")
def browser():
    """Chromium from the PATH, else Playwright's own. NETSPAM_TEST_BROWSER=1 forbids skipping."""
    api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    with api.sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
        if not shutil.which(path) and not os.environ.get("NETSPAM_TEST_BROWSER"):
            pytest.skip("Chromium is not installed")
        api.expect.set_options(timeout=30_000)
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A tab that fails its test on a dialog, a script error, a blocked resource or another host."""
    context, trouble = browser.new_context(viewport={"width": 1280, "height": 900}), []
    tab = context.new_page()
    ours = ("http://127.0.0.1:", "file:")
    tab.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    tab.on("pageerror", trouble.append)
    tab.on("console", lambda note: "Security Policy" in note.text and trouble.append(note.text))
    tab.on("request", lambda request: request.url.startswith(ours) or trouble.append(request.url))
    yield tab
    context.close()
    assert not trouble
