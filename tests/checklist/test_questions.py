import pytest

from netspam.errors import InputError
from netspam.methods.checklist import QUESTIONS, fill_in


def yes(deviation, *names):
    return {"deviation": deviation} | dict.fromkeys(names, True)


@pytest.mark.parametrize(
    ("answers", "original", "revised"),
    [
        (yes("none"), 95, 95),
        (yes("above", "only_positive", "superficial"), 60, 55),
        (yes("below", "only_negative", "inconsistent"), 65, 55),
        (yes("below", "short", "similar_to_others"), 55, 70),
        (yes("none", *QUESTIONS), 95, 95),
        (yes(None, *QUESTIONS), 95, 95),
        (yes("above", "short", "new_member", "superlatives"), 80, 80),
        (yes("below", *QUESTIONS), 0, 0),
        (yes("above") | {"only_positive": None, "superficial": False}, 95, 95),
    ],
)
def test_confidence(answers, original, revised):
    assert fill_in(answers, "original").confidence == original
    assert fill_in(answers).confidence == revised


def test_a_review_passes_at_the_mark():
    assert fill_in(yes("above", "superlatives", "single_product")).passed
    sixty = yes("above", "only_positive", "superlatives")
    assert not fill_in(sixty).passed and fill_in(sixty, pass_mark=60).passed


def test_own_weights_stand_on_the_revised_ones():
    assert fill_in(yes("below", "short", "inconsistent"), {"short": 2.5}).confidence == 72.5


@pytest.mark.parametrize(
    ("answers", "weights", "message"),
    [
        ({"deviation": "up"}, "revised", "answers.deviation"),
        ({"deviation": ["above"]}, "revised", "answers.deviation"),
        ({"shortt": True}, "revised", "'shortt' is not on the checklist"),
        ({"short": "yes"}, "revised", "answers.short"),
        ({}, "latest", "original, revised"),
        ({}, {"short": -1}, "weights.short"),
        ({}, {"short": float("nan")}, "weights.short"),
        ({}, {"deviation": 5}, "not on the checklist"),
    ],
)
def test_bad_input_is_named(answers, weights, message):
    with pytest.raises(InputError, match=message):
        fill_in(answers, weights)
