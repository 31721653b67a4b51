import shutil
import socket
import ssl
import subprocess
from contextlib import suppress
from datetime import timedelta

import pytest
import schemathesis
from fastapi import FastAPI
from hypothesis import HealthCheck, given, settings
from sqlalchemy import update

from netspam.service import labels
from netspam.service.context import Service
from netspam.service.webhooks import addresses, delivery, sending, subscriptions
from netspam.store import outbox
from netspam.store.schema.moderation import deliveries, webhooks
from netspam.store.tables import now
from netspam_api.routes.webhooks import router
from tests.api.servers import eventually
from tests.moderation.steps import items, label, ok, post, post_copies
from tests.service.steps import submit
from tests.store.databases import settings_for


@pytest.fixture
def client(open_client):
    with open_client(webhook_private_addresses=True) as opened:
        yield opened


@pytest.fixture
def store(database_url):
    """A service without a server's threads, so that the test takes the turns."""
    with Service(settings_for(database_url, webhook_private_addresses=True)) as opened:
        yield opened


def subscribe(client, receiver, **more):
    return ok(client.post("/v1/webhooks", json={"url": receiver.url} | more), 201)


def announce(store, version=1):
    with store.database.write() as connection:
        outbox.announce(connection, "model.awaiting_approval", {"model_version": version})


def turn(store, webhook_id=1):
    """Skips every wait, takes a turn, and returns the webhook as it is listed."""
    with store.database.write() as connection:
        connection.execute(update(webhooks).values(busy_until=now()))
        waiting = update(deliveries).where(deliveries.c.next_attempt_at > now())
        connection.execute(waiting.values(next_attempt_at=now()))
    delivery.take_turn(store, webhook_id)
    return next(one for one in subscriptions.listed(store) if one.webhook_id == webhook_id)


def test_events_are_signed_and_wait_for_no_job_or_slow_receiver(client, start_receiver):
    slow, quick, choosy = start_receiver(), start_receiver(), start_receiver()
    slow.may_answer.clear()
    post(client, "earlier")
    label(client, "earlier", "spam")
    subscribe(client, slow)
    secret = subscribe(client, quick)["secret"]
    chosen = subscribe(client, choosy, events=["campaign.found"])
    with client.app.state.service.database.job_lock():
        post(client, "one")
        label(client, "one", "spam")
        (changed,) = quick.events(secret, 1)
        eventually(lambda: slow.requests)
        appeal = ok(client.post("/v1/reviews/one/appeals", json={"text": "Why?"}), 201)
        ok(client.put(f"/v1/appeals/{appeal['appeal_id']}", json={"decision": "granted"}))
        events = quick.events(secret, 4)
    assert changed["data"] == items(client, "/v1/changes")[1]
    assert sorted(event["type"] for event in events) == [
        "appeal.decided",
        "appeal.opened",
        *["review.verdict_changed"] * 2,
    ]
    post_copies(client)
    (campaign,) = choosy.events(chosen["secret"], 1)
    assert (campaign["data"]["kind"], campaign["data"]["action"]) == ("copy", "hide")
    listed = items(client, "/v1/webhooks")
    assert "whsec_" not in str(listed) and listed[0]["delivered"] == 0 < listed[1]["delivered"]
    slow.may_answer.set()
    ok(client.delete(f"/v1/webhooks/{chosen['webhook_id']}"), 204)
    ok(client.delete(f"/v1/webhooks/{chosen['webhook_id']}"), 404)


def test_a_failure_is_retried_under_its_id_for_three_days_and_listed(store, start_receiver):
    elsewhere = start_receiver()
    receiver = start_receiver((307, {"location": elsewhere.url}), *[(500, {})] * 9)
    secret = subscriptions.add(store, url=receiver.url).secret
    announce(store)
    failures = [turn(store).failures[0] for _ in range(10)]
    waits = [round((f.next_attempt_at - f.last_attempt_at).total_seconds()) for f in failures[:-1]]
    assert waits[:2] == [5, 300] and round(sum(waits) / 86_400) == 3
    assert failures[0].error == "answered 307" and not elsewhere.requests
    assert (turn(store).given_up, len(receiver.requests)) == (1, 10)
    subscriptions.retry(store, webhook_id=1)
    assert (turn(store).delivered, turn(store).failures) == (1, [])
    assert len(receiver.events(secret, 11)) == 11
    assert len({headers["webhook-id"] for headers, _ in receiver.requests}) == 1


def test_retry_after_pauses_a_webhook_and_410_ends_it(store, start_receiver):
    receiver = start_receiver((429, {"retry-after": "600"}), (410, {}))
    subscriptions.add(store, url=receiver.url)
    announce(store, 1)
    announce(store, 2)
    assert turn(store).failures[0].next_attempt_at > now() + timedelta(seconds=500)
    assert not delivery.take_turn(store, 1) and len(receiver.requests) == 1
    assert turn(store).ended_at
    announce(store, 3)
    assert (turn(store).pending, len(receiver.requests)) == (0, 2)


def test_a_silent_receiver_is_cut_off(store, start_receiver, monkeypatch):
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 0.2)
    receiver = start_receiver()
    receiver.may_answer.clear()
    subscriptions.add(store, url=receiver.url)
    announce(store)
    assert turn(store).failures[0].error == "no answer in time"


def test_a_change_that_is_rolled_back_sends_nothing(store, start_receiver):
    subscriptions.add(store, url=start_receiver().url)
    review = submit(store, review_id="one", rating=3)
    with suppress(KeyError), store.database.write() as connection:
        labels.decide(store, connection, [(review, "spam", "test")], "labelled", "test")
        outbox.announce(connection, "appeal.opened", {})
        raise KeyError
    assert (turn(store).delivered, turn(store).pending) == (0, 0)


def test_a_private_address_is_refused_when_added_and_at_delivery(store, start_receiver):
    receiver = start_receiver()
    subscriptions.add(store, url=receiver.url)
    announce(store)
    store.settings.webhook_private_addresses = False
    for host in ("127.0.0.1", "localhost", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]"):
        with pytest.raises(ValueError, match="not public"):
            subscriptions.add(store, url=receiver.url.replace("127.0.0.1", host))
    assert "not public" in turn(store).failures[0].error and not receiver.requests


def test_delivery_goes_to_the_address_that_was_checked(store, start_receiver, monkeypatch):
    receiver, names, look_up = start_receiver(), [], socket.getaddrinfo

    def to_receiver(host, *rest, **more):
        names.append(host)
        return look_up("127.0.0.1", *rest, **more)

    url = receiver.url.replace("127.0.0.1", "localhost")
    subscriptions.add(store, url=url)
    announce(store)
    store.settings.webhook_private_addresses = False
    monkeypatch.setattr(addresses, "is_public", lambda address: True)
    monkeypatch.setattr(socket, "getaddrinfo", to_receiver)
    assert turn(store).delivered == 1
    assert [name for name in names if name in ("localhost", b"localhost")] == [b"localhost"]
    assert receiver.requests[0][0]["host"] == f"localhost:{receiver.server_port}"


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_a_certificate_is_checked_against_the_name(store, start_receiver, tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey ed25519 -nodes -keyout key.pem -out cert.pem"
    command += " -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    trusted = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    monkeypatch.setattr(sending, "_trusted_authorities", lambda: trusted)
    port = start_receiver(tls=tls).server_port
    for host in ("localhost", "127.0.0.1"):
        subscriptions.add(store, url=f"https://{host}:{port}/hook")
    announce(store)
    assert turn(store, 1).delivered == 1
    assert "CERTIFICATE_VERIFY_FAILED" in turn(store, 2).failures[0].error


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_generated_body_gets_a_documented_answer(open_client, start_receiver, monkeypatch):
    """Apart from the other routes, since no address that a fuzzer makes up may be looked up."""

    def refuse(url, allow_private):
        raise addresses.InputError("url: its address is not public")

    monkeypatch.setattr(addresses, "resolve", refuse)
    alone = FastAPI()
    alone.include_router(router)
    with open_client() as client:
        operation = schemathesis.openapi.from_dict(alone.openapi())["/v1/webhooks"]["POST"]
        modes = (operation.as_strategy(generation_mode=m) for m in schemathesis.GenerationMode)

        @settings(max_examples=15, suppress_health_check=list(HealthCheck))
        @given(next(modes) | next(modes))
        def check(case):
            if not isinstance(case.body, bytes):
                assert client.post("/v1/webhooks", json=case.body).status_code == 422

        check()
        own = start_receiver().url
        for url in (own.replace("http", "ftp"), own.replace("//", "//a:b@"), "http://", "http://["):
            refusal = ok(client.post("/v1/webhooks", json={"url": url}), 422)
            assert "not public" not in refusal["detail"]


def test_no_event_is_lost_when_the_server_is_killed(start_server, start_receiver, tmp_path):
    receiver, url = start_receiver(), f"sqlite:///{tmp_path / 'killed.db'}"
    receiver.may_answer.clear()
    server = start_server(database_url=url, webhook_private_addresses=True, run_jobs=False).ready()
    secret = subscribe(server.client, receiver)["secret"]
    for review_id in ("in-flight", "just-answered"):
        post(server.client, review_id)
        label(server.client, review_id, "spam")
        eventually(lambda: receiver.requests)
    server.kill()
    receiver.may_answer.set()
    with Service(settings_for(url, webhook_private_addresses=True)) as store:
        assert turn(store).delivered == 2
    named = [event["data"]["review_id"] for event in receiver.events(secret, 3)]
    assert named == ["in-flight", "in-flight", "just-answered"]
    assert receiver.requests[0][0]["webhook-id"] == receiver.requests[1][0]["webhook-id"]
