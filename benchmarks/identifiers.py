"""Puppets with synthetic identifiers among real reviews: `python -m benchmarks.identifiers`.

Every run has all the honest sharing in place, and other hotels, dates and amounts of sharing.
"""

import argparse
import time

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import netspam
from benchmarks.data import data_file, markdown
from benchmarks.planting import Planter
from netspam.synthetic import bulk_reviews
from netspam.synthetic.identifiers import (
    HonestSharing,
    chained_values,
    own_identifiers,
    puppet_values,
    with_honest_sharing,
)

BEHIND = {
    "One device": ["device_id"],
    "One mailbox": ["email"],
    "One card": ["payment_id"],
    "One booking": ["booking_id"],
    "One home network": ["ip"],
    "A chain of device, mailbox and card": ["device_id", "email", "payment_id"],
}
RATINGS = {
    "7 give five stars": [5] * 7,
    "7 give one star": [1] * 7,
    "5 give five and 2 four": [5] * 5 + [4] * 2,
    "4 give five stars": [5] * 4,
}
FOUR_MONTHS = 120
EACH = 4
SHARING = (
    HonestSharing(),
    HonestSharing(carrier_addresses=3, wifi_hotels=1, wifi_share=0.1, tablet_hotels=0.05),
    HonestSharing(carrier_addresses=200, wifi_share=0.3, tablet_share=0.5, couples=0.1),
    HonestSharing(wifi_hotels=1, wifi_share=0.05, tablet_hotels=0.2, tablet_share=0.1),
)


def planted(reviews: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The site, with `behind` and `ratings` set for puppets and `shares` for the others."""
    planter = Planter.of(reviews, seed)
    cases = [(behind, ratings) for behind in BEHIND for ratings in RATINGS] * EACH
    parts = [
        planter.burst(len(RATINGS[ratings]), FOUR_MONTHS, RATINGS[ratings][0]).assign(
            rating=RATINGS[ratings], behind=behind, ratings=ratings, case=case
        )
        for case, (behind, ratings) in enumerate(cases)
    ]
    site = own_identifiers(pd.concat([planter.background, *parts], ignore_index=True))
    honest = site["case"].isna()
    sharing = SHARING[seed % len(SHARING)]
    puppets = site[~honest].copy()
    for case, rows in puppets.groupby("case").groups.items():
        fields = BEHIND[cases[int(case)][0]]
        if len(fields) == 1:
            puppets.loc[rows, fields[0]] = puppet_values(fields[0], int(case), len(rows))
            continue
        for row, values in zip(rows, chained_values(fields, int(case), len(rows)), strict=True):
            puppets.loc[row, list(values)] = list(values.values())
    site = pd.concat([with_honest_sharing(site[honest], sharing, planter.random), puppets])
    return site.assign(rating_scale="1-5")


def scored(site: pd.DataFrame) -> pd.DataFrame:
    results = netspam.score(site)
    codes = results["reasons"].map(lambda reasons: {reason["code"] for reason in reasons})
    return site[["behind", "ratings", "shares"]].assign(
        hidden=results["verdict"] != "trusted",
        by_links=codes.map(lambda found: "linked_accounts" in found),
        spamicity=results["spamicity"],
    )


def report(runs: list[pd.DataFrame]) -> None:
    def auc(run: pd.DataFrame, behind: str) -> float:
        of_seven = (run["behind"] == behind) & run["ratings"].isin(list(RATINGS)[:3])
        both = run[of_seven | run["behind"].isna()]
        return roc_auc_score(both["behind"].notna(), both["spamicity"])

    every = pd.concat(runs)
    hidden = every.groupby(["behind", "ratings"])["hidden"].mean()
    rows = [
        [
            behind,
            *(f"{hidden[behind, ratings]:.0%}" for ratings in RATINGS),
            f"{np.mean([auc(run, behind) for run in runs]):.3f}",
        ]
        for behind in BEHIND
    ]
    print(markdown(["Hidden, behind", *RATINGS, "AUC of spamicity"], rows), end="\n\n")
    honest = every[every["behind"].isna()]
    rows = [
        [name, f"{len(part):,}", f"{part['hidden'].mean():.2%}", f"{part['by_links'].mean():.2%}"]
        for name, part in [*honest.groupby("shares"), ("all", honest)]
    ]
    print(markdown(["Others, sharing", "Reviews", "Hidden", "Hidden for links"], rows), end="\n\n")
    worst = max(run.loc[run["behind"].isna(), "hidden"].mean() for run in runs)
    print(f"Most of the others hidden in one run: {worst:.2%}\n")


def one_address() -> None:
    rows = []
    for size in (25_000, 50_000, 100_000, 200_000):
        reviews = bulk_reviews(size).drop(columns=["text", "title"], errors="ignore")
        seconds = []
        for table in (reviews, reviews.assign(ip="203.0.113.7")):
            started = time.process_time()
            netspam.score(table)
            seconds.append(time.process_time() - started)
        rows.append([f"{size:,}", *(f"{1e6 * each / size:.1f}" for each in seconds)])
    print(markdown(["Reviews", "CPU µs a review, no address", "All from one address"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=100)
    given = parser.parse_args()
    reviews = netspam.read_reviews(data_file("histories/hotels.csv.gz"))
    seeds = range(given.first_seed, given.first_seed + given.runs)
    report([scored(planted(reviews, seed)) for seed in seeds])
    one_address()


if __name__ == "__main__":
    main()
