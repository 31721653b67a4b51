"""Ratings as sites write them: numbers, stars, phrases in many languages, grades and thumbs."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from netspam.reading.values import LONGEST_VALUE, NUMBER, fold, is_blank, parse_number, parse_truth
from netspam.reviews import RatingScale

THUMBS = RatingScale(0, 1)
"""Down and up, which count as one star and five. Neutral lies halfway."""

_UNIT = (
    r"(?:stars?|sterne?n?|etoiles?|estrell?as?|stelle|bubbles?"
    r"|points?|punkten?|pts|颗?星|分|[*★⭐])"
)
_RATING = re.compile(
    rf"(?:(?:rated|rating|scored?|note|nota|bewertet mit)\s?:?\s?)?({NUMBER})\s?-?{_UNIT}?\s?"
    rf"(?:(%)|(?:/|out of|of|von|sur|de|em|sobre|su|van)\s?({NUMBER})\s?{_UNIT}?)?(?: rating)?\.?"
)
_RATING_STEMS = """star ster etoile estrel stell stea stele stjarn stjern gwiazd hvezd hviezd zvezd
    zvjezd csillag taht yıldız bintang sao звезд зірк зірок αστερ نجم نجوم ستاره כוכב स्टार ดาว 星 별
    점 点 點 балл punt pont punkt puan rating rated score ocena оценка voto betyg valutazione"""
_NUMBER_WORDS = (
    "one ein eins un une uno una um uma een 一",
    "two zwei deux dos dois duas due twee 二 两 兩",
    "three drei trois tres tre drie 三",
    "four vier quatre cuatro quatro quattro 四",
    "five funf cinq cinco cinque vijf 五",
)
_GRADES = (
    "terrible,awful,very poor,very bad,very dissatisfied,very unsatisfied,ungenugend,sehr schlecht,"
    "horrible,pesimo,pessimo,horrivel,ужасно,很差,did not like it",
    "poor,bad,dissatisfied,unsatisfied,mangelhaft,schlecht,mediocre,mauvais,malo,ruim,scarso,"
    "slecht,плохо,较差,差,it was ok",
    "average,ok,okay,fair,neutral,befriedigend,mittel,moyen,normal,regular,razoavel,nella media,"
    "gemiddeld,нормально,一般,还行,liked it",
    "good,very good,great,satisfied,gut,sehr gut,bien,bon,tres bien,tres bon,bueno,muy bueno,bom,"
    "muito bom,buono,molto buono,goed,zeer goed,хорошо,очень хорошо,好,很好,推荐,really liked it",
    "excellent,outstanding,exceptional,very satisfied,ausgezeichnet,hervorragend,excelente,"
    "eccellente,uitstekend,отлично,非常好,力荐,it was amazing",
)
_UP = "up,thumbs up,thumb up,thumbsup,like,liked,positive,recommended,recommend,recommends,fresh"
_UP += ",upvote,👍,empfohlen,recommande,recomendado,рекомендую,好评,推荐"
_DOWN = "down,thumbs down,thumb down,thumbsdown,dislike,disliked,negative,not recommended,rotten,-1"
_DOWN += ",downvote,👎,doesn't recommend,does not recommend,nicht empfohlen,non recommande"
_DOWN += ",no recomendado,nao recomendado,не рекомендую,差评,不推荐"
_NEUTRAL = "neutral,中评"
_USUAL_TOPS = (5, 10, 20, 100)
_PHRASE_WORDS = 7
"""As many as in "Bewertet mit 4 von 5 möglichen Sternen". A longer cell is a sentence."""


class Rating(NamedTuple):
    value: float
    out_of: float | None


def parse_rating(cell: str) -> Rating | None:
    """A rating that needs no other cell to be understood."""
    text = fold(cell)
    if is_blank(text):
        return None
    if found := _RATING.fullmatch(text):
        value, out_of = parse_number(found[1]), parse_number(found[3] or "")
        if value is None or (out_of is not None and not 1 < out_of <= 1000):
            raise ValueError("not a scale")
        return Rating(value, 100 if found[2] else out_of)
    if found := re.fullmatch(r"([★⭐*]{1,10})(\.5)?(☆*)", text.replace(" ", "")):
        value = len(found[1]) + 0.5 * bool(found[2])
        return Rating(value, len(found[1]) + bool(found[2]) + len(found[3]) if found[3] else None)
    if found := re.fullmatch(r"(?:ui_bubble_rating bubble_|bubble_|allstar)([1-5][05])", text):
        return Rating(int(found[1]) / 10, 5)
    return _phrase(text.replace("_", " "))


def parse_grade(cell: str) -> Rating | None:
    """A word of a scale such as "Terrible" to "Excellent", or any other rating."""
    grade = _grades().get(fold(cell))
    return Rating(grade, 5) if grade else parse_rating(cell)


def parse_thumb(cell: str) -> float | None:
    """The place on `THUMBS`: 1 for up, 0 for down, 0.5 for neutral."""
    word = re.sub("[\U0001f3fb-\U0001f3ff]", "", fold(cell)).replace("_", " ")  # skin tones
    return _thumbs()[word] if word in _thumbs() else parse_truth(cell)


def are_grades(cells: Iterable[str]) -> bool:
    """Whether a column rates in words. One "great" among numbers is a slip, not a scale."""
    words = _filled(cells)
    return 2 * sum(word in _grades() for word in words) > len(words)


def are_thumbs(cells: Iterable[str], allow_digits: bool) -> bool:
    """Whether a column says only up, down or neutral. 0 and 1 do so only if `allow_digits`."""
    words = _filled(cells)
    strays = [word for word in words if not _is_thumb(word)]
    if any(char.isdigit() for word in strays for char in word):
        return False
    in_words = any(not re.fullmatch(NUMBER, word) for word in words)
    return 2 * len(strays) < len(words) and (allow_digits or in_words)


def _is_thumb(word: str) -> bool:
    try:
        return parse_thumb(word) is not None
    except ValueError:
        return False


def _filled(cells: Iterable[str]) -> list[str]:
    words = (fold(cell[:LONGEST_VALUE]) for cell in cells)
    return [word for word in words if not is_blank(word)]


def _phrase(text: str) -> Rating:
    """Of two numbers, the larger is the top in any language: "5つ星のうち4.0" has it first."""
    words = re.findall(r"\d+(?:[.,]\d+)?|[一二两兩三四五](?=[颗顆つ]?星)|[^\W\d]+", text)
    if len(text.split()) > _PHRASE_WORDS or len(words) > _PHRASE_WORDS:
        raise ValueError("not a rating")
    numbers = [float(word.replace(",", ".")) for word in words if word[0].isdecimal()]
    spelled = [] if numbers else [_numbers()[word] for word in words if word in _numbers()]
    others = [word for word in words if not word[0].isdecimal() and word not in _numbers()]
    has_unit = any(map(_unit().search, others))
    if len(both := numbers or spelled) == 2 and others and max(both) in _USUAL_TOPS:
        return Rating(min(both), max(both))
    if len(spelled) == 1 and (not others or (has_unit and len(others) <= 2)):
        return Rating(spelled[0], 5)
    graded = " ".join(others) in _grades() and re.search(r"^\d|[(:-]", text)
    if len(numbers) == 1 and ((has_unit and len(others) <= 2) or graded):
        return Rating(numbers[0], None)
    if found := re.fullmatch(r"(10|\d) ?(?:[-–=:] ?|\()[^\W\d][^\d]+", text):  # "5 - Loved it"
        return Rating(float(found[1]), None)
    raise ValueError("not a rating")


@cache
def _unit() -> re.Pattern[str]:
    stems = "|".join(map(fold, _RATING_STEMS.split()))
    return re.compile(rf"^(?:{stems}).{{0,4}}$|星")


@cache
def _numbers() -> dict[str, float]:
    return {word: n for n, words in enumerate(_NUMBER_WORDS, 1) for word in words.split()}


@cache
def _grades() -> dict[str, int]:
    return {fold(word): n for n, words in enumerate(_GRADES, 1) for word in words.split(",")}


@cache
def _thumbs() -> dict[str, float]:
    places = {_DOWN: 0, _NEUTRAL: 0.5, _UP: 1}
    return {fold(word): place for words, place in places.items() for word in words.split(",")}
