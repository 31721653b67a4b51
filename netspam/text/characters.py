"""What each character is to the tokeniser, in any script."""

import unicodedata

import numpy as np

# Kinds, ordered so that one comparison finds all that belong to a token.
GAP, PAUSE, STOP, BANG, APOSTROPHE, TEXT_END, SINGLE, MARK, LETTER, CAPITAL, DIGIT = range(11)
SEPARATOR = b"\xff"
"""Ends each text of a batch. UTF-8 never uses this byte."""

_UNSEEN = 255
_PUNCTUATION = {
    **dict.fromkeys(",;:()—–，、；：（）،؛", PAUSE),
    **dict.fromkeys(".?\n…。？؟।۔።", STOP),
    **dict.fromkeys("!！‼❗❕", BANG),
    "'": APOSTROPHE,
}
# Scripts written without spaces: first and last code point, and characters to a typical word.
_UNSPACED = (
    (0x0E00, 0x0FFF, 4),  # Thai, Lao, Tibetan
    (0x1000, 0x109F, 3),  # Myanmar
    (0x1780, 0x17FF, 4),  # Khmer
    (0x3005, 0x3007, 2),
    (0x3040, 0x30FF, 3),  # kana
    (0x3400, 0x9FFF, 2),  # Han
    (0xF900, 0xFAFF, 2),
    (0xFF66, 0xFF9F, 3),
    (0x20000, 0x323AF, 2),
)


def characters_per_word(character: str) -> int:
    """Above 1 for scripts without spaces, whose tokens are single characters."""
    point = ord(character)
    if point < _UNSPACED[0][0]:
        return 1
    return next((span for first, last, span in _UNSPACED if first <= point <= last), 1)


def _kind(character: str) -> int:
    if character in _PUNCTUATION:
        return _PUNCTUATION[character]
    category = unicodedata.category(character)
    if category[0] == "L":
        if characters_per_word(character) > 1:
            return SINGLE
        return CAPITAL if category == "Lu" else LETTER
    if category == "Nd":
        return DIGIT
    if category[0] == "M" or category == "Cf":
        return MARK
    return SINGLE if category == "So" and ord(character) >= 0x2300 else GAP


_BYTE_KINDS = bytes([*(_kind(chr(byte)) for byte in range(128)), *[GAP] * 127, TEXT_END])
# Filled as characters turn up: classifying all of Unicode would take a second at start-up.
_POINT_KINDS = np.full(0x110000, _UNSEEN, np.uint8)


def byte_kinds(data: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The kind of the character that each byte is part of, and where `SINGLE` characters start."""
    kinds = np.frombuffer(bytearray(data.translate(_BYTE_KINDS)), np.uint8)
    raw = np.frombuffer(data, np.uint8)
    wide = np.flatnonzero(raw >= 0x80)
    wide = wide[raw[wide] != SEPARATOR[0]]
    if not len(wide):
        return kinds, wide
    encoded = raw[wide]
    points = np.frombuffer(encoded.tobytes().decode().encode("utf-32-le"), np.uint32)
    for point in np.unique(points[_POINT_KINDS[points] == _UNSEEN]):
        _POINT_KINDS[point] = _kind(chr(point))
    found = _POINT_KINDS[points]
    leads = encoded >= 0xC0
    spread = found[np.cumsum(leads) - 1]
    # A capital is counted by its first byte alone.
    spread[~leads & (spread == CAPITAL)] = LETTER
    kinds[wide] = spread
    return kinds, wide[leads][found == SINGLE]
