"""The engine beside its peers: `python -m benchmarks.speed [--peers PYTHON] [PART ...]`.

`speagle` and `trust_rounds` need the packages of benchmarks/peers/requirements.txt, best in an
environment of their own, whose interpreter `--peers` names.
"""

import json
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import TfidfVectorizer

import netspam
from benchmarks import accuracy
from benchmarks.data import data_file, labelled
from benchmarks.pairwise import pairwise_netspam
from benchmarks.timing import Rows, compared, median_seconds, run_netspam, run_parts, synthetic_file
from netspam.corpus import Corpus
from netspam.methods import metapath, trust_graph
from netspam.reviews import seconds_of
from netspam.signals import FeatureTable
from netspam.synthetic import bulk_reviews


def _peer(python: str, script: str, given: str = "") -> dict:
    command = [python, Path(__file__).with_name("peers") / script]
    done = subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def _faster(work: str, ours: float, peer: str, theirs: float) -> list[str]:
    times = theirs / ours
    ratio = f"{times:,.{0 if times > 10 else 1}f}× faster"
    return [work, f"{ours:.3g} s", f"{peer}: {theirs:.3g} s", ratio]


def speagle(folder: Path, given: Namespace) -> Rows:
    command = "score", data_file("yelpchi.csv.gz"), "--mode", "unsupervised", "-o", folder / "o.csv"
    ours = median_seconds(partial(run_netspam, *command), 5)
    theirs = _peer(given.peers, "speagle.py")
    yield _faster("`netspam score`, YelpChi", ours, "SpEagle", theirs["seconds"])
    quality = accuracy.kept_apart("yelpchi", 0)
    figures = accuracy.cell(quality), f"SpEagle: {theirs['auc']:.3f} / {theirs['ap']:.3f}"
    yield ["its AUC / AP", *figures, ""]


def trust_rounds(folder: Path, given: Namespace) -> Rows:
    table = labelled("yelpchi_hotels").assign(text=np.nan).astype({"text": "str"})
    days = (seconds_of(table["posted_at"]) // 86_400).astype(int).tolist()
    rows = zip(table["reviewer_id"], table["product_id"], table["rating"], days, strict=True)
    theirs = _peer(given.peers, "trust_rounds.py", json.dumps(list(rows)))["seconds"]
    ours = median_seconds(
        lambda: trust_graph.solve(FeatureTable(Corpus.from_table(table)), "ones", 10), 9
    )
    yield _faster("trust graph, YelpChi hotels, 10 rounds", ours, "rgmining-rsd", theirs)


def spamicity(folder: Path, given: Namespace) -> Rows:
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
    yield _faster("spamicity, 20,000 reviews", ours, "blocked pairs", theirs)
    gap = np.abs(found["ours"] - found["theirs"]).max()
    yield ["its largest difference", f"{gap:.0e}", "", ""]


def text(folder: Path, given: Namespace) -> Rows:
    reviews = bulk_reviews(100_000, text=True)
    reviews.to_csv(folder / "in.csv", index=False)
    ours = median_seconds(
        partial(run_netspam, "score", folder / "in.csv", "-o", folder / "o.csv"), 3
    )
    texts = reviews["text"].tolist()
    theirs = median_seconds(lambda: TfidfVectorizer(ngram_range=(1, 2)).fit_transform(texts), 1)
    yield _faster("100,000 texts, CSV to CSV", ours, "TF-IDF alone", theirs)


def _scaling(folder: Path, count: int, *, with_text: bool) -> Rows:
    small, large = (
        run_netspam(
            "score",
            synthetic_file(folder / "in.parquet", size, text=with_text),
            "-o",
            folder / "o.parquet",
        )
        for size in (count // 10, count)
    )
    work = f"{count:,} {'with' if with_text else 'without'} text"
    yield compared(work, large.seconds, "a tenth", small.seconds, "s")
    yield ["its peak memory", f"{large.gigabytes:.1f} GB", "", ""]


def scaling_text(folder: Path, given: Namespace) -> Rows:
    return _scaling(folder, 1_000_000, with_text=True)


def scaling_ratings(folder: Path, given: Namespace) -> Rows:
    return _scaling(folder, 10_000_000, with_text=False)


def crowding(folder: Path, given: Namespace) -> Rows:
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
        yield compared(f"50,000 texts {case}", seconds, "spread out", usual, "s")


PARTS = speagle, trust_rounds, spamicity, text, scaling_text, scaling_ratings, crowding

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--peers", default=sys.executable, metavar="PYTHON")
    run_parts(parser, {part.__name__: part for part in PARTS})
