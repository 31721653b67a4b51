"""Steps that tests of the store, the service and the API share."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import cache

from sqlalchemy import select

from netspam.reading.reader import read_frame
from netspam.service import batches, importing, reviews, worker
from netspam.service.intake import submission
from netspam.store import jobs, state, tables, tallies
from netspam.synthetic import generate
from netspam.text.index_keys import index_keys

TEXT = (
    "Our corner room overlooked the fish market, the porter fetched umbrellas during a storm, "
    "and the rooftop sauna stayed open until midnight."
)
TOMORROW = datetime(2026, 1, 1, tzinfo=UTC)
"""The day after the synthetic world ends."""


@cache
def world():
    return generate(8, 40, attacks=("boost", "copy"), cities=2)


def import_frame(service, frame, **options):
    return importing.import_batch(service, batches.batch_of(read_frame(frame)), **options)


def submit(service, **fields):
    return reviews.submit(service, given=submission(service, fields), by="test")[0]


def boost(product_id, count=15):
    """Five stars from new accounts, two hours apart."""
    return [
        {
            "review_id": f"boost-{n}",
            "reviewer_id": f"booster-{n}",
            "product_id": product_id,
            "rating": 5,
            "posted_at": TOMORROW + timedelta(hours=2 * n),
        }
        for n in range(count)
    ]


def run_jobs(service):
    """Do the worker's work now, without its rests."""
    with service.database.write() as connection:
        state.put(connection, rescore_seconds=0)
        for job in jobs.having(connection, "queued"):
            jobs.put(connection, job, not_before=job.created_at)
    while worker.run_next(service):
        pass


def rows_of(service, table):
    with service.database.read() as connection:
        return connection.execute(select(table)).all()


def assert_consistent(service):
    """Every running total and index equals what counting the reviews gives."""
    stored = rows_of(service, tables.reviews)
    judged = [(r, r.shadow_verdict or r.verdict) for r in stored]
    assert all((r.looks_like is None) == (verdict == "trusted") for r, verdict in judged)
    assert all(r.reasons for r, verdict in judged if verdict != "trusted")
    for product in rows_of(service, tables.products):
        own = [r for r in stored if r.product_id == product.product_id]
        trusted = [r for r in own if r.verdict == "trusted"]
        assert (product.review_count, product.trusted_count) == (len(own), len(trusted))
        assert product.star_sum == sum(round(1e6 * (r.stars or 0)) for r in own)
        trusted = [r for r in trusted if r.rating_weight or r.label or r.shadow_verdict]
        assert product.trusted_star_sum == sum(round(1e6 * (r.stars or 0)) for r in trusted)
        assert product.trusted_rated_count == sum(r.stars is not None for r in trusted)
        weighed = (r for r in trusted if r.stars and not (r.label or r.shadow_verdict))
        free = [(1 - r.rating_weight, r.stars) for r in weighed]
        assert product.discounted_count == sum(round(1e6 * share) for share, _ in free)
        assert product.discounted_star_sum == sum(round(1e6 * (share * s)) for share, s in free)
    days = Counter(
        (
            r.posted_at.timestamp() // 86_400 if r.posted_at else tallies.NO_DAY,
            int((r.stars or 0) + 0.5),
            r.verdict,
        )
        for r in stored
    )
    counted = rows_of(service, tables.verdict_counts)
    assert {tuple(row[:3]): row.reviews for row in counted if row.reviews} == days
    assert rows_of(service, tables.state)[0].review_count == len(stored)
    keys = index_keys([r.text or r.title for r in stored]).tolist() if stored else []
    indexed = {(key, r.seq) for r, own in zip(stored, keys, strict=True) for key in own if key}
    assert set(rows_of(service, tables.copy_keys)) == indexed
    members = rows_of(service, tables.campaign_members)
    assert {member.seq for member in members} <= {r.seq for r in stored}
    sizes = {c.campaign_id: c.size for c in rows_of(service, tables.campaigns)}
    assert sizes == Counter(member.campaign_id for member in members)
