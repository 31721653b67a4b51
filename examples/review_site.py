"""A small review site that uses NetSpam: reviews, reports, statements, appeals and a webhook.

Run both shells in the clone's top folder, so that they use the same store. In the first:

    pip install standardwebhooks
    NETSPAM_WEBHOOK_PRIVATE_ADDRESSES=true netspam serve

In the second, with ADMIN_KEY set to the key that the server printed:

    export NETSPAM_URL=http://127.0.0.1:8000
    curl -s "$NETSPAM_URL/v1/webhooks" -H "Authorization: Bearer $ADMIN_KEY" \
      -d '{"url": "http://127.0.0.1:8001/netspam"}'
    export SITE_WEBHOOK_SECRET=whsec_...  # the reply's secret
    export SITE_KEY=$(netspam keys create --name site --scope submit)
    uvicorn --app-dir examples --factory review_site:from_environment --port 8001

Then open http://127.0.0.1:8001/hotels/mira. It keeps its reviews in memory, and takes visitors'
names on trust. A real site has a database and accounts.
"""

import os
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import quote

import httpx
from fastapi import FastAPI, Form, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment
from standardwebhooks import Webhook, WebhookVerificationError

# Reviews, statements and answers are plain text, so every page escapes them.
_PAGES = Environment(autoescape=True)
_HEAD = """<!doctype html><meta charset="utf-8"><title>Reviews</title>
<style>body{font:16px/1.5 sans-serif;max-width:40em;margin:2em auto;padding:0 1em}
p{white-space:pre-line}textarea{display:block;width:98%;margin:.5em 0}</style>"""
HOTEL_PAGE = _PAGES.from_string(
    _HEAD
    + """<h1>{{ hotel }}</h1>
{% for review in reviews %}<p><b>{{ review.author }}</b> {{ "★" * review.rating }}
{{ review.text }}</p>
<form method="post" action="/reviews/{{ review.review_id }}/report">
<input name="name" placeholder="Your name" required> <button>Report</button></form>{% endfor %}
<h2>Write a review</h2>
<form method="post"><input name="name" placeholder="Your name" required>
<label>Stars <input name="rating" type="number" min="1" max="5" required></label>
<textarea name="text" aria-label="Your review" required></textarea><button>Send</button></form>"""
)
AUTHOR_PAGE = _PAGES.from_string(
    _HEAD
    + """<h1>Your review</h1><p>{{ status }}</p>
{% for appeal in appeals %}<p>Your appeal is {{ appeal.status }}. {{ appeal.reason or "" }}</p>
{% endfor %}{% if may_appeal %}<form method="post">
<textarea name="text" aria-label="Your appeal" required></textarea><button>Appeal</button></form>
{% endif %}"""
)
Name = Annotated[str, Form(min_length=1, max_length=100, pattern=r"^[^\x00]+$")]
Words = Annotated[str, Form(max_length=5000, pattern=r"^\s*[^\s\x00][^\x00]*$")]


@dataclass
class Review:
    review_id: str
    hotel: str
    author: str
    rating: int
    text: str
    posted_at: str
    verdict: str | None = None
    """None until NetSpam has answered."""


class Site:
    """The site's own reviews, and every call that it makes to NetSpam."""

    def __init__(self, netspam: httpx.Client) -> None:
        self.netspam = netspam
        self.reviews: dict[str, Review] = {}

    def call(self, method: str, review_id: str, path: str = "", **body: Any) -> Any:
        """None for a 409: the review is not hidden, or already has an open appeal."""
        reply = self.netspam.request(method, f"/v1/reviews/{review_id}{path}", json=body or None)
        return None if reply.status_code == 409 else reply.raise_for_status().json()

    def send(self, review: Review) -> None:
        """Safe to repeat, since the id is ours. While NetSpam is down, the review stays pending."""
        fields = {name: getattr(review, name) for name in ("review_id", "rating", "text")}
        fields |= {"product_id": review.hotel, "reviewer_id": review.author}
        try:
            reply = self.netspam.post("/v1/reviews", json=fields | {"posted_at": review.posted_at})
            verdict = reply.raise_for_status().json()["verdict"]
        except httpx.HTTPError:
            return
        # A webhook may have brought a later verdict meanwhile.
        review.verdict = review.verdict or verdict

    def shown(self, hotel: str) -> list[Review]:
        own = [review for review in list(self.reviews.values()) if review.hotel == hotel]
        for review in own:
            if review.verdict is None:
                self.send(review)
        return [review for review in own if review.verdict == "trusted"]

    def refresh(self, review_id: str) -> None:
        """Events may come twice or out of order, so ask for the verdict as it is now."""
        if review := self.reviews.get(review_id):
            review.verdict = self.call("GET", review_id)["verdict"]


def create_app(netspam: httpx.Client, webhook_secret: str) -> FastAPI:
    app, site = FastAPI(openapi_url=None), Site(netspam)
    by_token: dict[str, Review] = {}

    def found(reviews: dict[str, Review], key: str) -> Review:
        if key not in reviews:
            raise HTTPException(404)
        return reviews[key]

    @app.get("/hotels/{hotel}")
    def hotel_page(hotel: str) -> HTMLResponse:
        return HTMLResponse(HOTEL_PAGE.render(hotel=hotel, reviews=site.shown(hotel)))

    @app.post("/hotels/{hotel}")
    def write(
        hotel: str, name: Name, rating: Annotated[int, Form(ge=1, le=5)], text: Words
    ) -> RedirectResponse:
        posted_at, token = datetime.now(UTC).isoformat(), secrets.token_urlsafe()
        review = Review(secrets.token_hex(8), hotel, name, rating, text, posted_at)
        site.reviews[review.review_id] = by_token[token] = review
        site.send(review)
        return RedirectResponse(f"/mine/{token}", 303)

    @app.post("/reviews/{review_id}/report")
    def report(review_id: str, name: Name) -> RedirectResponse:
        review = found(site.reviews, review_id)
        site.call("POST", review_id, "/reports", reporter_id=name, reason="looks fake")
        return RedirectResponse(f"/hotels/{quote(review.hotel)}", 303)

    @app.get("/mine/{token}")
    def author_page(token: str) -> HTMLResponse:
        review = found(by_token, token)
        if review.verdict is None:
            return HTMLResponse(AUTHOR_PAGE.render(status="It is being checked."))
        # The author gets the statement, and never the score or the reasons.
        statement = site.call("GET", review.review_id, "/statement")
        appeals = site.call("GET", review.review_id, "/appeals")["items"]
        status = statement["text"] if statement else "It is shown. Thank you."
        may_appeal = statement and all(appeal["status"] != "open" for appeal in appeals)
        page = AUTHOR_PAGE.render(status=status, appeals=appeals, may_appeal=may_appeal)
        return HTMLResponse(page)

    @app.post("/mine/{token}")
    def appeal(token: str, text: Words) -> RedirectResponse:
        site.call("POST", found(by_token, token).review_id, "/appeals", text=text)
        return RedirectResponse(f"/mine/{token}", 303)

    @app.post("/netspam", status_code=204)
    async def receive(request: Request) -> None:
        try:
            event = Webhook(webhook_secret).verify(await request.body(), dict(request.headers))
        except (WebhookVerificationError, ValueError):
            raise HTTPException(401) from None
        if event["type"] == "review.verdict_changed":
            await run_in_threadpool(site.refresh, event["data"]["review_id"])

    return app


def from_environment() -> FastAPI:
    key = {"Authorization": f"Bearer {os.environ['SITE_KEY']}"}
    netspam = httpx.Client(base_url=os.environ["NETSPAM_URL"], headers=key, trust_env=False)
    return create_app(netspam, os.environ["SITE_WEBHOOK_SECRET"])
