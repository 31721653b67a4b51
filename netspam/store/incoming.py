"""Storing new reviews in two steps, so that many can be judged at once.

A review's history holds the reviews before it, but not their verdicts. So each is first put in
the table without a result, where the next one's queries find it, and gets its result afterwards.
Both steps happen in one transaction: no reader sees a review without its result.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, insert, update

from netspam.store import copies, history, state
from netspam.store.prepared import Prepared
from netspam.store.records import JudgedReview, Review
from netspam.store.schema.base import EPOCH
from netspam.store.state import MILLION
from netspam.store.tables import reviews
from netspam.store.tallies import Tally

_GIVEN = tuple(vars(Review(review_id="", product_id="")))
_RESULT = [name for name in reviews.c.keys() if name not in (*_GIVEN, "seq")]  # noqa: SIM118
_NO_RESULT = {"score": 0.0, "verdict": "trusted", "model_version": 0, "stored_at": EPOCH}
_PUT = Prepared(insert(reviews).values({n: bindparam(n) for n in ("seq", *_GIVEN, *_NO_RESULT)}))
_FINISH = Prepared(
    update(reviews)
    .where(reviews.c.seq == bindparam("target"))
    .values({name: bindparam(name) for name in _RESULT})
)


class Uncounted(NamedTuple):
    """A product's reviews that are in the table, but not yet in its totals."""

    reviews: int = 0
    rated: int = 0
    star_sum: int = 0


class Incoming:
    """`count` new reviews of one transaction. `put` them all, then `finish` them, both in order."""

    def __init__(self, connection: Connection, count: int, *, by: str | None) -> None:
        self._connection, self._by = connection, by
        last = state.add(connection, last_seq=count, edits=count).last_seq
        self.seqs = range(last - count + 1, last + 1)
        self._unused = iter(self.seqs)
        self._uncounted: dict[str, Uncounted] = {}

    def uncounted(self, product_id: str) -> Uncounted:
        return self._uncounted.get(product_id) or Uncounted()

    def put(self, review: Review, keys: Sequence[int]) -> None:
        seq, stars = next(self._unused), review.stars or 0
        _PUT.write(self._connection, [{**vars(review), **_NO_RESULT, "seq": seq}])
        copies.add(self._connection, seq, keys)
        count, rated, star_sum = self.uncounted(review.product_id)
        self._uncounted[review.product_id] = Uncounted(
            count + 1, rated + bool(stars), star_sum + round(stars * MILLION)
        )

    def finish(self, judged: Sequence[JudgedReview]) -> None:
        """Store the results of the next few, which have their `seq`, and count them."""
        if not judged:
            return
        connection, tally = self._connection, Tally()
        _FINISH.write(connection, [one.as_row() | {"target": one.seq} for one in judged])
        history.record(connection, [(None, one) for one in judged], "submitted", by=self._by)
        if labels := sum(one.label is not None for one in judged):
            state.add(connection, labels=labels)
        for one in judged:
            tally.count(one, +1)
        tally.apply(connection)
