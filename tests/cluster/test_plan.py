"""Rounds follow from the registry, so that a new signal needs no cluster code."""

import pytest

from netspam.cluster.plan import Side, plan_stages, side_of
from netspam.reading.options import FIELDS
from netspam.signals import SIGNALS, Scope, signal


@pytest.mark.parametrize("available", [FIELDS, ("text",), ("rating", "reviewer_id")])
def test_each_signal_is_computed_once_and_after_its_inputs_arrived(available):
    on = {name for name, each in SIGNALS.items() if each.columns() <= set(available)}
    stages = plan_stages({Side.REVIEWER: SIGNALS, Side.PRODUCT: ()}, frozenset(available))
    held = {side: set() for side in Side}
    for stage in stages:
        for name in stage.computes:
            assert side_of(name) is stage.side
            assert on & {*SIGNALS[name].needs, *SIGNALS[name].uses} <= held[stage.side]
            held[stage.side].add(name)
        held[stage.side.other].update(stage.sends)
    assert held[Side.REVIEWER] == on
    assert sum(len(stage.computes) for stage in stages) == len(on)
    assert sum(stage.is_corpus_wide for stage in stages) == 1


def test_a_new_signal_gets_the_rounds_that_it_needs(monkeypatch):
    monkeypatch.setitem(SIGNALS, "crowd_of_copiers", None)
    del SIGNALS["crowd_of_copiers"]
    signal(Scope.PRODUCT, name="crowd_of_copiers", needs=["copy_authors"], group="", says="")(len)

    wanted = {Side.REVIEWER: ["crowd_of_copiers"], Side.PRODUCT: ()}
    *_, copies, crowd, back = plan_stages(wanted, frozenset(FIELDS))

    assert copies.sends == ("copy_authors",)
    assert (crowd.side, crowd.sends) == (Side.PRODUCT, ("crowd_of_copiers",))
    assert (back.side, back.receives) == (Side.REVIEWER, True)
