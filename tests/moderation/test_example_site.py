"""The example site, served on loopback and used through its pages."""

import socket
import threading
from contextlib import contextmanager

import httpx
import uvicorn
from fastapi.testclient import TestClient

from examples import review_site
from netspam.service import access
from tests.api.servers import eventually
from tests.moderation.steps import items, label, ok


@contextmanager
def served(app, listener):
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()


def test_a_review_is_reported_hidden_appealed_and_shown_again(open_client):
    with (
        open_client(webhook_private_addresses=True) as admin,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        secret = ok(admin.post("/v1/webhooks", json={"url": f"{url}/netspam"}), 201)["secret"]
        key = access.create_key(admin.app.state.service, name="site", scope="submit")[1]
        netspam = TestClient(admin.app, headers={"Authorization": f"Bearer {key}"})
        visitor = httpx.Client(base_url=url, follow_redirects=True, trust_env=False, timeout=60)
        with served(review_site.create_app(netspam, secret), listener), visitor:

            def is_shown():
                return "The &lt;b&gt;pool" in visitor.get("/hotels/mira").text

            review = {"name": "Ann", "rating": 2, "text": "The <b>pool was shut."}
            own_page = visitor.post("/hotels/mira", data=review).url
            (review_id,) = (item["review_id"] for item in items(admin, "/v1/reviews"))
            visitor.post(f"/reviews/{review_id}/report", data={"name": "Owner"})
            assert items(admin, "/v1/reports")[0]["open_reports"] == 1 and is_shown()

            label(admin, review_id, "spam")
            eventually(lambda: not is_shown())
            assert "after it was reported to us" in visitor.get(own_page).text
            assert "Your appeal is open" in visitor.post(own_page, data={"text": "It was."}).text
            ok(admin.put("/v1/appeals/1", json={"decision": "granted", "reason": "Our mistake."}))
            eventually(is_shown)
            assert "Our mistake." in visitor.get(own_page).text
            assert visitor.post("/netspam", json={"type": "forged"}).status_code == 401
