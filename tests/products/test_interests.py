"""Reading wishes, opinions and quotes. tests/api/test_recommendations.py has the whole path."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netspam.products import topics
from netspam.products.opinions import read_opinions
from netspam.products.quotes import Writing, quotes_on, sentences_of, statements_on
from netspam.products.topics import TOPICS, load_topics
from netspam.products.wishes import read_wishes

LISTS = load_topics()


def stance(wished, text):
    (wish,) = read_wishes(wished, LISTS)
    opinions = read_opinions([text], LISTS, terms=wish.terms)
    found = statements_on(wish, opinions, LISTS, together=wish.joint).stance
    return ("bare", "for", "against")[found[0]] if len(found) else "none"


@pytest.mark.parametrize(
    ("wish", "text", "expected"),
    [
        ("pool", "The pool was filthy.", "against"),
        ("pool", "There is no pool.", "against"),
        ("pool", "Lovely hotel but it doesn't have a gym or pool", "against"),
        ("pool", "Great staff but the pool was filthy", "against"),
        ("staff", "Great staff but the pool was filthy", "for"),
        ("pool", "Wonderful, amazing staff and the pool was filthy", "against"),
        ("pool", "Great room with a filthy pool", "against"),
        ("pool", "The pool and the gym were filthy", "against"),
        ("pool", "The pool was beautiful but it was closed", "against"),
        ("pool", "The pool, sadly, was out of order", "against"),
        ("pool", "The pool wasn't very clean", "against"),
        ("pool", "I wish they had a pool", "against"),
        ("pool", "Loved the staff, the pools and the gym", "for"),
        ("pool", "The pool was great but the elevator was broken", "for"),
        ("pool", "The room was awful. The pool was lovely.", "for"),
        ("pool", "No complaints about the pool", "for"),
        ("pool", "The pool is on the roof.", "bare"),
        ("pool", "We came from Liverpool. Great!", "none"),
        ("pool", "We didn't use the pool.", "bare"),
        ("pool", "Hotellet var inte dyrt och det finns en pool för alla", "bare"),
        ("spa", "Lots of great space", "none"),
        ("swimming pool", "A piscina estava imunda e não havia toalhas", "against"),
        ("breakfast", "O café da manhã é ótimo, mas o quarto é sujo", "for"),
        ("breakfast", "Never had a better breakfast", "for"),
        ("wifi", "The Wi-Fi didn't work", "against"),
        ("quiet", "Lovely place, but not quiet", "against"),
        ("quiet", "Great fun and very noisy", "against"),
        ("quiet room", "We didn't hear any noise", "for"),
        ("no noise", "So peaceful at night", "for"),
        ("not noisy", "Loud music all night", "against"),
        ("near the museum", "Five minutes' walk to the museum", "for"),
        ("near the museum", "Not far from the museums", "for"),
        ("near the museum", "Great hotel, but a long walk from the museum", "against"),
        ("near the museum", "It is not close to the museum", "against"),
        ("near the museum", "Near the station but far from the museum", "against"),
        ("near the museum", "The museum was boring", "none"),
        ("wheelchair", "The rooms have data ports, but they appeared to be disabled.", "none"),
        ("I am disabled", "The disabled access was excellent.", "for"),
        ("my dog", "It made me homesick for my cat.", "bare"),
        ("pool", "We were told that the pool was great.", "bare"),
        ("pool", "We had a great time on the day that we walked past the town's pool", "bare"),
        ("quiet", "Noise levels were low at night as well.", "for"),
        ("quiet", "I am sensitive to noise, but heard nothing though we faced the street.", "for"),
        ("quiet", "The shades insulated us from any street noise.", "for"),
        ("quiet", "The windows kept out the noise.", "for"),
        ("quiet", "The windows did not keep out noise.", "against"),
        ("metro", "It is two blocks away from the metro.", "for"),
        ("breakfast", "Breakfast was much better than average.", "for"),
        ("rooftop bar", "The rooftop bar is superb", "for"),
        ("near the hospital", "Great location and hospitality", "none"),
        ("rooftop bar", "The lobby bar is superb", "none"),
        ("good library", "Wonderful libraries", "for"),
        ("café", "The coffee was awful", "against"),
        ("早餐", "酒店的早餐在一楼", "bare"),
        ("ruhiges Zimmer", "Noise was never a problem.", "for"),
        ("quiet", "Das Zimmer war leider sehr hellhörig.", "against"),
        ("clean", "La habitación no estaba limpia.", "against"),
        ("clean", "L'hôtel est d'une propreté irréprochable.", "for"),
        ("pool", "Piscina sporca", "against"),
        ("staff", "前台服务不错，但是房间很脏", "for"),
        ("干净", "前台服务不错，但是房间很脏", "against"),
        ("staff", "The staff couldn't have been more helpful.", "for"),
        ("a big room", "The room was tiny.", "against"),
        ("a big room", "A tiny bar of soap.", "none"),
        ("good for kids", "We left early because of a family medical emergency.", "none"),
        ("I travel with my dog", "Dogs are not allowed.", "against"),
        ("air conditioning that works", "The A/C didn't work.", "against"),
        ("shuttle to the cruise port", "We took their free shuttle to the ship.", "for"),
        ("shuttle to the cruise port", "The airport shuttle was great.", "none"),
    ],
)
def test_what_a_sentence_says_of_a_wish(wish, text, expected):
    assert stance(wish, text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("quiet, pool, near the museum", ["quiet", "pool", "location museum"]),
        ("a quiet hotel near the museum with a pool", ["quiet", "location museum", "pool"]),
        ("pool breakfast", ["pool", "breakfast"]),
        ("pool, Pools, swimming pool", ["pool"]),
        ("I travel with my dog", ["pets"]),
        ("nothing too pricey", ["price"]),
        ("air conditioning that works", ["air_conditioning"]),
        ("shuttle to the cruise port", ["shuttle port"]),
        ("cheap parking", ["parking price"]),
        ("close to the beach", ["beach"]),
        ("rooftop bar", ["bar rooftop"]),
        ("a hotel without children", ["adults"]),
        ("no parking fees", ["parking"]),
        ("I don't need parking", [""]),
        ("good brekfast", ["breakfast"]),
        ("ruhiges Zimmer, no muy caro, 带孩子", ["quiet", "price", "family"]),
        ("chambre propre et personnel sympa", ["clean", "staff"]),
        ("vicino alla stazione", ["transport"]),
        ("café da manhã bom", ["breakfast"]),
        ("library", ["library"]),
        ("breakfast served late", ["breakfast"]),
        ("hair salon", ["hair salon"]),
        ("I just want to sleep", ["quiet"]),
        ("near Central Park", ["location central park"]),
        ("bars nearby", ["location bar"]),
        ("离地铁站近", ["transport"]),
        ("vegetarian food", ["diet"]),
        ("no screaming kids", ["adults"]),
        ("I need to get some work done", ["work"]),
        ("the", [""]),
        (" , %", []),
        (None, []),
    ],
)
def test_how_wishes_are_understood(text, expected):
    assert [" ".join(wish.topics + wish.terms) for wish in read_wishes(text, LISTS)] == expected


def test_each_wish_keeps_the_travellers_words():
    wishes = read_wishes("A quiet hotel near the Louvre with a pool", LISTS)
    assert [wish.text for wish in wishes] == ["A quiet hotel", "near the Louvre", "a pool"]


@pytest.mark.parametrize("language", ["en", "es", "fr", "de", "it", "pt", "zh"])
def test_every_language_has_words_for_every_topic(language):
    assert {topic for topic, _ in LISTS.lists[language] if topic} == set(TOPICS)
    assert all(phrase for listed in LISTS.lists[language].values() for phrase in listed)
    assert {entry.topic for entry in LISTS.glossary(language).entries} >= set(TOPICS)


def test_a_users_words_add_topics_and_languages(tmp_path):
    path = tmp_path / "words.toml"
    path.write_text(
        '[en.aspects.reading]\nwords = "library, bookshelf"\n'
        '[fi]\npraise = "ihana"\n[fi.aspects.pool]\nwords = "allas"\n'
    )
    lists = load_topics(path)
    assert read_wishes("a bookshelf", lists)[0].topics == ("reading",)
    found = read_opinions(["ihana allas"], lists, languages=["fi"])
    assert [(lists.names[t], s) for t, s in zip(found.topic, found.stance, strict=True)] == [
        ("pool", 1)
    ]
    assert lists.edition != LISTS.edition == topics.load_topics().edition


def test_sentences_end_where_a_reader_would_end_them():
    text = (
        "Title\nMr. Lee met us on Main St. at 5.30 p.m. sharp.The pool was fine! 早餐很好。很安静。"
    )
    assert sentences_of(text) == [
        "Title",
        "Mr. Lee met us on Main St. at 5.30 p.m. sharp.",
        "The pool was fine!",
        "早餐很好。",
        "很安静。",
    ]


def test_the_clearest_whole_sentences_are_quoted():
    texts = [
        "We were told that the pool was great.",
        "We came by car. The rooftop pool was wonderful, warm and never busy. We left on Monday.",
        "Is the pool good?",
        "The pool was closed for our whole stay.",
        "and the pool was lovely " * 40,
    ]
    writings = [Writing(str(n), text) for n, text in enumerate(texts)]
    in_favour, against = quotes_on(read_wishes("pool", LISTS)[0], writings, LISTS)
    assert in_favour[0].text == "The rooftop pool was wonderful, warm and never busy."
    assert {quote.review_id for quote in in_favour} <= {"0", "1"}
    assert [quote.text for quote in against] == [texts[3]]


def test_a_displeased_guests_complaint_is_quoted_first():
    pleased = "Wonderful hotel, we loved it. Superb staff, a perfect stay! The room was noisy."
    writings = [Writing("pleased", pleased), Writing("not", "Never again. Our room was noisy.")]
    _, against = quotes_on(read_wishes("quiet", LISTS)[0], writings, LISTS)
    assert [quote.review_id for quote in against] == ["not", "pleased"]


WORDS = st.sampled_from(
    [
        "no",
        "not",
        "the",
        "pool",
        "near",
        "quiet",
        "room",
        "big",
        "to",
        "and",
        ",",
        ".",
        "不",
        "吵",
        "l'hôtel",
        "zzz",
        "7",
    ]
)
TEXTS = st.text(max_size=80) | st.lists(WORDS, max_size=10).map(" ".join)


@settings(deadline=None, derandomize=True, max_examples=150)
@given(TEXTS, TEXTS)
def test_any_wish_and_any_review_give_an_answer(wishes, text):
    for wish in read_wishes(wishes, LISTS):
        if wish.understood:
            sides = quotes_on(wish, [Writing("a", text), Writing("b", wishes)], LISTS)
            assert all(q.text in text or q.text in wishes for side in sides for q in side)
