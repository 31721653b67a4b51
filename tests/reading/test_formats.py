import bz2
import gzip
import io
import json
import lzma
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from netspam import InputError
from netspam.reading import read_file, sources

FRAME = pd.DataFrame(
    {
        "user": ["0042", "42", "zoë"],
        "stars": [4.5, 1.0, None],
        "date": ["2024-03-01", "2024-03-02", "2024-03-13"],
        "text": ['Très bien, "cosy"; calme', "Two\nlines", "Good"],
    }
)
CSV = FRAME.to_csv(index=False)
LINES = FRAME.to_json(orient="records", lines=True, force_ascii=False)
RECORDS = [json.loads(line) for line in LINES.splitlines()]


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["About this export"])
    sheet = book.create_sheet("Data")
    for row in (["Guest reviews"], [], list(FRAME)):
        sheet.append(row)
    for user, stars, date, text in (record.values() for record in RECORDS):
        sheet.append([42 if user == "42" else user, stars, datetime.fromisoformat(date), text])
    return saved(book)


WAYS = {
    "semicolons and decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "bars": FRAME.to_csv(index=False, sep="|"),
    "an index column": FRAME.to_csv(),
    "a declared separator": "sep=^\n" + FRAME.to_csv(index=False, sep="^"),
    "spaces after commas": CSV.replace(",", ", ").replace(",  ", ", "),
    "windows line ends": CSV.replace("\n", "\r\n"),
    "old mac line ends": CSV.replace("\n", "\r"),
    "title and empty rows": "Reviews\nDate:,2024-05-01\n\n" + CSV + "  \n,,,\n\n",
    "decomposed accents": CSV.replace("ë", "e\u0308"),
    "utf-8 with a mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "cp1252": CSV.encode("cp1252"),
    "one stray byte": CSV.encode().replace("ë".encode(), b"\xeb"),
    "json lines": LINES,
    "json lines in cp1252": LINES.encode("cp1252"),
    "json array": json.dumps(RECORDS),
    "json with a last comma": json.dumps(RECORDS, indent=1)[:-2] + ",\n]",
    "json objects in a row": "\n".join(json.dumps(record, indent=1) for record in RECORDS),
    "wrapped json": json.dumps({"message": "ok", "data": {"items": RECORDS}}, indent=1),
    "json by column": FRAME.to_json(),
    "json by index": FRAME.to_json(orient="index"),
    "split json": FRAME.to_json(orient="split"),
    "nested json": json.dumps(
        [{"review": r, "user": {"id": r.pop("user")}} for r in map(dict, RECORDS)]
    ),
    "parquet": FRAME.assign(date=pd.to_datetime(FRAME.date)).to_parquet(),
    "xlsx": workbook(),
    "gzip": gzip.compress(LINES.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped({"README.txt": "Hello", "__MACOSX/._r.csv": "x", "out/r.csv": CSV}),
    "zip of parts": zipped({f"{n}.json": json.dumps([r]) for n, r in enumerate(RECORDS)}),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_same_table(read, way):
    reading = read(WAYS[way])
    assert list(reading.table.text) == list(FRAME.text)
    assert reading.rejects.empty
    pd.testing.assert_frame_equal(reading.table, read(CSV).table)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("It’s a café – “fine”, £20", "cp1252"),
        ("Ótima localização, não é caro", "cp1252"),
        ("Schöne Zimmer, große Küche", "mac_roman"),
        ("Świetne położenie, miła obsługa", "cp1250"),
        ("Отличный отель, чистые номера", "cp1251"),
        ("Πολύ καθαρό δωμάτιο και ευγενικό προσωπικό", "cp1253"),
        ("酒店位置很好，房间干净，服务周到。", "gbk"),
        ("飯店位置很好，房間乾淨，服務周到。", "big5"),
        ("部屋はとても綺麗で、朝食も美味しかったです。", "cp932"),
        ("房间干净, très bien, habitación cómoda 😀", "gb18030"),
        ("A café at £20, déjà vu", "gb18030"),
        ("객실이 깨끗하고 직원들이 친절했습니다", "cp949"),
    ],
)
def test_legacy_code_pages(read, text, encoding):
    content = f'rating,text\n5,"{text}"\n'.encode(encoding)
    assert read(content).table.text.item() == text
    assert read(content, encoding=encoding).table.text.item() == text


def test_reviews_listed_inside_hotels_inherit_their_details(read):
    reviews = [{"id": 1, "rating": 5, "text": "Good"}, {"id": 2, "rating": 2, "text": "Poor"}]
    hotel = {"id": "h1", "name": "Aurora", "rating": 3.5, "description": "By the sea"}
    table = read(json.dumps({"hotels": [hotel | {"reviews": reviews}]})).table
    found = table[["review_id", "product_id", "name", "rating", "text"]].to_numpy().tolist()
    assert found == [["1", "h1", "Aurora", 5, "Good"], ["2", "h1", "Aurora", 2, "Poor"]]


def test_a_wrapped_place_lends_its_name(read):
    place = {"name": "Aurora", "rating": 4.2, "reviews": [{"rating": 5, "text": "Good"}]}
    row = read(json.dumps({"result": place, "status": "OK"})).table.iloc[0]
    assert (row.product_id, row.rating) == ("Aurora", 5)


def test_replies_are_not_reviews(read):
    review = {"rating": 2, "text": "Poor", "comments": [{"text": "Sorry"}]}
    assert read(json.dumps([review])).table.text.item() == "Poor"


@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_broken_json_line_is_rejected(read, place):
    lines = LINES.splitlines()
    lines.insert(place, '{"user": "cut sh')
    reading = read("\n".join(lines))
    assert (len(reading.table), list(reading.rejects.line)) == (3, [place + 1])


def test_large_json_lines_read_as_small_ones(read):
    pd.testing.assert_frame_equal(read(LINES * 2000).table, read(LINES).table)


def test_unquoted_tabs_keep_their_quotes(read):
    texts = ['"Great" hotel', '"Never again', 'A 32" screen']
    content = "rating\ttext\n" + "".join(f"4\t{text}\n" for text in texts[:2]) + "5\tFine\n"
    assert list(read(content + f"3\t{texts[2]}\n").table.text) == [*texts[:2], "Fine", texts[2]]


def test_rows_may_leave_out_empty_last_cells(read):
    table = read("rating,text,title\n5,Good\n4,Fine,Nice\n3,Poor\n").table
    assert list(table.text) == ["Good", "Fine", "Poor"]


def test_a_totals_row_is_no_review(read):
    reading = read("user,rating,text\nann,5,Good\nbob,4,Fine\nAverage,4.5,\n")
    assert reading.rejects.cause.item() == "is a row of totals"


def test_a_very_long_review(read):
    text = "😀" * 2_000_000
    assert read(f"rating,text\n5,{text}\n").table.text.item() == text


def test_a_folder_of_parquet_parts(read, tmp_path):
    FRAME.assign(product_id="007").to_parquet(tmp_path / "all", partition_cols=["product_id"])
    (tmp_path / "all" / "_SUCCESS").touch()
    table = read_file(tmp_path / "all").table
    assert (list(table.text), set(table.product_id)) == (list(FRAME.text), {"007"})


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(WAYS["gzip"])))
    assert len(read_file("-").table) == 3


def test_a_header_alone_is_an_empty_table(read):
    assert read("review_id,user,rating,date,text,label,verified\n").rows_read == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"[]", "holds no reviews"),
        (WAYS["gzip"][:-20], "cut short"),
        (WAYS["zip"][:-30], "cut short"),
        (WAYS["parquet"][:-20], "not a readable Parquet"),
        (WAYS["json array"][:-20], "is not JSON"),
        (zipped({"xl/workbook.xml": "<"}), "Excel workbook|is empty"),
        (zipped({"a.csv": "text\na", "b.csv": "stars\n1"}), "different columns"),
        (bytes(range(256)), "is not a CSV"),
        ("rating\nsuperb\n", "no row is readable; line 2"),
        ("[" * 100_000, "nested too deeply|Nested too deeply"),
        ("text" + ",x" * 3000, "more than 2,000 columns"),
        ("".join(f'{{"k{n}": 1}}\n' for n in range(3000)), "more than 2,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_unusable_file_gets_its_name_and_a_cause(read, content, message):
    with pytest.raises(InputError, match=f"reviews: .*(?:{message})"):
        read(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"upload\.csv: No such file"):
        read_file(tmp_path / "gone", name="upload.csv")


BULK = b"text\n" + b"a" * 5_000_000


@pytest.mark.parametrize(
    "content",
    [
        BULK,
        gzip.compress(BULK),
        zipped({"r.csv": BULK}),
        zipped({"r.csv.gz": gzip.compress(BULK)}),
        zipped({"xl/workbook.xml": BULK}),
        pd.DataFrame({"text": ["a" * 5000] * 1000}).to_parquet(),
    ],
    ids=["plain", "gzip", "zip", "both", "xlsx", "parquet"],
)
def test_the_size_limit_counts_unpacked_bytes(read, content):
    with pytest.raises(InputError, match="larger than the limit of 1,000,000 bytes"):
        read(content, max_bytes=1_000_000)


def test_a_bomb_is_refused_without_a_limit(read, monkeypatch):
    monkeypatch.setattr(sources, "FREE_EXPANSION", 1_000_000)
    with pytest.raises(InputError, match="more than 100 times its size"):
        read(gzip.compress(BULK))


@pytest.mark.parametrize(
    "content",
    [
        "text" + ",x" * 1900 + "\n" + "a,b\n" * 10_000,
        json.dumps([dict.fromkeys(map(str, range(1900)), 1), *[{}] * 10_000]),
        json.dumps({"name": "a" * 200_000, "reviews": [{"stars": 1}] * 1000}),
    ],
    ids=["short rows", "empty records", "long inherited cell"],
)
def test_a_small_file_cannot_make_a_huge_table(read, content):
    with pytest.raises(InputError, match="over 20 times its size"):
        read(content)


def test_a_sheet_with_two_far_corners_is_refused(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "text"
    with pytest.raises(InputError, match="spans more than"):
        read(saved(book))


def test_a_file_of_stray_quotes_is_accounted_for(read):
    reading = read("rating,text,title\n5,Good,Fine\n" + 'a",x,"b\n' * 20_000)
    assert reading.rows_read == 20_001


def test_bzip2_of_any_block_size(read):
    assert read(bz2.compress(b"text\nGood\n", 1)).table.text.item() == "Good"


def test_a_folder_keeps_its_files_of_every_compression(tmp_path):
    for suffix, pack in (("", bytes), (".bz2", bz2.compress), (".xz", lzma.compress)):
        (tmp_path / f"a.csv{suffix}").write_bytes(pack(f"text\nGood{suffix}\n".encode()))
    assert len(read_file(tmp_path).table) == 3
