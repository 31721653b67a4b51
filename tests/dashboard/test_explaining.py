import math

import pytest

from netspam.findings import reason
from netspam_api.dashboard.explaining import explanation_of, marked


def test_log_odds_become_a_start_and_factors():
    given = [reason("label", 0, ""), reason("boost", math.log(20), "a"), reason("x", -0.7, "b")]
    account = explanation_of([*given, reason("baseline", math.log(1 / 9), "")])
    assert account.start == pytest.approx(0.1, abs=1e-4)
    assert [(step.message, step.effect) for step in account.steps] == [("a", "×20"), ("b", "÷2.0")]


def test_other_weights_are_not_called_odds():
    account = explanation_of([reason("bst", 0.2, "a"), reason("dev", 0.1, "b")])
    assert account.start is None
    assert [(step.bar, step.effect) for step in account.steps] == [(1, None), (0.5, None)]


@pytest.mark.parametrize(
    ("text", "other", "shared"),
    [
        ("Wow. The bed was  SOFT, truly", "the bed was soft", ["The bed was  SOFT,"]),
        ("the bed is soft", "the bed was soft", []),
        ("我觉得房间很干净", "房间很干净啊", ["房间很干净"]),
        (" ", "", []),
    ],
)
def test_shared_wording_is_marked_and_nothing_is_lost(text, other, shared):
    pieces = marked(text, other)
    assert [piece for is_shared, piece in pieces if is_shared] == shared
    assert "".join(piece for _, piece in pieces) == text
