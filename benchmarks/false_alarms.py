"""What is hidden of whole real histories, without labels: `python -m benchmarks.false_alarms`.

The sites had filtered these reviews already, so all that is hidden counts as a false alarm.
`--arrival` also posts the reviews one by one to a new store.
"""

import numpy as np
import pandas as pd

import netspam
from benchmarks.data import data_file, markdown
from netspam.scoring.results import Assessment

HISTORIES = ("hotels", "games", "insurers", "bank", "bank without `invited`")


def history(name: str) -> pd.DataFrame:
    file, _, dropped = name.partition(" without ")
    reviews = netspam.read_reviews(data_file(f"histories/{file}.csv.gz"))
    return reviews.drop(columns=dropped.strip("`")) if dropped else reviews


def alerted(found: Assessment) -> np.ndarray:
    ids = {name for each in found.campaigns if each.action == "alert" for name in each.review_ids}
    return found.table["review_id"].isin(ids).to_numpy() & (found.verdicts == 0)


def on_a_file(reviews: pd.DataFrame) -> pd.DataFrame:
    found = netspam.SpamDetector().fit_assess(reviews)
    return reviews.assign(hidden=found.verdicts > 0, alerted=alerted(found))


def table() -> str:
    rows = []
    for name in HISTORIES:
        judged = on_a_file(history(name))
        by_star = judged.groupby(judged["rating"].round())["hidden"].mean()
        stars = [f"{by_star[star]:.2%}" if star in by_star else "" for star in range(1, 6)]
        hidden, alerts = (f"{judged[column].mean():.2%}" for column in ("hidden", "alerted"))
        rows.append([name, f"{len(judged):,}", hidden, *stars, alerts])
    return markdown(
        ["History", "Reviews", "Hidden", *(f"{n}★" for n in range(1, 6)), "In alerts"], rows
    )


if __name__ == "__main__":
    print(table())
