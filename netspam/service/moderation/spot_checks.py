"""Reviews drawn at random to be checked, and the error rates that the answers give.

Labels from the queue cannot give these: moderators see the worst reviews, and skip the unclear.
Hidden reviews are rare, so they and the shown ones are sampled apart.
"""

import math
import random
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from netspam.service.context import Service
from netspam.store import reviews, spot_checks
from netspam.store.records import JudgedReview
from netspam.store.tables import EPOCH, now

OFFERED_OF_EACH = 3
_Z_95 = 1.959964


@dataclass(frozen=True)
class ErrorRate:
    checked: int
    wrong: int
    rate: float | None
    """None until one has been checked."""
    low: float
    high: float
    """With `low`, Wilson's 95% interval, which also holds for few checks and no errors."""


@dataclass(frozen=True)
class ErrorRates:
    """Among reviews that no person had decided. In shadow mode, by `shadow_verdict`."""

    wrongly_hidden: ErrorRate
    """The share of hidden reviews that are genuine."""
    wrongly_shown: ErrorRate
    """The share of shown reviews that are spam."""


def offer(service: Service, *, chance: random.Random | None = None) -> list[JudgedReview]:
    """The reviews to check now, drawing more as others are answered. Labelling one answers it.

    One that is drawn stays until then, so that skipping the hard ones cannot flatter the rates.
    Show them without their verdict.
    """
    with service.database.read() as connection:
        waiting = list(spot_checks.unanswered(connection).values())
        lacking = {hidden: OFFERED_OF_EACH - waiting.count(hidden) for hidden in (True, False)}
        drawn = {
            hidden: spot_checks.draw(connection, hidden, count, chance or random.SystemRandom())
            for hidden, count in lacking.items()
            if count > 0
        }
    if any(drawn.values()):
        with service.database.write() as connection:
            spot_checks.forget_removed(connection)
            waiting = list(spot_checks.unanswered(connection).values())
            for hidden, seqs in drawn.items():
                room = max(OFFERED_OF_EACH - waiting.count(hidden), 0)
                spot_checks.add(connection, hidden, seqs[:room])
    with service.database.read() as connection:
        found = reviews.with_seqs(connection, list(spot_checks.unanswered(connection)))
    return sorted(found, key=lambda review: review.seq)


def error_rates(service: Service) -> ErrorRates:
    with service.database.read() as connection:
        return error_rates_in(connection, EPOCH, now())


def error_rates_in(connection: Connection, start: datetime, end: datetime) -> ErrorRates:
    counts = spot_checks.answers(connection, start, end)
    return ErrorRates(
        wrongly_hidden=error_rate(wrong=counts[True, "genuine"], right=counts[True, "spam"]),
        wrongly_shown=error_rate(wrong=counts[False, "spam"], right=counts[False, "genuine"]),
    )


def error_rate(*, wrong: int, right: int) -> ErrorRate:
    checked = wrong + right
    if not checked:
        return ErrorRate(0, 0, None, 0.0, 1.0)
    centre = (wrong + _Z_95**2 / 2) / (checked + _Z_95**2)
    half = _Z_95 * math.sqrt(wrong * right / checked + _Z_95**2 / 4) / (checked + _Z_95**2)
    low, high = max(0.0, round(centre - half, 4)), min(1.0, round(centre + half, 4))
    return ErrorRate(checked, wrong, round(wrong / checked, 4), low, high)
