"""A synthetic site, random changes to it, and what a full rescoring would make of it."""

from collections import defaultdict
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd

from netspam.service import identifiers, labels, periods, rescoring, results, reviewers, reviews
from netspam.service.errors import NotFoundError
from netspam.service.moderation import policy, rules
from netspam.service.moderation.verdicts import settled_rows
from netspam.store import snapshot, tables
from tests.campaigns.test_careful_attacks import pool
from tests.campaigns.test_kinds import edited
from tests.service.steps import rows_of, submit
from tests.sites import crowd, joined, on_days, steady
from tests.sites import reviews as written

ADVERT = "Lost your crypto? Our recovery experts get it back, WhatsApp +44 7700 900123 today ({})"
QUOTE = "We booked the tour on {} by ringing +44 7700 900456 and had a fine day out."
PRODUCTS = [f"p{n}" for n in range(400)]


def sentences(count, seed):
    random = np.random.default_rng(seed)
    words = ["".join(letters) for letters in random.choice(list("aeioulmnrst"), (500, 5))]
    return [f"We liked the {' '.join(own)}." for own in random.choice(words, (count, 10))]


@cache
def site():
    """Mostly authors with one review, so that a change reaches only a part of it."""
    regulars = crowd(1200, len(PRODUCTS)).drop(columns=["label", "fold"])
    guests = (steady(name, 6, 90) for name in PRODUCTS)
    frame = joined(regulars, *guests, *(steady(name) for name in ("inn", "spa", "new")))
    frame.loc[::9, "reviewer_id"] = None
    frame["ip"] = [f"2001:db8:{n % 1500:x}:{n % 7}::1" for n in range(len(frame))]
    return frame.assign(text=sentences(len(frame), 0))


def attacks():
    """Of each kind, the reviews in the order of their arrival."""
    ring = [f"ringer{n}" for n in range(4) for _ in range(4)]
    return {
        "ring": written("ring", PRODUCTS[20:24] * 4, 5, 700 + np.arange(16) / 8, ring),
        "pool": joined(*pool(PRODUCTS[30:38])),
        "boost": written("boost", "spa", 5, 303 + np.arange(15) / 4),
        "flood": written("flood", "inn", 1, 300 + 3 * np.arange(10), "angry"),
        "launch": written("seed", "new", 5, np.arange(20) / 4 - 10),
        "copy": written("copy", PRODUCTS[40:46], 5, 400 + np.arange(6), text=edited(6)),
        "advert": written("ad", PRODUCTS[50:53], 5, [410] * 3, text=map(ADVERT.format, "xyz")),
        "quote": written(
            "quote", PRODUCTS[55], 4, [9, 99], text=map(QUOTE.format, ["May", "June"])
        ),
        "device": written("puppet", PRODUCTS[60], 1, 500 + 40 * np.arange(5)).assign(
            device_id="tablet-17"
        ),
        "network": written("wifi", PRODUCTS[61], 1, 99 * np.arange(6)).assign(ip="203.0.113.9"),
        "card": written("card", PRODUCTS[62:65], 3, [1, 2, 3]).assign(payment_id="pm_4711"),
    }


def submit_all(service, frame):
    for row in frame.astype(object).where(frame.notna(), None).to_dict("records"):
        submit(service, **row | {"posted_at": row["posted_at"].to_pydatetime()})


class Changes:
    """Makes one random change at a time. Half of them are aimed at the reviews that it planted."""

    def __init__(self, service, seed):
        self.service, self.random = service, np.random.default_rng(seed)
        self.waiting, self.planted = attacks(), []

    def make_one(self):
        kinds = [self.label, self.label, self.edit, self.edit, self.remove, self.erase_author]
        kinds += [self.arrive] * 4 + [self.declare_period, self.name_insider, self.add_rule]
        with suppress(NotFoundError):
            self._pick(kinds)()

    def _pick(self, items):
        return items[self.random.integers(len(items))]

    def _review(self):
        ids = self.planted if self.planted and self.random.random() < 0.6 else site()["review_id"]
        return reviews.get(self.service, review_id=self._pick(ids))

    def arrive(self):
        if not self.waiting:
            return
        name = self._pick(list(self.waiting))
        frame = self.waiting.pop(name)
        if len(frame) > 4 and self.random.random() < 0.5:
            frame, self.waiting[name] = frame[:-2], frame[-2:]
        submit_all(self.service, frame)
        self.planted += frame["review_id"].tolist()

    def label(self):
        review, label = self._review(), self._pick(["spam", "spam", "genuine", None])
        labels.label_review(self.service, review_id=review.review_id, label=label, by="mod")

    def edit(self):
        other = self._review()
        given = self._pick(
            [
                {"text": sentences(1, self.random.integers(1, 999))[0]},
                {"text": other.text or "Fine."},
                {"rating": int(self.random.integers(1, 6))},
                {"product_id": other.product_id},
                {"reviewer_id": other.reviewer_id},
                {"device_id": "tablet-17"},
            ]
        )
        reviews.edit(self.service, review_id=self._review().review_id, given=given, by="site")

    def remove(self):
        reviews.remove(self.service, review_id=self._review().review_id)

    def erase_author(self):
        reviewers.erase(self.service, reviewer_id=self._review().reviewer_id or "nobody")

    def declare_period(self):
        start, end = on_days([290, 320]).to_pydatetime()
        product_id = self._review().product_id
        periods.declare(self.service, product_id=product_id, starts_at=start, ends_at=end, by="mod")

    def name_insider(self):
        review = self._review()
        given = {"reviewer_id": [review.reviewer_id or "nobody"]}
        identifiers.put_insiders(self.service, product_id=review.product_id, given=given)

    def add_rule(self):
        value = f"{self._review().reviewer_id}"
        wanted = rules.RuleRequest(action="hold", field="reviewer_id", value=value)
        if not rules.on_author(self.service, reviewer_id=value):
            rules.add(self.service, wanted=wanted, by="mod")


def against_a_full_rescoring(service):
    """The stored rows and campaigns, and those of a full rescoring. Nothing is written."""
    with service.database.read() as connection:
        stored = snapshot.take(connection)
        detector = service.detector(connection, stored.state.live_model)
        in_force = policy.current(service, connection)
    table = results.table_of(service, stored)
    assessment = rescoring.assess(detector, table, stored)
    full = settled_rows(in_force, stored.rows, results.results_of(assessment, table, 0))
    found = sorted((c.kind, c.action, sorted(c.review_ids)) for c in assessment.campaigns)
    return stored.rows, full, stored_campaigns(service), found


def stored_campaigns(service):
    ids = {row.seq: row.review_id for row in rows_of(service, tables.reviews)}
    members = defaultdict(list)
    for member in rows_of(service, tables.campaign_members):
        members[member.campaign_id].append(ids[member.seq])
    listed = rows_of(service, tables.campaigns)
    return sorted((c.kind, c.action, sorted(members[c.campaign_id])) for c in listed)


def frame_of(service, table):
    return pd.DataFrame(rows_of(service, table))
