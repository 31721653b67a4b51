import pytest

from netspam.cli.main import build_app
from netspam.cluster.workers import local_cluster
from tests.cluster.corpora import awkward_reviews, write_parts


@pytest.fixture(scope="module")
def cluster():
    """Two worker processes on loopback. Not kept for long, as idle ones still use the processor."""
    pytest.importorskip("distributed")
    with local_cluster(n_workers=2) as started:
        yield started


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A folder of parts, and a file that labels most of its reviews."""
    folder = tmp_path_factory.mktemp("awkward")
    reviews, labels = awkward_reviews()
    labels.sample(frac=0.7, random_state=0).to_csv(folder / "labels.csv", index=False)
    return write_parts(reviews, folder / "parts"), folder / "labels.csv"


@pytest.fixture
def score(tmp_path, monkeypatch, capsys):
    """`netspam score` in this process and a scratch folder. Returns what it reported."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        build_app()(["score", *map(str, arguments)], standalone_mode=False)
        return capsys.readouterr().err

    return run


@pytest.fixture
def on_cluster(score, cluster):
    return lambda *arguments: score(*arguments, "--scheduler", cluster.scheduler_address)
