"""Reviews drawn at random for a moderator to label, and the answers."""

import random
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, bindparam, delete, func, select, update

from netspam.store import rules, shadow, state
from netspam.store.database import in_parts, upsert
from netspam.store.records import JudgedReview
from netspam.store.schema.moderation import spot_checks
from netspam.store.tables import now, reviews

_GUESSES = 2000
"""So many random `seq` are tried first. If too few fit, such reviews are rare and all are read."""
_OPEN = spot_checks.c.label.is_(None)
_ANSWER = update(spot_checks).where(spot_checks.c.seq == bindparam("target"))


def draw(connection: Connection, hidden: bool, count: int, chance: random.Random) -> list[int]:
    """A uniform sample of the hidden, or the shown, reviews that no person has decided."""
    drawn = select(spot_checks.c.seq).where(spot_checks.c.seq == reviews.c.seq).exists()
    shown = shadow.JUDGED_VERDICT == "trusted"
    eligible = select(reviews.c.seq).where(
        ~shown if hidden else shown, reviews.c.label.is_(None), ~drawn
    )
    last = state.read(connection).last_seq
    guesses = chance.sample(range(1, last + 1), min(_GUESSES, last))
    found = sorted(connection.scalars(eligible.where(reviews.c.seq.in_(guesses))))
    if len(found) < count and last > _GUESSES:
        if hidden:
            eligible = eligible.where(shadow.undecided(rules.read_policy(connection).shadow))
        found = sorted(connection.scalars(eligible))
    return chance.sample(found, min(count, len(found)))


def add(connection: Connection, hidden: bool, seqs: Sequence[int]) -> None:
    if seqs:
        rows = [{"seq": seq, "hidden": hidden, "drawn_at": now()} for seq in seqs]
        connection.execute(upsert(connection, spot_checks).on_conflict_do_nothing(), rows)


def unanswered(connection: Connection) -> dict[int, bool]:
    """Whether each was drawn as hidden, by `seq`."""
    query = select(*spot_checks.c["seq", "hidden"]).where(_OPEN, reviews.c.label.is_(None))
    rows = connection.execute(query.join(reviews, reviews.c.seq == spot_checks.c.seq))
    return {row.seq: row.hidden for row in rows}


def forget_removed(connection: Connection) -> None:
    stored = select(reviews.c.seq).where(reviews.c.seq == spot_checks.c.seq).exists()
    connection.execute(delete(spot_checks).where(_OPEN, ~stored))


def answer(connection: Connection, labelled: Sequence[JudgedReview]) -> None:
    """A moderator's label is the answer, wherever it was given. Taking it back reopens it."""
    for part in in_parts(labelled):
        labels = {review.seq: review.label for review in part}
        drawn = connection.scalars(select(spot_checks.c.seq).where(spot_checks.c.seq.in_(labels)))
        if rows := [{"target": seq, "label": labels[seq]} for seq in drawn]:
            connection.execute(_ANSWER, rows)


def answers(connection: Connection, start: datetime, end: datetime) -> Counter[tuple[bool, str]]:
    """Of the checks drawn in a period, the count for each (drawn as hidden, label)."""
    keys = spot_checks.c.hidden, spot_checks.c.label
    drawn = (spot_checks.c.drawn_at >= start) & (spot_checks.c.drawn_at < end)
    rows = connection.execute(select(*keys, func.count()).where(~_OPEN, drawn).group_by(*keys))
    return Counter({(hidden, label): count for hidden, label, count in rows})
