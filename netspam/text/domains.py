"""What a link's host says: who owns it, and whether honest reviews cite it all the time."""

from functools import cache
from typing import Any

from netspam.text.wordlists import words

CLEAR_ENDINGS = words("""
    com net org biz info io xyz ru cn uk nl pl fr br tk ml cf gq cc ly gg tv icu edu gov eu jp kr
    ua cz vn tw hk nz za mx ch ca au pw ws su рф example
    gr tr dk fi hu ro pt ie sg ph ng ke pk ae ar cl pe th ir kz lt lv sk bg rs""")
"""Top-level domains that are no common word, so that "name.com" is a link wherever it stands."""
WORD_ENDINGS = words("""
    co me de es us app top vip pro shop site club store online live link click bet win casino fun
    life world today space tech website cash money finance loan work dev page cloud agency travel
    deals games digital network services support help expert guru ai exchange capital trade""")
"""These may also open a sentence whose space is missing: "nice pool.Top marks"."""

CHEAP_ENDINGS = words("""
    xyz top icu tk ml cf gq cc pw ws su biz vip pro shop site club store online live link click bet
    win casino fun cash money loan trade""")
"""Nearly free to register, and so the choice of sites that expect to be blocked."""

MAIL_PROVIDERS = words("""
    gmail googlemail hotmail outlook yahoo ymail protonmail proton icloud aol gmx yandex tutanota
    zoho qq 163 126 foxmail""")
SHORTENERS = words("""
    bit.ly tinyurl.com goo.gl t.co ow.ly is.gd cutt.ly rb.gy adf.ly shorturl.at tiny.cc rebrand.ly
    linktr.ee linkbucks.com t.cn clck.ru s.id t.ly buff.ly shorte.st amzn.to""")
CHAT_HOSTS = words("""
    t.me telegram.me wa.me whatsapp.com line.me m.me signal.me onlyfans.com cash.app paypal.me""")
PROFILE_HOSTS = words("instagram.com tiktok.com twitter.com x.com twitch.tv facebook.com vk.com")
# By name alone, since most of them have a domain in every country.
_MEDIA = words("""
    google youtube youtu vimeo bilibili wikipedia wikia fandom reddit redd imgur gyazo giphy flickr
    photobucket prntscr prnt ibb postimg streamable github steampowered steamcommunity
    steamstatic""")
_WELL_KNOWN = _MEDIA | words("""
    facebook instagram twitter x tiktok twitch vk pinterest linkedin baidu weibo qq
    amazon ebay etsy walmart aliexpress taobao jd apple microsoft paypal netflix spotify imdb
    booking expedia hotels hotel priceline hotwire orbitz travelocity tripadvisor agoda airbnb vrbo
    kayak trivago lastminute venere ctrip trip hostelworld opentable yelp trustpilot bbb groupon
    marriott hilton hyatt ihg accor gog nexusmods moddb
    metacritic pcgamingwiki discord goodreads bbc nytimes theguardian gov yahoo""")


@cache
def _suffixes() -> Any:
    from publicsuffixlist import PublicSuffixList

    # Punycode takes most of the time to load, and no ending that is read as a link has any.
    return PublicSuffixList(accept_encoded_idn=False)


def registered_domain(host: str) -> str:
    """The part that one owner holds: "shop.co.uk" of "www.shop.co.uk", but all of a hosted blog."""
    host = host.removeprefix("www.")
    if host.count(".") == 1:
        return host
    return str(_suffixes().privatesuffix(host) or host)


def is_media(host: str) -> bool:
    """True for the hosts of videos, pictures and reference pages."""
    return registered_domain(host).partition(".")[0] in _MEDIA


def is_well_known(domain: str) -> bool:
    """True for the registered domain of a large platform or of a public body."""
    name, _, ending = domain.partition(".")
    if {"gov", "edu", "gouv"} & set(ending.split(".")):
        return True
    # Anybody can register "booking.top".
    return name in _WELL_KNOWN and (len(ending) == 2 or ending.startswith(("co", "org", "net")))
