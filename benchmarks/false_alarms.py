"""What is hidden of whole real histories, without labels: `python -m benchmarks.false_alarms`.

The sites had filtered these reviews already, so all that is hidden counts as a false alarm.
`--arrival` also posts the reviews one by one to a new store.
"""

import sys
import tempfile

import numpy as np
import pandas as pd

import netspam
from benchmarks.data import data_file, markdown
from netspam.scoring.results import Assessment
from netspam.service.context import Service
from netspam.service.intake import submission
from netspam.service.reviews import submit
from netspam.settings import Settings
from netspam.store.reviews import with_ids

HISTORIES = ("hotels", "games", "insurers", "bank", "bank without `invited`")
ARRIVALS = 11_548
"""Of each history: all of the insurers'."""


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


def on_arrival(reviews: pd.DataFrame) -> pd.DataFrame:
    """Post the reviews, oldest first, to a new store in which no rescoring ever frees one.

    Tells which were hidden `at_once`, and which `ever`: a campaign also holds its earlier members.
    """
    reviews = reviews.sort_values("posted_at", kind="stable")
    rows = reviews.astype(object).where(reviews.notna(), None).to_dict("records")
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings.model_construct(database_url=f"sqlite:///{folder}/arrivals.db")
        with Service(settings) as service:
            first = [submit(service, given=submission(service, row), by="test")[0] for row in rows]
            with service.database.read() as connection:
                last = with_ids(connection, reviews["review_id"].tolist())
    verdicts = {"at_once": first, "ever": last}
    return pd.DataFrame({k: [one.verdict != "trusted" for one in v] for k, v in verdicts.items()})


def whole_products(reviews: pd.DataFrame) -> pd.DataFrame:
    """Products drawn at random, until they have `ARRIVALS` reviews."""
    sizes = reviews["product_id"].value_counts().sort_index().sample(frac=1, random_state=0)
    return reviews[reviews["product_id"].isin(sizes.index[sizes.cumsum() - sizes < ARRIVALS])]


def table(arrival: bool = False) -> str:
    rows = []
    for name in HISTORIES:
        judged = on_a_file(history(name))
        by_star = judged.groupby(judged["rating"].round())["hidden"].mean()
        stars = [f"{by_star[star]:.2%}" if star in by_star else "" for star in range(1, 6)]
        hidden, alerts = (f"{judged[column].mean():.2%}" for column in ("hidden", "alerted"))
        rows.append([name, f"{len(judged):,}", hidden, *stars, alerts])
        if arrival:
            posted = on_arrival(whole_products(history(name)))
            rows[-1] += [f"{len(posted):,}", *(f"{share:.2%}" for share in posted.mean())]
    header = ["History", "Reviews", "Hidden", *(f"{n}★" for n in range(1, 6)), "In alerts"]
    return markdown(header + ["Posted", "Hidden at once", "Ever"] * arrival, rows)


if __name__ == "__main__":
    print(table(arrival="--arrival" in sys.argv))
