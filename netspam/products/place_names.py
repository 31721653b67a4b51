"""One spelling for the words of places, and the words that people write around them."""

import re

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
_WORD = re.compile(r"[^\W_]+")
_ADMINISTRATIVE_ENDING = re.compile("(?<=..)(?:市|省|特区|特别市)$")

Parts = list[list[str]]


def words_of(text: str) -> list[str]:
    words = _WORD.findall(fold(text))
    if not text.isascii():
        words = [_ADMINISTRATIVE_ENDING.sub("", word) for word in words]
    return [SPELLINGS.get(word, word) for word in words]


def name_key(text: str) -> str:
    return " ".join(words_of(text))


def parts_of(text: str | None) -> Parts:
    """The words between the commas."""
    parts, room = [], MOST_WORDS
    for part in re.split(r"[,;\n、，()/]", (text or "")[:1000]):
        if words := words_of(part)[:room]:
            parts.append(words)
            room -= len(words)
    return parts


def is_postcode(word: str) -> bool:
    return word.isdigit() and len(word) >= 4
