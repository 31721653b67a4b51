"""Which signals are computed on which side, and in which stage, as the registry implies."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from netspam.signals import SIGNALS, Scope


class Side(StrEnum):
    """The corpus is laid out twice, so that only signals travel between stages."""

    REVIEWER = "reviewer"
    PRODUCT = "product"

    @property
    def other(self) -> "Side":
        return Side.PRODUCT if self is Side.REVIEWER else Side.REVIEWER


@dataclass(frozen=True)
class Stage:
    number: int
    side: Side
    receives: bool
    computes: tuple[str, ...]
    sends: tuple[str, ...]

    @property
    def is_corpus_wide(self) -> bool:
        return any(SIGNALS[name].scope is Scope.CORPUS for name in self.computes)


def side_of(name: str) -> Side:
    """Whatever is not of the product is computed by reviewer, where partitions are more even."""
    return Side.PRODUCT if SIGNALS[name].scope is Scope.PRODUCT else Side.REVIEWER


def plan_stages(wanted: Mapping[Side, Iterable[str]], available: frozenset[str]) -> list[Stage]:
    """Stages after which each side holds what it wants.

    Signals of the whole corpus wait until nothing else can be done, and so share one stage.
    """

    def switched_on(names: Iterable[str]) -> set[str]:
        return {name for name in names if name in SIGNALS and SIGNALS[name].columns() <= available}

    needed = {side: switched_on(wanted[side]) for side in Side}
    inputs: dict[str, set[str]] = {}
    unseen = set.union(*needed.values())
    while unseen:
        name = unseen.pop()
        inputs[name] = switched_on((*SIGNALS[name].needs, *SIGNALS[name].uses))
        needed[side_of(name)] |= inputs[name]
        unseen |= inputs[name] - inputs.keys()

    held: dict[Side, set[str]] = {side: set() for side in Side}
    left = set(inputs)

    def computable(side: Side, corpus_wide: bool) -> list[str]:
        names: list[str] = []
        while ready := sorted(
            name
            for name in left.difference(names)
            if side_of(name) is side
            and inputs[name] <= held[side].union(names)
            and (corpus_wide or SIGNALS[name].scope is not Scope.CORPUS)
        ):
            names += ready
        return names

    stages: list[Stage] = []
    arriving: list[str] = []
    side, idle = Side.REVIEWER, 0
    while left or arriving or not stages:
        held[side].update(arriving)
        names = computable(side, corpus_wide=idle > 1)
        held[side].update(names)
        left.difference_update(names)
        sends = [name for name in names if name in needed[side.other]]
        if names or arriving or not stages:
            stages.append(Stage(len(stages), side, bool(arriving), tuple(names), tuple(sends)))
        idle = 0 if names else idle + 1
        if idle > 2 * len(Side):
            raise ValueError(f"these signals need each other: {sorted(left)}")
        side, arriving = side.other, sends
    return stages
