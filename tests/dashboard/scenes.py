"""The stores that the tests look at, and a visitor without a browser."""

import re
from functools import cache
from html import unescape
from urllib.parse import parse_qs, urlsplit

import pandas as pd

from netspam.service.reviews import get as stored
from netspam.synthetic import generate
from netspam_api.dashboard.links import link

MARKUP = '<script>alert(1)</script><img src=x onerror=alert(1)><b>"bold"</b> &amp; {{7*7}}'
ARABIC = "الفندق رائع جدا والخدمة ممتازة، وغرفتنا كانت نظيفة وهادئة!"
ODD_HOTEL = "../<i>hotel</i>?a=1&b#c"
ODD_REVIEW = ".."
ODD_AUTHOR = "<u>author</u>/%2F" + "w" * 120
UNDO = r'action="(/undo[^"]*)"'


@cache
def world():
    return generate(8, 40, attacks=("boost", "copy"), cities=2)


def boost():
    return world().attacks[0]


@cache
def odd_reviews():
    """The synthetic world, with markup in every field of the boosted hotel that a user can fill."""
    reviews = world().reviews.astype({"product_id": "str", "reviewer_id": "str"})
    own = reviews["product_id"] == boost().product_ids[0]
    reviews.loc[own, ["product_id", "name", "address", "amenities"]] = ODD_HOTEL, *[MARKUP] * 3
    first, second, third = reviews.index[reviews["review_id"].isin(boost().review_ids)][-3:]
    fields = ["review_id", "reviewer_id", "title", "text"]
    reviews.loc[first, fields] = ODD_REVIEW, ODD_AUTHOR, MARKUP, MARKUP
    reviews.loc[second, "text"] = ARABIC
    reviews.loc[third, "text"] = "W" * 600
    honest = reviews.index[own & ~world().is_fake][-1]
    reviews.loc[honest, "text"] = f"The sauna was wonderful {MARKUP}"
    return reviews


def sparse_reviews():
    """No dates, no authors and no hotels; a text or a rating, but not both."""
    return pd.DataFrame({"review_id": ["a", "b"], "text": ["Fine.", None], "rating": [None, 4]})


PLAIN_PAGES = ("/", "/queue", "/campaigns", "/hotels", "/find", "/model", "/import")
PLAIN_PAGES += ("/alerts", "/appeals", "/reports", "/spot-checks", "/rules", "/shadow")
PLAIN_PAGES += ("/transparency", "/statement", "/webhooks")
ODD_PAGES = (
    link("/queue", hotel=ODD_HOTEL),
    link("/queue", author=ODD_AUTHOR, search=MARKUP),
    link("/review", id=ODD_REVIEW),
    link("/hotel", id=ODD_HOTEL),
    link("/hotels", search=MARKUP),
    link("/find", interest="sauna", k=50),
    link("/find", location=MARKUP, interest=MARKUP),
)


def csrf_of(response):
    return re.search(r'name="csrf" value="(\w+)"', response.text)[1]


def sign_in(client, key):
    return client.post("/sign-in", data={"key": key, "csrf": csrf_of(client.get("/sign-in"))})


def post(client, address, files=None, **fields):
    return client.post(address, data=fields | {"csrf": csrf_of(client.get("/find"))}, files=files)


def words_of(response):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def cases_in(response):
    """The ids of the reviews that the page offers for a decision."""
    actions = re.findall(r'action="(/review/label[^"]*)"', response.text)
    return [parse_qs(urlsplit(unescape(action)).query)["id"][0] for action in actions]


def decide(client, review_id, label, back="/queue"):
    return post(client, link("/review/label", id=review_id), label=label, back=back)


def undo(client, shown):
    return post(client, follow(shown, UNDO), back=address_of(shown))


def label_of(service, review_id):
    return stored(service, review_id=review_id).label


def is_escaped(response):
    """The page holds `MARKUP`, and only as text."""
    raw = re.search(r"<(script>|img src=x|b>|i>|u>)", response.text)
    return response.status_code == 200 and "&lt;script&gt;alert(1)" in response.text and not raw


def address_of(response):
    return response.url.raw_path.decode()


def follow(response, pattern):
    return unescape(re.search(pattern, response.text)[1])
