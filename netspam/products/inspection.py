"""One product in depth: its timeline, bursts, deviant reviews and campaigns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from netspam.campaigns.bursts import Burst, bursts_of
from netspam.corpus import Corpus
from netspam.findings import Campaign, counted
from netspam.groups import DAY, Groups, ratio
from netspam.products.audit import FEWEST_REVIEWS
from netspam.products.burst_wording import BurstWording, burst_wording
from netspam.reviews import review_table
from netspam.scoring.policy import VERDICTS
from netspam.scoring.results import Assessment
from netspam.signals import FeatureTable
from netspam.text.models import TextModels

MOST_BURSTS = 10
MOST_LISTED = 50
"""Of deviant reviews, and of the reviews of one burst."""
_WINDOW_DAYS = 90
"""A rating is compared with those so many days before and after it, since a product may change."""
_FEWEST_COMPARED = 4
"""With fewer ratings in the window, the overall mean is used."""
_DEVIANT_QUANTILE, _SMALLEST_DEVIATION = 0.95, 1.5
"""A deviant rating is further from the usual than nearly all trusted ones, and by so many stars."""


@dataclass(frozen=True)
class Month:
    """Ratings, here and below, are plain means in stars."""

    month: date
    """Its first day. Months without a review are left out."""
    review_count: int
    hidden_count: int
    raw_rating: float | None
    trusted_rating: float | None
    running_raw_rating: float | None
    """Over this month and all before it."""
    running_trusted_rating: float | None


@dataclass(frozen=True)
class ProductBurst:
    started_at: datetime
    ended_at: datetime
    review_count: int
    hidden_count: int
    usual_per_month: float
    rating: float | None
    usual_rating: float | None
    rating_effect: float | None
    """The product's mean with the burst, less its mean without."""
    suspect: bool
    """True only if the burst hides reviews."""
    message: str
    review_ids: list[str]
    """The oldest of those that it hides or, if it hides none, of all in the burst."""
    wording: BurstWording


@dataclass(frozen=True)
class DeviantReview:
    review_id: str
    posted_at: datetime | None
    rating: float
    usual_rating: float
    """Of the other trusted reviews around its date."""
    deviation: float
    hidden: bool


@dataclass(frozen=True)
class Inspection:
    product_id: str
    status: Literal["analysed", "not enough evidence"]
    review_count: int
    hidden_count: int
    raw_rating: float | None
    trusted_rating: float | None
    timeline: list[Month]
    campaigns: list[Campaign]
    bursts: list[ProductBurst] = field(default_factory=list)
    """Oldest first. Where there are too many, the suspect and the large ones."""
    deviant_reviews: list[DeviantReview] = field(default_factory=list)
    """The most deviant first. To deviate is no proof of anything."""
    deviation_threshold: float | None = None


def inspect_product(
    product_id: str,
    reviews: pd.DataFrame,
    *,
    campaigns: Sequence[Campaign] = (),
    text_models: TextModels | None = None,
) -> Inspection:
    """Other products' reviews and campaigns are ignored.

    `reviews` is a review table with two columns of results: `verdict`, without which all count as
    trusted, and `earlier_by_author`, without which a burst of new accounts is not told from one of
    regulars.
    """
    table = review_table(reviews)
    own = (table["product_id"] == product_id).to_numpy()
    table, reviews = table[own], reviews[own]
    features = FeatureTable(Corpus.from_table(table), text_models)
    if "earlier_by_author" in reviews:
        earlier = reviews["earlier_by_author"].to_numpy(np.float32, na_value=np.nan)
        features.values["earlier_by_author"] = earlier
    hidden = np.zeros(len(table), bool)
    if "verdict" in reviews:
        hidden = (reviews["verdict"] != "trusted").to_numpy(bool)
    corpus, enough = features.corpus, len(table) >= FEWEST_REVIEWS
    deviants, threshold = _deviants(corpus, hidden) if enough else ([], None)
    return Inspection(
        product_id=product_id,
        status="analysed" if enough else "not enough evidence",
        review_count=len(table),
        hidden_count=int(hidden.sum()),
        raw_rating=_mean(corpus.stars),
        trusted_rating=_mean(corpus.stars[~hidden]),
        timeline=_timeline(corpus, hidden),
        campaigns=[campaign for campaign in campaigns if product_id in campaign.product_ids],
        bursts=_bursts(features, hidden) if enough else [],
        deviant_reviews=deviants,
        deviation_threshold=threshold,
    )


def inspect_assessed(product_id: str, assessment: Assessment) -> Inspection:
    """The inspection of one product among everything that a detector has assessed."""
    own = np.flatnonzero(assessment.table["product_id"] == product_id)
    own = own[np.unique(assessment.rows[own], return_index=True)[1]]
    reviews = assessment.table.iloc[own].assign(
        verdict=np.array(VERDICTS)[assessment.verdicts[own]],
        earlier_by_author=assessment.earlier_by_author[own],
    )
    campaigns, text_models = assessment.campaigns, assessment.features.text_models
    return inspect_product(product_id, reviews, campaigns=campaigns, text_models=text_models)


def _number(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 4)


def _mean(stars: np.ndarray) -> float | None:
    known = stars[~np.isnan(stars)]
    return _number(known.mean()) if len(known) else None


def _moment(seconds: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)


def _timeline(corpus: Corpus, hidden: np.ndarray) -> list[Month]:
    dated = ~np.isnan(corpus.time)
    moments = corpus.time[dated].astype(np.int64).astype("datetime64[s]")
    months, codes = np.unique(moments.astype("datetime64[M]"), return_inverse=True)
    by_month = Groups(codes)
    monthly, running = [], []
    for stars in (corpus.stars[dated], np.where(hidden, np.nan, corpus.stars)[dated]):
        total, count = by_month.totals(stars), by_month.totals(~np.isnan(stars))
        monthly.append(ratio(total, count))
        running.append(ratio(total.cumsum(), count.cumsum()))
    columns = months.tolist(), by_month.sizes, by_month.totals(hidden[dated]), *monthly, *running
    return [
        Month(month, int(count), int(hidden_count), *map(_number, ratings))
        for month, count, hidden_count, *ratings in zip(*columns, strict=True)
    ]


def _deviants(corpus: Corpus, hidden: np.ndarray) -> tuple[list[DeviantReview], float | None]:
    """The ratings that lie far from the mean around their date, and the threshold for that."""
    stars, line = corpus.stars, corpus.product_timeline
    # Against trusted reviews only, or a campaign would make the honest ones look deviant.
    rated = ~np.isnan(stars)
    trusted, trusted_stars = rated & ~hidden, np.where(rated & ~hidden, stars, 0)
    if trusted.sum() < FEWEST_REVIEWS:
        return [], None
    window = line.before(_WINDOW_DAYS * DAY), line.after(_WINDOW_DAYS * DAY)
    total, others = (line.per_row(line.sum(v, *window)) - v for v in (trusted_stars, trusted))
    overall = (trusted_stars.sum() - trusted_stars) / (trusted.sum() - trusted)
    usual = np.where(others >= _FEWEST_COMPARED, ratio(total, others), overall)
    deviation = (stars - usual).round(4)
    size = np.abs(deviation)
    threshold = max(
        np.quantile(size[trusted], _DEVIANT_QUANTILE, method="lower"), _SMALLEST_DEVIATION
    )
    rows = np.flatnonzero(size >= threshold)
    ids = np.array(corpus.strings["review_id"].take(rows).to_pylist(), object)
    listed = np.lexsort((ids, -corpus.time[rows], -size[rows]))[:MOST_LISTED]
    deviants = [
        DeviantReview(
            review_id=review_id,
            posted_at=None if np.isnan(corpus.time[row]) else _moment(corpus.time[row]),
            rating=float(stars[row]),
            usual_rating=round(float(usual[row]), 4),
            deviation=float(deviation[row]),
            hidden=bool(hidden[row]),
        )
        for review_id, row in zip(ids[listed], rows[listed], strict=True)
    ]
    return deviants, float(threshold)


def _bursts(features: FeatureTable, hidden: np.ndarray) -> list[ProductBurst]:
    bursts = bursts_of(features)
    calm = np.ones(len(hidden), bool)
    for burst in bursts:
        calm[burst.rows] = False
    notable = sorted(bursts, key=lambda burst: (not burst.suspect, -len(burst.rows), burst.start))
    shown = sorted(notable[:MOST_BURSTS], key=lambda burst: burst.start)
    return [_describe(features, burst, hidden, np.flatnonzero(calm)) for burst in shown]


def _describe(
    features: FeatureTable, burst: Burst, hidden: np.ndarray, calm: np.ndarray
) -> ProductBurst:
    corpus = features.corpus
    overall, without = _mean(corpus.stars), _mean(np.delete(corpus.stars, burst.rows))
    effect = None if overall is None or without is None else round(overall - without, 4)
    message = (
        f"{counted(len(burst.rows), 'review')} in "
        f"{counted((burst.end - burst.start) // DAY + 1, 'day')}, where "
        f"{burst.usual_per_month:,.1f} a month is usual"
    )
    if effect is not None and not np.isnan(burst.shift):
        message += (
            f"; they average {burst.stars:.1f} stars against the usual {burst.usual_stars:.1f} "
            f"and move the overall rating by {effect:+z.2f}"
        )
    rows = burst.members if burst.suspect else burst.rows
    ids = corpus.strings["review_id"].take(rows).to_pylist()
    oldest = sorted(zip(corpus.time[rows].tolist(), ids, strict=True))[:MOST_LISTED]
    return ProductBurst(
        started_at=_moment(burst.start),
        ended_at=_moment(burst.end),
        review_count=len(burst.rows),
        hidden_count=int(hidden[burst.rows].sum()),
        usual_per_month=round(burst.usual_per_month, 2),
        rating=_number(burst.stars),
        usual_rating=_number(burst.usual_stars),
        rating_effect=effect,
        suspect=burst.suspect,
        message=message,
        review_ids=[review_id for _, review_id in oldest],
        wording=burst_wording(features, burst.rows, calm),
    )
