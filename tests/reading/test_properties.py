import csv
import io
from datetime import datetime, timedelta, timezone

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netspam.reading import ReadOptions, read_frame
from netspam.reading.dates import read_dates
from netspam.reading.delimited import read_delimited
from netspam.reading.formats import cells_of_bytes
from netspam.reading.ratings import parse_rating
from netspam.reading.reader import reading_of
from netspam.reading.writing import csv_chunks
from netspam.reviews import review_table
from tests.fuzz import targets

MOMENTS = st.datetimes(datetime(1995, 1, 1), datetime(2060, 1, 1)).map(
    lambda m: m.replace(microsecond=0)
)
AWKWARD = st.text(st.sampled_from("ab é😀,;\t\"'=-\n\r"), min_size=1, max_size=12)
PIECES = [*',;\t"\n\r{}[]:/.-', "text", "rating", "date", "name", "id", "label", "5", "12", "2024"]
SOUP = st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode)


@given(MOMENTS, st.integers(-48, 56))
def test_every_spelling_of_a_moment_reads_as_that_moment(moment, quarters):
    zone = timezone(timedelta(minutes=15 * quarters))
    local = (moment + zone.utcoffset(None)).replace(tzinfo=zone)
    cells = [
        local.isoformat(),
        local.strftime("%a, %d %b %Y %H:%M:%S %z"),
        moment.strftime("%d/%m/%Y %H:%M:%S"),
        moment.strftime("%B %d, %Y %I:%M:%S %p"),
        f"{local.timestamp():.0f}",
        f"{local.timestamp():.0f}000",
        str((moment - datetime(1899, 12, 30)) / timedelta(days=1)),
    ]
    assert read_dates(pa.chunked_array([cells]), "dmy").times.tolist() == [moment] * len(cells)


@given(st.integers(10, 50), st.sampled_from(".,"), st.sampled_from(["", "/5", " von 5", " stars"]))
def test_every_spelling_of_a_rating_reads_as_that_rating(tenths, point, suffix):
    assert parse_rating(f"{tenths // 10}{point}{tenths % 10}{suffix}").value == tenths / 10


@given(st.lists(AWKWARD, min_size=1, max_size=8, unique=True))
def test_any_text_survives_export_and_import(texts):
    table = review_table(pd.DataFrame({"review_id": texts, "text": texts, "rating": 3}))
    cells = cells_of_bytes(b"".join(csv_chunks(table)), ReadOptions())
    pd.testing.assert_frame_equal(reading_of(cells, ReadOptions()).table, table)


@given(st.lists(AWKWARD, min_size=1, max_size=8), st.sampled_from(",;\t|"))
def test_a_broken_row_changes_no_other(texts, separator):
    rows = [["user", "text", "rating"], *(["ann", text, "5"] for text in texts)]
    csv.writer(buffer := io.StringIO(), delimiter=separator).writerows(rows)
    clean = read_delimited(buffer.getvalue().encode())
    untidy = read_delimited((buffer.getvalue() + separator.join("abcde")).encode())
    assert untidy.table.equals(clean.table)
    assert len(untidy.broken) == 1
    places = pd.RangeIndex(len(texts)).to_numpy()
    assert list(untidy.lines(places)) == list(clean.lines(places))


@given(st.lists(st.text("ab", min_size=1, max_size=80), min_size=1, max_size=30), st.randoms())
def test_repeats_are_found_in_any_order(ids, random):
    ids = ids + ids[:3]
    random.shuffle(ids)
    reading = read_frame(pd.DataFrame({"review_id": ids, "rating": 5}))
    assert list(reading.table.review_id) == list(dict.fromkeys(ids))
    assert reading.repeats == len(ids) - len(set(ids))


HEADERS = "id review_id name title user hotel product_id city rating stars score rating_scale date"
HEADERS += " text comment pros cons label class verified helpful lat lang images amenities joined"
CELLS = ["", " ", "0", "1", "-1", "5", "7", "4/5", "99", "1-10", "1e999", "spam", "Y", "Inn", "a b"]
CELLS += ["2024-03-01", "19/04/2024", "9999-12-31", "[1, 2]", "Anonymous", "\x00", "."]


@settings(max_examples=100)
@given(
    st.lists(st.sampled_from(HEADERS.split()), min_size=1, max_size=8),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=8, max_size=8), max_size=6),
)
def test_any_table_gives_a_result_or_an_input_error(headers, rows):
    targets.file("\n".join(";".join(row[: len(headers)]) for row in [headers, *rows]).encode())


@pytest.mark.parametrize("name", targets.TARGETS)
@given(data=SOUP | st.binary(max_size=60))
def test_any_bytes_give_a_result_or_an_input_error(name, data):
    targets.TARGETS[name](data)


@pytest.mark.parametrize(
    ("name", "data"), [(n, d) for n in targets.SEEDS for d in targets.SEEDS[n]]
)
def test_the_fuzzers_seeds(name, data):
    targets.TARGETS[name](data)
