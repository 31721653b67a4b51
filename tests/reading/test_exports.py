"""Synthetic files in `exports/`, each shaped like a platform's export, and XML."""

import doctest
from pathlib import Path

import pandas as pd
import pytest

from netspam import InputError
from netspam.reading import options, read_file, reader

EXPORTS = Path(__file__).parent / "exports"
STARS = [4, 2, 5, 3]
DAYS = [f"2024-03-{day}" for day in (10, 11, 12, 13)]
PEOPLE = [f"Pat {n}" for n in range(4)]
KETTLE = ["The kettle boils fast but the lid rattles.", "Handle came loose in the second week."]
EXPECTED = {
    # Reviews, products, and how some columns begin.
    "app-column.csv": (240, 2, {"name": ["Fern Guide"]}),
    "json-with-context.json": (4, 1, {"rating": STARS, "day": DAYS}),
    "play-console.csv": (8, 2, {"day": ["2024-03-02"], "language": ["en"]}),
    "goodreads-export.csv": (
        4,
        4,
        {
            "rating": STARS,
            "text": ["Slow start, fine ending."],
            "reviewer_id": [None],
            "name": ["Salt Roads"],
        },
    ),
    "booking-nested.json": (
        4,
        1,
        {
            "text": ["Quiet room over the garden.\nThe lift was out all week."],
            "reviewer_id": PEOPLE,
            "day": ["2023-11-14"],
        },
    ),
    "appstore-updated.json": (4, 1, {"day": DAYS}),
    "steam-voted-up.json": (4, 1, {"rating": [1, 0, 1, 1], "rating_scale": ["0-1"]}),
    "takeout-two-locations.json": (4, 2, {"product_id": ["accounts/1/locations/20"]}),
    "counts-k.csv": (3, 1, {"reviewer_review_count": [1400, 4600, 1234]}),
    "excel-rounded-ids.csv": (3, 1, {"reviewer_id": [None] * 3}),
    "wp-zero-date.csv": (4, 1, {"day": DAYS}),
    "woo-shop-replies.csv": (6, 6, {"text": KETTLE}),
    "xlsx-error-cell.xlsx": (5, 2, {"rating": [2, 5]}),
    "yotpo-shop-reply.csv": (4, 2, {"text": KETTLE, "day": DAYS}),
    "wordpress-wxr.xml": (2, 1, {"product_id": ["70"], "rating": [4, 2], "text": KETTLE}),
    "google-review-feed.xml": (2, 1, {"product_id": ["K1"], "rating": [4, 2], "day": DAYS[:2]}),
    "appstore-rss.json": (4, 1, {"rating": STARS, "reviewer_id": PEOPLE, "name": ["Tide Tables"]}),
    "single-quotes.csv": (
        4,
        2,
        {"rating": [4, 2, 5, None], "text": ["Quiet room, kind staff, fair price."]},
    ),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_exports(name):
    reviews, products, columns = EXPECTED[name]
    reading = read_file(EXPORTS / name)
    table = reading.table.assign(day=reading.table.posted_at.dt.strftime("%Y-%m-%d"))
    assert (len(table), table.product_id.nunique()) == (reviews, products)
    for column, cells in columns.items():
        assert [None if pd.isna(cell) else cell for cell in table[column][: len(cells)]] == cells
    assert len(reading.rejects) == ("error" in name)


def test_single_quotes_keep_apostrophes_and_quotations(read):
    table = read("stars,text\n4,'It's \"fine\", really'\n2,'Don''t, it\\'s bad'\n").table
    assert list(table.text) == ['It\'s "fine", really', "Don't, it's bad"]
    assert read("stars,text\n4,'Cosy'\n2,Small\n").table.text[0] == "'Cosy'"


ATOM = """<?xml version="1.0" encoding="utf-8"?>
<feed xmlns:im="http://itunes.apple.com/rss" xmlns="http://www.w3.org/2005/Atom" xml:lang="en">
<id>https://apps.example/us/rss/customerreviews/id=77/sortby=mostrecent/xml</id>
<author><name>Store</name></author>
<entry><id>5</id><title>Hm</title><content type="text">Caf&#233; &amp; bar</content>
<im:rating>4</im:rating><author><name>ann</name></author>
<content type="html">&lt;p&gt;Other&lt;/p&gt;</content></entry></feed>"""
ONE = "<author>ann</author><stars>4</stars><text>Café &amp; bar</text>"


@pytest.mark.parametrize(
    "content",
    [
        ATOM,
        f"<reviews><review><sku>77</sku>{ONE}</review></reviews>",
        f"<review><sku>77</sku>{ONE}</review>",
        f'<shop><product id="77"><reviews><review>{ONE}</review></reviews></product></shop>',
        f'<all><product id="76"/><product id="77"><review>{ONE}</review></product></all>',
        '<rows><row sku="77" author="ann" stars="4" text="Café &amp; bar"/></rows>',
        '<r><review sku="77" author="ann" stars="4">Café <b>&amp;</b> bar\x0b</review></r>',
        '<table><row><field name="sku">77</field><field name="author">ann</field>'
        '<field name="stars">4</field><field name="text">Café &amp; bar</field></row></table>',
        f'\n<?xml version="1.0" encoding="cp1252"?><r><sku>77</sku>{ONE}</r>'.encode("cp1252"),
        ATOM.replace("utf-8", "utf-16").encode("utf-16"),
    ],
    ids=range(10),
)
def test_xml(read, content):
    found = read(content).table[["product_id", "reviewer_id", "rating", "text"]]
    assert found.to_numpy().tolist() == [["77", "ann", 4, "Café & bar"]]


def test_wordpress_keeps_only_readers_reviews_of_products(read):
    def post(kind, *comments):
        said = "".join(
            f"<wp:comment><wp:comment_content>Hi</wp:comment_content>{c}</wp:comment>"
            for c in comments
        )
        return f"<item><wp:post_id>9</wp:post_id><wp:post_type>{kind}</wp:post_type>{said}</item>"

    reply, ping = (
        "<wp:comment_parent>1</wp:comment_parent>",
        "<wp:comment_type>pingback</wp:comment_type>",
    )
    more = post("post", "") + post("product", reply, ping) + post("product")
    reading = read(
        (EXPORTS / "wordpress-wxr.xml").read_text().replace("</channel>", more + "</channel>")
    )
    assert (list(reading.table.text), reading.replies) == (KETTLE, 1)
    assert "left out 2 comments" in reading.notes[0]


def test_a_google_feeds_scale_and_default_flags(read):
    feed = (EXPORTS / "google-review-feed.xml").read_text().replace('max="5"', 'max="10"')
    feed = feed.replace(
        "<ratings>", "<is_spam>false</is_spam><cons><con>Loud</con></cons><ratings>"
    )
    table = read(feed.replace("<name>Pat 0", '<name is_anonymous="true">Pat 0')).table
    assert (table.rating_scale[0], table.label.count(), table.reviewer_id.count()) == ("1-10", 0, 1)
    assert table.text[0] == f"{KETTLE[0]}\nLoud"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE r [<!ENTITY a "aaaa">]><r><text>&a;</text></r>', "entities"),
        ('<!DOCTYPE r [<!ENTITY a SYSTEM "{dtd}">]><r><text>&a;</text></r>', "entities"),
        ('<!DOCTYPE r SYSTEM "{dtd}"><r><text>&a;</text></r>', "entity &a;"),
        ("<r>" * 100 + "</r>" * 100, "nested"),
        ('<?xml version="1.0"?>\n<r>\n<text>Cut sho', "line 3"),
        ("<r><review>" + "".join(f"<a{n}/>" for n in range(2001)) + "</review></r>", "columns"),
    ],
    ids=["internal", "external", "dtd", "deep", "cut", "wide"],
)
def test_xml_that_is_refused(read, tmp_path, content, cause):
    (dtd := tmp_path / "a.dtd").write_text('<!ENTITY a "fetched">')
    with pytest.raises(InputError, match=cause):
        read(content.replace("{dtd}", dtd.as_uri()))


@pytest.mark.parametrize("module", [options, reader])
def test_examples_run(module):
    failed, tried = doctest.testmod(module)
    assert tried > failed == 0
