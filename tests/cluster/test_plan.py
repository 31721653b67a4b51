"""Rounds follow from the registry, so that a new signal needs no cluster code."""

import pytest

from netspam.reading.options import FIELDS
from netspam.scoring.cluster.plan import Side, plan_rounds, side_of
from netspam.signals import SIGNALS, Scope, signal


@pytest.mark.parametrize("available", [FIELDS, ("text",), ("rating", "reviewer_id")])
def test_each_signal_is_computed_once_and_after_its_inputs_arrived(available):
    on = {name for name, each in SIGNALS.items() if each.columns() <= set(available)}
    rounds = plan_rounds({Side.REVIEWER: SIGNALS, Side.PRODUCT: ()}, frozenset(available))
    held = {side: set() for side in Side}
    for turn in rounds:
        for name in turn.computes:
            assert side_of(name) is turn.side
            assert on & {*SIGNALS[name].needs, *SIGNALS[name].uses} <= held[turn.side]
            held[turn.side].add(name)
        held[turn.side.other].update(turn.sends)
    assert held[Side.REVIEWER] == on
    assert sum(len(turn.computes) for turn in rounds) == len(on)
    assert sum(turn.is_corpus_wide for turn in rounds) == 1


def test_a_new_signal_gets_the_rounds_that_it_needs(monkeypatch):
    monkeypatch.setitem(SIGNALS, "crowd_of_copiers", None)
    del SIGNALS["crowd_of_copiers"]
    signal(Scope.PRODUCT, name="crowd_of_copiers", needs=["copy_authors"], group="", says="")(len)

    wanted = {Side.REVIEWER: ["crowd_of_copiers"], Side.PRODUCT: ()}
    *_, copies, crowd, back = plan_rounds(wanted, frozenset(FIELDS))

    assert copies.sends == ("copy_authors",)
    assert (crowd.side, crowd.sends) == (Side.PRODUCT, ("crowd_of_copiers",))
    assert (back.side, back.receives) == (Side.REVIEWER, True)
