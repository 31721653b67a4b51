"""Running totals per product, per day and overall, so that no reader has to count reviews."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Double, bindparam, case, cast, func, select, update

from netspam.products.rating import shrunk_rating
from netspam.store import state
from netspam.store.database import in_parts, upsert
from netspam.store.records import JudgedReview
from netspam.store.state import MILLION
from netspam.store.tables import products, verdict_counts

NO_DAY = -1_000_000
RANKING_DRIFT = 0.02
"""How far the overall mean may move before every product's `ranking` is worked out again."""
_DAY = 86_400
_TOTALS = (
    "review_count",
    "rated_count",
    "star_sum",
    "trusted_count",
    "trusted_rated_count",
    "trusted_star_sum",
)


class Tally:
    """Differences to the totals. Count a review with -1 as it was and with +1 as it is."""

    def __init__(self) -> None:
        self._products: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._days: Counter[tuple[int, int, str]] = Counter()

    def count(self, review: JudgedReview, sign: int) -> None:
        stars, posted_at = review.stars or 0, review.posted_at
        day = NO_DAY if posted_at is None else int(posted_at.timestamp() // _DAY)
        self._days[day, int(stars + 0.5), review.verdict] += sign
        totals = sign, sign * bool(stars), sign * round(stars * MILLION)
        self._add_product(review.product_id, review.verdict, *totals)

    def count_all(self, rows: pd.DataFrame, sign: int) -> None:
        """Rows with `product_id`, `verdict`, `stars`, and `posted_at` in seconds."""
        stars = rows["stars"].fillna(0)
        parts = rows[["product_id", "verdict"]].assign(
            day=(rows["posted_at"] // _DAY).fillna(NO_DAY).astype(int),
            star=(stars + 0.5).astype(int),
            reviews=sign,
            rated=sign * (stars > 0),
            star_sum=sign * np.rint(stars * MILLION).astype(np.int64),
        )
        by_day = parts.groupby(["day", "star", "verdict"])["reviews"].sum()
        self._days.update(dict(zip(by_day.index.tolist(), by_day.tolist(), strict=True)))
        sums = parts.groupby(["product_id", "verdict"])[["reviews", "rated", "star_sum"]].sum()
        for (product_id, verdict), totals in zip(sums.index, sums.to_numpy().tolist(), strict=True):
            self._add_product(product_id, verdict, *totals)

    def _add_product(self, product_id: str, verdict: str, *totals: int) -> None:
        names = _TOTALS if verdict == "trusted" else _TOTALS[:3]
        self._products[product_id].update(dict(zip(names, totals * 2, strict=False)))

    def apply(self, connection: Connection) -> None:
        days = [
            {"day": day, "star": star, "verdict": verdict, "reviews": count}
            for (day, star, verdict), count in self._days.items()
            if count
        ]
        if days:
            connection.execute(_adding(connection, verdict_counts, ("reviews",)), days)
        moved = {key: totals for key, totals in self._products.items() if any(totals.values())}
        if not moved:
            return
        rows = [{"product_id": key} | {n: moved[key][n] for n in _TOTALS} for key in moved]
        connection.execute(_adding(connection, products, _TOTALS), rows)
        overall = ("review_count", "trusted_rated_count", "trusted_star_sum")
        now = state.add(connection, **{n: sum(t[n] for t in moved.values()) for n in overall})
        mean = state.trusted_mean(now)
        if abs((mean or 0) - (now.ranking_mean or 0)) > RANKING_DRIFT:
            state.put(connection, ranking_mean=mean)
            connection.execute(update(products).values(ranking=ranking_at(mean)))
            return
        for ids in in_parts(list(moved)):
            connection.execute(_reranking(now.ranking_mean), {"ids": ids})


@lru_cache(maxsize=1)
def _reranking(mean: float | None) -> Any:
    chosen = products.c.product_id.in_(bindparam("ids", expanding=True))
    return update(products).where(chosen).values(ranking=ranking_at(mean))


def ranking_at(mean: float | None) -> Any:
    """Each product's shrunk rating as SQL; 0 without a trusted rating."""
    count = products.c.trusted_rated_count
    stars = cast(products.c.trusted_star_sum, Double) / float(MILLION)
    return case((count > 0, shrunk_rating(stars, cast(count, Double), mean)), else_=0.0)


_ADDING: dict[tuple[str, str], Any] = {}


def _adding(connection: Connection, table: Any, names: tuple[str, ...]) -> Any:
    key = connection.dialect.name, table.name
    if key not in _ADDING:
        insert = upsert(connection, table)
        sums = {name: table.c[name] + insert.excluded[name] for name in names}
        _ADDING[key] = insert.on_conflict_do_update(index_elements=table.primary_key, set_=sums)
    return _ADDING[key]


def verdicts_by_day(connection: Connection) -> dict[date, dict[str, int]]:
    """Dated reviews per day of posting and verdict, oldest first."""
    counts = _verdicts_by(connection, "day")
    counts.pop(NO_DAY, None)
    return {date(1970, 1, 1) + timedelta(days=day): counts[day] for day in sorted(counts)}


def verdicts_by_star(connection: Connection) -> dict[int, dict[str, int]]:
    """Reviews per whole star and verdict; those without a rating stand under 0."""
    return _verdicts_by(connection, "star")


def verdict_totals(connection: Connection) -> dict[str, int]:
    by_star = verdicts_by_star(connection).values()
    return {v: sum(counts[v] for counts in by_star) for v in ("trusted", "suspect", "spam")}


def _verdicts_by(connection: Connection, name: Literal["day", "star"]) -> dict[int, dict[str, int]]:
    keys = verdict_counts.c[name], verdict_counts.c.verdict
    query = select(*keys, func.sum(verdict_counts.c.reviews)).group_by(*keys).order_by(keys[0])
    counts: dict[int, dict[str, int]] = {}
    for key, verdict, total in connection.execute(query):
        if total:
            counts.setdefault(key, {"trusted": 0, "suspect": 0, "spam": 0})[verdict] = int(total)
    return counts
