import numpy as np
import pandas as pd
import pytest

from netspam import InputError, read_reviews
from netspam.reading import read_frame, read_labels, read_relations
from netspam.reviews import review_table, stars_of


def column(read, field, cells, **options):
    reading = read({field: cells, "text": [f"Review {n}" for n in range(len(cells))]}, **options)
    assert reading.rejects.empty
    return [None if pd.isna(value) else value for value in reading.table[field]]


def utc(text):
    return pd.Timestamp(text, tz="UTC")


@pytest.mark.parametrize("field", ["review_id", "reviewer_id", "product_id"])
def test_ids_stay_as_typed(read, field):
    ids = [
        "NA",
        "null",
        "0042",
        "42",
        "42.0",
        "1e3",
        "123456789012345678901",
        "123456789012345678902",
    ]
    assert column(read, field, ids) == ids


@pytest.mark.parametrize("copies", [1, 6000])
def test_long_json_numbers_stay_as_typed(read, copies):
    ids = [123456789012345678901 + n for n in range(2 * copies)]
    lines = "".join(f'{{"user_id": {id_}, "stars": 4}}\n' for id_ in ids)
    assert list(read(lines).table.reviewer_id) == list(map(str, ids))


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("1393545600", "2014-02-28"),
        ("1393545600.0", "2014-02-28"),
        ("1562182632076", "2019-07-03 19:37:12.076"),
        ("45352", "2024-03-01"),
        ("45352,75", "2024-03-01 18:00"),
        ("20240301", "2024-03-01"),
        ("20240301T101500Z", "2024-03-01 10:15"),
        ("02 8, 2007", "2007-02-08"),
        ("March 2012", "2012-03-01"),
        ("2012-03", "2012-03-01"),
        ("Stayed in January 2025", "2025-01-01"),
        ("12 mars 2021", "2021-03-12"),
        ("1er févr. 2021 à 14h30", "2021-02-01 14:30"),
        ("3. März 2021", "2021-03-03"),
        ("5 de octubre de 2020", "2020-10-05"),
        ("mar, 7 de dezembro de 2021", "2021-12-07"),
        ("Reviewed in the United States on July 4th, 2019", "2019-07-04"),
        ("31-Jan-24", "2024-01-31"),
        ("2021年3月12日", "2021-03-12"),
        ("2024/01/31 12:05 AM", "2024-01-31 00:05"),
        ("03.04.2024", "2024-04-03"),
        ("2024-03-01T23:30-05:00", "2024-03-02 04:30"),
        ("2024-03-02T04:30Z", "2024-03-02 04:30"),
        ("2024-03-02T04:30:00.123456789+00", "2024-03-02 04:30:00.123456"),
        ("2024-03-02 04:30:00 UTC", "2024-03-02 04:30"),
        ("Fri, 01 Mar 2024 23:30:00 -0500", "2024-03-02 04:30"),
        ("Fri Mar 01 23:30:00 EST 2024", "2024-03-02 04:30"),
        ("Fri Mar 01 2024 23:30:00 GMT-0500 (Eastern Standard Time)", "2024-03-02 04:30"),
    ],
)
def test_dates(read, cell, moment):
    assert column(read, "posted_at", [cell, "2020-01-01"]) == [utc(moment), utc("2020-01-01")]


def test_unknown_dates_are_blank(read):
    assert column(read, "posted_at", ["", "N/A", "0", "0000-00-00", "2 weeks ago"]) == [None] * 5


def test_one_row_settles_the_date_order(read):
    april = [utc("2024-04-03"), utc("2024-04-19")]
    assert column(read, "posted_at", ["03/04/2024", "19/04/2024"]) == april
    assert column(read, "posted_at", ["04/03/2024", "4/19/24"]) == april
    assert column(read, "posted_at", ["03/04/2024"], date_order="dmy") == april[:1]


@pytest.mark.parametrize("cells", [["03/04/2024", "05/05/2024"], ["19/04/2024", "04/19/2024"]])
def test_an_open_date_order_names_the_flag(read, cells):
    with pytest.raises(InputError, match="--date-order"):
        column(read, "posted_at", cells)


def test_ratings(read):
    spelled = {
        "4,5": 4.5,
        "4/5": 4,
        "3,0 von 5": 3,
        "4 stars": 4,
        "5.0 out of 5 stars": 5,
        "Rated 2 out of 5 stars": 2,
        "4 étoiles sur 5": 4,
        "★★★☆☆": 3,
        "FIVE": 5,
        "ui_bubble_rating bubble_40": 4,
        "8/10": 4,
        "４": 4,
        "4.0e+00": 4,
        "": None,
        "n/a": None,
        "0": None,
    }
    assert column(read, "rating", list(spelled)) == list(spelled.values())


@pytest.mark.parametrize(
    ("ratings", "scale"),
    [
        ([2, 4, 6, 8, 10], "2-10"),
        ([20, 40, 60, 80, 100], "20-100"),
        ([1, 3.25, 5.5, 7.75, 10], "1-10"),
        ([0, 2.5, 5, 7.5, 10], "0-10"),
        ([0, 25, 50, 75, 100], "0-100"),
        ([1, 25.75, 50.5, 75.25, 100], "1-100"),
    ],
)
def test_every_scale_gives_the_same_stars(read, ratings, scale):
    reading = read({"rating": ratings})
    assert str(reading.rating_scale) == scale
    assert list(stars_of(reading.table)) == [1, 2, 3, 4, 5]
    assert list(stars_of(review_table(pd.DataFrame({"rating": ratings})))) == [1, 2, 3, 4, 5]


def test_a_stated_top_beats_low_ratings(read):
    assert str(read({"rating": ["3/10", "5/10"]}).rating_scale) == "1-10"
    assert str(read({"Score (out of 10)": [3, 5]}).rating_scale) == "1-10"


@pytest.mark.parametrize("stray", [7, 99, -1, 2024])
def test_a_stray_rating_is_rejected(read, stray):
    reading = read({"rating": [5, 4, 1, 5, 3, stray]})
    assert str(reading.rating_scale) == "1-5"
    assert list(reading.rejects.line) == [7]


def test_a_given_scale_may_include_zero(read):
    assert column(read, "rating", [0, 5], rating_scale="0-5") == [0, 5]


@pytest.mark.parametrize(
    "pair", ["Y/N", "true/false", "fake/real", "deceptive/truthful", "1/0", "1.0/0.0", "SPAM/ham"]
)
def test_labels(read, pair):
    assert column(read, "label", [*pair.split("/"), ""]) == ["spam", "genuine", None]


@pytest.mark.parametrize("cells", [["-1", "1"], ["1", "2"], ["__label__1", "__label__2"]])
def test_unclear_labels_are_asked_about(read, cells):
    with pytest.raises(InputError, match="--spam-value"):
        column(read, "label", cells)
    assert column(read, "label", cells, spam_value=cells[0]) == ["spam", "genuine"]
    assert column(read, "label", cells, spam_value=cells[1]) == ["genuine", "spam"]
    with pytest.raises(InputError, match="not the --spam-value"):
        column(read, "label", cells, spam_value="typo")


def test_sentiment_is_no_label(read):
    reading = read({"text": ["Good", "Bad"], "label": ["positive", "negative"]})
    assert reading.table.label.isna().all()
    assert "left out 'label'" in reading.notes[0]


def test_placeholder_names_are_anonymous(read):
    names = ["A Traveler", "a verified traveler", "Amazon Customer", "Anonymous", " ", "Guest 7"]
    assert column(read, "reviewer_id", names) == [None] * 5 + ["Guest 7"]


def test_a_bad_optional_cell_costs_only_itself(read):
    reading = read({"text": "abc", "helpful_votes": ["1,234", "3 people found this helpful", "?!"]})
    np.testing.assert_equal(reading.table.helpful_votes.to_numpy(), [1234, 3, np.nan])
    assert "1 unreadable cell" in reading.notes[0]


def test_repeats_are_one_review_with_a_lasting_id(read):
    row = "ann,5,2024-01-01,Lovely\n"
    once, thrice = (read("user,stars,date,text\n" + row * times) for times in (1, 3))
    assert (thrice.rows_read, thrice.repeats) == (3, 2)
    pd.testing.assert_frame_equal(once.table, thrice.table)


def test_an_id_with_other_content_is_rejected(read):
    reading = read("review_id,text,label\na,Very good,\na,Very  good,spam\na,Bad,\nb,Fine,\n")
    assert (list(reading.table.review_id), reading.repeats) == (["a", "b"], 1)
    assert reading.table.label[0] == "spam"
    assert reading.rejects.cause.item() == "review id 'a' is on line 2 with other content"


@pytest.mark.parametrize("untidy", [False, True])
def test_rejects_have_their_line_and_the_counts_add_up(read, untidy):
    reading = read(
        "Export\n"
        "user,rating,date,text\n"
        'a,5,2024-01-01,"Two\nlines"\n'
        "\n"
        "b,great,2024-01-01,Fine\n"
        "c,4,2024-02-30,Fine\n"
        "d,,2024-01-01,\n"
        "e,4,2024-01-01,Fine\n"
        "e,4,2024-01-01,Fine\n" + untidy * 'f,4\ng,4,2024-01-01,"Open\nh,3,2024-01-01,"Shut"\n'
    )
    assert list(reading.rejects.line) == [6, 7, 8] + untidy * [11, 12]
    assert reading.rejects.cause[0] == "rating 'great' is not a rating"
    assert '"great"' in reading.rejects.row[0]
    assert list(reading.table.reviewer_id) == ["a", "e"] + untidy * ["h"]
    assert reading.rows_read == 6 + 3 * untidy


def test_the_python_api_warns_of_rejects(tmp_path):
    (path := tmp_path / "r.csv").write_text("rating\n5\nsuperb\n")
    with pytest.warns(UserWarning, match="1 unreadable row left out; line 3"):
        assert len(read_reviews(path)) == 1


def test_other_columns_are_ignored_unless_asked_for(read):
    columns = {"text": "ab", "fold": [1, 2], "price": ["1,5", ""]}
    assert not {"fold", "price"} & set(read(columns).table)
    assert read(columns, extra_columns=["price"]).table.price[0] == 1.5


def test_settled_options_read_a_part_as_the_whole(read):
    whole = read({"Stars": [9, 3], "Date": ["19/04/2024", "03/04/2024"]})
    part = read_frame(pd.DataFrame({"Stars": [3], "Date": ["03/04/2024"]}), whole.settled)
    pd.testing.assert_frame_equal(part.table, whole.table[1:].reset_index(drop=True))


def test_label_files(tmp_path):
    (path := tmp_path / "labels.csv").write_text("id;is_fake\n007;Y\n7;N\n8;\n7;N\n")
    assert read_labels(path).to_numpy().tolist() == [["007", "spam"], ["7", "genuine"]]
    path.write_text("review_id,label\na,spam\na,genuine\n")
    with pytest.raises(InputError, match="line 3: contradicts"):
        read_labels(path)


def test_relation_files(tmp_path):
    (path := tmp_path / "links.csv").write_text("source,kind,target\n01,Trust,NA\n\n")
    assert read_relations(path).to_numpy().tolist() == [["01", "trust", "NA"]]
    path.write_text("source,kind,target\na,Helpfulness,r\n")
    assert read_relations(path)["kind"].tolist() == ["helpful"]
    path.write_text("source_id,kind,target_id\na,trust,b\na,likes,b\n")
    with pytest.raises(InputError, match="line 3: kind 'likes'"):
        read_relations(path)
