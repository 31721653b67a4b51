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


TARGETS = {"cell": cell, "syntax": syntax, "file": file}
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
    "syntax": _FILES,
    "file": _FILES,
}
