from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient

from netspam_api.app import create_app
from tests.api.servers import servers
from tests.service.steps import import_frame, world
from tests.store.databases import KEY, database_url, settings_for

__all__ = ["database_url"]


@pytest.fixture
def open_client(database_url):
    @contextmanager
    def opened(**settings):
        app = create_app(settings_for(database_url, **settings))
        with TestClient(app, headers={"Authorization": f"Bearer {KEY}"}) as client:
            yield client

    return opened


@pytest.fixture
def client(open_client):
    with open_client() as opened:
        yield opened


@pytest.fixture
def service(client):
    return client.app.state.service


@pytest.fixture
def filled(client, service):
    """A client whose store holds the synthetic world."""
    import_frame(service, world().reviews)
    return client


@pytest.fixture
def start_server(tmp_path):
    with servers(tmp_path) as start:
        yield start
