"""Finds the contact details of many texts, reading closely only where their tokens hint at one."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from string import ascii_letters

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netspam import threads
from netspam.text import domains
from netspam.text.contacts import EVERYDAY_MESSENGERS, MESSENGERS, Contact, find_contacts
from netspam.text.disguises import DIGIT_WORDS, latin
from netspam.text.tokens import SENTENCE_END, Tokens
from netspam.text.vocabulary import WordCache, word_hash

KEYS_PER_TEXT = 3
"""A link farm's first few links are enough to tie it to the next."""

# A word's hint: two bits, and above them how much it adds to a spelled-out contact.
_ALONE, _AFTER_DOT, _SHARE_SHIFT = 1, 2, 2
_WHOLE_CONTACT = 7
_ALWAYS = (
    {"http", "https", "hxxp", "hxxps", "www", "dot", "d0t", "com", "arroba", "微", "薇", "扣", "號"}
    | (MESSENGERS - EVERYDAY_MESSENGERS)
    | domains.MAIL_PROVIDERS
)
_ENDINGS = domains.CLEAR_ENDINGS | domains.WORD_ENDINGS | {"ee", "gl", "gd", "gy"}
_LISTED = {*_ALWAYS, *_ENDINGS, *DIGIT_WORDS, *ascii_letters}
_CHAT_PREFIXES = ("vx", "wx", "qq")
_NOT_IN_TOKENS = "@[A-Za-z]|href="
# Most endings and digits are a sentence's first word, a date or a time: ". TV", "10/12/2004".
_CONFIRMS_WEAK_HINT = (
    rf"[^\x00-\x7f]|[&<]|[ \[({{]\.|\.(?i:{'|'.join(sorted(_ENDINGS))})\b"
    r"|\d(?:[ ()._*~-]{0,3}[\doO]){5}"
)
_FEW_TEXTS = 16
"""Up to here a loop is quicker than setting up Arrow's search."""
_TEXTS_AT_ONCE = 8192


def _hint(word: str) -> bytes:
    if word.isascii() and word.isalpha() and word not in _LISTED and word[:2] not in _CHAT_PREFIXES:
        return b"\0"
    word = latin(word)
    digits = sum(map(str.isdecimal, word)) if not word.isalpha() else 0
    # Handles and wallets mix letters with digits: "joe1987", but not "2nd" or "10pm".
    mixed = len(word) > 5 and 1 < digits < len(word) and (word[0].isalpha() or word[:2] == "0x")
    alone = mixed or word in _ALWAYS or word.startswith(_CHAT_PREFIXES)
    single = len(word) == 1 and word.isascii()
    share = min(digits, _WHOLE_CONTACT) if digits else int(single or word in DIGIT_WORDS)
    return bytes([alone * _ALONE | (word in _ENDINGS) * _AFTER_DOT | share << _SHARE_SHIFT])


_hints = WordCache(_hint)


def rows_matching(texts: pa.Array, pattern: str) -> list[int]:
    """The texts in which a pattern occurs. It must mean the same to Python and to RE2."""
    if len(texts) > _FEW_TEXTS:
        blocks = (texts[at : at + _TEXTS_AT_ONCE] for at in range(0, len(texts), _TEXTS_AT_ONCE))
        matches = threads.each(partial(pc.match_substring_regex, pattern=pattern), blocks)
        return list(pc.indices_nonzero(pa.chunked_array(matches)).to_pylist())
    return [row for row, text in enumerate(texts.to_pylist()) if text and re.search(pattern, text)]


def contacts_in(tokens: Tokens, texts: pa.Array) -> dict[int, list[Contact]]:
    """The contacts of each text that has any."""
    near: dict[int, set[str]] = {row: {"@"} for row in rows_matching(texts, _NOT_IN_TOKENS)}
    for row, word in _hinted(tokens):
        near.setdefault(row, set()).add(word)
    weak = [row for row, words in near.items() if all(map(_is_weak, words))]
    if weak:
        for at in set(range(len(weak))) - set(rows_matching(texts.take(weak), _CONFIRMS_WEAK_HINT)):
            del near[weak[at]]
    found = ((row, find_contacts(texts[row].as_py(), words)) for row, words in near.items())
    return {row: contacts for row, contacts in found if contacts}


def _is_weak(hint: str) -> bool:
    return hint.isdecimal() or (hint in _ENDINGS and hint not in _ALWAYS)


def key_of(contact: Contact) -> int:
    return int.from_bytes(word_hash(contact.key), "little", signed=True)


def linking(contacts: list[Contact]) -> list[Contact]:
    """Those of a text's contacts by which it is tied to other texts."""
    return [contact for contact in contacts if contact.key][:KEYS_PER_TEXT]


def _hinted(tokens: Tokens) -> Iterator[tuple[int, str]]:
    """Rows, each with a word near which there may be a contact."""
    of_words = tokens.facts.table(_hints, np.uint8)

    def hot_places(part: Tokens) -> Iterable[tuple[int, int]]:
        hints = of_words.take(part.ids)
        places = hints.nonzero()[0]
        hints = hints[places]
        rows = part.offsets.searchsorted(places, "right") - 1
        hot = hints & _ALONE > 0
        after_dot = (part.breaks[places - 1] & SENTENCE_END > 0) & (places > part.offsets[rows])
        hot |= after_dot & (hints & _AFTER_DOT > 0)
        # A run of neighbouring digits, number words and single letters within one text.
        shares = hints >> _SHARE_SHIFT
        if shares.sum() >= _WHOLE_CONTACT:
            keys = places - np.arange(len(places)) + rows + (shares == 0).cumsum()
            hot |= np.bincount(keys, shares)[keys] >= _WHOLE_CONTACT
        words = part.ids[places[hot]].tolist()
        return zip((part.first_row + rows[hot]).tolist(), words, strict=True)

    for row, word in chain.from_iterable(tokens.each(hot_places)):
        yield row, latin(tokens.vocabulary[word])
