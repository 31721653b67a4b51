"""Follow a site's pages of reviews: on one host, as robots.txt allows, slowly and within bounds."""

import asyncio
import re
import time
import zlib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx
from protego import Protego

from netspam.errors import InputError
from netspam.reading.pages import Row, decode_page, parse_page
from netspam.reading.proxies import ProxyTransport
from netspam.reading.robots import MAX_ROBOTS_BYTES, ROBOT_NAME, parse_robots

MAX_PAGE_BYTES = 10 * 2**20
REQUEST_SECONDS = 30
_MAX_REDIRECTS = 5
_ATTEMPTS = 4
_BUSY = {429, 500, 502, 503, 504}
_MAX_STALE_PAGES = 3
_GZIP = b"\x1f\x8b"
_PIECE_BYTES = 4096


@dataclass
class Crawl:
    """What `crawl` found.

    Attributes:
        reviews: A flat record for each review, repeats included.
        pages: How many pages were fetched.
        size: Their bytes together.
        stopped: Why the crawl ended before the last page, if it did.
    """

    reviews: list[Row] = field(default_factory=list)
    pages: int = 0
    size: int = 0
    stopped: str | None = None


class _Reply(NamedTuple):
    url: httpx.URL
    status: int
    headers: httpx.Headers
    body: bytes
    """Up to one byte beyond the limit; empty unless the request succeeded."""


def crawl(
    url: str,
    *,
    max_pages: int = 50,
    delay: float = 1,
    max_seconds: float = 600,
    encoding: str | None = None,
    on_page: Callable[[Crawl], None] = lambda found: None,
) -> Crawl:
    """Raises InputError if no review was found. A later failure keeps what was."""
    start, found = _web_address(url), Crawl()

    async def run() -> None:
        headers = {"User-Agent": ROBOT_NAME, "Accept-Encoding": "gzip"}
        async with httpx.AsyncClient(
            headers=headers, timeout=None, transport=ProxyTransport()
        ) as client:
            site = _Site(client, start, delay, max_seconds)
            await _follow(site, found, max_pages, encoding, on_page)

    try:
        asyncio.run(run())
    except InputError as error:
        found.stopped = str(error)
    except KeyboardInterrupt:
        found.stopped = "interrupted"
    if not found.reviews:
        absent = f"{url}: holds no schema.org reviews, in JSON-LD or in microdata"
        raise InputError(found.stopped or absent)
    return found


async def _follow(
    site: "_Site",
    found: Crawl,
    max_pages: int,
    encoding: str | None,
    on_page: Callable[[Crawl], None],
) -> None:
    queue, seen, stale = deque([site.start]), {site.start}, 0
    known: set[tuple[str | None, ...]] = set()
    while queue and stale < _MAX_STALE_PAGES:
        if found.pages >= max_pages:
            raise InputError(f"reached --max-pages {max_pages}")
        reply = await site.page(queue.popleft())
        declared = re.search(r'charset="?([\w-]+)', reply.headers.get("content-type", ""), re.I)
        body = decode_page(reply.body, encoding, [], declared[1] if declared else None)
        page = parse_page(body, str(reply.url))
        found.pages += 1
        found.size += len(body)
        found.reviews += page.reviews
        on_page(found)
        # Some sites answer every page number, with nothing or with their last page.
        fresh = {tuple(review.values()) for review in page.reviews} - known
        known |= fresh
        stale = 0 if fresh else stale + 1
        seen.add(reply.url)
        for link in page.next_urls:
            try:
                target = site.checked(link)
            except InputError as error:
                found.stopped = str(error)
                continue
            if target not in seen:
                seen.add(target)
                queue.append(target)
    if queue and found.reviews:
        found.stopped = f"{_MAX_STALE_PAGES} pages in a row had no new review"


class _Site:
    """Every request goes through here, redirects and robots.txt included."""

    def __init__(
        self, client: httpx.AsyncClient, start: httpx.URL, delay: float, max_seconds: float
    ) -> None:
        self.start, self._client, self._delay = start, client, delay
        self._max_seconds, self._deadline = max_seconds, time.monotonic() + max_seconds
        self._answered_at = -float("inf")
        self._rules: dict[str, Protego] = {}

    def checked(self, link: str) -> httpx.URL:
        """The link, if it stays on the first page's host and port or moves there to HTTPS."""
        url = _web_address(link)
        secure_enough = url.scheme in (self.start.scheme, "https")
        if (url.raw_host, url.port) != (self.start.raw_host, self.start.port) or not secure_enough:
            raise InputError(f"{link} is on another site; to read it, crawl that address")
        return url

    async def page(self, url: httpx.URL) -> _Reply:
        reply = await self._redirected(url, MAX_PAGE_BYTES, ask_robots=True)
        if not 200 <= reply.status < 300:
            raise InputError(f"{reply.url}: the site answered {reply.status}")
        if len(reply.body) > MAX_PAGE_BYTES:
            raise InputError(f"{reply.url}: is larger than {MAX_PAGE_BYTES:,} bytes")
        return reply

    async def _redirected(self, url: httpx.URL, limit: int, ask_robots: bool) -> _Reply:
        for _ in range(_MAX_REDIRECTS + 1):
            if ask_robots and not (await self._robots(url)).can_fetch(str(url), ROBOT_NAME):
                raise InputError(f"{url}: the site's robots.txt does not allow it")
            reply = await self._get_with_retries(url, limit)
            if reply.status not in (301, 302, 303, 307, 308) or "location" not in reply.headers:
                return reply
            try:
                url = self.checked(str(url.join(reply.headers["location"])))
            except (httpx.InvalidURL, ValueError) as error:
                raise InputError(f"{url}: redirect not followed: {error}") from error
        raise InputError(f"{url}: more than {_MAX_REDIRECTS} redirects")

    async def _robots(self, url: httpx.URL) -> Protego:
        """As in RFC 9309: a missing file allows everything, and a failing server nothing."""
        if url.scheme not in self._rules:
            place = url.join("/robots.txt")
            reply = await self._redirected(place, MAX_ROBOTS_BYTES, ask_robots=False)
            if reply.status >= 500 or reply.status == 429:
                raise InputError(
                    f"{reply.url}: the site answered {reply.status}, so nothing is allowed"
                )
            rules = self._rules[url.scheme] = parse_robots(reply.body)
            self._delay = max(self._delay, rules.crawl_delay(ROBOT_NAME) or 0)
            if (rate := rules.request_rate(ROBOT_NAME)) and rate.requests:
                self._delay = max(self._delay, rate.seconds / rate.requests)
        return self._rules[url.scheme]

    async def _get_with_retries(self, url: httpx.URL, limit: int) -> _Reply:
        pause = self._delay
        for attempt in range(_ATTEMPTS):
            await self._wait(url, pause)
            reply = await self._get(url, limit)
            asked = retry_after(reply.headers.get("retry-after", ""))
            if reply.status not in _BUSY:
                # On a redirect, Retry-After is the time to wait before following it.
                self._answered_at += (asked or 0) if 300 <= reply.status < 400 else 0
                break
            pause = max(self._delay, self._delay * 2 ** (attempt + 1) if asked is None else asked)
        return reply

    async def _wait(self, url: httpx.URL, pause: float) -> None:
        due = max(self._answered_at + pause, time.monotonic())
        if due >= self._deadline:
            raise InputError(f"{url}: its turn comes after --max-seconds {self._max_seconds:g}")
        await asyncio.sleep(due - time.monotonic())

    async def _get(self, url: httpx.URL, limit: int) -> _Reply:
        # One clock over the whole exchange: a server that drips bytes never trips a read timeout.
        allowed = min(REQUEST_SECONDS, self._deadline - time.monotonic())
        try:
            async with asyncio.timeout(allowed), self._client.stream("GET", url) as response:
                body = await _body(response, limit) if response.is_success else b""
                return _Reply(url, response.status_code, response.headers, body)
        except TimeoutError:
            raise InputError(f"{url}: no full answer in {allowed:.0f} seconds") from None
        except (httpx.HTTPError, httpx.InvalidURL, zlib.error) as error:
            raise InputError(f"{url}: {error or type(error).__name__}") from error
        finally:
            self._answered_at = time.monotonic()


async def _body(response: httpx.Response, limit: int) -> bytes:
    """Unpacked here, since httpx would unpack a whole chunk however large it turns out."""
    coding = response.headers.get("content-encoding", "").strip().lower()
    packed = coding in ("gzip", "x-gzip", "deflate")
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        if len(body) > limit:
            return bytes(body[: limit + 1])
    return _unpacked(bytes(body), limit) if packed else bytes(body)


def _unpacked(data: bytes, limit: int) -> bytes:
    """Up to one byte beyond the limit, of gzip in any number of members, zlib or raw deflate."""
    is_zlib = len(data) > 1 and data[0] & 0x0F == 8 and int.from_bytes(data[:2]) % 31 == 0
    window = zlib.MAX_WBITS | 32 if is_zlib or data.startswith(_GZIP) else -zlib.MAX_WBITS
    body = bytearray()
    place = 0
    while place < len(data):
        unpacker = zlib.decompressobj(window)
        while not unpacker.eof:
            # In pieces, or each of many small members would copy all the rest.
            piece = data[place : place + _PIECE_BYTES]
            if not piece:
                raise zlib.error("the compressed page is cut short")
            body += unpacker.decompress(piece, limit + 1 - len(body))
            if len(body) > limit:
                return bytes(body)
            place += len(piece) - len(unpacker.unused_data)
        if not data.startswith(_GZIP, place):
            break
    return bytes(body)


def retry_after(header: str) -> float | None:
    """The seconds that a Retry-After header asks for, given as a number or as a date."""
    if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", header.strip()):
        return float(header.strip())
    try:
        moment = parsedate_to_datetime(header)
        return max(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return None


def _web_address(link: str) -> httpx.URL:
    try:
        url = httpx.URL(link).copy_with(fragment=None)
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            return url.copy_with(raw_path=url.raw_path)  # so that no path and "/" compare equal
    except (httpx.InvalidURL, ValueError):
        pass
    raise InputError(f"{link[:200]!r} is not an http:// or https:// address")
