import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.text.content import hidden, synthetic
from netspam.text.content import read_content
from netspam.text.languages import languages_of
from netspam.text.machine_written import machine_written
from netspam.text.shipped_weights import DATA, shipped
from netspam.text.tokens import tokenize

POLISHED = (
    "Nestled in the heart of the city, this hotel offers a perfect blend of comfort and elegance. "
    "The attentive staff ensured a seamless stay, and the breakfast was a delightful experience."
)
PLAIN = (
    "We got there about 11pm and the guy at the desk couldnt find our booking so we sat around "
    "for a bit. room was ok, bit small, would probably go back if it was cheap"
)


def spam_in(texts):
    array = pa.array(texts, pa.large_string())
    return read_content(tokenize(array), array).spam


@pytest.mark.parametrize(
    ("text", "code", "quoted"),
    [
        ("Recover your stolen crypto! WhatsApp +1 555 014 2299", "advert", "+1 555 014 2299"),
        ("Get 40% off your first order at best-pills.xyz", "advert", "40% off"),
        ("a-deals.com b-deals.net c-deals.org", "advert", "mostly links"),
        ("招聘兼职，日赚五百，加微信 abc12345", "advert", "abc12345"),
        (f"{PLAIN} {PLAIN} {PLAIN}. Please subscribe to my channel and click here", "advert", "my"),
        ("As an AI language model, I liked the pool.", "model_answer", "as an ai language model"),
        ("A {fine|good} stay", "template", "{fine|good}"),
        ("We loved [Hotel Name].", "template", "[Hotel Name]"),
        ("sdkjfh wqpoeiru zxmcnv lkjhgf", "gibberish", "random letters"),
    ],
)
def test_the_reason_quotes_the_evidence(text, code, quoted):
    (found,) = spam_in([text]).values()
    assert found.code == code and quoted in found.message


@pytest.mark.parametrize(
    ("spam", "honest"),
    [
        ("Click here to claim your prize", 'The pop-up reads "Click here to claim your prize".'),
        ("As an AI language model I agree", "The bot says as an AI language model I agree"),
        ("Order now at best-pills.xyz", "Do not order from best-pills.xyz, it is a scam"),
        ("http://my-fund-page.org/x", "https://www.youtube.com/watch?v=abcdefg"),
        ("Please subscribe", "Clear instructions to signup and subscribe"),
        ("Hey guys, check out this new rapper", "Ask for Justin if you need help!"),
        ("Thanks, %COMPANY_NAME%!", "Saves are in %APPDATA%."),
        ("Call me on 07700 900456 for cheaper rates", "No answer. Call me on 07700 900456"),
        ("Instant loan, no credit check, apply now", "Instant loan, no credit check, thanks"),
        ("Come check us out", "We got tired of waiting. Tired of it, we asked him to check us out"),
        (
            f"{PLAIN}. {PLAIN}. For cheap rooms visit bit.ly/3xYz12 and get 40% off your stay",
            f"{PLAIN}. {PLAIN}. For great rates go to marriott.com and check out special offers",
        ),
    ],
)
def test_the_same_words_are_honest_when_reported(spam, honest):
    assert list(spam_in([spam, honest])) == [0]


@pytest.mark.parametrize(
    ("name", "least", "most"), [("spam_tuning", 0.95, 1), ("honest_tuning", 0, 0.01)]
)
def test_the_synthetic_sets(name, least, most):
    texts = synthetic(name)["text"]
    assert least <= len(hidden(texts)) / len(texts) <= most


def test_a_text_is_judged_alike_alone_and_in_a_batch():
    texts = [*synthetic("spam_tuning")["text"][::3], None, "", *synthetic("honest_tuning")["text"]]
    alone = {row: found[0] for row, text in enumerate(texts) if (found := spam_in([text]))}
    assert spam_in(texts) == alone


_PARTS = [
    *"@.{}|[]\"'：点微 \n+",
    "www",
    "com",
    "call me",
    "555 0123",
    "dot",
    "one",
    "http://",
    "٣",
]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.sampled_from(_PARTS) | st.text(max_size=3)).map("".join), max_size=3))
def test_any_text_can_be_read(texts):
    assert set(spam_in(texts)) <= set(range(len(texts)))


def test_machine_written_ranks_and_is_empty_where_it_cannot_tell():
    german = "Das Zimmer war sehr sauber und das Personal ist immer freundlich gewesen. " * 3
    tokens = tokenize([POLISHED, PLAIN, "A delightful, seamless stay.", german, None])
    values = machine_written(tokens, languages_of(tokens))
    assert values[0] > 0.8 and values[1] < 0.05 and np.isnan(values[2:]).all()


@pytest.mark.parametrize("name", ["adverts", "gibberish", "machine_written"])
def test_shipped_weights_are_small_versioned_and_credited(name):
    assert (DATA / f"{name}.npz").stat().st_size < 400_000
    assert shipped(name).about.keys() == {"version", "credit"}


@pytest.mark.parametrize("name", ["bank", "insurers"])
def test_real_histories_lose_next_to_nothing(data_dir, name):
    texts = pd.read_csv(data_dir / f"histories/{name}.csv.gz")["text"].dropna()
    assert len(hidden(texts)) <= 0.001 * len(texts)
