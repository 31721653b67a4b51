"""A product's ratings: raw, trusted, and the cautious one that ranks it."""

from typing import Any

PRIOR_REVIEWS = 10
"""The weight of the prior, in reviews: a product's own mean counts half at this many."""
CAUTION = 0.5
"""How many stars below the overall mean the prior lies."""
MIDPOINT = 3.0
"""Stands in for the overall mean while there is no rating."""


def shrunk_rating(star_sum: Any, count: Any, overall_mean: float | None) -> Any:
    """A Bayesian average: the fewer the ratings, the nearer it is to the prior.

    `star_sum` and `count` cover a product's trusted, rated reviews, and `overall_mean` those of
    all products, so hidden reviews have no effect. Each review counts by its rating weight. The
    arguments may be numbers, arrays or SQL columns.

    The prior lies below the mean. At the mean itself, one five-star review would beat any number
    of reviews that average the mean, however high that is.
    """
    prior = max((MIDPOINT if overall_mean is None else overall_mean) - CAUTION, 1.0)
    return (star_sum + PRIOR_REVIEWS * prior) / (count + float(PRIOR_REVIEWS))


def mean_rating(star_sum: float, count: int) -> float | None:
    """The plain mean in stars; None without a rating."""
    return round(star_sum / count, 4) if count else None


def ranking_key(
    product_id: str, star_sum: float, count: float, overall_mean: float | None
) -> tuple[bool, float, float, str]:
    """Sorts the best product first, and products without a trusted rating last."""
    return count == 0, -round(shrunk_rating(star_sum, count, overall_mean), 9), -count, product_id
