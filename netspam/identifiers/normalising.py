"""One spelling for each address, mailbox and id, or None for a value that must link nothing.

Addresses are only parsed. Nothing here looks one up or connects to it.
"""

import re
import unicodedata
from ipaddress import ip_network
from socket import AF_INET, AF_INET6, inet_pton

# Not `is_private`, which also covers the ranges kept for documentation: examples must link.
_NOT_PUBLIC = [
    ip_network(block)
    for block in (
        *("0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16"),
        *("172.16.0.0/12", "192.0.0.0/24", "192.168.0.0/16", "198.18.0.0/15", "224.0.0.0/3"),
    )
]
_NOT_PUBLIC_V4 = [(int(block.netmask), int(block.network_address)) for block in _NOT_PUBLIC]
_CARRY_V4 = [inet_pton(AF_INET6, prefix)[:12] for prefix in ("::ffff:0:0", "64:ff9b::")]
_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([\d.]+):\d+")
_PADDED = re.compile(r"\b0+(?=\d)")

_PLACEHOLDERS = frozenset(
    """na nan nil null none undefined unknown unavailable notset notavailable notprovided missing
    empty blank default test testing dummy sample anonymous anon guest redacted hidden deleted
    removed true false tbd pending void cash paypal card creditcard visa mastercard amex walkin
    direct web desktop mobile tablet android ios iphone ipad objectobject 123 1234 12345 123456
    9774d56d682e549c 020000000000""".split()  # noqa: SIM905
)
"""The last two are the id that many Android 2.2 phones share, and the MAC that phones hand out."""
_FILLER = re.compile(r"0*|x+|f{4,}|9{4,}|1{6,}")
# Different cards share their last four digits.
_MASKED_CARD = re.compile(r"[a-z :]{0,20}?(?:[*x•][ -]?){4,16}\d{4}")
_PUNCTUATION = re.compile(r"[\W_]+")
_SHORTEST_HEX_ID = 12
_LONGEST = 1000

_NOBODY = frozenset(
    """noreply donotreply noemail nomail nobody no none null na unknown anonymous anon test dummy
    deleted removed redacted notprovided placeholder""".split()  # noqa: SIM905
)
_GMAIL = ("gmail.com", "googlemail.com")
_IN_BRACKETS = re.compile(r"<([^<>]+)>$")
_DIGEST = re.compile(r"[0-9a-f]{32,128}")


def address(value: str) -> tuple[str, str] | None:
    """An IPv4 address and its /24, or an IPv6 /64 and its /48.

    Of a list as in `X-Forwarded-For`, the first public address counts.

    >>> address("2001:DB8:0:7::1")
    ('20010db800000007', '20010db80000')
    >>> address("192.168.1.5") is None
    True
    """
    for part in value[:_LONGEST].split(","):
        packed = _packed(part.strip())
        if len(packed) == 16 and packed[0] >> 5 == 1:  # 2000::/3, all that is public of IPv6
            return packed[:8].hex(), packed[:6].hex()
        if len(packed) == 4:
            number = int.from_bytes(packed)
            if all(number & mask != start for mask, start in _NOT_PUBLIC_V4):
                return packed.hex(), packed[:3].hex()
    return None


def _packed(text: str) -> bytes:
    """The address's bytes, or none. `inet_pton` parses ten times as fast as `ipaddress`."""
    if with_port := _WITH_PORT.fullmatch(text):
        text = with_port[1] or with_port[2]
    try:
        if text.isdecimal():  # as MySQL's INET_ATON stores it
            return int(text).to_bytes(4)
        if ":" not in text:
            return inet_pton(AF_INET, _PADDED.sub("", text))
        packed = inet_pton(AF_INET6, text)
    except (OSError, OverflowError, ValueError):
        return b""
    return packed[12:] if packed[:12] in _CARRY_V4 else packed


def mailbox(value: str) -> str | None:
    """Without case, plus tag and Gmail's dots. A digest that the site made stands as it is.

    >>> mailbox("Ann.Lee+hotel@GoogleMail.com")
    'annlee@gmail.com'
    """
    text = unicodedata.normalize("NFKC", value[:_LONGEST]).strip().lower()
    if bracketed := _IN_BRACKETS.search(text):
        text = bracketed[1].strip()
    local, _, domain = text.removeprefix("mailto:").rpartition("@")
    if not local:
        return opaque_id(text) if _DIGEST.fullmatch(text) else None
    local, domain = local.partition("+")[0], domain.rstrip(".")
    if domain in _GMAIL:
        local, domain = local.replace(".", ""), _GMAIL[0]
    # A masked address such as a***@example.com stands for many people.
    if not local or "." not in domain or "*" in text or _PUNCTUATION.sub("", local) in _NOBODY:
        return None
    return f"{local}@{domain}"


def is_throwaway(normal_mailbox: str) -> bool:
    """Whether its domain, or one above it, hands out mailboxes to anybody for a few minutes."""
    from disposable_email_domains import blocklist

    labels = normal_mailbox.rpartition("@")[2].split(".")
    return any(".".join(labels[start:]) in blocklist for start in range(len(labels) - 1))


def opaque_id(value: str) -> str | None:
    """A device, card or booking. Case counts, as in tokens, except in UUIDs and other hex.

    >>> opaque_id("00000000-0000-0000-0000-000000000000") is None
    True
    """
    text = value[:_LONGEST].strip()
    lower = text.lower()
    bare = _PUNCTUATION.sub("", lower)
    if bare in _PLACEHOLDERS or _FILLER.fullmatch(bare) or lower == "-1":
        return None
    if _MASKED_CARD.fullmatch(lower):
        return None
    is_hex = len(bare) >= _SHORTEST_HEX_ID and not bare.strip("0123456789abcdef")
    return bare if is_hex else text
