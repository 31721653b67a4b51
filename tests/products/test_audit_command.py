import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from netspam.cli.main import build_app
from netspam.errors import InputError
from netspam.synthetic import generate


@pytest.fixture
def world(tmp_path):
    world = generate(8, 40, attacks=["boost"])
    reviews = world.reviews.drop(columns="rating_scale")
    reviews.assign(rating=reviews["rating"] * 2).to_csv(tmp_path / "in.csv", index=False)
    return world


def test_a_row_per_product_on_the_files_own_scale(world, run_netspam, tmp_path):
    done = run_netspam("audit", "in.csv", "-o", "out.csv")
    assert done.returncode == 0, done.stderr
    assert "cwr (needs reviewer_contributions)" in done.stderr
    rows = pd.read_csv(tmp_path / "out.csv", index_col="product_id")
    assert " ".join(list(rows)[:9]) == "suspiciousness status pps cps rps rwr tr ss prld"
    assert rows.index[0] == world.attacks[0].product_ids[0]
    first = rows.iloc[0]
    assert first["hidden_count"] >= 15 and first["trusted_rating"] < first["raw_rating"] - 0.5
    expected = 2 * world.reviews.groupby("product_id")["rating"].mean()
    assert rows["raw_rating"].to_dict() == pytest.approx(expected.to_dict(), abs=1e-3)


def test_one_product_in_depth(world, run_netspam):
    target = world.attacks[0].product_ids[0]
    flags = "--criteria", "PPS,cps", "--aggregation", "hedge", "--basis", "ranks"
    done = run_netspam("audit", "in.csv", "--product", target, "-o", "-", *flags)
    assert "hedge on ranks: pps" in done.stderr and "(suspect)" in done.stderr
    found = json.loads(done.stdout)
    assert found["product_id"] == target and found["pps"] > 0
    assert found["inspection"]["campaigns"][0]["kind"] == "boost"
    assert found["inspection"]["bursts"][0]["wording"]["inside"]["alike"]["bigrams"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--criteria", "pps,xyz"], "criterion 'xyz'"),
        (["--product", "nowhere"], "has no review of it"),
        (["--product", "hotel-001", "-o", "out.csv"], "written as .json"),
        (["-o", "in.csv"], "would replace"),
    ],
)
def test_a_bad_flag_is_refused_and_writes_nothing(world, monkeypatch, tmp_path, flags, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(build_app(), ["audit", "in.csv", *flags], catch_exceptions=False)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
