"""Recall on planted campaigns, without labels: `python -m benchmarks.campaigns`."""

from collections.abc import Callable

import pandas as pd

import netspam
from benchmarks.data import data_file, markdown
from benchmarks.planting import Planter

BACKGROUND = "exports/amazon_2014_instruments.json.gz"
SIZES, DAYS = (5, 10, 15, 25, 50), (1, 4, 30)
ROOM_TO_RISE = 4.5
Plant = Callable[[Planter, int, int], pd.DataFrame]
KINDS: dict[str, Plant] = {
    f"Boost, product at {ROOM_TO_RISE} or less": lambda p, n, d: p.burst(n, d, 5, ROOM_TO_RISE),
    "Boost, any product": lambda p, n, d: p.burst(n, d, 5),
    "Bomb": lambda p, n, d: p.burst(n, d, 1),
    "Edited copies": Planter.copies,
    "Ring on 5 products": Planter.ring,
    "Honest surge": Planter.honest_surge,
}
NAMED_CASES = [(kind, 15, 4) for kind in KINDS if kind[:2] in ("Bo", "Ho")]
NAMED_CASES += [("Edited copies", 12, 14), ("Ring on 5 products", 6, 14)]
UNTOUCHED = ("Untouched reviews", 0, 0)


def hidden_shares(reviews: pd.DataFrame, cases: list[tuple[str, int, int]], seed: int) -> pd.Series:
    """Plant the cases side by side, score once, and give the share hidden of each."""
    planter = Planter.of(reviews, seed)
    parts = [planter.background, *(KINDS[kind](planter, size, days) for kind, size, days in cases)]
    table = pd.concat(parts, keys=range(len(parts)))
    hidden = netspam.score(table)["verdict"] != "trusted"
    return hidden.groupby(level=0).mean().set_axis(pd.MultiIndex.from_tuples([UNTOUCHED, *cases]))


def main() -> None:
    reviews = netspam.read_reviews(data_file(BACKGROUND))
    named = pd.concat(hidden_shares(reviews, NAMED_CASES * 10, seed) for seed in range(6))
    shares = named.groupby(level=[0, 1, 2], sort=False).mean()
    rows = [[k, f"{n or ''}", f"{d or ''}", f"{s:.1%}"] for (k, n, d), s in shares.items()]
    print(markdown(["Planted", "Accounts", "Days", "Hidden"], rows), end="\n\n")

    runs = [
        hidden_shares(reviews, [(kind, size, days) for kind in KINDS for size in SIZES], 100 + seed)
        for seed, days in enumerate(DAYS * 12)
    ]
    grid = pd.concat(runs).groupby(level=[0, 1, 2]).mean()
    rows = [
        [kind, *(" / ".join(f"{100 * grid[kind, size, d]:.0f}" for d in DAYS) for size in SIZES)]
        for kind in KINDS
    ]
    print(markdown(["% hidden, in 1 / 4 / 30 days", *(f"{n} accounts" for n in SIZES)], rows))


if __name__ == "__main__":
    main()
