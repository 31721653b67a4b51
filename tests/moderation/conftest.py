import pytest

from tests.api.conftest import client, database_url, open_client, service, start_server
from tests.moderation.receivers import receivers

__all__ = ["client", "database_url", "open_client", "service", "start_server"]


@pytest.fixture
def start_receiver():
    with receivers() as start:
        yield start
