import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.sites import crowd, hidden_share, joined, reviews, steady


@pytest.fixture(autouse=True)
def attacked(tmp_path):
    frame = joined(steady(), reviews("fake", "inn", 1, 303 + np.arange(15) % 4))
    frame.to_csv(tmp_path / "reviews.csv", index=False)


def test_scores_a_file_and_sums_it_up(run_netspam, tmp_path):
    done = run_netspam("score", "reviews.csv", "-o", "out.jsonl", "--campaigns", "campaigns.jsonl")
    assert done.returncode == 0, done.stderr
    for line in ("60 trusted, 15 suspect, 0 spam", "BST 0.", "ACS off", "no text: ", "1 bomb"):
        assert line in done.stderr
    results = pd.read_json(tmp_path / "out.jsonl", lines=True)
    assert hidden_share(results, "fake") == 1 and results["reasons"].iloc[-1][0]["code"] == "bomb"
    assert len(json.loads((tmp_path / "campaigns.jsonl").read_text())["review_ids"]) == 15


def test_labels_and_a_saved_model(run_netspam, tmp_path):
    (tmp_path / "labels.csv").write_text("review_id,label\ninn-3,spam\nfake0,genuine\n")
    given = "score", "reviews.csv", "--labels", "labels.csv"
    assert run_netspam(*given, "--save-model", "m", "-o", "a.parquet").returncode == 0
    assert run_netspam(*given, "--model", "m", "-o", "b.parquet").returncode == 0
    fitted, loaded = (
        pd.read_parquet(
            tmp_path / f"{n}.parquet",
        )
        for n in "ab"
    )
    assert fitted["score"].equals(loaded["score"])
    assert loaded.set_index("review_id")["verdict"][["inn-3", "fake0"]].tolist() == [
        "spam",
        "trusted",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv", "-o", "out.csv"], "absent.csv"),
        (["reviews.csv", "-o", "out.doc"], "out.doc"),
        (["reviews.csv", "-o", "reviews.csv"], "would replace"),
        (["reviews.csv", "-o", "out.csv", "--save-model", "nowhere/m"], "nowhere"),
        (["reviews.csv", "-o", "out.csv", "--model", "reviews.csv"], "not a NetSpam model"),
        (["reviews.csv", "-o", "out.csv", "--mode", "semi-supervised"], "needs labels"),
        (["reviews.csv", "-o", "out.csv", "--method", "magic"], "magic"),
    ],
)
def test_a_mistake_gets_one_message_and_no_file(run_netspam, tmp_path, arguments, message):
    done = run_netspam("score", *arguments)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["reviews.csv"]


def test_evaluate(run_netspam, tmp_path):
    crowd().to_csv(tmp_path / "labelled.csv", index=False)
    table = run_netspam("evaluate", "labelled.csv").stdout
    for words in ("70% labels", "fewer reviews by the reviewer", "AUC", "Calibration", "1-star"):
        assert words in table
    replay = json.loads(run_netspam("evaluate", "labelled.csv", "--replay", "--json").stdout)
    assert replay["on arrival"]["auc"] > 0.7
    assert "needs both spam and genuine" in run_netspam("evaluate", "reviews.csv").stderr


def test_help_imports_nothing_heavy():
    script = "import sys, netspam.cli.main as m; m.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "pydantic", "sqlalchemy", "fastapi"} & set(loaded.stdout.split())
