import json

import numpy as np
import pyarrow as pa
import pytest

from netspam.errors import InputError, ModelError
from netspam.text.english import english_weights
from netspam.text.languages import languages_of
from netspam.text.lexicon import Lexicon, read_lexicon
from netspam.text.models import TextModels
from netspam.text.sentiment import sentiment
from netspam.text.tokens import tokenize
from tests.text.samples import made_up_texts


def polarity(text, lexicon=None, language=None):
    value = sentiment(tokenize([text]), lexicon, [language]).polarity[0]
    return None if np.isnan(value) else value


def lexicon_from(tmp_path, content):
    path = tmp_path / "lexicon.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Lexicon(read_lexicon(path))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A wonderful stay", 1),
        ("The pool was filthy", -1),
        ("It wasn’t very good", -1),
        ("Not bad", 1),
        ("No problems at all", 1),
        ("Not far. Lovely", 1),
        ("not big but lovely", 1),
        ("👍👍", 1),
        ("Guitar strings", 0),
        ("Small bra", 0),
        ("La Quinta, Las Vegas", 0),
        ("Lovely café", 1),
        ("hotel locat downtown lobbi elev floor view lake park valet nice bar drink", 1),
        ("Das Zimmer war sehr sauber und ruhig", None),
        ("Excelente", None),
        ("酒店很好", None),
        ("Herbergið var mjög hreint og starfsfólkið afar vingjarnlegt", None),
        ("...", None),
        (None, None),
    ],
)
def test_polarity(text, expected):
    assert polarity(text) == expected


def test_strength_is_the_larger_side_s_share():
    good, bad = english_weights()["great"], -english_weights()["dirty"]
    found = sentiment(tokenize(["great view, dirty floor", "a floor", "great", "great great"]))
    assert found.strength == pytest.approx([good / (good + bad), 0, 1, 1])
    assert found.valence[1] == 0 < found.valence[0] < found.valence[2] < found.valence[3] < 1


def test_a_declared_language_overrules_the_guess():
    assert polarity("super", language="de-AT") is None
    assert polarity("super", language="English") == 1
    tokens = tokenize(["super", "la chambre est très propre", "とても良いホテルです", "很好"])
    assert languages_of(tokens, pa.array(["PT_br", None, "", "und"])).tolist() == [
        *("pt", "fr", "ja", "zh")
    ]


def test_a_lexicon_file_adds_languages_phrases_and_overrides(tmp_path):
    lexicon = lexicon_from(
        tmp_path,
        "\ufeffword,weight,language\n# ours\nsauber,2,de\nLaut;-1,5;de\r\nsick\t2\ten\n"
        "干净,2,zh\n好,1,zh\n好吵,-2,zh\npas mal,1,fr\nmal,-2,fr\nsiisti 2\n:D\t3\t0.5\t[3, 3]\n",
    )
    for text, language, expected in [
        ("Das Zimmer ist sauber", None, 1),
        ("Das Zimmer ist nicht sauber", None, -1),
        ("Es ist sehr laut", None, -1),
        ("Das ist ein Zimmer", None, 0),
        ("a sick guitar", None, 1),
        ("an awful guitar", None, -1),
        ("plan d", None, 0),
        ("房间很干净", None, 1),
        ("房间不干净", None, -1),
        ("房间好吵", None, -1),
        ("pas mal", "fr", 1),
        ("très mal", "fr", -1),
        ("siisti huone", "fi", 1),
        ("huone", "fi", None),
        ("sauber", "it", None),
    ]:
        assert polarity(text, lexicon, language) == expected, text


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("gut,2\nschlecht,very\n", "line 2: expected a word and a weight"),
        ("gut\n", "line 1: expected a word and a weight"),
        ("gut,nan\n", "line 1: expected a word and a weight from"),
        (b"gut,2\nsch\xf6n,2\n", "line 2: not UTF-8"),
        ("# nothing\n", "no entries"),
    ],
)
def test_a_bad_lexicon_file_is_refused(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        lexicon_from(tmp_path, content)


def test_a_missing_lexicon_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"absent\.txt: No such file"):
        TextModels.fit(pa.array(["fine"]), lexicon_file=tmp_path / "absent.txt")


def rated_german(count):
    stars = np.resize([5.0, 5, 4, 1], count)
    texts = [
        f"das Zimmer ist {'prima' if rating > 3 else 'muffig'} und {filler}"
        for rating, filler in zip(stars, made_up_texts(count, words=10), strict=True)
    ]
    return pa.array(texts), stars


def test_a_lexicon_is_induced_from_ratings_and_saved():
    state = TextModels.fit(*rated_german(400)).to_state()
    lexicon = TextModels.from_state(json.loads(json.dumps(state))).lexicon
    assert polarity("das ist prima", lexicon) == 1
    assert polarity("das ist muffig", lexicon) == -1
    assert polarity("das ist nicht prima", lexicon) == -1
    assert polarity("das ist das Zimmer", lexicon) == 0
    assert polarity("la chambre est prima", lexicon) is None


def test_too_few_ratings_induce_nothing():
    assert polarity("das ist prima", TextModels.fit(*rated_german(60)).lexicon) is None


@pytest.mark.parametrize(
    "state", [{}, {"own": {}, "induced": {}, "lsa": {"terms": "AAAAAAAAAAA=", "topics": ""}}]
)
def test_a_damaged_state_is_refused(state):
    with pytest.raises(ModelError, match="damaged"):
        TextModels.from_state(state)
