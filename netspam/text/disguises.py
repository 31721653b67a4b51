"""Undoes the ways in which spam hides its words and contact details from filters."""

import html
import re
import unicodedata

# Lower-case Cyrillic and Greek letters that are drawn like Latin ones in either case. Unicode's
# table of look-alikes does not serve here, since tokens have lost their case: "В" has become "в".
_LOOK_ALIKES = str.maketrans("авекмнорстухіјѕԁһӏԛԝαβεικνορτυχ", "abekmhopctyxijsdhlqwabeikvoptux")
_LOOK_ALIKE_WORD = re.compile(r"[a-zͰ-ԯ]{2,}")
_INVISIBLE = re.compile("[\u00ad\u034f\u200b-\u200f\u202a-\u202e\u2060-\u2064\u20e3\ufe0f\ufeff]")
_ANCHOR = re.compile(r"<a\s[^<>]{0,200}?href=[\"']?([^\"'\s<>]{1,300})[^<>]{0,200}>")
_TAG = re.compile(r"</?(?:a|b|i|u|p|br|em|strong|span|div)\b[^<>]{0,200}>")
_SPACED_LETTERS = re.compile(r"(?<![\w'])(?:[a-z0-9.@+] ){4,}[a-z0-9](?![\w'])")
_DIGIT_NAMES = (
    "zero oh null cero zéro nul ноль",
    "one eins uno un um один",
    "two zwei dos deux due dois twee два",
    "three drei tres trois tre três drie три",
    "four vier cuatro quatre quattro quatro четыре",
    "five fünf cinco cinq cinque vijf пять",
    "six sechs seis sei zes шесть",
    "seven sieben siete sept sette sete zeven семь",
    "eight acht ocho huit otto oito восемь",
    "nine neun nueve neuf nove negen девять",
)
_HAN_DIGITS = ("零〇", "一壹幺", "二贰", "三叁", "四肆", "五伍", "六陆", "七柒", "八捌", "九玖")
DIGIT_WORDS = {
    word: str(digit)
    for digit, names in enumerate(_DIGIT_NAMES)
    for word in (*names.split(), *_HAN_DIGITS[digit])
}
_DIGIT_WORD = "|".join(sorted(DIGIT_WORDS, key=len, reverse=True))
_SPELLED_DIGIT = re.compile(rf"(?:(double|triple) )?({_DIGIT_WORD}|\d)")
# The shortest telephone numbers have seven digits.
_SPELLED_NUMBER = re.compile(
    rf"(?<![a-z\d])(?:(?:double |triple )?(?:{_DIGIT_WORD}|\d)[ ,.()-]{{0,3}}){{7,16}}(?![a-z])"
)
_FEWEST_SPELLED = 2
_WORDS = re.compile(r"[^\W\d]+")
_HAN_NUMERAL = re.compile(f"[{''.join(_HAN_DIGITS)}]")
_REPEATS = {"": 1, "double": 2, "triple": 3}


def latin(word: str) -> str:
    """A lower-case word that mixes alphabets, in Latin letters. Other words are left alone."""
    if word.isascii() or not any("a" <= letter <= "z" for letter in word):
        return word
    return word.translate(_LOOK_ALIKES)


def plain(text: str) -> str:
    """The text in lower case, without markup, invisible characters and look-alike letters."""
    if "&" in text:
        text = html.unescape(text)
    if text.isascii():
        text = text.lower()
    else:
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text).lower())
        text = _LOOK_ALIKE_WORD.sub(lambda match: latin(match[0]), text)
    return _TAG.sub(" ", _ANCHOR.sub(r" \1 ", text)) if "<" in text else text


def closed_up(text: str) -> str:
    """A `plain` text with "s p a c e d" letters joined and spelled-out numbers in digits."""
    text = _SPACED_LETTERS.sub(lambda match: match[0].replace(" ", ""), text)
    named = sum(map(DIGIT_WORDS.__contains__, _WORDS.findall(text)))
    if named >= _FEWEST_SPELLED or _HAN_NUMERAL.search(text):
        text = _SPELLED_NUMBER.sub(_in_digits, text)
    return text


def _in_digits(match: re.Match[str]) -> str:
    parts = _SPELLED_DIGIT.findall(match[0])
    if sum(name in DIGIT_WORDS for _, name in parts) < _FEWEST_SPELLED:
        return match[0]
    digits = "".join(DIGIT_WORDS.get(name, name) * _REPEATS[times] for times, name in parts)
    return match[0] if is_counting(digits) else f"{digits} "


def is_counting(digits: str) -> bool:
    """True for "1234567" and "7654321"."""
    return digits in "012345678910" or digits in "109876543210"
