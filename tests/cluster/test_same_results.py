"""Worker processes give what one machine gives."""

import json
import os
import signal
from pathlib import Path

import pandas as pd
import pytest

from netspam import SpamDetector
from netspam.cluster.output import work_folder
from netspam.cluster.parts import part_names
from netspam.cluster.run import Run, RunOptions
from netspam.cluster.workers import connect
from netspam.reading import ReadOptions
from netspam.synthetic import ATTACK_KINDS
from tests.cluster.corpora import assert_same_results, awkward_reviews, write_parts


def _findings(report):
    return report[report.index("Method:") : report.index("Results:")]


def _campaigns(path):
    """Reviews that are alike in everything have no order among themselves."""
    found = pd.read_csv(path, dtype=str, keep_default_na=False)
    found["review_ids"] = [sorted(json.loads(ids)) for ids in found["review_ids"]]
    return sorted(found.to_numpy().tolist())


@pytest.mark.parametrize("partitions", [1, 7])
def test_without_labels(score, on_cluster, awkward, partitions):
    parts, _ = awkward
    alone = score(parts, "-o", "one.parquet", "--campaigns", "one.csv")
    spread = on_cluster(parts, "-o", "many", "--campaigns", "many.csv", "--partitions", partitions)

    assert_same_results("one.parquet", "many")
    assert len(list(Path("many").iterdir())) == partitions
    assert spread.splitlines()[1:-1] == alone.splitlines()[:-1]
    assert set(pd.read_csv("many.csv")["kind"]) == set(ATTACK_KINDS)
    assert _campaigns("one.csv") == _campaigns("many.csv")


def test_with_labels_and_through_a_saved_model(score, on_cluster, awkward):
    parts, labels = awkward
    alone = score(parts, "--labels", labels, "-o", "one.parquet", "--save-model", "one.model")
    spread = on_cluster(
        parts, "--labels", labels, "-o", "many", "--save-model", "many.model", "--partitions", 3
    )
    assert_same_results("one.parquet", "many")
    assert "semi-supervised" in spread and _findings(spread) == _findings(alone)
    assert SpamDetector.load("many.model").fitted.learned["arrival"]["correction"]

    other = write_parts(awkward_reviews(8, 80)[0], Path("other"))
    score(other, "--labels", labels, "--model", "many.model", "-o", "one.parquet")
    on_cluster(other, "--labels", labels, "--model", "one.model", "-o", "many", "--partitions", 2)
    assert_same_results("one.parquet", "many")


@pytest.mark.parametrize("mode", ["unsupervised", "semi-supervised"])
def test_netspam_method(score, on_cluster, awkward, mode):
    parts, labels = awkward
    flags = ("--method", "netspam", "--mode", mode, "--labels", labels)
    score(parts, *flags, "-o", "one.parquet")
    assert f"netspam ({mode}" in on_cluster(parts, *flags, "-o", "many", "--partitions", 2)
    assert_same_results("one.parquet", "many")


@pytest.mark.parametrize("columns", [["text"], ["rating", "product_id"]])
def test_few_columns_and_empty_partitions(score, on_cluster, columns):
    parts = write_parts(awkward_reviews()[0][columns].dropna()[:6], Path("parts"))
    score(parts, "-o", "one.parquet")
    on_cluster(parts, "-o", "many", "--partitions", 4)
    assert_same_results("one.parquet", "many")


def test_what_the_reader_infers_holds_for_all_partitions(score, on_cluster):
    reviews = awkward_reviews(8, 80)[0].dropna(subset=["review_id", "rating", "posted_at"])
    reviews = reviews.assign(rating=2 * reviews["rating"] - reviews.index % 2).sort_values("rating")
    early = reviews["posted_at"].map(lambda time: time.replace(day=min(time.day, 12)))
    export = pd.DataFrame(
        {
            "review_id": reviews["review_id"],
            "User": reviews["reviewer_id"],
            "Hotel": reviews["product_id"],
            "Score": reviews["rating"],
            "Date": early.dt.strftime("%d/%m/%Y"),
            "nights": reviews.index % 5,
        }
    ).reset_index(drop=True)
    last = len(export) - 1
    export.loc[last, "Date"] = "25/03/2025"  # the only date that tells day from month
    export.loc[5, "Date"] = "soon"
    export.loc[last - 1, "review_id"] = export.loc[0, "review_id"]
    parts = write_parts(export, Path("parts"))

    score(parts, "-o", "one.parquet", "--extra-column", "nights")
    report = on_cluster(parts, "-o", "many", "--extra-column", "nights", "--partitions", 5)

    assert_same_results("one.parquet", "many")
    assert "rating scale: 1-10" in report and "dates: day first" in report
    rejects = pd.read_csv("many.rejects.csv")
    assert len(rejects) == len(pd.read_csv("one.rejects.csv"))
    assert tuple(rejects.iloc[0][:2]) == (6, "part-0.parquet: Date 'soon' is not a date")
    assert rejects["cause"].str.contains("is in part-0.parquet on line 1 with other").any()


def test_a_killed_worker_changes_nothing(score, cluster, awkward):
    parts, _ = awkward
    score(parts, "-o", "one.parquet")
    victims = [cluster.workers[0].pid]

    def kill_once(step):
        if step.startswith("Signals by product") and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    with work_folder(Path("many")) as work, connect(cluster.scheduler_address) as workers:
        order = RunOptions(*part_names(parts), ReadOptions(), partitions=4)
        run = Run(workers, SpamDetector(), order, work)
        run.read()
        run.score(kill_once)
        run.publish(Path("many"))

    assert not victims
    assert_same_results("one.parquet", "many")


def test_columns_from_folder_names_and_from_some_parts_only(score, on_cluster):
    reviews = awkward_reviews(4, 150)[0].drop(columns=["title", "text"])
    for number, (product, part) in enumerate(reviews.groupby("product_id")):
        folder = Path("parts", f"product_id={product}")
        folder.mkdir(parents=True)
        part.drop(columns=["product_id", *["verified"] * (number % 2)]).to_parquet(
            folder / "data.parquet", index=False
        )
    score("parts", "-o", "one.parquet")
    on_cluster("parts", "-o", "many", "--partitions", 2)
    assert_same_results("one.parquet", "many")
