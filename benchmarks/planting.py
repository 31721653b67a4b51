"""Campaigns planted among real reviews, with real texts. Each method returns the new reviews."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

DAY, SECOND = pd.Timedelta(days=1), pd.Timedelta(seconds=1)
COVER = "cover-"
"""Starts the id of a planted review that only gives its account a past."""
_LOOK_ALIKES = dict(zip("aceopxy", "\u0430\u0441\u0435\u043e\u0440\u0445\u0443", strict=True))


@dataclass
class Planter:
    """Splits real reviews into a background and a stock of texts, and plants into the first."""

    background: pd.DataFrame
    stock: pd.DataFrame
    random: np.random.Generator

    @classmethod
    def of(cls, reviews: pd.DataFrame, seed: int) -> "Planter":
        """The stock is the reviews of a fifth of the products, so no planted text is a copy."""
        random = np.random.default_rng(seed)
        products = np.sort(reviews["product_id"].unique())
        spare = reviews["product_id"].isin(random.choice(products, len(products) // 5, False))
        stock = reviews[spare & reviews["text"].notna()].sample(frac=1, random_state=seed)
        return cls(reviews[~spare], stock, random)

    def __post_init__(self) -> None:
        products = self.background.groupby("product_id").agg(
            mean=("rating", "mean"), first=("posted_at", "min"), last=("posted_at", "max")
        )
        self._products = products[products["last"] - products["first"] > 120 * DAY]
        self._texts = {
            high: self.stock.loc[(self.stock["rating"] > 3) == high, "text"].tolist()
            for high in (False, True)
        }
        self._planted = 0
        self._used: list[str] = []

    def burst(self, size: int, days: int, stars: float, milder: float = 0) -> pd.DataFrame:
        """New accounts on one product. The share `milder` of them is one star less extreme."""
        product = self.take_product()
        softened = np.arange(size) < round(milder * size)
        ratings = stars + softened * (1 if stars < 3 else -1)
        return self.rows(product, ratings, self.moment(product), days)

    def aged_boost(self, size: int, days: int) -> pd.DataFrame:
        """Each account has reviewed some other product, from a month to a year before."""
        boost = self.burst(size, days, 5)
        products = self.random.choice(self._products.index.drop(self._used), size)
        start = boost["posted_at"].min() - 365 * DAY
        cover = self.rows(products, self.random.choice([3, 4, 5], size), start, 335)
        cover = cover.assign(review_id=COVER + cover["review_id"], reviewer_id=boost["reviewer_id"])
        return pd.concat([boost, cover])

    def flood(self, size: int, days: int, stars: float = 1) -> pd.DataFrame:
        rows = self.burst(size, days, stars)
        return rows.assign(reviewer_id=rows["reviewer_id"].iloc[0])

    def spree(self, size: int, minutes: int) -> pd.DataFrame:
        products = self.random.choice(self._products.index, size, replace=False)
        ratings = self.random.choice([4, 5], size)
        rows = self.rows(products, ratings, self.moment(products[0]), 1)
        later = self.random.integers(60 * minutes, size=size) * SECOND
        return rows.assign(
            reviewer_id=rows["reviewer_id"].iloc[0], posted_at=rows["posted_at"] + later
        )

    def copies(self, size: int, days: int, look_alikes: float = 0) -> pd.DataFrame:
        """One text on as many products as accounts, with a tenth of its words changed in each.

        `look_alikes` is the share of the letters that could be Cyrillic and are.
        """
        while not 30 <= len(words := self._text(5).split()) <= 200:
            pass
        products = self.random.choice(self._products.index, size)
        rows = self.rows(products, [5] * size, self.moment(products[0]), days)
        return rows.assign(
            text=[self._disguised(self._edited(words), look_alikes) for _ in products]
        )

    def ring(self, size: int, days: int, products: int = 5, posts: int = 1) -> pd.DataFrame:
        """New accounts that each give five stars to the same products, within `days` on each."""
        starts = {
            each: self.moment(each) for each in (self.take_product() for _ in range(products))
        }
        parts = [self.rows(each, [5] * size, starts[each], days) for each in [*starts] * posts]
        return pd.concat([part.assign(reviewer_id=parts[0]["reviewer_id"]) for part in parts])

    def pool(self, size: int, days: int, products: int = 8, each: int = 3) -> pd.DataFrame:
        """A broker's accounts, each on a few of the clients."""
        clients = [self.take_product() for _ in range(products)]
        start = self._products.loc[clients, "last"].min() - days * DAY
        parts = [
            self.rows(self.random.choice(clients, each, replace=False), [5] * each, start, days)
            for _ in range(size)
        ]
        return pd.concat([part.assign(reviewer_id=part["reviewer_id"].iloc[0]) for part in parts])

    def launch(self, size: int, days: int) -> pd.DataFrame:
        """Five stars before the first real guest, on a product whose guests give at most four."""
        product = self.take_product(mean_at_most=4)
        start = self._products.loc[product, "first"] - days * DAY
        return self.rows(product, [5] * size, start, days)

    def take_product(self, mean_at_most: float = 5) -> str:
        free = self._products.drop(self._used)
        product = self.random.choice(free.index[free["mean"] <= mean_at_most])
        self._used.append(product)
        return product

    def moment(self, product: str) -> pd.Timestamp:
        first, last = self._products.loc[product, ["first", "last"]]
        return first + int(self.random.integers(60, (last - first).days)) * DAY

    def rows(self, product, stars, start: pd.Timestamp, days: int) -> pd.DataFrame:
        """A review for each rating, by an account of its own."""
        names = [f"planted-{self._planted + n}" for n in range(len(stars))]
        self._planted += len(stars)
        return pd.DataFrame(
            {
                "review_id": names,
                "reviewer_id": names,
                "product_id": product,
                "rating": np.asarray(stars, float),
                "posted_at": start + self.random.integers(days, size=len(stars)) * DAY,
                "text": [self._text(rating) for rating in stars],
            }
        )

    def _text(self, stars: float) -> str | None:
        """One that suits the rating, or another when those run out. None is used twice."""
        texts = self._texts[stars > 3] or self._texts[stars <= 3]
        return texts.pop() if texts else None

    def _edited(self, words: list[str]) -> str:
        edited = list(words)
        for _ in range(len(words) // 10):
            at, other = self.random.integers(len(edited)), self.random.choice(words)
            edited[at : at + 1] = ([other], [], [edited[at], other])[self.random.integers(3)]
        return " ".join(edited)

    def _disguised(self, text: str, share: float) -> str:
        swapped = self.random.random(len(text)) < share
        pairs = zip(text, swapped, strict=True)
        return "".join(
            _LOOK_ALIKES.get(letter, letter) if swap else letter for letter, swap in pairs
        )
