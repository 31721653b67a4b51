"""One spelling for the words of places, and the words that people write around them."""

import re
from collections.abc import Sequence

from netspam.methods.checklist.phrases import fold

_SHORT_FORMS = """street st, saint st, sankt st, avenue ave, av ave, avenida ave, boulevard blvd,
    road rd, drive dr, lane ln, highway hwy, parkway pkwy, square sq, place pl, mount mt, fort ft,
    north n, south s, east e, west w"""
SPELLINGS = dict(map(str.split, _SHORT_FORMS.split(",")))

_FIRST_WORDS = "new old san santa santo sao st los las la le el port ft mt n s e w long lake of de"
GENERIC_FIRST_WORDS = frozenset(_FIRST_WORDS.split())
"""First words that say nothing about which town is meant."""

_AROUND = """hotel hotels motel motels hostel hostels accommodation stay stays places pl best top
    cheap good in at near nearby around close to by the of from downtown uptown midtown central
    centre center city town old inner greater metro area region state province county suburbs
    outskirts heart somewhere n s e w northern southern eastern western
    hoteles cerca de del en el centro ciudad casco antiguo historico
    pres du a au ville vieille dans
    nahe bei von im der zentrum innenstadt altstadt stadtmitte stadtzentrum mitte umgebung
    albergo alberghi vicino di storico citta
    hoteis perto do da em no na cidade"""
AROUND_A_NAME = frozenset(_AROUND.split())
"""As in "hotels near downtown Houston". They are dropped only if the whole finds nothing."""
AROUND_A_CHINESE_NAME = re.compile(
    "^(?:在|靠近)|(?:的|附近|周边|市?中心|市区|酒店|宾馆|饭店|住宿)+$"
)

MOST_WORDS = 40
_ADMINISTRATIVE_ENDING = re.compile(r"(?:特别市|特区|[市省])(?<=\S\S[市省区])(?!\S)")
_LONG_FORM = re.compile(rf" ({'|'.join(SPELLINGS)})(?= )")
_ASCII_WORD = re.compile("[a-z0-9]+")
_SPACES = re.compile("  +")

Parts = list[list[str]]


def spelled_alike(names: Sequence[str]) -> list[str]:
    """Each name's folded words between single spaces. A whole gazetteer is done as one string."""
    text = " \0 ".join(["", *(name.replace("\0", " ") for name in names), ""])
    letters = {ord(c): "".join(f if f.isalnum() else " " for f in fold(c)) for c in set(text)}
    text = _ADMINISTRATIVE_ENDING.sub("", text.translate(letters | {0: "\0"}))
    text = _LONG_FORM.sub(lambda found: f" {SPELLINGS[found[1]]}", text)
    return [name.strip() for name in _SPACES.sub(" ", text).split("\0")[1:-1]]


def name_key(text: str) -> str:
    if text.isascii():
        return " ".join(SPELLINGS.get(word, word) for word in _ASCII_WORD.findall(fold(text)))
    return spelled_alike([text])[0]


def parts_of(text: str | None) -> Parts:
    """The words between the commas."""
    parts, room = [], MOST_WORDS
    for part in re.split(r"[,;\n、，()/]", (text or "")[:1000]):
        if words := name_key(part).split()[:room]:
            parts.append(words)
            room -= len(words)
    return parts


def is_postcode(word: str) -> bool:
    return word.isdigit() and len(word) >= 4
