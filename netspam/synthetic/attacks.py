"""Fake reviews to plant among the honest ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netspam.findings import CampaignKind
from netspam.groups import DAY
from netspam.synthetic import phrases
from netspam.synthetic.writer import Writer

ATTACK_KINDS: tuple[CampaignKind, ...] = ("boost", "bomb", "copy", "ring")
RING_TARGETS = 4


@dataclass(frozen=True)
class Attack:
    """The truth about one planted campaign."""

    kind: CampaignKind
    product_ids: tuple[str, ...]
    review_ids: tuple[str, ...]


class Draft(NamedTuple):
    """A review whose author and id are not yet named, so that names give nothing away."""

    author: tuple[int, int]
    """The number of the attack, or -1 for a guest, and a number within it."""
    product_id: str
    stars: int
    seconds: int
    title: str
    text: str


@dataclass(frozen=True)
class Plot:
    number: int
    targets: Sequence[str]
    start: int
    writer: Writer

    def draft(self, account: int, target: str, stars: int, day: float, text: str) -> Draft:
        seconds = self.start + int(day * DAY)
        return Draft((self.number, account), target, stars, seconds, self.writer.title(stars), text)


def _flood(plot: Plot, stars: int, rules: Sequence[str]) -> list[Draft]:
    random = plot.writer.random
    return [
        plot.draft(account, plot.targets[0], stars, random.uniform(0, 3), plot.writer.shill(rules))
        for account in range(random.randint(18, 24))
    ]


def _copy(plot: Plot) -> list[Draft]:
    """A guest's text under many other names, over two months, with a word added here and there."""
    writer = plot.writer
    merits = dict.fromkeys(phrases.GENERAL_TOPICS, 1.0)
    text = f"{writer.review(5, merits)} {writer.shill(phrases.HYPE)}"
    endings = ("", "", " Thanks!", " Wow.", " Superb.")
    copies = [
        plot.draft(account, plot.targets[0], 5, account * 7, text + writer.random.choice(endings))
        for account in range(9)
    ]
    guest = (-1, -1 - plot.number)
    return [copies[0]._replace(author=guest, seconds=plot.start - 90 * DAY, text=text), *copies]


def _ring(plot: Plot) -> list[Draft]:
    """The same accounts praise one hotel after another, in ordinary words."""
    writer = plot.writer
    merits = dict.fromkeys(phrases.GENERAL_TOPICS, 1.0)
    return [
        plot.draft(
            account, target, 5, turn * 18 + writer.random.uniform(0, 4), writer.review(5, merits)
        )
        for turn, target in enumerate(plot.targets)
        for account in range(7)
    ]


PLANTERS: dict[CampaignKind, Callable[[Plot], list[Draft]]] = {
    "boost": lambda plot: _flood(plot, 5, phrases.HYPE),
    "bomb": lambda plot: _flood(plot, 1, phrases.SMEAR),
    "copy": _copy,
    "ring": _ring,
}
