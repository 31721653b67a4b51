import csv
import json
import subprocess
import sys

import pandas as pd
import pytest

from netspam import InputError
from netspam.cli.options import read_options, report_reading
from netspam.reading import read_file
from netspam.reading.writing import check_output, write_table
from netspam.reviews import review_table

TEXTS = ["=1+1", "+x", "-x", "@x", "\t=x", "'=x", "''-x", "'plain", "a;=x", ' a,\r\n"b" ', "NA"]
TABLE = review_table(
    pd.DataFrame(
        {
            "review_id": TEXTS,
            "reviewer_id": "Anonymous",
            "text": TEXTS,
            "rating": 4,
            "rating_scale": ["1-10"] * 10 + ["1-5"],
            "posted_at": "2024-03-01T10:00:00.25Z",
            "verified": True,
            "longitude": -8.61,
        }
    )
)


@pytest.mark.parametrize("suffix", ["csv", "CSV", "csv.gz", "jsonl", "parquet"])
def test_an_export_reads_back_the_same(tmp_path, suffix):
    write_table(TABLE, path := tmp_path / f"out.{suffix}")
    pd.testing.assert_frame_equal(read_file(path).table, TABLE)


def test_no_text_starts_a_formula_and_numbers_stay_numbers(tmp_path):
    write_table(TABLE, path := tmp_path / "out.csv")
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(row[name][0] in "=+-@\t\r" for row in rows for name in ("review_id", "text"))
    assert rows[0]["longitude"] == "-8.61"


def test_lists_are_json_in_csv_and_nested_elsewhere(tmp_path):
    reasons = [[{"code": "copy", "weight": 1.5, "message": "a copy"}], []]
    for suffix in ("csv", "jsonl", "parquet"):
        write_table(pd.DataFrame({"reasons": reasons}), tmp_path / f"o.{suffix}")
    assert list(map(json.loads, pd.read_csv(tmp_path / "o.csv").reasons)) == reasons
    assert list(pd.read_json(tmp_path / "o.jsonl", lines=True).reasons) == reasons
    assert list(map(list, pd.read_parquet(tmp_path / "o.parquet").reasons)) == reasons


@pytest.mark.parametrize(("name", "cause"), [("o.doc", ".csv"), ("no/o.csv", "does not exist")])
def test_a_bad_destination_is_refused_early(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path):
    names = ["o.csv", "o.jsonl", "o.parquet"]
    for name in names:
        (tmp_path / name).write_text("earlier")
    script = f"""
import resource, pandas
from netspam import InputError
from netspam.reading.writing import write_table
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for name in {names}:
    try:
        write_table(pandas.DataFrame({{"n": range(50_000)}}), name)
    except InputError as error:
        print(error)
"""
    run = subprocess.run(
        [sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stdout.splitlines() == [f"{name}: not written: File too large" for name in names]
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys(names, "earlier")


def test_the_report_gives_counts_mapping_and_a_rejects_file(read, tmp_path, capsys):
    reading = read("user,Stars\na,9\na,9\nb,=cmd\n")
    report_reading(reading, None, tmp_path / "scored.jsonl")
    said = capsys.readouterr().err
    assert "Read 3 rows: 1 review, 1 repeat dropped, 1 rejected" in said
    assert "rating=Stars" in said
    assert "rating scale: 1-10" in said
    assert pd.read_csv(tmp_path / "scored.rejects.csv").line.item() == 4


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ({"column": ["text"]}, "FIELD=HEADER"),
        ({"column": ["colour=x"]}, "--column"),
        ({"rating_scale": "ten"}, "LOW-HIGH"),
        ({"date_order": "ymd"}, "--date-order"),
        ({"encoding": "base64"}, "--encoding"),
    ],
)
def test_a_bad_flag_is_named(flags, named):
    with pytest.raises(InputError, match=named):
        read_options(**flags)
