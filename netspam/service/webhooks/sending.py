"""One signed request to a receiver, in the format of Standard Webhooks."""

import asyncio
import base64
import hmac
import ssl
import time
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import cache

import httpx

from netspam import __version__
from netspam.errors import InputError
from netspam.service.webhooks import addresses
from netspam.service.webhooks.subscriptions import SECRET_PREFIX

TIMEOUT_SECONDS = 10.0
"""For the whole exchange, so that a receiver cannot hold its thread by answering byte by byte."""
LONGEST_PAUSE_SECONDS = 86_400.0
_CONNECT_SECONDS = 4.0
"""Leaves time to try a host's second address."""
_SHORT_REPLY_BYTES = 4096


@dataclass(frozen=True)
class Attempt:
    error: str | None = None
    """None for success."""
    status: int | None = None
    retry_after: float = 0


def signature(secret: str, message_id: str, timestamp: int, body: str) -> str:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.{body}".encode(), "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


class Sender:
    """Sends to one webhook, over a connection that it keeps until `close`."""

    def __init__(self, url: str, secret: str, *, allow_private: bool) -> None:
        self._url, self._secret, self._allow_private = addresses.parsed(url), secret, allow_private
        self._addresses: list[str] = []
        # Only a task can be cut off at a deadline; the time-outs of httpx hold for each read.
        self._runner = asyncio.Runner()
        # A bare transport follows no redirect, uses no proxy and logs no URL.
        self._transport = httpx.AsyncHTTPTransport(verify=_trusted_authorities())

    def close(self) -> None:
        with self._runner:
            self._runner.run(self._transport.aclose())

    def send(self, message_id: str, body: str) -> Attempt:
        try:
            if not self._addresses:
                self._addresses = addresses.resolve(self._url, allow_private=self._allow_private)
            return self._runner.run(asyncio.wait_for(self._post(message_id, body), TIMEOUT_SECONDS))
        except InputError as refusal:
            return Attempt(str(refusal))
        except (TimeoutError, httpx.TimeoutException):
            return Attempt("no answer in time")
        except (OSError, httpx.ConnectError) as error:
            return Attempt(f"cannot connect: {error}"[:200])
        except httpx.HTTPError as error:
            # Its message may quote what the other side sent.
            return Attempt(f"no valid answer ({type(error).__name__})")

    async def _post(self, message_id: str, body: str) -> Attempt:
        while len(self._addresses) > 1:
            try:
                return await self._post_to(self._addresses[0], message_id, body)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                del self._addresses[0]
        return await self._post_to(self._addresses[0], message_id, body)

    async def _post_to(self, address: str, message_id: str, body: str) -> Attempt:
        timestamp = int(time.time())
        request = httpx.Request(
            "POST",
            self._url.copy_with(host=address),
            content=body.encode(),
            headers={
                "host": self._url.netloc.decode(),
                "user-agent": f"NetSpam/{__version__}",
                "content-type": "application/json",
                "webhook-id": message_id,
                "webhook-timestamp": str(timestamp),
                "webhook-signature": signature(self._secret, message_id, timestamp, body),
            },
            extensions={
                "sni_hostname": self._url.raw_host.decode(),
                "timeout": {"connect": _CONNECT_SECONDS},
            },
        )
        response = await self._transport.handle_async_request(request)
        try:
            await _skip_short_body(response)
        finally:
            await response.aclose()
        status = response.status_code
        if response.is_success:
            return Attempt(None, status)
        return Attempt(f"answered {status}", status, _pause(response.headers.get("retry-after")))


async def _skip_short_body(response: httpx.Response) -> None:
    """Only the status counts, but a connection is used again only if its reply was read."""
    with suppress(ValueError, TimeoutError, httpx.HTTPError):
        if int(response.headers.get("content-length", 0)) <= _SHORT_REPLY_BYTES:
            async with asyncio.timeout(1):
                async for _ in response.aiter_raw():
                    if response.num_bytes_downloaded > _SHORT_REPLY_BYTES:
                        break


def _pause(retry_after: str | None) -> float:
    """The header holds seconds or a date."""
    if not retry_after:
        return 0
    try:
        if retry_after.isdecimal():
            seconds = float(retry_after)
        else:
            seconds = parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(seconds, 0), LONGEST_PAUSE_SECONDS)


@cache
def _trusted_authorities() -> ssl.SSLContext:
    return httpx.create_ssl_context()
