"""What would be hidden if shadow mode ended now, for the operator who decides on that."""

from collections import Counter
from dataclasses import dataclass

from netspam.products.rating import mean_rating
from netspam.service.context import Service
from netspam.service.moderation.grounds import NAMES, Ground, grounds_of
from netspam.store import products, rules, shadow, tallies
from netspam.store.records import whole_star
from netspam.store.state import MILLION

PRODUCTS_LISTED = 50


@dataclass(frozen=True)
class StarShare:
    star: int | None
    reviews: int
    hidden: int


@dataclass(frozen=True)
class EvidenceShare:
    evidence: Ground
    name: str
    hidden: int


@dataclass(frozen=True)
class ProductShare:
    product_id: str
    name: str | None
    reviews: int
    hidden: int
    rating_in_shadow: float | None
    rating_live: float | None


@dataclass(frozen=True)
class ShadowSummary:
    """`hidden` leaves out labelled reviews. Outside shadow mode it counts what is hidden now."""

    shadow: bool
    reviews: int
    hidden: int
    by_star: list[StarShare]
    by_evidence: list[EvidenceShare]
    """A review with two kinds of evidence counts under both."""
    by_product: list[ProductShare]
    """The 50 with most hidden reviews."""


def summary(service: Service) -> ShadowSummary:
    stars, kinds = Counter[int](), Counter[Ground]()
    hidden, rated, star_sums = Counter[str](), Counter[str](), Counter[str]()
    with service.database.read() as connection:
        in_shadow: bool = rules.read_policy(connection).shadow
        for row in shadow.judged_hidden(connection, in_shadow):
            stars[whole_star(row.stars)] += 1
            kinds.update(grounds_of(row.reasons or ()))
            hidden[row.product_id] += 1
            rated[row.product_id] += row.stars is not None
            star_sums[row.product_id] += round((row.stars or 0) * MILLION)
        totals = {star: sum(n.values()) for star, n in tallies.verdicts_by_star(connection).items()}
        most = sorted(hidden, key=lambda key: (-hidden[key], key))[:PRODUCTS_LISTED]
        known = products.with_ids(connection, most)

    def share(key: str) -> ProductShare:
        def rating(sign: int) -> float | None:
            total = known[key].trusted_star_sum + sign * star_sums[key]
            return mean_rating(total / MILLION, known[key].trusted_rated_count + sign * rated[key])

        ratings = (rating(0), rating(-1)) if in_shadow else (rating(+1), rating(0))
        return ProductShare(key, known[key].name, known[key].review_count, hidden[key], *ratings)

    return ShadowSummary(
        shadow=in_shadow,
        reviews=sum(totals.values()),
        hidden=hidden.total(),
        by_star=[StarShare(star or None, count, stars[star]) for star, count in totals.items()],
        by_evidence=[EvidenceShare(kind, NAMES[kind], n) for kind, n in kinds.most_common()],
        by_product=[share(key) for key in most if key in known],
    )
