from datetime import date, timedelta
from xml.etree.ElementTree import fromstring

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.products.inspection import Month
from netspam.report import charts
from netspam.report.formats import percent, signed
from netspam.report.periods import MOST_COLUMNS
from tests.dashboard.scenes import MARKUP

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
COUNTS = st.fixed_dictionaries(
    {"trusted": st.integers(1, 10**7), "suspect": st.integers(0, 9), "spam": st.integers(0, 999)}
)


def first_svg(chart):
    return fromstring(f"<all>{chart.svg}</all>")[0]


def heights(chart, style):
    return [
        float(r.get("height")) for r in first_svg(chart).iterfind(f".//*[@class='{style}']/rect")
    ]


def test_a_label_stays_text():
    svg = first_svg(charts.feature_weights({MARKUP: 0.3, "BST": 0.1}))
    assert MARKUP in svg.itertext()
    assert {element.tag for element in svg.iter()} == {"svg", "g", "line", "rect", "text", "title"}
    assert not any("style" in element.attrib for element in svg.iter())


def test_columns_are_stacked_to_scale():
    day = date(2025, 3, 1)
    chart = charts.verdicts_over_time(
        {day: {"trusted": 6, "spam": 2}, day + timedelta(2): {"trusted": 4}}
    )
    (spam,), trusted = heights(chart, "spam"), heights(chart, "trusted")
    assert [height / spam for height in trusted] == pytest.approx([4, 2], rel=0.01)
    assert chart.rows[1] == ["2 Mar 2025", "0", "0", "0"]


def test_a_few_hidden_among_many_get_a_chart_of_their_own():
    few, many = ({date(2025, 3, 1): {"trusted": 1000, "spam": spam}} for spam in (2, 500))
    assert "enlarged" in charts.verdicts_over_time(few).svg
    assert "enlarged" not in charts.verdicts_over_time(many).svg


@given(st.dictionaries(st.dates(date(1900, 1, 1), date(2200, 1, 1)), COUNTS, min_size=1))
def test_any_span_fits_and_keeps_every_review(by_day):
    rows = charts.verdicts_over_time(by_day).rows
    assert len(rows) <= MOST_COLUMNS
    shown = sum(int(cell.replace(",", "")) for row in rows for cell in row[1:])
    assert shown == sum(sum(counts.values()) for counts in by_day.values())


@given(st.dictionaries(st.integers(1, 5), COUNTS, min_size=1))
def test_every_rated_star_has_a_column(by_star):
    assert len(heights(charts.hidden_per_star(by_star), "spam")) == len(by_star)


def test_the_hidden_share_counts_spam_and_suspect():
    chart = charts.hidden_per_star({1: {"trusted": 2, "suspect": 1, "spam": 1}, 5: {"spam": 3}})
    assert [row[3] for row in chart.rows] == ["50.0%", "–", "–", "–", "100%"]


@given(st.floats(1, 5), st.none() | st.floats(1, 5))
def test_a_rating_stands_through_months_without_reviews(raw, trusted):
    months = [Month(date(2025, n, 1), 2, 1, raw, trusted, raw, trusted) for n in (1, 3)]
    january, february, _ = charts.timeline(months, []).rows
    assert february == ["Feb 2025", "0", "0", *january[3:]]


def test_rounding_does_not_mislead():
    assert [percent(share) for share in (0, 0.001, 0.998, 1)] == ["0%", "<1%", ">99%", "100%"]
    assert [signed(value) for value in (-0.001, -0.5, None)] == ["0.00", "−0.50", "–"]
