import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.corpus import Corpus
from netspam.errors import InputError
from netspam.methods import METHODS
from netspam.methods.checklist import check_review
from netspam.methods.checklist.method import suspicion_of
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable
from netspam.synthetic import generate
from netspam.text import tokens

START = pd.Timestamp("2024-01-01", tz="UTC")
GUESTS = [
    "The wifi was fast and the breakfast was delicious.",
    "Excellent breakfast, though the room was noisy.",
    "We loved the breakfast. The bed was lumpy.",
    "O café da manhã é ótimo e os funcionários são muito simpáticos.",
]
HYPE = "The best hotel ever! Absolutely perfect, world-class luxury. Book now, you won't regret it!"
ACCOUNT = (
    "We stayed 3 nights in May with my daughter. Our room on the fourth floor was comfortable, "
    "but the shower leaked. The tram to the museum stops outside and takes ten minutes."
)


def review(review_id, day=200, **fields):
    usual = {"reviewer_id": review_id, "product_id": "inn", "rating": 3}
    return usual | {"review_id": review_id, "posted_at": START + pd.Timedelta(days=day)} | fields


def checked(own, others=(), **options):
    guests = [review(f"g{n}", n * 20, text=text) for n, text in enumerate(GUESTS)]
    return check_review(pd.DataFrame([review("it", **own), *guests, *others]), "it", **options)


def answer(name, own, others=(), **options):
    return next(a for a in checked(own, others, **options).answers if a.name == name)


@pytest.mark.parametrize(
    ("name", "text", "expected", "evidence"),
    [
        ("only_positive", HYPE, True, "no criticism"),
        ("only_positive", ACCOUNT, False, "“leaked”"),
        ("only_positive", "Lovely place, but no pool.", False, "“no pool”"),
        ("only_positive", "Lovely place, no problems.", True, "“no problems”"),
        ("only_positive", "Ficamos no melhor hotel da cidade, é muito bom", True, "“melhor”"),
        ("only_negative", "Not clean, and the staff were rude.", True, "“not clean”"),
        ("only_negative", "O quarto não é bom e o banheiro estava sujo", True, "“não é bom”"),
        ("only_negative", ACCOUNT, False, "“comfortable”"),
        ("only_negative", "We came by train.", False, "no criticism"),
        ("superficial", HYPE, True, "no concrete detail"),
        ("superficial", "Great room, great staff, great location.", True, "3 topics"),
        ("superficial", ACCOUNT, False, "“daughter”"),
        ("superlatives", HYPE, True, "“best”"),
        ("superlatives", "It was not the best.", False, "no superlative"),
        ("superlatives", f"{ACCOUNT} The view was amazing.", False, "1 superlative"),
        ("superlatives", "Um hotel lindissimo, com uma vista que e incrivel", True, "lindissimo"),
        ("marketing_style", HYPE, True, "“book now”"),
        ("marketing_style", "Reserve já, você não vai se arrepender!", True, "“reserve já”"),
        ("marketing_style", ACCOUNT, False, "no sales phrase"),
        ("short", "Awful.", True, "6 characters"),
        ("short", ACCOUNT, False, "characters"),
        ("inconsistent", "The breakfast was disgusting.", True, "4 of the 4 other guests"),
        ("inconsistent", "Nice bed, but they serve no breakfast.", True, "no breakfast"),
        ("inconsistent", "The wifi was terrible.", False, "nothing"),
        ("inconsistent", "Good breakfast, horrible staff.", False, "nothing"),
        ("praises_competitor", "The hotel next door is much better.", True, "hotel next door"),
        ("praises_competitor", "The hotel next door was being painted.", None, "unknown"),
        ("only_positive", "Das Zimmer war sehr schön und wir sind zufrieden", None, "language"),
        ("superficial", None, None, "no text"),
    ],
)
def test_answers_from_the_text(name, text, expected, evidence):
    found = answer(name, {"text": text})
    assert found.value is expected and evidence in found.evidence


@pytest.mark.parametrize(
    ("name", "own", "others", "expected"),
    [
        ("single_product", {}, [], True),
        ("single_product", {}, [review("x", reviewer_id="it", product_id="other")], False),
        ("single_product", {"reviewer_review_count": 12}, [], False),
        ("single_product", {"reviewer_id": None}, [], None),
        ("follows_negative", {}, [review("x", 198, rating=1)], True),
        ("follows_negative", {}, [review("x", 190, rating=1)], True),
        ("follows_negative", {}, [review("x", 190, rating=1), review("y", 195)], False),
        ("follows_negative", {}, [review("x", 201, rating=1)], False),
        ("follows_negative", {}, [review("x", 199, rating=1, product_id="other")], False),
        ("follows_negative", {"rating": 1}, [], False),
        ("follows_negative", {"posted_at": None}, [], None),
        ("no_media", {"media_count": 0}, [], True),
        ("no_media", {"media_count": 2}, [], False),
        ("no_media", {}, [], None),
        ("negative_burst", {"rating": 1}, [review("x", 202, reviewer_id="it", rating=1)], True),
        ("negative_burst", {"rating": 1}, [review("x", 150, reviewer_id="it", rating=1)], False),
        ("negative_burst", {"reviewer_id": None}, [], None),
        ("new_member", {}, [], True),
        ("new_member", {}, [review("x", 0, reviewer_id="it")], False),
        ("new_member", {"reviewer_joined_at": START}, [], False),
        ("new_member", {"reviewer_review_count": 50}, [], False),
        ("new_member", {"reviewer_id": None}, [], None),
        ("similar_to_others", {"text": ACCOUNT}, [review("x", 9, text=f"{ACCOUNT} Bad.")], True),
        ("similar_to_others", {"text": ACCOUNT}, [], False),
        ("similar_to_others", {"text": ACCOUNT, "similarity": 0.95}, [], True),
    ],
)
def test_answers_from_conduct(name, own, others, expected):
    assert answer(name, own, others).value is expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Awful. Stay at the Grand Larkspur instead.", True),
        ("The Larkspur is far nicer.", True),
        ("the grand larkspur hotel is much better", True),
        ("O quarto é ruim, o Larkspur é muito melhor", True),
        ("This was better than the Larkspur.", False),
        ("The Larkspur is no better.", False),
        ("We walked past the Larkspur.", False),
        ("The Faraway Towers is much better.", False),
        ("The Heron Inn used to be better.", False),
        ("I prefer larkspur to roses.", False),
    ],
)
def test_another_hotel_of_the_city_named_as_better(text, expected):
    others = [
        review("x", product_id="near", name="The Grand Larkspur Hotel", city="LISBON"),
        review("y", product_id="far", name="Faraway Towers", city="Porto"),
    ]
    own = {"text": text, "name": "Heron Inn", "city": "Lisbon"}
    assert answer("praises_competitor", own, others).value is expected
    given_names = {"other_hotels": ["The Grand Larkspur Hotel"]}
    assert answer("praises_competitor", {"text": text}, **given_names).value is expected


def test_hidden_reviews_and_one_loud_guest_make_no_consensus():
    own = {"text": "The pool was filthy.", "verdict": "trusted"}
    fans = [review(f"f{n}", n, text="Lovely pool.", verdict="trusted") for n in range(3)]
    assert answer("inconsistent", own, fans).value
    for change in ({"verdict": "spam"}, {"reviewer_id": "one"}):
        assert not answer("inconsistent", own, [fan | change for fan in fans]).value


@pytest.mark.parametrize(
    ("rating", "deviation"), [(5, "above"), (3, "none"), (1, "below"), (None, None)]
)
def test_the_rating_picks_the_branch(rating, deviation):
    assert checked({"rating": rating, "text": HYPE}).deviation == deviation


def test_the_stored_mean_stands_for_reviews_not_at_hand():
    assert checked({"rating": 5}, product_stars=4.8).deviation == "none"


def test_a_moderator_overrules_any_answer():
    own = {"rating": 5, "text": HYPE}
    assert checked(own).confidence == 15
    result = checked(own, overrules={"superficial": False, "follows_negative": True})
    changed = {a.name: (a.value, a.subtracted) for a in result.answers if a.overruled}
    assert changed == {"superficial": (False, 0), "follows_negative": (True, 20)}
    assert checked(own, overrules={"deviation": "none"}).confidence == 95


def test_a_words_file_extends_the_lists_and_adds_a_language(tmp_path):
    path = tmp_path / "words.toml"
    path.write_text('[en]\nmarketing = ["sleep like royalty"]\n[de]\npraise = "schön, zufrieden"')
    settings = DetectorSettings(checklist_words_file=path)
    for text in ("Sleep like royalty!", "Book now!"):
        assert answer("marketing_style", {"text": text}, settings=settings).value
    assert not answer("marketing_style", {"text": "Sleep like royalty!"}).value
    german = {"text": "Das Zimmer war sehr schön und wir sind zufrieden"}
    assert answer("only_positive", german, settings=settings).value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"[en", "words.toml"),
        (b"\xff", "words.toml"),
        (b"marketing = ['x']", "under a language"),
        (b"[en]\nmarketting = ['x']", "en.marketting: no such list"),
        (b"[en]\nmarketing = [1]", "list of phrases"),
        (b"[en.aspects]\npool = 'x'", "en.aspects.pool: must be a table"),
    ],
)
def test_a_bad_words_file_is_named(tmp_path, content, message):
    path = tmp_path / "words.toml"
    if content:
        path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        checked({}, settings=DetectorSettings(checklist_words_file=path))


@given(st.text(max_size=80))
def test_any_text_or_name_gets_evidence_for_every_answer(text):
    result = checked({"text": text, "name": text, "city": text}, other_hotels=[text])
    assert all(found.evidence for found in result.answers)


@pytest.mark.parametrize("mark", [1, 60, 70, 95])
def test_a_review_that_passes_scores_under_one_half(mark):
    confidence = np.arange(96)
    suspicion = suspicion_of(confidence, mark)
    assert ((suspicion < 0.5) == (confidence >= mark)).all() and (np.diff(suspicion) < 0).all()


def opinion_on(table):
    features, method = (
        FeatureTable(Corpus.from_table(table)),
        METHODS["checklist"](DetectorSettings()),
    )
    return method.assess(method.fit(features), features)


def test_the_method_agrees_with_the_single_checklist_in_any_order_and_batching(monkeypatch):
    world = generate(3, 30, attacks=["boost", "bomb"])
    opinion, rows = opinion_on(world.reviews), np.arange(len(world.reviews))
    assert (opinion.suspicion[world.is_fake] >= 0.5).all()
    reasons = opinion.explain(rows)
    for row in rows[::15]:
        single = check_review(world.reviews, world.reviews["review_id"][row])
        assert opinion.suspicion[row] == suspicion_of(single.confidence, 70)
        assert {(r["code"], r["message"]) for r in reasons[row]} == {
            (f"checklist_{a.name}", a.evidence) for a in single.answers if a.subtracted
        }
    monkeypatch.setattr(tokens, "_BATCH_TOKENS", 500)
    assert opinion_on(world.reviews[::-1]).explain(rows[::-1]) == reasons
