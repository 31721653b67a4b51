"""Recall on planted campaigns beside false alarms, without labels.

`python -m benchmarks.campaigns [ROUNDS]`
"""

import sys
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

import netspam
from benchmarks import false_alarms
from benchmarks.data import data_file, markdown
from benchmarks.planting import COVER, Planter
from benchmarks.text import machine_written

SITES = {"hotels": "histories/hotels.csv.gz", "Amazon": "exports/amazon_2014_instruments.json.gz"}


class Attack(NamedTuple):
    plant: Callable[[Planter, int, int, bool], pd.DataFrame]
    """From a size, a duration, and whether to draw its other traits at random too."""
    size: int
    duration: int
    times: int = 4


def _draw(planter: Planter, vary: bool, plain: float, *others: float) -> float:
    return planter.random.choice([plain, *others]).item() if vary else plain


def _mixed(stars: int) -> Callable[[Planter, int, int, bool], pd.DataFrame]:
    return lambda p, n, d, v: p.burst(n, d, stars, _draw(p, v, 1 / 3, 0.2, 0.5))


ATTACKS = {
    "Boost: 15 accounts in 4 days": Attack(lambda p, n, d, v: p.burst(n, d, 5), 15, 4),
    "Bomb: 15 accounts in 4 days": Attack(lambda p, n, d, v: p.burst(n, d, 1), 15, 4),
    "Boost by accounts with a past": Attack(lambda p, n, d, v: p.aged_boost(n, d), 15, 4),
    "Boost with a third of fours": Attack(_mixed(5), 15, 4),
    "Bomb with a third of twos": Attack(_mixed(1), 15, 4),
    "One account, 10 times in a month": Attack(
        lambda p, n, d, v: p.flood(n, d, _draw(p, v, 1, 5)), 10, 30
    ),
    "One account, 30 products in 10 minutes": Attack(lambda p, n, d, v: p.spree(n, d), 30, 10, 1),
    "12 edited copies": Attack(lambda p, n, d, v: p.copies(n, d), 12, 14, 2),
    "Copies with look-alike letters": Attack(
        lambda p, n, d, v: p.copies(n, d, _draw(p, v, 0.5, 0.1, 1)), 12, 14, 2
    ),
    "Ring: 6 accounts on 5 products": Attack(lambda p, n, d, v: p.ring(n, d), 6, 14, 1),
    "Ring that posts twice": Attack(lambda p, n, d, v: p.ring(n, d, posts=2), 6, 14, 1),
    "Pool: 40 accounts on 3 of 8 products": Attack(
        lambda p, n, d, v: p.pool(n, d, int(_draw(p, v, 8, 6, 10))), 40, 90, 1
    ),
    "Launch seeded with 20": Attack(lambda p, n, d, v: p.launch(n, d), 20, 21, 2),
    "24 model-written in five months": Attack(machine_written.drip, 24, 150, 2),
}
UNTOUCHED = "Untouched reviews"


def measured(reviews: pd.DataFrame, names: Iterable[str], seed: int, vary: bool) -> pd.DataFrame:
    """Plant the attacks side by side and score once. A row for each planting, and the background.

    A varied attack has from two thirds to twice the size, and from half to twice the duration.
    """
    planter = Planter.of(reviews, seed)
    plantings = [(UNTOUCHED, planter.background)]
    for name in names:
        plant, size, duration, times = ATTACKS[name]
        for _ in range(times):
            factors = 2 ** planter.random.uniform([-0.6, -1], 1) if vary else np.ones(2)
            n, d = np.rint(factors * [size, duration]).astype(int).tolist()
            plantings.append((name, plant(planter, n, d, vary)))
    table = pd.concat([rows for _, rows in plantings], keys=range(len(plantings)))
    part = table.index.get_level_values(0)
    table = table.reset_index(drop=True)
    found = netspam.SpamDetector().fit_assess(table)
    table["hidden"] = found.verdicts > 0
    table["noticed"] = table["hidden"] | false_alarms.alerted(found)
    table["weight"] = found.rating_weights * ~table["hidden"]
    honest, rows = table[part == 0], []
    for number, (name, _) in enumerate(plantings):
        own = table[(part == number) & ~table["review_id"].str.startswith(COVER)]
        pulls = _pulls(honest, own) if number and own["product_id"].nunique() == 1 else (0, 0)
        rows.append((name, own["hidden"].mean(), own["noticed"].mean(), *pulls))
    return pd.DataFrame(rows, columns=["attack", "hidden", "noticed", "pull", "pull_left"])


def _pulls(honest: pd.DataFrame, planted: pd.DataFrame) -> tuple[float, float]:
    """How far the planting moves its product's mean: plainly, and by the weights of the ranking."""
    own = honest[honest["product_id"] == planted["product_id"].iloc[0]]
    both, usual = pd.concat([own, planted]), own["rating"].mean()
    pull = both["rating"].mean() - usual
    left = np.average(both["rating"], weights=both["weight"]) - usual
    return abs(pull), max(left * np.sign(pull), 0)


def shares(results: pd.DataFrame) -> pd.DataFrame:
    by_attack = results.groupby("attack", sort=False).mean()
    return by_attack.assign(pull_left=by_attack["pull_left"] / by_attack["pull"])


def main(rounds: int = 8) -> None:
    columns = {}
    for site, path in SITES.items():
        reviews = netspam.read_reviews(data_file(path))
        for label, vary in ((site, False), (f"{site}, varied", True)):
            runs = [measured(reviews, ATTACKS, 2 * seed + vary, vary) for seed in range(rounds)]
            columns[label] = found = shares(pd.concat(runs))
            found.loc["Mean of the attacks"] = found.drop(UNTOUCHED).mean()
    first = next(iter(columns.values()))

    def cell(row: pd.Series, digits: int) -> str:
        return f"{100 * row['hidden']:.{digits}f} / {100 * row['noticed']:.{digits}f}"

    rows = [
        [
            name,
            *(cell(found.loc[name], 2 * (name == UNTOUCHED)) for found in columns.values()),
            f"{left:.0%}" if name in ATTACKS and left == left else "",
        ]
        for name, left in first["pull_left"].items()
    ]
    print(markdown(["% hidden / noticed", *columns, "Pull left, hotels"], rows), end="\n\n")
    print(false_alarms.table())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
