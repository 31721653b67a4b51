"""Links, addresses, telephone numbers and handles in a text, also when spelled out or spaced."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from netspam.text import domains
from netspam.text.disguises import closed_up, is_counting, plain
from netspam.text.wordlists import words

LINK, EMAIL, PHONE, HANDLE, WALLET = "link", "email", "phone", "handle", "wallet"
MAX_CHARACTERS = 20_000
"""Of a longer text, half of this is read at each end."""

MESSENGERS = words("""
    wa zap whats whatsapp whatsap watsapp watsap whatapp wsp wasap telegram tg wechat weixin vx wx
    qq kik skype viber snapchat snap instagram insta ig tiktok discord signal line kakao zalo
    cashapp телеграм телеграмм телеграме тг ватсап вотсап wickr
    微信 薇信 威信 徽信 v信 微x 加v 加微 加薇 加q 扣扣 企鹅 公众号 电报 抖音 카톡
    텔레그램 ライン""")
_MESSENGER = "|".join(sorted(MESSENGERS, key=len, reverse=True))
_CLEAR = "|".join(sorted(domains.CLEAR_ENDINGS))
_ENDING = "|".join(sorted(domains.CLEAR_ENDINGS | domains.WORD_ENDINGS))
_PROVIDER = "|".join(sorted(domains.MAIL_PROVIDERS))

_DOT_NAME = "dot|d0t|punto|punkt|ponto|точка|点|點"
_HIDDEN_DOT = re.compile(
    rf" ?[\[({{<] ?(?:{_DOT_NAME}|point|\.) ?[\])}}>] ?(?=[a-z])"
    rf"|(?<=[a-z0-9])(?: (?:{_DOT_NAME}) | ?[点點] ?)"
    rf"(?=(?:[a-z0-9-]{{1,40}} dot )?(?:{_ENDING})(?![a-z]))"
    r"|(?<=[a-z0-9])(?: {1,2}\. {0,2}|。| point )(?=(?:com|net|org|biz|xyz|ru|cn|io|fr)(?![a-z]))"
    r"|(?<=[a-z0-9])\. (?=com(?: *$|/|[,.!]))"
    rf"|(?<=www)(?: (?:{_DOT_NAME}|\.) |\.? )(?=[a-z0-9])"
)
_HIDDEN_AT = re.compile(
    r" ?[\[({<] ?(?:at|@|arroba) ?[\])}>] ?"
    rf"|(?: (?:at|arroba|arobase|chiocciola|собака) | @ ?|@ )(?=(?:{_PROVIDER})\b)"
)
_BARE_PROVIDER = re.compile(rf"@({_PROVIDER})(?:[ ,]{{1,2}}com\b|\b(?![.\w-]))")
_HIDING = re.compile(rf"{_DOT_NAME}|point |www| \.|[(\[{{<。]|\. com")
_EMAIL = re.compile(
    r"(?<![a-z0-9._+-])([a-z0-9._+-]{1,64})@((?:[a-z0-9-]{1,63}\.){1,4}[a-z]{2,12})"
)
# What a site or an export puts in place of the addresses that it removes.
_STAND_IN = re.compile("someone|somebody|redacted|removed|hidden|anonymous|e-?mail|x+")
_PLUS_V = re.compile(r"[+➕] ?v(?![a-z])|[薇微][❤♥]")
_LINK = re.compile(
    r"(?<![a-z0-9-])(h[tx]{2}ps?://)?((?:[a-z0-9-]{1,63}\.){1,6}[a-z]{2,12}|[а-я0-9-]{2,63}\.рф)"
    r"(?![a-z0-9])([/?][!#-&(*-;=?-Z_a-z~]{0,300})?"
)
_REFERRAL = re.compile(
    r"[?&/](?:ref|refer|referral|referrer|aff|affiliate|invite|promo)(?:_?id)?[=/]"
)
_NUMBERED = re.compile(r"[a-z]\d{3}")  # as in "win888.com"
_WALLET = re.compile(r"(?<![a-z0-9])(?:0x[0-9a-f]{40}|bc1[a-z0-9]{25,60})(?![a-z0-9])")
_NUMBER = re.compile(r"(?:\+ ?)?\(?\d(?:[ ()._*~–—·•-]{0,3}(?:\d|o(?=[\do -]*\d))){5,}")
_NOT_A_PHONE = re.compile(
    r"[1-9]\d{0,2}([ .])\d{3}(?:\1\d{3})*\1(?:000)$"  # a round amount
    r"|\d{1,3}(?:\.\d{1,3}){3}$"  # a network address or a version
    r"|\(?(?:\d\d?[.-]\d\d?[.-](?:19|20)?\d\d|(?:19|20)\d\d[.-]\d\d?[.-]\d\d?)"  # a date
    r"(?:[ ()–—-]|$)"
    r"|(?:(?:19|20)\d\d\D{1,3}){2}|\d+\.\d+(?:$| ?[-–(] ?\d+\.)|.*\.\.|.* \d\d?\.\d\d?(?: |$)"
)
_REFERENCE = re.compile(
    r"(?:order|booking|reservation|confirmation|claim|policy|ticket|case|invoice|account|ref"
    r"|reference|tracking|serial|isbn|model|error|build|seed|score|订单|单号)"
    r"(?:[ .:#号]|number|no|id|is|was){0,6}$|[$€£¥=/#] ?$|\d[,:]$"
)
_DIALLING = re.compile(
    rf"(?:(?<![a-z])(?:call|text|tel|phone|dial|sms|ring)|тел|电话|手机|{_MESSENGER})\D{{0,14}}$"
)
_AFTER_MESSENGER = re.compile(rf"(?<![a-z])(?:{_MESSENGER})(?![a-z])\D{{0,20}}$")
_NAMED_HANDLE = re.compile(
    rf"(?<![a-z])({_MESSENGER})(?:(?<![a-z])|(?![a-z]))"
    r"((?: ?(?:id|me|at|is|name|handle|username|号|號|群|是|搜索|搜)(?:(?<![a-z])|(?![a-z]))){0,3}"
    r"[ :@=>(（-]{0,4})([a-z0-9][a-z0-9_.-]{3,31})"
)
_MENTION = re.compile(r"(?<![a-z0-9@#$%&*!])@([a-z][a-z0-9_.]{3,31})")
# These are everyday words too, so what follows must look like a handle beyond doubt.
EVERYDAY_MESSENGERS = frozenset({"line", "signal", "snap", "discord", "wa", "zap", "whats"})
_HANDLE_LIKE = re.compile(r"[a-z].*[\d_]")
_SHORTEST_LOCAL, _SHORTEST_FULL, _LONGEST_NUMBER = 7, 9, 15
_CLOSING_CHARACTERS = 4
_REACH = 50
"""Characters on either side of a hint: room for a name before it, or a number after it."""
_KEY_DIGITS = 9
"""A number is known by its last digits, which are the same with and without a country code."""


class Contact(NamedTuple):
    kind: str
    key: str
    """The same however the contact is written. Empty if it singles out nobody: "youtube.com"."""
    shown: str
    place: float
    """Where it stands, from 0 at the start of the text to 1 at its end."""
    private: bool = False
    """It leads to a private chat, hides its target, earns a commission or is made to be dropped."""
    disguised: bool = False
    host: str = ""
    closing: bool = False
    """The text ends with it."""


def find_contacts(text: str | None, near: Iterable[str] = ()) -> list[Contact]:
    """The distinct contact details of a text, in their order.

    If words are given as `near`, a long text is read only around them, which is much faster.

    >>> [c.key for c in find_contacts("Mail jo (at) gmail dot com or call +44 7700 900123")]
    ['email:jo@gmail.com', 'phone:700900123']
    """
    if not text:
        return []
    if len(text) > MAX_CHARACTERS:
        text = f"{text[: MAX_CHARACTERS // 2]} {text[-MAX_CHARACTERS // 2 :]}"
    text = plain(text)
    found: dict[str, Contact] = {}
    for start, stop in _passages(text, near):
        for contact in _contacts(text[start:stop]):
            place = (start + contact.place * (stop - start)) / len(text)
            closing = contact.closing and stop == len(text)
            found.setdefault(
                contact.key or contact.shown, contact._replace(place=place, closing=closing)
            )
    return sorted(found.values(), key=lambda contact: contact.place)


def _passages(text: str, near: Iterable[str]) -> list[tuple[int, int]]:
    places = []
    for word in near if len(text) > 3 * _REACH else ():
        whole = f"(?<![a-z]{word})(?![a-z])" if word.isascii() and word.isalpha() else ""
        found = [match.start() for match in re.finditer(re.escape(word) + whole, text)]
        if not found:
            return [(0, len(text))]
        places += found
    passages: list[tuple[int, int]] = []
    for at in sorted(places):
        start, stop = text.rfind(" ", 0, max(at - _REACH, 0)) + 1, text.find(" ", at + _REACH)
        if passages and start <= passages[-1][1]:
            start = passages.pop()[0]
        passages.append((start, len(text) if stop < 0 else stop))
    return passages or [(0, len(text))]


def _contacts(written: str) -> Iterator[Contact]:
    text = _PLUS_V.sub("加v", closed_up(written))
    if _HIDING.search(text):
        text = _HIDDEN_DOT.sub(".", text)
    if "@" in text or "at" in text or "arro" in text:
        text = _BARE_PROVIDER.sub(r"@\1.com", _HIDDEN_AT.sub("@", text))
    for finder in (_emails, _links, _wallets, _phones, _handles):
        for match, contact in list(finder(text)):
            disguised = contact.disguised or (contact.host or contact.shown) not in written
            closing = len(text[match.end() :].strip(" .!|\n")) <= _CLOSING_CHARACTERS
            yield contact._replace(
                place=match.start() / len(text), disguised=disguised, closing=closing
            )
            # Blanked, so that the digits of a link are not read again as a number.
            text = text[: match.start()] + "|" * len(match[0]) + text[match.end() :]


def link_domains(text: str | None) -> list[str]:
    """The hosts that a text links to, each with its parents down to the registered domain.

    >>> link_domains("See https://deals.example.co.uk/x or cheap-rooms dot com")
    ['deals.example.co.uk', 'example.co.uk', 'cheap-rooms.com']
    """
    found = {}
    for contact in find_contacts(text):
        if contact.host:
            host, owner = contact.host.removeprefix("www."), domains.registered_domain(contact.host)
            while len(host) >= len(owner):
                found[host] = True
                host = host.partition(".")[2]
    return list(found)


_Found = Iterator[tuple[re.Match[str], Contact]]


def _emails(text: str) -> _Found:
    for match in _EMAIL.finditer(text) if "@" in text else ():
        free = match[2].partition(".")[0] in domains.MAIL_PROVIDERS
        name = match[1].partition("+")[0]
        name = name.replace(".", "") if match[2] == "gmail.com" else name
        key = "" if _STAND_IN.fullmatch(name) else f"{EMAIL}:{name}@{match[2]}"
        yield match, Contact(EMAIL, key, match[0], 0, free)


def _links(text: str) -> _Found:
    for match in _LINK.finditer(text):
        scheme, host, path = match[1], match[2], (match[3] or "").rstrip(".,!?:;")
        if not scheme:
            host = _without_next_word(host)
            if not _is_host(host, path):
                continue
        domain = domains.registered_domain(host)
        page = path.strip("/").partition("?")[0]
        key = f"{LINK}:{domain}"
        if domain == "wa.me" and page.lstrip("+").isdigit():
            key = f"{PHONE}:{page[-_KEY_DIGITS:]}"
        elif domain in domains.CHAT_HOSTS | domains.PROFILE_HOSTS and page and "/" not in page:
            key = "" if page.endswith(".php") else f"{HANDLE}:{page.lstrip('@')}"
        elif domain in domains.CHAT_HOSTS | domains.SHORTENERS or domain == "discord.gg":
            key = f"{key}/{page}" if page else ""
        elif domains.is_well_known(domain):
            key = ""
        private = domain in domains.CHAT_HOSTS | domains.SHORTENERS or bool(_REFERRAL.search(path))
        throwaway = host.rpartition(".")[2] in domains.CHEAP_ENDINGS or _NUMBERED.search(domain)
        private = bool((private and path) or throwaway)
        yield match, Contact(LINK, key, host + path, 0, private, host=host)


def _without_next_word(host: str) -> str:
    """Of "booking.com.the", where a space is missing, the host."""
    name, _, last = host.rpartition(".")
    ended = name.endswith((".com", ".net", ".org", ".uk"))
    return name if ended and last not in domains.CLEAR_ENDINGS else host


def _is_host(host: str, path: str) -> bool:
    """Whether letters around a dot are a link, and not two sentences with no space between."""
    name, _, ending = host.rpartition(".")
    if host.startswith("www."):
        return "." in name
    if host in domains.SHORTENERS or host in domains.CHAT_HOSTS:
        return bool(path)
    if ending in domains.CLEAR_ENDINGS:
        # Two letters after a short word or a number are often an abbreviation: "sq.ml", "5.ca".
        return len(ending) > 2 or bool(path) or (len(name) > 3 and not name.isdigit())
    if ending not in domains.WORD_ENDINGS:
        return name.endswith((".com", ".co"))
    # A name made of several words is longer than most single ones.
    return bool(path) or len(name) >= 8 or bool(re.search(r"[a-z][\d-]", name))


def _wallets(text: str) -> _Found:
    for match in _WALLET.finditer(text) if "0x" in text or "bc1" in text else ():
        yield match, Contact(WALLET, f"{WALLET}:{match[0]}", match[0], 0, True)


def _phones(text: str) -> _Found:
    for match in _NUMBER.finditer(text):
        number, before = match[0], text[max(match.start() - 32, 0) : match.start()]
        groups = re.findall(r"\d+", number.replace("o", "0"))
        digits = "".join(str(int(digit)) for digit in "".join(groups))
        announced = number[0] == "+" or bool(_DIALLING.search(before))
        if not (_SHORTEST_LOCAL if announced else _SHORTEST_FULL) <= len(digits) <= _LONGEST_NUMBER:
            continue
        if not announced and (
            _NOT_A_PHONE.match(number)
            or _REFERENCE.search(before)
            or re.search("[a-z]$", before)
            or len(set(digits)) <= 3
            or is_counting(digits)
        ):
            continue
        private = bool(_AFTER_MESSENGER.search(before))
        disguised = len(groups) >= len(digits) - 2 or bool(re.search("[o*_~•]", number))
        yield (
            match,
            Contact(PHONE, f"{PHONE}:{digits[-_KEY_DIGITS:]}", number, 0, private, disguised),
        )


def _handles(text: str) -> _Found:
    named = set()
    for match in _NAMED_HANDLE.finditer(text):
        service, between, name = match[1], match[2], match[3].rstrip(".-")
        marked = "@" in between or "id" in between or not service.isascii()
        handle_like = bool(_HANDLE_LIKE.match(name))
        if service in EVERYDAY_MESSENGERS:
            marked = marked or (handle_like and ":" in between)
        else:
            marked = marked or handle_like or (":" in between and len(name) >= 8)
        if marked or (service == "qq" and name.isdigit()):
            named.add(name)
            yield match, Contact(HANDLE, f"{HANDLE}:{name}", name, 0, True)
    for match in _MENTION.finditer(text) if "@" in text else ():
        name = match[1].rstrip(".")
        if name not in named:
            private = bool(
                _AFTER_MESSENGER.search(text[max(match.start() - 32, 0) : match.start()])
            )
            yield match, Contact(HANDLE, f"{HANDLE}:{name}", f"@{name}", 0, private)
