import json

import numpy as np
import pyarrow as pa
import pytest

from netspam.errors import InputError, ModelError
from netspam.text.languages import languages_of
from netspam.text.lexicon import GENERAL, REVIEWS, Lexicon, read_lexicon, shipped_weights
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
        ("Das Zimmer war sehr sauber und ruhig", 1),
        ("La habitación estaba muy sucia", -1),
        ("酒店很好", 1),
        ("房间不干净", -1),
        ("Without doubt the best inn here.", 1),
        ("Could not be happier with the stay.", 1),
        ("Can't recommend this place enough.", 1),
        ("I cannot praise the new owners highly enough", 1),
        ("Can't recommend this place.", -1),
        ("It couldn't have been worse", -1),
        ("Not the worst motel ever but surely the worst this summer.", -1),
        ("Hotellet var mycket bra och rummet var inte dyrt", None),
        ("Herbergið var mjög hreint og starfsfólkið afar vingjarnlegt", None),
        ("...", None),
        (None, None),
    ],
)
def test_polarity(text, expected):
    assert polarity(text) == expected


def test_strength_is_the_larger_side_s_share():
    good, bad = shipped_weights("en", REVIEWS)["great"], -shipped_weights("en", REVIEWS)["bad"]
    found = sentiment(tokenize(["it was great, it was bad", "it was", "great", "great great"]))
    assert found.strength == pytest.approx([good / (good + bad), 0, 1, 1])
    assert found.valence[1] == 0 and found.valence[0] < found.valence[2] < found.valence[3] < 1


def test_a_declared_language_overrules_the_guess():
    assert polarity("super", language="fi-FI") is None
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
        ("Das ist es", None, 0),
        ("a sick guitar", None, 1),
        ("an awful guitar", None, -1),
        ("d", None, 0),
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


def rated(count, sentence, good, bad):
    stars = np.resize([5.0, 5, 4, 1], count)
    texts = [
        f"{sentence.format(good if rating > 3 else bad)} {filler}"
        for rating, filler in zip(stars, made_up_texts(count, words=10), strict=True)
    ]
    return pa.array(texts), stars


def saved_and_loaded(models):
    return TextModels.from_state(json.loads(json.dumps(models.to_state()))).lexicon


def test_a_lexicon_is_induced_from_ratings_and_saved():
    lexicon = saved_and_loaded(TextModels.fit(*rated(400, "det var {} och", "toppen", "unket")))
    assert polarity("det var toppen", lexicon, "sv") == 1
    assert polarity("det var unket", lexicon, "sv") == -1
    assert polarity("det var inte toppen", lexicon, "sv") == -1
    assert polarity("det var det", lexicon, "sv") == 0
    assert polarity("la camera è toppen", lexicon, "it") is None


def test_a_sites_ratings_refine_the_shipped_weights():
    lexicon = saved_and_loaded(TextModels.fit(*rated(400, "it was so {} and", "wicked", "meeble")))
    assert (polarity("wicked"), polarity("it was meeble")) == (-1, 0)
    assert polarity("wicked", lexicon) > -1 == polarity("it was meeble", lexicon)
    assert polarity("it was awful", lexicon) == -1


def test_too_few_ratings_induce_nothing():
    assert not TextModels.fit(*rated(60, "det var {} och", "toppen", "unket")).lexicon.induced


def test_a_model_of_the_first_release_keeps_the_general_lexicon():
    lexicon = TextModels.from_state({"own": {}, "induced": {}}).lexicon
    assert lexicon.edition == GENERAL == saved_and_loaded(TextModels(lexicon)).edition
    assert polarity("Could not be happier", lexicon) == -1
    assert polarity("Das Zimmer war sehr sauber", lexicon) is None


@pytest.mark.parametrize(
    "state",
    [
        {},
        {"own": {}, "induced": {}, "edition": 99},
        {"own": {}, "induced": {}, "lsa": {"terms": "AAAAAAAAAAA=", "topics": ""}},
    ],
)
def test_a_damaged_state_is_refused(state):
    with pytest.raises(ModelError, match="damaged"):
        TextModels.from_state(state)
