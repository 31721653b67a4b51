"""The proxy that the environment asks for.

httpx reads these variables too, but fails on a range in NO_PROXY, and on any proxy that it cannot
use, even one that the crawl would never go through.
"""

import ipaddress
import re
from collections.abc import Mapping
from urllib.request import getproxies

import httpx

from netspam.errors import InputError

_SCHEMES = ("http", "https", "socks5", "socks5h")
_ENTRY = re.compile(r"\[(?P<v6>.*)\](?::(?P<v6port>\d+))?|(?P<host>[^:]*):(?P<port>\d+)")


def proxy_for(url: httpx.URL, proxies: Mapping[str, str]) -> httpx.URL | None:
    """`proxies` is as `urllib.request.getproxies` gives it."""
    kind = url.scheme if proxies.get(url.scheme) else "all"
    address = proxies.get(kind, "").strip()
    if not address or any(_covers(e, url) for e in re.split(r"[,\s]+", proxies.get("no", ""))):
        return None
    address = re.sub("^socks://", "socks5://", address if "://" in address else f"http://{address}")
    try:
        proxy = httpx.URL(address)
        if proxy.scheme in _SCHEMES and proxy.host and (proxy.port or 0) < 2**16:
            return proxy
    except (httpx.InvalidURL, ValueError):
        pass
    # The value is not shown, since it may hold a password.
    raise InputError(f"{kind.upper()}_PROXY is not an http://, https:// or socks5:// address")


def _covers(entry: str, url: httpx.URL) -> bool:
    """Whether an entry of NO_PROXY is the URL's host, a domain above it, or a range around it."""
    scheme, _, name = entry.lower().rpartition("://")
    if scheme not in ("", "all", url.scheme):
        return False
    if found := _ENTRY.fullmatch(name):
        name, port = found["v6"] or found["host"] or "", found["v6port"] or found["port"]
        if port and port != str(url.port or (443 if url.scheme == "https" else 80)):
            return False
    try:
        network = ipaddress.ip_network(re.sub(r"[\[\]]", "", name), strict=False)
        return ipaddress.ip_address(url.host) in network
    except ValueError:
        domain = name.lstrip("*.")
        return name == "*" or (bool(domain) and f".{url.host}".endswith(f".{domain}"))


class ProxyTransport(httpx.AsyncBaseTransport):
    """Sends each request directly or through its proxy."""

    def __init__(self) -> None:
        self._proxies = getproxies()
        self._transports: dict[httpx.URL | None, httpx.AsyncHTTPTransport] = {}

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        from socksio import SOCKSError

        proxy = proxy_for(request.url, self._proxies)
        if proxy not in self._transports:
            self._transports[proxy] = httpx.AsyncHTTPTransport(proxy=proxy)
        try:
            return await self._transports[proxy].handle_async_request(request)
        except SOCKSError as error:
            raise httpx.ProxyError(f"the proxy does not speak SOCKS5 ({error})") from error
        except httpx.ConnectError as error:
            if proxy is None:
                raise
            raise httpx.ProxyError(f"through the proxy {proxy.host}: {error}") from error

    async def aclose(self) -> None:
        for transport in self._transports.values():
            await transport.aclose()
