"""A batch is judged in one table, and must end as its reviews would one by one."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from netspam.service import filtering, judging, reviews
from netspam.service.context import Service
from netspam.service.errors import ConflictError
from netspam.service.intake import submission
from netspam.service.moderation import rules
from netspam.store import tables
from netspam.synthetic import bulk_reviews
from tests.service.steps import TEXT, assert_consistent, import_frame, rows_of
from tests.sites import crowd, joined, on_days, steady
from tests.store.databases import settings_for

TEXTS = bulk_reviews(600, text=True, seed=3)["text"].tolist()
# Times of storing, the order in which a campaign's members were held, and hashes
# under each store's own secret.
OF_THE_STORE = {"stored_at", "at", "found_at", "id", "ip", "device_id"}
MINUTE = timedelta(minutes=1)


def site():
    others = crowd(400, products=2).drop(columns=["label", "fold"]).assign(text=TEXTS[:400])
    return joined(steady(), others)


def story(prefix, count, start, step=0.1, **fields):
    times = on_days(start + step * np.arange(count)).to_pydatetime()
    usual = {"product_id": "p0", "rating": 4}
    return [
        usual
        | {"review_id": f"{prefix}{n}", "reviewer_id": f"{prefix}{n}", "posted_at": times[n]}
        | {key: value[n] if isinstance(value, list) else value for key, value in fields.items()}
        for n in range(count)
    ]


def mixed_batch():
    """Campaigns that show only within the batch, shuffled among ordinary and odd reviews."""
    shops = [f"shop{n}" for n in range(14)]
    shuttle = [f"{text} The driver is on +44 7700 900123." for text in TEXTS[400:404]]
    stories = [
        story("boost", 16, 600, product_id="inn", rating=5),
        story("copy", 5, 1501, product_id=shops, rating=5, text=[TEXT + "!" * n for n in range(5)]),
        story("stolen", 1, 1502, product_id="p1", text=TEXTS[7] + " Indeed."),
        story("flood", 6, 1503, reviewer_id="angry", product_id="p1", rating=1),
        story("spree", 14, 1504, 0.0003, reviewer_id="fast", product_id=shops, text=TEXTS[410:]),
        story("puppet", 6, 1505, 9, rating=5, device_id="one-phone", ip="203.0.113.9"),
        story("shuttle", 4, 1506, product_id=shops, text=shuttle),
        story("advert", 1, 1507, text="Please subscribe to my channel"),
        story("marked", 3, 1508, reviewer_id="known", product_id=shops, label=["spam", None, None]),
        story("middling", 2, 1509, rating=[3, 3.5], label="spam"),
        story("blocked", 1, 1509, reviewer_id="banned"),
        story("backdated", 8, 700, -40, reviewer_id="u5", text=TEXTS[430:]),
        story("nameless", 3, 1510, reviewer_id=None, title="Fine", text=[None, *TEXTS[440:442]]),
        story("unrated", 2, 1510, rating=None, text=TEXTS[445:], language="de"),
        story("invited", 6, 1511, 0, invited=True, name="The Anchor", text=TEXTS[450:]),
        story("usual", 20, 1500, product_id=["p0", "p1"] * 10, text=TEXTS[460:]),
    ]
    turns = np.repeat(np.arange(len(stories)), list(map(len, stories)))
    batch = [stories[turn].pop(0) for turn in np.random.default_rng(0).permutation(turns)]
    old = site().iloc[0].dropna().to_dict()
    repeats = [batch[0], batch[1] | {"text": "Something else"}, old, old | {"rating": 1}]
    return batch[:10] + repeats + batch[10:] + repeats


def prepare(service):
    import_frame(service, site())
    wanted = rules.RuleRequest(action="block", field="reviewer_id", value="banned")
    rules.add(service, wanted=wanted, by="test")
    return [submission(service, fields) for fields in mixed_batch()]


def contents(service, table):
    rows = [row._asdict() for row in rows_of(service, table)]
    return sorted(
        ({k: v for k, v in row.items() if k not in OF_THE_STORE} for row in rows), key=str
    )


def one_by_one(service, given):
    for one in given:
        try:
            yield reviews.submit(service, given=one, by="test")[1]
        except ConflictError:
            yield "conflict"


def test_a_batch_leaves_the_store_as_its_reviews_would_one_by_one(service, tmp_path, monkeypatch):
    monkeypatch.setattr(judging, "AT_ONCE", 60)
    outcomes = reviews.submit_all(service, given=prepare(service), by="test")
    with Service(settings_for(f"sqlite:///{tmp_path / 'other.db'}")) as other:
        singly = list(one_by_one(other, prepare(other)))
        for table in (tables.reviews, tables.events, tables.campaigns, tables.campaign_members):
            assert contents(service, table) == contents(other, table), table.name
    assert [one[1] if isinstance(one, tuple) else "conflict" for one in outcomes] == singly
    assert set(singly) == {True, False, "conflict"}
    for review, _ in (one for one in outcomes if isinstance(one, tuple)):
        assert review == reviews.get(service, review_id=review.review_id)
    codes = {why["code"] for row in rows_of(service, tables.reviews) for why in row.reasons or ()}
    assert codes >= {"boost", "copy", "flood", "spree", "linked_accounts", "shared_contact"}
    assert codes >= {"advert", "author_spam_labels", "label", "rule"}
    assert_consistent(service)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_page_gets_the_results_of_checks(service, monkeypatch):
    monkeypatch.setattr(judging, "AT_ONCE", 60)
    given = prepare(service)
    reviews.submit_all(service, given=given[:90], by="test")
    # The stored ones come again under new ids. Only one text of each group stays in the page.
    grouped = ("copy", "shuttle")
    page = {one.review.review_id: one.review for one in given[90:] + given[:90]}
    page = [one for key, one in page.items() if not key.startswith(grouped) or key[-1] == "1"]
    page = [
        replace(one, review_id=f"again-{one.review_id}", posted_at=one.posted_at + MINUTE)
        for one in page
    ]
    judged = filtering.judge_page(service, page=[replace(one, label=None) for one in page])
    assert {one.verdict for one in judged} >= {"trusted", "suspect", "spam"}
    for review, found in zip(page, judged, strict=True):
        alone = reviews.check(service, review=review)
        assert replace(found, stored_at=None) == replace(alone, stored_at=None)
