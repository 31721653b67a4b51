from netspam.service import access
from netspam.service.context import Service
from netspam.store import tables
from tests.service.steps import rows_of
from tests.store.databases import settings_for


def test_a_first_key_is_made_once_and_stored_as_a_hash(database_url):
    with Service(settings_for(database_url, api_key="")) as service:
        secret = access.create_first_key(service)
        assert access.create_first_key(service) is None
        assert access.caller_of(service, access.digest_of(secret)).scope == "admin"
        assert access.caller_of(service, access.digest_of("")) is None
        assert secret not in repr(rows_of(service, tables.api_keys))


def test_a_link_signs_in_once_and_revoking_the_key_ends_the_session(service, database_url):
    key, secret = access.create_key(service, name="desk", scope="moderate")
    link = access.create_link_token(service, key=secret)
    assert access.session_caller(service, token=link) is None
    token = access.redeem_link_token(service, token=link)
    assert access.redeem_link_token(service, token=link) is None
    assert access.session_caller(service, token=token).name == "desk"
    with Service(settings_for(database_url)) as replica:
        access.revoke_key(replica, which=key.key_id)
    assert access.session_caller(service, token=token) is None
    assert access.open_session(service, key=secret) is None
