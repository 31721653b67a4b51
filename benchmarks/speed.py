"""The engine beside its peers: `python -m benchmarks.speed [--peers PYTHON] [WORK ...]`.

`speagle` and `trust_rounds` need the packages of benchmarks/peers/requirements.txt, best in an
environment of their own, whose interpreter `--peers` names.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import TfidfVectorizer

import netspam
from benchmarks import accuracy
from benchmarks.data import data_file, labelled, markdown
from benchmarks.pairwise import pairwise_netspam
from benchmarks.timing import Cost, median_seconds, run_netspam, synthetic_file, verdict
from netspam.corpus import Corpus
from netspam.methods import metapath, trust_graph
from netspam.reviews import seconds_of
from netspam.signals import FeatureTable
from netspam.synthetic import bulk_reviews

Rows = Iterator[list[str]]


def _peer(python: str, script: str, given: str = "") -> dict:
    command = [python, Path(__file__).with_name("peers") / script]
    done = subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def _faster(work: str, ours: float, peer: str, theirs: float, target: int) -> list[str]:
    times = theirs / ours
    goal = f"{target}× faster" if target > 1 else "no slower"
    ratio = f"{times:.{0 if times > 10 else 1}f}× faster"
    return [work, f"{ours:.3g} s", f"{peer}: {theirs:.3g} s", ratio, goal, verdict(times >= target)]


def speagle(folder: Path, peers: str) -> Rows:
    command = "score", data_file("yelpchi.csv.gz"), "--mode", "unsupervised", "-o", folder / "o.csv"
    ours = median_seconds(partial(run_netspam, *command), 5)
    theirs = _peer(peers, "speagle.py")
    yield _faster("`netspam score`, YelpChi", ours, "SpEagle", theirs["seconds"], 100)
    quality = accuracy.kept_apart("yelpchi", 0)
    better = quality["auc"] > theirs["auc"] and quality["average_precision"] > theirs["ap"]
    figures = accuracy.cell(quality), f"SpEagle: {theirs['auc']:.3f} / {theirs['ap']:.3f}"
    yield ["its AUC / AP", *figures, "", "higher", verdict(better)]


def trust_rounds(folder: Path, peers: str) -> Rows:
    table = labelled("yelpchi_hotels").assign(text=np.nan).astype({"text": "str"})
    days = (seconds_of(table["posted_at"]) // 86_400).astype(int).tolist()
    rows = zip(table["reviewer_id"], table["product_id"], table["rating"], days, strict=True)
    theirs = _peer(peers, "trust_rounds.py", json.dumps(list(rows)))["seconds"]
    ours = median_seconds(
        lambda: trust_graph.solve(FeatureTable(Corpus.from_table(table)), "ones", 10), 9
    )
    yield _faster("trust graph, YelpChi hotels, 10 rounds", ours, "rgmining-rsd", theirs, 100)


def spamicity(folder: Path, peers: str) -> Rows:
    features = netspam.SpamDetector().fit_assess(bulk_reviews(20_000, text=True)).features
    deviation, levels = features.network["deviation"], features.network["levels"]
    m = metapath.levels_of(metapath.signatures_of(features, deviation, levels)) / levels
    priors, found = metapath.priors_of(features, deviation, labelled=False), {}

    def without_pairs() -> None:
        count = partial(metapath.census_of, features)
        features.network = metapath.fit_network(
            metapath.deviation_tally(features), count, levels, 0
        )
        found["ours"] = metapath.spamicity_of(features)

    ours = median_seconds(without_pairs, 9)
    theirs = median_seconds(lambda: found.update(theirs=pairwise_netspam(m, priors)[1]), 1)
    yield _faster("spamicity, 20,000 reviews", ours, "blocked pairs", theirs, 50)
    gap = np.abs(found["ours"] - found["theirs"]).max()
    yield ["its largest difference", f"{gap:.0e}", "", "", "1e-9", verdict(gap <= 1e-9)]


def text(folder: Path, peers: str) -> Rows:
    reviews = bulk_reviews(100_000, text=True)
    reviews.to_csv(folder / "in.csv", index=False)
    ours = median_seconds(
        partial(run_netspam, "score", folder / "in.csv", "-o", folder / "o.csv"), 3
    )
    texts = reviews["text"].tolist()
    theirs = median_seconds(lambda: TfidfVectorizer(ngram_range=(1, 2)).fit_transform(texts), 3)
    yield _faster("100,000 texts, CSV to CSV", ours, "TF-IDF alone", theirs, 1)


def _costs_in_turns(files: list[Path], output: Path) -> list[Cost]:
    """For each file, the median time and the highest peak of scoring it three times."""
    turns = np.array([[run_netspam("score", f, "-o", output) for f in files] for _ in range(3)])
    return list(map(Cost, np.median(turns[..., 0], axis=0), turns[..., 1].max(axis=0)))


def scaling(folder: Path, peers: str) -> Rows:
    for count, with_text in ((1_000_000, True), (10_000_000, False)):
        files = [
            synthetic_file(folder / f"{size}.parquet", size, text=with_text)
            for size in (count // 10, count)
        ]
        small, large = _costs_in_turns(files, folder / "o.parquet")
        work, times = (
            f"{count:,} {'with' if with_text else 'without'} text",
            large.seconds / small.seconds,
        )
        figures = (
            f"{large.seconds:.3g} s",
            f"a tenth: {small.seconds:.3g} s",
            f"{times:.1f}× the time",
        )
        yield [work, *figures, "12× at most", verdict(times <= 12)]
        yield [
            "its peak memory",
            f"{large.gigabytes:.1f} GB",
            "",
            "",
            "6 GB",
            verdict(large.gigabytes < 6),
        ]


def crowding(folder: Path, peers: str) -> Rows:
    """Nothing is quadratic in a group: a crowd costs about what it does when spread out."""
    spread = bulk_reviews(50_000, text=True)
    cases = {
        "spread out": spread,
        "of one product on one day": spread.assign(
            product_id="p", posted_at=pd.Timestamp("2024-01-01")
        ),
        "by one reviewer": spread.assign(reviewer_id="u"),
    }
    costs = {}
    for case, reviews in cases.items():
        reviews.to_parquet(folder / "in.parquet")
        costs[case] = run_netspam(
            "score", folder / "in.parquet", "-o", folder / "o.parquet"
        ).seconds
    usual = costs.pop("spread out")
    for case, seconds in costs.items():
        figures = (
            f"{seconds:.3g} s",
            f"spread out: {usual:.3g} s",
            f"{seconds / usual:.1f}× the time",
        )
        yield [f"50,000 texts {case}", *figures, "3× at most", verdict(seconds <= 3 * usual)]


WORKS = {
    work.__name__: work for work in (speagle, trust_rounds, spamicity, text, scaling, crowding)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", metavar="WORK", help=", ".join(WORKS))
    parser.add_argument("--peers", default=sys.executable, metavar="PYTHON")
    given = parser.parse_args()
    print(markdown(["Work", "NetSpam", "Beside", "Ratio", "Target", ""], []))
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.works or WORKS:
            for row in WORKS[name](Path(scratch), given.peers):
                print("| " + " | ".join(row) + " |", flush=True)
