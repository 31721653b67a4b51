"""Which addresses a webhook may have. A private one would let an admin key reach into the LAN."""

import re
import socket
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address

import httpx

from netspam.errors import InputError

_HOST = re.compile(rb"[\w.:-]{1,253}")
_NAT64 = IPv6Network("64:ff9b::/96")


def parsed(url: str) -> httpx.URL:
    try:
        found = httpx.URL(url)
        sound = found.scheme in ("http", "https") and bool(_HOST.fullmatch(found.raw_host))
    except (httpx.InvalidURL, UnicodeError):
        sound = False
    if not sound or not 0 < (80 if found.port is None else found.port) < 2**16:
        raise InputError("url: write it as https://HOST/PATH")
    if found.userinfo:
        raise InputError("url: must not hold a user or a password; verify the signature instead")
    return found


def resolve(url: httpx.URL, *, allow_private: bool) -> list[str]:
    """The host's IP addresses. Connect to these, since a second look-up might give others.

    Raises `OSError` if the name is unknown, and `InputError` if any address is not public.
    """
    # As bytes the name is passed on unchanged; httpx has already encoded it.
    answers = socket.getaddrinfo(url.raw_host, None, type=socket.SOCK_STREAM)
    found = list(dict.fromkeys(str(answer[4][0]) for answer in answers))
    if not allow_private and not all(is_public(ip_address(one)) for one in found):
        raise InputError(
            "url: its address is not public; the setting webhook_private_addresses allows that"
        )
    return found


def is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        # These forms carry an IPv4 address, which is where the packets end up.
        carried = address.ipv4_mapped or address.sixtofour
        if address in _NAT64:
            carried = IPv4Address(address.packed[-4:])
        if carried:
            return is_public(carried)
        if address.is_site_local:
            return False
    return address.is_global and not (address.is_multicast or address.is_reserved)
