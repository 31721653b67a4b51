"""Bytes in any usual encoding to UTF-8."""

import codecs
import re
from functools import cache

import pyarrow as pa

from netspam.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 100_000
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_PUNCTUATION = "‘’“”„–—…€£°«»¿¡•´½®™©№\xa0"
_WESTERN = "àáâãäåæçèéêëíîïñóôõöøùúûüœßìò"
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": "áäąćčďéęěíłľńňóôöőřśšťúůüűýźżžăâîşţ",
    "cp1254": "çğıöşüâî",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_SCRIPTS = {
    "cp1251": "[А-ЯЁІЇЄ]?[а-яёіїєґ]+",
    "koi8_r": "[А-ЯЁ]?[а-яё]+",
    "cp1253": "[Ά-Ω]?[ά-ώ]+",
    "cp1255": "[א-ת]+",
    "cp1256": "[ء-ي]+",
    "cp874": "[ก-๛]+",
}
# Each standard lists its punctuation and everyday characters first: these ranges of lead bytes.
_EVERYDAY = {
    "gb18030": (b"\xa1\xa3", b"\xb0\xd7"),
    "cp950": (b"\xa1\xc6",),
    "cp932": (b"\x81\x83", b"\x88\x98"),
    "cp949": (b"\xa1\xa3", b"\xb0\xc8"),
    "euc_jp": (b"\xa1\xa5", b"\xb0\xcf"),
}
_UNSPACED_SCRIPT = re.compile(r"[^\x00-\x7f]{2,}|(?<![a-z_])[^\x00-\x7f](?![a-z_])|[‘’“”…—]")
"""A lone character inside a Latin word is an accent, misread."""
_BEYOND_CHINESE = re.compile(
    f"[{_WESTERN}€£«»¿¡\\xa0\\u200b-\\u200d\\u2600-\\u27bf\\ufe0f\\U0001f300-\\U0001faff]", re.I
)
_NEAR = 0.1
"""Code pages that fit within this of the best are as good, and go to a tie-break."""
_GOOD_FIT = 0.9
"""Of a sample's letters, this share makes words only in the right code page."""
_LEAST_FIT = 0.7
"""Below this no code page fits, and the file is more likely Western with odd symbols."""
_KOREAN_FIT, _KOREAN_SYLLABLES = 0.97, 8
"""Fewer Chinese characters in a row may stay within Hangul's range by chance."""


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("netspam.western", _as_western)


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text as UTF-8 without a byte-order mark. A guess at the encoding is added to `notes`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    if known := marked or encoding or _unmarked_utf16(data):
        try:
            return data.decode(known).removeprefix("\ufeff").encode(errors="replace")
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line} is not {known} text; check --encoding") from error
    if is_utf8(data):
        return data
    sample = _foreign_lines(data)
    if _is_mostly_utf8(sample):
        notes.append("encoding: UTF-8 with stray bytes, which were read as cp1252")
        return data.decode(errors="netspam.western").encode()
    guess = _likeliest(sample)
    notes.append(f"encoding: not UTF-8, read as {guess}; if letters look wrong, give --encoding")
    return data.decode(guess, "replace").encode()


def is_utf8(data: bytes) -> bool:
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:  # unlike bytes.decode, this makes no copy
        pa.LargeStringArray.from_buffers(1, offsets, pa.py_buffer(data)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _is_mostly_utf8(sample: bytes) -> bool:
    """Text in a two-byte code page is also valid UTF-8 here and there, but makes no words so."""
    loose = sample.decode(errors="replace")
    stray = loose.count("\ufffd")
    valid = len(loose) - len(loose.encode("ascii", "ignore")) - stray
    mended = sample.decode(errors="netspam.western")
    return valid >= 4 * stray or (valid > 0 and _fit(mended, "cp1252") > _GOOD_FIT)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:40:2].count(0), data[1:40:2].count(0)
    if max(even, odd) < 8 or min(even, odd) > 2:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _foreign_lines(data: bytes) -> bytes:
    """Stretches around bytes beyond ASCII, cut at ASCII so that no character is split."""
    pieces, size, end = [], 0, 0
    while size < _SAMPLE and (found := _HIGH_BYTE.search(data, end)):
        start = max(end, found.start() - 8)
        stop = re.compile(rb"[\x00-\x2f]").search(data, found.start(), found.start() + _SAMPLE)
        end = stop.start() if stop else found.start() + _SAMPLE
        pieces.append(data[start:end])
        size += end - start
    return b" ".join(pieces)


def _likeliest(sample: bytes) -> str:
    """The code page in which most of the sample looks like words.

    charset-normalizer alone misjudges files with only a few accents, so it only breaks ties.
    """
    fits = {
        name: _fit(sample.decode(name, "replace"), name)
        for name in (*_ALPHABETS, *_EVERYDAY, *_SCRIPTS)
    }
    best = max(fits.values())
    near = [name for name, fit in fits.items() if fit >= best - _NEAR]
    if best < _LEAST_FIT:
        return "cp1252"
    if len(near) == 1 or near[0] in _ALPHABETS:
        return near[0]
    # Hangul fills only part of the range of Chinese, so a sentence that stays inside is Korean.
    if (
        fits["cp949"] > _KOREAN_FIT
        and len(re.findall("[가-힣]", sample.decode("cp949", "ignore"))) >= _KOREAN_SYLLABLES
    ):
        return "cp949"
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=near).best()
    return match.encoding if match and match.coherence else max(near, key=fits.__getitem__)


def _fit(text: str, encoding: str) -> float:
    foreign = re.sub(r"[\x00-\x7f]+", "", text)
    if encoding in _EVERYDAY:
        runs = "".join(_UNSPACED_SCRIPT.findall(text))
        likely = sum(_is_everyday(character, encoding) for character in runs)
        if encoding == "gb18030":  # it holds all of Unicode, so also accents and emoji
            likely += len(_BEYOND_CHINESE.findall(foreign))
    else:
        words = "".join(_word_pattern(encoding).findall(text))
        likely = len(words) - len(words.encode("ascii", "ignore"))
    return min(likely / max(len(foreign), 1), 1)


def _is_everyday(character: str, encoding: str) -> bool:
    code = character.encode(encoding, "ignore")
    if len(code) != 2 or (code[1] < 0xA1 and encoding in ("gb18030", "cp949")):
        return False
    return any(low <= code[0] <= high for low, high in _EVERYDAY[encoding])


@cache
def _word_pattern(encoding: str) -> re.Pattern[str]:
    word = _SCRIPTS.get(encoding)
    if word is None:
        small = _ALPHABETS[encoding]
        large = small.replace("ß", "").upper() + "İ"
        word = rf"(?=\w{{0,4}}[a-zA-Z]|\w\b)(?:[A-Z{large}]*[a-z{small}]*)"
    # An apostrophe may stand inside a word; other punctuation there hints at a wrong code page.
    mark = rf"(?<!\w)[{_PUNCTUATION}]|[{_PUNCTUATION}](?!\w)|[’´—–…\xa0](?=[a-zA-Z])"
    return re.compile(rf"{mark}|\b{word}\b")
