import re

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.text import tokens as module
from netspam.text.tokens import EXCLAIMED, SENTENCE_END, tokenize


def spelled(tokens):
    return [
        [tokens.vocabulary[word] for word in tokens.ids[start:stop]]
        for start, stop in zip(tokens.offsets[:-1], tokens.offsets[1:], strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Don’t GO, it's 'bad'", "don't go it's bad"),
        ("one<br />two<BR>three &amp; &#34;four&quot;", "one two three four"),
        ('<a href="x">link</a> <b>bold</b> I <3 it <a real gem>', "link bold i 3 it a real gem"),
        ("ÉTÉ e\u0301te\u0301 Ｗｉｆｉ", "été été wifi"),
        ("fa\u200bke", "fake"),
        ("Отличный отель", "отличный отель"),
        ("酒店wifi很好。", "酒 店 wifi 很 好"),
        ("ที่พักดี", "ที่ พั ก ดี"),
        ("अच्छा होटल", "अच्छा होटल"),
        ("ok😀😀❤️fine", "ok 😀 😀 ❤ fine"),
        ("a\x00b \ud800", "a b"),
    ],
)
def test_tokens(text, expected):
    assert spelled(tokenize([text])) == [expected.split()]


@given(st.lists(st.text("abC19 .,!'-\n", max_size=30), max_size=6))
def test_ascii_agrees_with_a_regular_expression(texts):
    pattern = re.compile(r"[a-z0-9]+(?:'[a-z0-9]+)*")
    assert spelled(tokenize(texts)) == [pattern.findall(text.lower()) for text in texts]


@given(st.lists(st.none() | st.text(max_size=20) | st.text("!.a好\u0301<&;😀", max_size=8)))
def test_a_text_is_cut_the_same_alone_and_in_company(texts):
    together, alone = tokenize(texts), [tokenize([text]) for text in texts]
    assert spelled(together) == [spelled(tokens)[0] for tokens in alone]
    assert together.breaks.tolist() == [mark for tokens in alone for mark in tokens.breaks]
    assert together.capitals.tolist() == [tokens.capitals[0] for tokens in alone]


def test_batches_change_nothing(monkeypatch):
    texts = pa.array(["skipped", "Très bien!", None, "", "TRÈS mal " * 30, "好", "bien"] * 9)[1:]
    whole = tokenize(texts)
    monkeypatch.setattr(module, "_BATCH_BYTES", 40)
    monkeypatch.setattr(module, "_BATCH_TOKENS", 7)
    batched = tokenize(texts)
    assert len(list(batched.batches())) > 5
    assert spelled(batched) == spelled(whole) == spelled(tokenize(texts.to_pylist()))
    assert len(set(batched.vocabulary)) == len(batched.vocabulary)
    assert batched.words.tolist() == [2, 0, 0, 60, 1, 1, *[1, 2, 0, 0, 60, 1, 1] * 8]


def test_sentences_and_exclamations():
    tokens = tokenize(["Paid 3.50 here. Wow!!! Really?! Yes", "!Quiet"])
    assert tokens.sum(tokens.breaks & SENTENCE_END > 0).tolist() == [4, 1]
    assert tokens.sum(tokens.breaks & EXCLAIMED > 0).tolist() == [2, 0]


def test_emoji_are_tokens_but_not_words():
    tokens = tokenize(["😀" * 5000 + " nice"])
    assert (tokens.lengths[0], tokens.words[0]) == (5001, 1)


def test_stems():
    tokens = tokenize(["Rooms room cleaning"])
    assert np.array(tokens.stems)[tokens.ids].tolist() == ["room", "room", "clean"]
