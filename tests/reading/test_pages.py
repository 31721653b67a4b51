"""Saved pages, and crawls of a site that the tests serve on loopback."""

import gzip
import json
import socket
import threading
import time
import zlib
from contextlib import suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from netspam import InputError, read_reviews
from netspam.reading import crawler
from netspam.reading.crawler import crawl, retry_after
from netspam.reading.pages import parse_page
from netspam.reading.proxies import proxy_for
from netspam.reading.robots import MAX_ROBOTS_BYTES, parse_robots

HOTEL = {
    "@context": "https://schema.org",
    "@type": "Hotel",
    "name": "Hôtel Aurora",
    "address": {"streetAddress": "1 Rue Neuve", "addressLocality": "Lyon"},
    "geo": {"latitude": 45.76, "longitude": 4.83},
    "amenityFeature": [{"name": "Pool", "value": True}, {"name": "Gym", "value": False}],
    "aggregateRating": {"ratingValue": 4.4},
}
MICRODATA = """<div itemscope itemtype="http://schema.org/Hotel">
<h1 itemprop="name">Hôtel Aurora</h1>
<div itemprop="review" itemscope itemtype="http://schema.org/Review">
<span itemprop="author" itemscope><b itemprop="name">ann</b></span>
<time itemprop="datePublished" datetime="2024-03-01">1 March</time>
<p itemprop="reviewRating" itemscope><meta itemprop="ratingValue" content="3">
<meta itemprop="bestRating" content="10"></p>
<p itemprop="reviewBody">Bed &amp; breakfast</p></div></div>"""


def review(author):
    return {
        "@type": "Review",
        "author": {"@type": "Person", "name": author},
        "datePublished": "2024-03-01",
        "reviewBody": "Bed &amp; breakfast",
        "reviewRating": {"ratingValue": 3, "bestRating": "10"},
    }


def script(data):
    return f'<script type="application/ld+json">{json.dumps(data, ensure_ascii=False)}</script>'


def page(author, next_url=None):
    link = f'<a rel="next" href="{next_url}">2</a>' if next_url else ""
    return f"<html>{script(HOTEL | {'review': review(author)})}{link}</html>"


GRAPH = [HOTEL | {"@id": "#h"}, review("ann") | {"itemReviewed": {"@id": "#h"}}]


@pytest.mark.parametrize(
    "content",
    [
        page("ann"),
        MICRODATA,
        page("ann").replace("</html>", MICRODATA),
        script({"@graph": GRAPH}),
        script(HOTEL) + script(review("ann")),
        '<script type="application/ld+json">{broken</script>' + page("ann").replace("}}}", "},}}"),
        ('<meta charset="mac-roman">' + page("ann")).encode("mac_roman"),
        json.dumps(HOTEL | {"review": [review("ann")]}),
    ],
    ids=["json-ld", "microdata", "both", "graph", "apart", "sloppy", "declared", "bare json-ld"],
)
def test_saved_pages(read, content):
    reading = read(content)
    found = reading.table[["name", "reviewer_id", "rating", "rating_scale", "text"]]
    assert found.to_numpy().tolist() == [["Hôtel Aurora", "ann", 3, "1-10", "Bed & breakfast"]]
    assert (reading.rows_read, str(reading.table.posted_at[0].date())) == (1, "2024-03-01")


@pytest.mark.parametrize(
    ("change", "field", "value"),
    [
        ({"author": {"givenName": "Ann", "familyName": "Lee"}}, "reviewer_id", "Ann Lee"),
        ({"author": {"@list": [{"alternateName": "ann7"}]}}, "reviewer_id", "ann7"),
        ({"id": 1, "author": {"id": 1, "name": "bo"}}, "title", None),
        ({"inLanguage": {"name": "Spanish", "alternateName": "es"}}, "language", "es"),
        (
            {"reviewRating": [{"reviewAspect": "Bed", "ratingValue": 1}, {"ratingValue": 4}]},
            "rating",
            "4",
        ),
    ],
)
def test_other_forms_that_schema_org_allows(change, field, value):
    (row,) = parse_page(script(review("ann") | change).encode()).reviews
    assert row[field] == value


@pytest.mark.parametrize(
    "content",
    [
        script(GRAPH).replace('"@type"', '"type"').replace('"@id"', '"id"'),
        """<p itemscope itemtype="https://schema.org/Hotel" itemid="urn:h">
        <b itemprop="name">Hôtel Aurora</b></p><p itemscope itemtype="https://schema.org/Review">
        <link itemprop="itemReviewed" href="urn:h"><b itemprop="reviewBody">Fine</b>
        <time itemprop="datePublished">2024-03-01</time></p>""",
    ],
    ids=["keywords without @", "itemid and a bare time"],
)
def test_other_ways_to_refer_to_the_hotel(content):
    (row,) = parse_page(content.encode()).reviews
    assert (row["hotel_name"], row["posted_at"]) == ("Hôtel Aurora", "2024-03-01")


def test_hotel_details(read):
    row = read(page("ann")).table.iloc[0]
    assert (row.city, row.address, row.latitude, row.amenities) == (
        "Lyon",
        "1 Rue Neuve",
        45.76,
        "Pool",
    )


def rated(author, **rating):
    return review(author) | {"reviewRating": rating}


def test_a_rating_without_a_best_is_out_of_five_whatever_its_neighbours(read):
    reviews = [review("ann"), rated("bo", ratingValue=4), rated("cy", ratingValue=8)]
    assert list(read(script(reviews)).table.rating_scale) == ["1-10", "1-5", "1-10"]
    reviews = [rated("bo", ratingValue=4), rated("cy", ratingValue=9)]
    assert list(read(script(reviews)).table.rating_scale) == ["1-10", "1-10"]


@pytest.mark.parametrize("beside", [[], [HOTEL], [HOTEL | {"@id": "urn:c"}]])
def test_hotels_known_only_by_id_stay_apart(read, beside):
    reviews = [review(n) | {"itemReviewed": {"@id": f"urn:{n}"}} for n in "ab"]
    assert list(read(script(reviews + beside)).table.product_id) == ["urn:a", "urn:b"]


def test_a_page_without_reviews(read):
    with pytest.raises(InputError, match=r"no schema\.org reviews"):
        read(script(HOTEL))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.visits.append((self.path, time.monotonic()))
        reply = self.server.pages.get(self.path, (404, {}, ""))
        reply = reply.pop(0) if isinstance(reply, list) else reply
        status, headers, body = reply if isinstance(reply, tuple) else (200, {}, reply)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):
            for piece in [body] if isinstance(body, str | bytes) else body:
                self.wfile.write(piece.encode() if isinstance(piece, str) else piece)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.setenv("no_proxy", "*")
    servers = []

    def serve(pages):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.pages, server.visits = pages, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


def paths(site):
    return [path for path, _ in site.visits]


def authors(found):
    return [row["reviewer_id"] for row in found.reviews]


def test_the_command_follows_pages_once_and_writes_a_readable_file(serve, run_netspam, tmp_path):
    site = serve(
        {
            "/": page("ann", "/old"),
            "/old": (301, {"Location": "/2"}, ""),
            "/2": page("bob") + '<a href="3#top">Next page »</a>',
            "/3": (200, {"Content-Encoding": "gzip"}, gzip.compress(page("cy", "/").encode())),
        }
    )
    run = run_netspam("crawl", site.url, "-o", "out.csv", "--delay", "0")
    assert run.returncode == 0, run.stderr
    assert list(read_reviews(tmp_path / "out.csv").reviewer_id) == ["ann", "bob", "cy"]
    assert paths(site) == ["/robots.txt", "/", "/old", "/2", "/3"]


@pytest.mark.parametrize("by_redirect", [False, True])
def test_another_site_is_never_asked(serve, by_redirect):
    other = serve({"/": page("eve")})
    away = (302, {"Location": other.url}, "")
    site = serve({"/": page("ann", "/2" if by_redirect else other.url), "/2": away})
    found = crawl(site.url, delay=0)
    assert (authors(found), other.visits) == (["ann"], [])
    assert "another site" in found.stopped


@pytest.mark.parametrize("link", ["/private/2", "/moved"])
def test_robots_txt_is_obeyed_also_after_a_redirect(serve, link):
    rules = "\ufeffUser-agent: netspam\nDisallow: /priv*\n\nUser-agent: *\nDisallow: /\n"
    moved = (302, {"Location": "/private/2"}, "")
    site = serve({"/robots.txt": rules, "/": page("ann", link), "/moved": moved})
    assert "robots.txt" in crawl(site.url, delay=0).stopped
    assert "/private/2" not in paths(site)


@pytest.mark.parametrize(
    ("rules", "allowed"),
    [
        ("User-agent: net|Allow: /|User-agent: *|Disallow: /", False),
        ("User-agent: net|User-agent: netspammer|Disallow: /", True),
        ("User-agent: NETSPAM/1.0|Disallow: /|User-agent: *|Allow: /", False),
        ("User-agent: netspam|Disallow:|User-agent: *|Disallow: /", True),
        ("User-agent: *|Disallow: /|User-agent: netspam", True),
        ("User-agent: netspam|Crawl-delay: 1|User-agent: other|Disallow: /", False),
        ("User-agent: netspam|Allow: /b|User-agent: x|User-agent: netspam|Disallow: /a", False),
        ("User-agent: *|Disallow: /|Allow: /a$ # the longest match counts", True),
        ("User-agent: *|Disallow: /%61 # a comment\u2028Allow: /a", False),
        ("Disallow: /|User-agent: *", True),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r"])
def test_groups_are_chosen_as_in_rfc_9309(rules, allowed, newline):
    parsed = parse_robots(rules.replace("|", newline).encode())
    assert parsed.can_fetch("https://hotel.example/a", "NetSpam") == allowed


def test_a_rule_cut_by_the_size_limit_is_dropped():
    kept = b"User-agent: *\nDisallow: /\n".ljust(MAX_ROBOTS_BYTES - 9, b"#") + b"\nAllow: /"
    assert not parse_robots(kept + b"public").can_fetch("https://hotel.example/p", "NetSpam")


def test_a_failing_robots_txt_allows_nothing(serve):
    site = serve({"/robots.txt": (503, {}, ""), "/": page("ann")})
    with pytest.raises(InputError, match="503"):
        crawl(site.url, delay=0)
    assert "/" not in paths(site)


def test_crawl_delay_and_retry_after_are_waited_for(serve):
    busy = (429, {"Retry-After": "1"}, "")
    site = serve({"/robots.txt": "User-agent: *\nCrawl-delay: 0.2", "/": [busy, page("ann")]})
    assert authors(crawl(site.url, delay=0)) == ["ann"]
    robots, first, second = (moment for _, moment in site.visits)
    assert first - robots >= 0.19
    assert second - first >= 0.99


def test_retry_after_may_be_a_date():
    assert retry_after(formatdate(time.time() + 3600, usegmt=True)) == pytest.approx(3600, abs=60)


def dripping():
    for _ in range(100):
        time.sleep(0.05)
        yield "."


@pytest.mark.parametrize(
    ("second", "limits", "cause"),
    [
        (page("bob"), {"max_pages": 1}, "--max-pages"),
        ((503, {"Retry-After": "86400"}, ""), {}, "--max-seconds"),
        ((200, {}, dripping()), {"max_seconds": 1.5}, "no full answer"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(200_000))), {}, "larger than"),
        ((302, {"Location": "/2"}, ""), {}, "redirects"),
        ((404, {}, ""), {}, "404"),
    ],
    ids=["pages", "waiting", "time", "size", "loop", "missing"],
)
def test_a_limit_or_failure_keeps_what_was_found(serve, monkeypatch, second, limits, cause):
    monkeypatch.setattr(crawler, "MAX_PAGE_BYTES", 100_000)
    site = serve({"/": page("ann", "/2"), "/2": second})
    found = crawl(site.url, delay=0, **limits)
    assert authors(found) == ["ann"]
    assert cause in found.stopped


def test_endless_pages_of_the_same_reviews_end_the_crawl(serve):
    site = serve({f"/{n}": page("ann", f"/{n + 1}") for n in range(20)})
    assert crawl(f"{site.url}/0", delay=0).pages == 4


def test_a_later_page_may_refer_to_the_first_pages_hotel(serve, run_netspam, tmp_path):
    later = script(review("bob") | {"itemReviewed": {"@id": "#h"}})
    site = serve({"/": script(GRAPH) + '<a rel="next" href="?p=2">2</a>', "/?p=2": later})
    assert run_netspam("crawl", site.url, "-o", "out.csv", "--delay", "0").returncode == 0
    assert list(read_reviews(tmp_path / "out.csv").name) == ["Hôtel Aurora"] * 2


@pytest.mark.parametrize(
    ("coding", "pack"),
    [
        ("deflate", zlib.compress),
        ("deflate", lambda body: zlib.compress(body, wbits=-15)),
        ("gzip", lambda body: gzip.compress(body[:90]) + gzip.compress(body[90:]) + bytes(9)),
    ],
    ids=["zlib", "raw", "members"],
)
def test_compressed_pages(serve, coding, pack):
    site = serve({"/": (200, {"Content-Encoding": coding}, pack(page("ann").encode()))})
    assert authors(crawl(site.url, delay=0)) == ["ann"]


@pytest.mark.parametrize(
    ("url", "no_proxy", "direct"),
    [
        ("http://[2001:db8::5]/", "localhost, 2001:db8::/32", True),
        ("http://[2001:db8::5]/", "[2001:db8::5]:80", True),
        ("http://hotel.example/", "2001:db8::/32,192.0.2.0/24,[", False),
        ("http://192.0.2.7/", "192.0.2.0/24", True),
        ("http://www.hotel.example/", ".hotel.example", True),
        ("http://myhotel.example/", "hotel.example", False),
        ("http://hotel.example/", "hotel.example:8080", False),
    ],
)
def test_no_proxy_takes_domains_and_ranges(url, no_proxy, direct):
    proxy = proxy_for(httpx.URL(url), {"all": "socks5://proxy.example:1080", "no": no_proxy})
    assert (proxy is None) == direct


def test_an_unusable_proxy_is_named_without_its_password():
    with pytest.raises(InputError, match=r"^ALL_PROXY is not an [^@]*$"):
        proxy_for(httpx.URL("http://hotel.example"), {"all": "socks4://me:secret@proxy.example"})


class SocksHandler(Handler):
    """Greets as a SOCKS5 proxy, then answers in place of the site."""

    def handle(self):
        self.rfile.read(self.rfile.read(2)[1])
        self.wfile.write(b"\x05\x00")
        self.server.asked = socket.inet_ntoa(self.rfile.read(10)[4:8])
        self.wfile.write(b"\x05\x00\x00\x01" + bytes(6))
        super().handle()


def test_a_crawl_goes_through_a_socks_proxy(serve, monkeypatch):
    site, proxy = serve({}), serve({"/": page("ann")})
    proxy.RequestHandlerClass = SocksHandler
    for name in ("no_proxy", "http_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("ALL_PROXY", proxy.url.replace("http", "socks5"))
    monkeypatch.setenv("NO_PROXY", "2001:db8::/32")
    assert authors(crawl(site.url, delay=0)) == ["ann"]
    assert (proxy.asked, site.visits) == ("127.0.0.1", [])


def test_only_web_addresses_are_crawled(tmp_path):
    (path := tmp_path / "page.html").write_text(page("ann"))
    with pytest.raises(InputError, match="is not an http"):
        crawl(path.as_uri())
