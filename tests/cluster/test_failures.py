"""What goes wrong is said once, and leaves neither half an output nor a work folder."""

import socket
import sys
from pathlib import Path

import pandas as pd
import pytest

from netspam.cluster import workers
from netspam.cluster.workers import ClusterError
from netspam.errors import InputError
from tests.cluster.corpora import write_parts


@pytest.fixture
def parts(tmp_path):
    reviews = pd.DataFrame({"text": [f"Room {n} was fine" for n in range(400)], "rating": 4})
    return write_parts(reviews, tmp_path / "parts")


def _files():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "out", "--method", "rdn"], "method rdn cannot run on a cluster"),
        ([], "needs -o FOLDER"),
        (["-o", "out.csv"], "names a folder"),
        (["-o", "parts/out"], "among the reviews"),
        (["-o", "."], "holds parts, which is no result"),
        (["-o", "out", "--rejects", "bad.jsonl"], "go to a .csv file"),
    ],
)
def test_bad_flags_are_refused_before_any_work(score, parts, flags, message):
    with pytest.raises(InputError, match=message):
        score(parts, "--scheduler", "local", *flags)
    assert _files() == ["parts"]


def test_other_formats_are_refused(score, parts):
    (parts / "more.csv").write_text("text\nfine\n")
    with pytest.raises(InputError, match=r"more\.csv is not Parquet"):
        score(parts, "--scheduler", "local", "-o", "out")


def test_missing_dask_names_the_extra(score, parts, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        score(parts, "--scheduler", "local", "-o", "out")
    assert _files() == ["parts"]


def test_unreachable_scheduler(score, parts, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ClusterError, match="no Dask scheduler answers"):
            score(parts, "--scheduler", address, "-o", "out")
    assert _files() == ["parts"]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-20], lambda data: data[:4] + bytes(200) + data[204:]]
)
def test_a_bad_part_is_named_and_earlier_results_stay(on_cluster, parts, damage):
    Path("out").mkdir()
    Path("out/results-00000.parquet").write_text("earlier")
    bad = parts / "part-2.parquet"
    bad.write_bytes(damage(bad.read_bytes()))

    with pytest.raises(InputError, match=r"part-2\.parquet: is not a readable Parquet file"):
        on_cluster(parts, "-o", "out", "--partitions", 3)

    assert _files() == ["out", "parts"]
    assert [path.read_text() for path in Path("out").iterdir()] == ["earlier"]


def test_labels_of_other_reviews(on_cluster, parts):
    Path("labels.csv").write_text("review_id,label\nnobody,spam\n")
    with pytest.raises(InputError, match="none of its review ids"):
        on_cluster(parts, "-o", "out", "--labels", "labels.csv")
    assert _files() == ["labels.csv", "parts"]


def test_a_cluster_without_workers_is_not_waited_for(score, parts, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0.3)
    with workers.local_cluster(n_workers=1, processes=False, protocol="tcp") as cluster:
        with workers.connect(cluster.scheduler_address) as connected:
            cluster.scale(0)
            cluster.sync(cluster._correct_state)
            with pytest.raises(ClusterError, match="every worker was gone"):
                connected.each(abs, [1])
        with pytest.raises(ClusterError, match="has no workers"):
            score(parts, "--scheduler", cluster.scheduler_address, "-o", "out")
    assert _files() == ["parts"]


def test_parts_of_different_types(on_cluster, parts):
    pd.DataFrame({"text": ["Fine"], "rating": ["four"]}).to_parquet(parts / "part-9.parquet")
    with pytest.raises(InputError, match=r"part-9\.parquet: its types disagree"):
        on_cluster(parts, "-o", "out")
