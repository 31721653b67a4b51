import re

import pandas as pd
import pytest

from netspam.campaigns.search import reason_codes
from netspam.products.audit import audit_products
from netspam.report.document import report_html
from netspam.report.glossary import KINDS, kind_name
from netspam.report.suspicion import Norms
from netspam.scoring.detector import SpamDetector
from tests.dashboard.scenes import MARKUP, boost, odd_reviews, sparse_reviews, world


def report_of(reviews, **options):
    assessment = SpamDetector().fit_assess(reviews)
    return report_html(assessment, audit_products(assessment), source="reviews.csv", **options)


def test_the_command_writes_one_file_that_needs_nothing_else(run_netspam, tmp_path, page):
    odd_reviews().to_csv(tmp_path / "<b>in.csv", index=False)
    done = run_netspam("audit", "<b>in.csv", "-o", "report.html")
    assert done.returncode == 0, done.stderr
    html = (tmp_path / "report.html").read_text("utf-8")
    assert not re.search(r'<(script|link|img|b|i)\b|url\(|href="[^#]', html)
    page.goto((tmp_path / "report.html").as_uri())
    assert MARKUP[:60] in page.inner_text("#suspicious")
    assert f"Reviews\n{len(odd_reviews())}" in page.inner_text(".figures")
    assert page.locator(".chapter").count() == 4
    assert page.locator(".card").first.evaluate("e => getComputedStyle(e).borderRadius") == "12px"
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_missing_folder_is_named_before_any_work(run_netspam):
    done = run_netspam("audit", "absent.csv", "-o", "nowhere/report.html")
    assert done.returncode != 0 and "the folder nowhere does not exist" in done.stderr


def test_one_hotel_can_be_chosen_and_repeats_count_once():
    reviews, hotel = world().reviews, world().hotels.iloc[-1]
    html = report_of(pd.concat([reviews, reviews[:9]]), product_id=hotel["product_id"])
    assert re.findall(r"<h2><bdi>(.*?)</bdi>", html) == [hotel["name"]]
    assert f'<dd class="value ">{len(reviews)}</dd>' in html


@pytest.mark.parametrize("rows", [[0], [1], [0, 1]])
def test_a_file_with_next_to_nothing_still_gives_a_report(rows):
    html = report_of(sparse_reviews().iloc[rows], product_id="product")
    assert "No review has a date" in html and "not enough evidence" in html
    assert not re.search(r"\b(None|nan)\b", html)


def test_a_suspicious_product_is_explained_and_is_not_among_the_best():
    html = report_of(world().reviews, nouns=("shelf", "shelves"))
    suspicious, best = (
        re.search(rf'id="{part}".*?</section>', html, re.S)[0] for part in ("suspicious", "best")
    )
    above, below = (set(re.findall("<bdi>(.*?)</bdi>", part)) for part in (suspicious, best))
    names = world().hotels.set_index("product_id")["name"]
    assert names[boost().product_ids[0]] in above
    assert above | below == set(names) and not above & below
    assert suspicious.count("by one-time authors") >= 2 and "Nothing stands out" not in suspicious
    assert "Best shelves" in best and not re.search(r"[-−]0\.00\b", html)


def test_only_what_lies_above_the_typical_is_a_reason():
    values = [(0.5, 0.1), (0.2, 0.3), (0.1, 0.9), (0.2, 0.301), (0.2, 0.2)]
    rows = [{"suspiciousness": 0.5, "pps": pps, "tr": tr} for pps, tr in values]
    assert list(map(Norms(rows, {"pps": 0.5, "tr": 0.5}).reasons, rows[:4])) == [
        ["50% of its reviews are praise by one-time authors (typical: 20%)"],
        [],
        ["it loses 0.90 stars without the best fifth of its ratings (typical: 0.30)"],
        [],
    ]


def test_every_kind_has_a_name():
    assert set(reason_codes()) <= set(KINDS)
    assert kind_name("a_sites_own") == "A sites own"


@pytest.mark.parametrize(("cities", "shown"), [(["Oslo", "Bern"], "Oslo"), ([None, None], "a")])
def test_namesakes_are_told_apart(cities, shown):
    chain = pd.DataFrame({"product_id": ["a", "b"], "name": "Inn", "city": cities, "rating": 4})
    assert f"<bdi>Inn ({shown})</bdi>" in report_of(chain)
