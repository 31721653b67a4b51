"""What must hold for any input. The fuzzer and the property tests both call these."""

from contextlib import suppress

import numpy as np
import pyarrow as pa

from netspam import InputError
from netspam.reading import ReadOptions, ratings, values
from netspam.reading.crawler import retry_after
from netspam.reading.dates import read_dates
from netspam.reading.formats import cells_of_bytes
from netspam.reading.reader import reading_of
from netspam.reading.xml_records import parse_xml
from netspam.reviews import stars_of

_OPTIONS = ReadOptions(max_bytes=1_000_000)


def cell(data):
    text = data.decode(errors="replace")
    for parse in (values.parse_count, values.parse_total_votes, values.parse_media_count):
        with suppress(ValueError):
            assert 0 <= (parse(text) or 0) < np.inf
    with suppress(ValueError):
        rating = ratings.parse_rating(text)
        assert rating is None or np.isfinite(rating.value)
    with suppress(ValueError):
        assert values.parse_label(text) in ("spam", "genuine", None)
    assert (retry_after(text) or 0) >= 0
    dates = read_dates(pa.chunked_array([[text]]), "dmy")
    assert np.isnat(dates.times[0]) or 1900 <= dates.times[0].item().year < 2200
    assert np.isnat(dates.times[0]) or not dates.unreadable[0]


def syntax(data):
    with suppress(InputError):
        cells = cells_of_bytes(data, _OPTIONS)
        cells.table.validate(full=True)
        assert (cells.lines(np.arange(len(cells.table))) > 0).all()


def file(data):
    try:
        reading = reading_of(cells_of_bytes(data, _OPTIONS), _OPTIONS)
    except InputError as error:
        # The table's own checks speak of rows: what they refuse should have been a reject.
        assert not str(error).startswith("row "), error
        return
    stars = stars_of(reading.table)
    assert not ((stars < 1) | (stars > 5)).any()
    assert reading.table.review_id.is_unique
    assert reading.table[["text", "title", "rating"]].notna().any(axis=1).all()


def xml(data):
    with suppress(InputError):
        # With no entities, a document cannot hold more text than it has bytes.
        assert _characters(parse_xml(data if b"<" in data else b"<r/>")) <= 2 * len(data)
    file(data if data.startswith(b"<") else b'<?xml version="1.0"?>' + data)


def _characters(value):
    if isinstance(value, str):
        return len(value)
    return sum(map(_characters, value.values() if isinstance(value, dict) else value))


TARGETS = {"cell": cell, "syntax": syntax, "file": file, "xml": xml}
_FILES = [
    b'Title\nid,name,hotel,stars,date,text,label\n1,A,Inn,"4,5",19/04/2024,"a\n""b""",Y\n'
    b"2,B,Inn,4/5,1393545600,caf\xe9,N\n2,B\n",
    b"review_id;rating;rating_scale;verified;helpful;lat\na;7;1-10;yes;[1, 2];1,5\nb;0;5;;;\n",
    b'{"user": {"id": 1}, "score": 9, "images": ["a"]}\n{"text": "\\ud83d", "time": 45352}\n',
    b'{"hotels": [{"name": "Inn", "city": "Graz", "reviews": [{"rating": 5, "body": "a"},]}]}',
    b'{"text": {"0": "a", "1": "b"}, "stars": {"0": 1, "1": 2}}',
    b'<html><script type="application/ld+json">{"@type": "Hotel", "@id": "#h", "name": "Inn",'
    b' "address": "x", "review": [{"author": "A", "reviewRating": {"ratingValue": 4,'
    b' "bestRating": 5}}]}</script><a rel="next" href="?p=2">Next</a>',
    b'<div itemscope itemtype="https://schema.org/Review" itemref="b"><p itemprop="author">A</p>'
    b'</div><p id="b" itemprop="reviewBody">Good</p>',
    b"a,b,c\nAnn,4,'It''s fine, and so is this.'\nK***a,5.52E+11,2024-03-01\n",
    b'{"feed": {"entry": [{"im:name": {"label": "A"}}, {"im:rating": {"label": "4"}}]}}',
    b'[{"by": "a", "up": true, "marks": [{"name": "overall", "value": 4}], "parent": 1, "id": 2}]',
]
_XML = [
    b'<?xml version="1.0"?><rss><channel><item><wp:post_id>7</wp:post_id><wp:comment>'
    b"<wp:comment_content><![CDATA[a]]></wp:comment_content><wp:commentmeta><wp:meta_key>rating"
    b"</wp:meta_key><wp:meta_value>4</wp:meta_value></wp:commentmeta></wp:comment></item>"
    b"</channel></rss>",
    b"<feed><reviews><review><review_timestamp>2024-03-10</review_timestamp><ratings>"
    b'<overall min="1" max="5">4</overall></ratings><pros><pro>a</pro></pros></review></reviews>'
    b"</feed>",
    b'<feed><id>x/id=7/</id><entry><im:rating>4</im:rating><content type="text">&#233;</content>'
    b"<content>b</content></entry></feed>",
    b'<r><product id="7"><review stars="4">a <b>b</b></review><row><field name="text">c</field>'
    b"</row></product></r>",
    b'<!DOCTYPE r [<!ENTITY a "b">]><r><text>&a;</text></r>',
]
SEEDS = {
    "cell": [
        b"Fri, 01 Mar 2024 11:30:00.5 PM GMT-0500",
        b"2024-03-01T23:30-05:00",
        b"19/04/24",
        b"45352,75",
        b"3,0 von 5 Sternen",
        b"[13, 14]",
        b"2 weeks ago",
        b"\x1f550",
    ],
    "syntax": _FILES + _XML,
    "file": _FILES + _XML,
    "xml": _XML,
}
