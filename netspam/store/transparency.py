"""Counts of what happened to reviews in a period, from their history."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row, bindparam, func, select, union

from netspam.store.records import whole_star
from netspam.store.schema.moderation import appeals, reports
from netspam.store.tables import events, reviews

_SLIP = timedelta(hours=1)
"""A decision undone within this time was a slip. One that stood for longer has had its effect."""


def counts_by_star(
    connection: Connection, start: datetime, end: datetime
) -> dict[str, Counter[int]]:
    """For each measure, the reviews per whole star; 0 is unrated. A review counts once in each."""
    # Written into the statement, since they may be more than it takes parameters.
    slips = bindparam(
        "slips", _slips(connection, start, end), events.c.id.type, literal_execute=True
    )

    def during(column: Any) -> Any:
        return (column >= start) & (column < end)

    def with_event(*conditions: Any) -> Any:
        return select(events.c.seq).where(
            during(events.c.at), events.c.id.not_in(slips), *conditions
        )

    def with_appeal(time: Any, *conditions: Any) -> Any:
        return select(appeals.c.seq).where(during(time), *conditions)

    was_shown = func.coalesce(events.c.previous_verdict, "trusted") == "trusted"
    hidden, shown = events.c.verdict != "trusted", events.c.verdict == "trusted"
    labelled = events.c.label.is_not(None)
    chosen = {
        "hidden_automatically": union(
            with_event(was_shown, hidden, ~labelled), _imported_hidden(during, labelled=False)
        ),
        "hidden_by_people": union(
            with_event(was_shown, hidden, labelled), _imported_hidden(during, labelled=True)
        ),
        "confirmed_by_people": with_event(
            ~was_shown, hidden, labelled, events.c.previous_label.is_(None)
        ),
        "restored_automatically": with_event(~was_shown, shown, ~labelled),
        "restored_by_people": with_event(~was_shown, shown, labelled),
        "reported": select(reports.c.seq).where(during(reports.c.created_at)),
        "appealed": with_appeal(appeals.c.created_at),
        "overturned": with_appeal(appeals.c.decided_at, appeals.c.status == "granted"),
        "upheld": with_appeal(appeals.c.decided_at, appeals.c.status == "refused"),
    }
    conditions = {"submitted": during(reviews.c.stored_at)}
    conditions |= {name: reviews.c.seq.in_(seqs) for name, seqs in chosen.items()}
    return {name: _by_star(connection, condition) for name, condition in conditions.items()}


def _slips(connection: Connection, start: datetime, end: datetime) -> list[int]:
    """The events of decisions that were undone at once, and those of their undoing."""
    decided = events.c.decision_id.is_not(None) & events.c.at.between(start - _SLIP, end + _SLIP)
    undone = select(events.c.seq).where(decided, events.c.cause == "undone")
    query = select(
        *events.c["id", "seq", "at", "cause", "verdict", "label"],
        *events.c["previous_verdict", "previous_label"],
    ).where(decided, events.c.seq.in_(undone))
    standing: defaultdict[int, list[Row[Any]]] = defaultdict(list)
    found = []
    for event in connection.execute(query.order_by(events.c.id)):
        earlier = standing[event.seq]
        if earlier and _takes_back(event, earlier[-1]):
            found += [earlier.pop().id, event.id]
        else:
            earlier.append(event)
    return found


def _takes_back(event: Row[Any], decision: Row[Any]) -> bool:
    return bool(
        event.cause == "undone"
        and event.at - decision.at <= _SLIP
        and (event.verdict, event.label) == (decision.previous_verdict, decision.previous_label)
    )


def _imported_hidden(during: Any, *, labelled: bool) -> Any:
    """An import writes no event. Its verdict is the one before the first, or else today's."""
    own, later = reviews.alias(), events.alias()
    first_id = select(func.min(later.c.id)).where(later.c.seq == own.c.seq).correlate(own)
    query = select(own.c.seq).outerjoin_from(own, events, events.c.id == first_id.scalar_subquery())
    unchanged = events.c.id.is_(None)
    now = unchanged & (own.c.verdict != "trusted") & (own.c.label.is_not(None) == labelled)
    then = events.c.previous_verdict != "trusted"
    then &= events.c.previous_label.is_not(None) == labelled
    return query.where(during(own.c.stored_at), now | then)


def _by_star(connection: Connection, condition: Any) -> Counter[int]:
    query = select(reviews.c.stars, func.count()).where(condition).group_by(reviews.c.stars)
    counts: Counter[int] = Counter()
    for stars, count in connection.execute(query):
        counts[whole_star(stars)] += count
    return counts


def hours_to_decide(connection: Connection, start: datetime, end: datetime) -> list[float]:
    """For each appeal that was decided in the period."""
    decided = (appeals.c.decided_at >= start) & (appeals.c.decided_at < end)
    rows = connection.execute(select(*appeals.c["created_at", "decided_at"]).where(decided))
    return [(row.decided_at - row.created_at).total_seconds() / 3600 for row in rows]
