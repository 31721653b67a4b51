"""A small synthetic platform: hotels, their guests' reviews, and attacks on some of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from random import Random

import pandas as pd

from netspam.errors import InputError
from netspam.findings import CampaignKind
from netspam.groups import DAY
from netspam.reviews import GENUINE, SPAM, review_table
from netspam.synthetic.attacks import PLANTERS, RING_TARGETS, Attack, Draft, Plot
from netspam.synthetic.hotels import CITIES, synthetic_hotels
from netspam.synthetic.phrases import GENERAL_TOPICS
from netspam.synthetic.writer import Writer

END = datetime(2025, 12, 31, tzinfo=UTC)
_PERIOD = 730 * DAY
_SHARE_ONE_TIMERS = 0.3
_REVIEWS_PER_REGULAR = 4


@dataclass(frozen=True)
class SyntheticData:
    hotels: pd.DataFrame
    """`product_id` and the product columns."""
    reviews: pd.DataFrame
    """A review table with the product columns, oldest first and unlabelled."""
    attacks: tuple[Attack, ...]

    @property
    def is_fake(self) -> pd.Series:
        """The truth for each row of `reviews`."""
        planted = [review for attack in self.attacks for review in attack.review_ids]
        return self.reviews["review_id"].isin(planted)

    def labelled(self) -> pd.DataFrame:
        """The reviews with the truth as their labels."""
        return self.reviews.assign(label=self.is_fake.map({True: SPAM, False: GENUINE}))


def generate(
    hotels: int = 24,
    reviews_per_hotel: int = 60,
    *,
    attacks: Sequence[CampaignKind] = (),
    cities: int | None = None,
    seed: int = 0,
    end: datetime = END,
) -> SyntheticData:
    """Two years of reviews up to `end`; `reviews_per_hotel` is a mean.

    Each entry of `attacks` plants one campaign. A bomb hits the best hotel that is still free,
    the other kinds help the weakest. By default there are six hotels to a city.
    """
    if min(hotels, reviews_per_hotel) < 1 or not set(attacks) <= set(PLANTERS):
        raise InputError(f"needs a hotel, a review, and attacks among: {', '.join(PLANTERS)}")
    cities = cities or min(max(hotels // 6, 1), len(CITIES))
    catalogue = synthetic_hotels(hotels, cities=cities, seed=seed)
    writer = Writer(Random(seed))
    last = int(end.timestamp())
    quality = {hotel: writer.random.uniform(2.8, 4.6) for hotel in catalogue["product_id"]}
    drafts = _honest_drafts(catalogue, quality, reviews_per_hotel, last, writer)
    hits: Counter[str] = Counter()
    plots = []
    for number, kind in enumerate(attacks):
        by_quality = sorted(quality, key=quality.__getitem__, reverse=kind == "bomb")
        targets = sorted(by_quality, key=hits.__getitem__)[: RING_TARGETS if kind == "ring" else 1]
        hits.update(targets)
        plots.append(Plot(number, targets, last - writer.random.randint(70, 240) * DAY, writer))
        drafts += PLANTERS[kind](plots[-1])
    drafts.sort(key=lambda draft: draft.seconds)
    reviews = _named(drafts)
    plot_of = pd.Series([draft.author[0] for draft in drafts])
    planted = tuple(
        Attack(kind, tuple(plot.targets), tuple(reviews["review_id"][plot_of == plot.number]))
        for kind, plot in zip(attacks, plots, strict=True)
    )
    return SyntheticData(catalogue, review_table(reviews.merge(catalogue, how="left")), planted)


def _honest_drafts(
    catalogue: pd.DataFrame, quality: dict[str, float], mean_count: int, last: int, writer: Writer
) -> list[Draft]:
    random = writer.random
    regulars = max(len(catalogue) * mean_count // _REVIEWS_PER_REGULAR, 2 * mean_count)
    drafts: list[Draft] = []
    for hotel, amenities in zip(catalogue["product_id"], catalogue["amenities"], strict=True):
        merits = {topic: random.gauss(0, 1) for topic in (*GENERAL_TOPICS, *amenities.split(", "))}
        count = max(round(mean_count * random.uniform(0.6, 1.4)), 1)
        for guest in random.sample(range(regulars), count):
            if random.random() < _SHARE_ONE_TIMERS:
                guest = regulars + len(drafts)
            stars = min(max(round(random.gauss(quality[hotel], 0.9)), 1), 5)
            seconds = last - random.randrange(_PERIOD)
            text = writer.review(stars, merits)
            drafts.append(Draft((-1, guest), hotel, stars, seconds, writer.title(stars), text))
    return drafts


def _named(drafts: list[Draft]) -> pd.DataFrame:
    """Reviews and accounts are numbered in order of appearance, fake or not."""
    authors = dict.fromkeys(draft.author for draft in drafts)
    accounts = {author: number for number, author in enumerate(authors, 1)}
    return pd.DataFrame(
        {
            "review_id": [f"synthetic-{number:05}" for number in range(1, len(drafts) + 1)],
            "reviewer_id": [f"guest-{accounts[draft.author]:04}" for draft in drafts],
            "product_id": [draft.product_id for draft in drafts],
            "rating": [draft.stars for draft in drafts],
            "posted_at": pd.to_datetime([draft.seconds for draft in drafts], unit="s", utc=True),
            "title": [draft.title for draft in drafts],
            "text": [draft.text for draft in drafts],
        }
    )
