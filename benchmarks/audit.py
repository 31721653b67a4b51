"""The audit and the checklist against real labels.

    NETSPAM_DATA_DIR=... python -m benchmarks.audit [correlations] [boost] [checklist] [speed]

Prints Markdown. Labels are blanked before anything is computed, and serve only to measure.
"""

import argparse
import itertools
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import netspam
from benchmarks.data import data_file, labelled, markdown
from netspam.corpus import Corpus
from netspam.products.audit import (
    Audit,
    AuditOptions,
    audit_features,
    parse_criteria,
    rank_products,
)
from netspam.products.criteria import CRITERIA
from netspam.reviews import SPAM, review_table
from netspam.signals import FeatureTable

AUDITED = {"yelpchi": "YelpChi", "yelpnyc": "YelpNYC", "yelpchi_hotels": "YelpChi hotels"}
CHECKED = AUDITED | {
    "yelp_restaurants_text": "Yelp restaurants with text",
    "maide_up_hotels": "MAiDE-up",
    "ott_hotels": "Ott",
}
SHILLS = 30
RUNS = 5


def _audit(reviews: pd.DataFrame) -> Audit:
    """No criterion reads a verdict, so no detector is needed."""
    table = review_table(reviews.assign(label=None))
    return audit_features(FeatureTable(Corpus.from_table(table)), np.zeros(len(table), bool))


def correlations() -> str:
    columns = {}
    for name, title in AUDITED.items():
        reviews = labelled(name)
        audit = _audit(reviews)
        ranked = audit.table.dropna(subset="suspiciousness").set_index("product_id")
        rankings = {criterion.upper(): ranked.get(criterion, np.nan) for criterion in CRITERIA}
        for criteria, aggregation, basis in itertools.product(
            (None, "all"), ("svd", "hedge"), ("scores", "ranks")
        ):
            options = AuditOptions(parse_criteria(criteria), aggregation, basis)
            table = rank_products(audit.table, audit.left_out, options).table
            way = f"`{aggregation}` on {basis}, {criteria or 'default'} criteria"
            rankings[way] = table.set_index("product_id")["suspiciousness"]
        share = (reviews["label"] == SPAM).groupby(reviews["product_id"]).mean()
        frame = pd.DataFrame(rankings, index=ranked.index).assign(share=share)
        found = frame.corr("spearman")["share"].drop("share")
        columns[f"{title} ({len(ranked)} products)"] = found.map("{:.2f}".format)
    rows = pd.DataFrame(columns).replace("nan", "no column").reset_index().to_numpy().tolist()
    heading = "Spearman correlation with a product's share of spam labels"
    return f"{heading}\n\n{markdown(['Ranking', *columns], rows)}"


def boost() -> str:
    """Each hotel of the middle half by size is boosted in turn."""
    reviews = labelled("yelpchi_hotels").drop(columns="text")
    sizes = reviews.groupby("product_id").size()
    targets = sizes[sizes.between(*sizes.quantile([0.25, 0.75]))]
    variants = {
        "As published": reviews,
        "Without `reviewer_review_count`": reviews.drop(columns="reviewer_review_count"),
    }
    rows = []
    for title, real in variants.items():
        random, places = np.random.default_rng(0), []
        for target in targets.index:
            negative = real["posted_at"][(real["product_id"] == target) & (real["rating"] < 4)]
            delays = pd.to_timedelta(random.integers(0, 3, SHILLS), unit="D")
            shills = pd.DataFrame(
                {"posted_at": negative.sample(SHILLS, replace=True, random_state=0)}
            )
            shills = shills.assign(
                posted_at=shills["posted_at"] + delays,
                reviewer_id=[f"shill-{number}" for number in range(SHILLS)],
                product_id=target,
                rating=5,
            )
            ranking = _audit(pd.concat([real, shills])).table["product_id"].tolist()
            places.append(ranking.index(target) + 1)
        within = (f"{sum(p <= top for p in places)} of {len(places)}" for top in (1, 3))
        rows.append([title, *within, str(max(places))])
    heading = (
        f"{SHILLS} synthetic five-star one-review accounts, each within two days of a negative "
        f"review, added in turn to each of YelpChi's hotels with {targets.min()} to "
        f"{targets.max()} reviews; its place among {len(sizes)}"
    )
    return f"{heading}\n\n{markdown(['Data', 'First', 'In the first three', 'Worst place'], rows)}"


def checklist() -> str:
    rows = []
    for name, title in CHECKED.items():
        reviews = labelled(name)
        spam, blank = reviews["label"] == SPAM, reviews.assign(label=None)
        revised, original = (
            netspam.score(blank, method="checklist", checklist_weights=weights)["score"]
            for weights in ("revised", "original")
        )
        rows.append(
            [
                title,
                *(f"{roc_auc_score(spam, scores):.3f}" for scores in (revised, original)),
                *(f"{(revised[kind] >= 0.5).mean():.0%}" for kind in (spam, ~spam)),
            ]
        )
    header = ["Data", "AUC, revised", "AUC, original", "Spam failed", "Genuine failed"]
    return f"The automatic checklist, with the pass mark at 70\n\n{markdown(header, rows)}"


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def speed() -> str:
    """Whole commands, file to file, taken in turns."""
    times: dict[str, list[tuple[float, float]]] = {"score": [], "audit": []}
    with tempfile.TemporaryDirectory() as folder:
        for _, command in itertools.product(range(RUNS), times):
            arguments = [str(data_file("yelpnyc.csv.gz")), "--mode", "unsupervised"]
            arguments += ["-o", f"{folder}/out.csv"]
            wall, cpu = time.perf_counter(), _children_cpu()
            run = [sys.executable, "-m", "netspam", command, *arguments]
            subprocess.run(run, check=True, capture_output=True)
            times[command].append((time.perf_counter() - wall, _children_cpu() - cpu))
    score, audit = (np.median(taken, axis=0) for taken in times.values())
    rows = [
        [clock, f"{score[n]:.2f} s", f"{audit[n]:.2f} s", f"{audit[n] / score[n]:.2f}"]
        for n, clock in enumerate(("Wall", "CPU"))
    ]
    header = ["Time", "`netspam score`", "`netspam audit`", "Ratio"]
    return f"YelpNYC without labels, median of {RUNS} runs\n\n{markdown(header, rows)}"


def main() -> None:
    parts = {part.__name__: part for part in (correlations, boost, checklist, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in chosen:
        print(parts[name](), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
