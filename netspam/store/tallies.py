"""Running totals per product, per day and overall, so that no reader has to count reviews."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Double, bindparam, case, cast, func, select, update

from netspam.products.rating import shrunk_rating
from netspam.store import state, topics
from netspam.store.database import in_parts, upsert
from netspam.store.records import JudgedReview, whole_star
from netspam.store.state import MILLION
from netspam.store.tables import products, verdict_counts

NO_DAY = -1_000_000
RANKING_DRIFT = 0.02
"""How far the overall mean may move before every product's `ranking` is worked out again."""
TALLIED = ("verdict", "shadow_verdict", "label", "rating_weight")
"""The results that the totals depend on."""
_DAY = 86_400
_TOTALS = (
    "review_count",
    "rated_count",
    "star_sum",
    "trusted_count",
    "trusted_rated_count",
    "trusted_star_sum",
    "discounted_count",
    "discounted_star_sum",
)


class Tally:
    """Differences to the totals. Count a review with -1 as it was and with +1 as it is."""

    def __init__(self) -> None:
        self._products: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._days: Counter[tuple[int, int, str]] = Counter()
        self._outdated: list[int] = []

    def count(self, review: JudgedReview, sign: int) -> None:
        if sign < 0 and review.verdict == "trusted":
            self._outdated.append(review.seq)
        stars, posted_at = review.stars or 0, review.posted_at
        day = NO_DAY if posted_at is None else int(posted_at.timestamp() // _DAY)
        self._days[day, whole_star(stars), review.verdict] += sign
        applies = review.label is None and review.shadow_verdict is None
        amounts = map(round, _amounts(stars, review.rating_weight, applies))
        self._add_product(review.product_id, review.verdict, sign, *amounts)

    def count_all(self, rows: pd.DataFrame, sign: int) -> None:
        """Rows with `product_id`, `stars`, `posted_at` in seconds, and the `TALLIED` results."""
        if sign < 0:
            self._outdated += rows.loc[rows["verdict"] == "trusted", "seq"].tolist()
        stars = rows["stars"].fillna(0)
        applies = rows["label"].isna() & rows["shadow_verdict"].isna()
        parts = rows[["product_id", "verdict"]].assign(
            day=(rows["posted_at"] // _DAY).fillna(NO_DAY).astype(int),
            star=(stars + 0.5).astype(int),
        )
        by_day = sign * parts.groupby(["day", "star", "verdict"]).size()
        self._days.update(dict(zip(by_day.index.tolist(), by_day.tolist(), strict=True)))
        amounts = dict(zip(_TOTALS, _amounts(stars, rows["rating_weight"], applies), strict=True))
        whole = pd.DataFrame(amounts).round().astype(np.int64)
        sums = whole.groupby([rows["product_id"], rows["verdict"]]).sum()
        for (product_id, verdict), totals in zip(sums.index, sums.to_numpy().tolist(), strict=True):
            self._add_product(product_id, verdict, sign, *totals)

    def _add_product(self, product_id: str, verdict: str, sign: int, *amounts: int) -> None:
        totals = amounts if verdict == "trusted" else amounts[:3]
        signed = (sign * total for total in totals)
        self._products[product_id].update(dict(zip(_TOTALS, signed, strict=False)))

    def apply(self, connection: Connection) -> None:
        topics.forget(connection, self._outdated)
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


def _amounts(stars: Any, weight: Any, applies: Any) -> tuple[Any, ...]:
    """What a trusted review adds to each of `_TOTALS`. Takes numbers or columns.

    A rating of weight 0 repeats its author's voice, and is in no trusted mean. Any other weight
    below 1 is taken off in the ranking only.
    """
    discount = (1 - weight) * applies
    rated = stars > 0
    voiced = rated * (discount < 1)
    overall, trusted = (1, rated, stars * MILLION), (1, voiced, voiced * stars * MILLION)
    return *overall, *trusted, voiced * discount * MILLION, voiced * discount * stars * MILLION


def ranked_totals(product: Any) -> tuple[Any, Any]:
    """The weighted sum and count of stars that rank a row of `products`, or `products.c` in SQL."""
    star_sum = product.trusted_star_sum - product.discounted_star_sum
    count = product.trusted_rated_count * MILLION - product.discounted_count
    return star_sum / float(MILLION), count / float(MILLION)


@lru_cache(maxsize=1)
def _reranking(mean: float | None) -> Any:
    chosen = products.c.product_id.in_(bindparam("ids", expanding=True))
    return update(products).where(chosen).values(ranking=ranking_at(mean))


def ranking_at(mean: float | None) -> Any:
    """Each product's shrunk rating as SQL; 0 without a trusted rating."""
    stars, count = (cast(total, Double) for total in ranked_totals(products.c))
    return case((products.c.trusted_rated_count > 0, shrunk_rating(stars, count, mean)), else_=0.0)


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
