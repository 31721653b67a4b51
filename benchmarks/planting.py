"""Campaigns and honest surges planted among real reviews, with real texts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

DAY = pd.Timedelta(days=1)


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
        self._products = self.background.groupby("product_id").agg(
            mean=("rating", "mean"), first=("posted_at", "min"), last=("posted_at", "max")
        )
        self._products = self._products[
            self._products["last"] - self._products["first"] > 120 * DAY
        ]
        self._planted = 0
        self._used: list[str] = []

    def burst(self, size: int, days: int, stars: float, mean_at_most: float = 5) -> pd.DataFrame:
        product = self._take_product(mean_at_most)
        return self._rows(product, [stars] * size, self._moment(product), days)

    def honest_surge(self, size: int, days: int) -> pd.DataFrame:
        """New accounts, but with the product's usual ratings."""
        product = self._take_product()
        usual = self.background.loc[self.background["product_id"] == product, "rating"]
        return self._rows(product, self.random.choice(usual, size), self._moment(product), days)

    def copies(self, size: int, days: int) -> pd.DataFrame:
        """One text on as many products as accounts, with a tenth of its words changed in each."""
        long_enough = self.stock["text"].str.count(" ").between(30, 200)
        words = self._take_texts(long_enough, 1)[0].split()
        products = self.random.choice(self._products.index, size)
        rows = self._rows(products, [5.0] * size, self._moment(products[0]), days, texts=False)
        return rows.assign(text=[self._edited(words) for _ in range(size)])

    def ring(self, size: int, days: int, products: int = 5) -> pd.DataFrame:
        """New accounts that each give five stars to the same products, within `days` on each."""
        targets = [self._take_product() for _ in range(products)]
        parts = [self._rows(each, [5.0] * size, self._moment(each), days) for each in targets]
        return pd.concat([part.assign(reviewer_id=parts[0]["reviewer_id"]) for part in parts])

    def _edited(self, words: list[str]) -> str:
        edited = list(words)
        for _ in range(len(words) // 10):
            at, other = self.random.integers(len(edited)), self.random.choice(words)
            edited[at : at + 1] = ([other], [], [edited[at], other])[self.random.integers(3)]
        return " ".join(edited)

    def _take_product(self, mean_at_most: float = 5) -> str:
        free = self._products.drop(self._used)
        product = self.random.choice(free.index[free["mean"] <= mean_at_most])
        self._used.append(product)
        return product

    def _moment(self, product: str) -> pd.Timestamp:
        first, last = self._products.loc[product, ["first", "last"]]
        return first + int(self.random.integers(60, (last - first).days)) * DAY

    def _take_texts(self, suitable: pd.Series, count: int) -> list[str]:
        """Suitable texts first, and others when those run out. None is used twice."""
        chosen = suitable.sort_values(ascending=False, kind="stable").index[:count]
        texts = self.stock.loc[chosen, "text"].tolist()
        self.stock = self.stock.drop(chosen)
        return texts

    def _rows(self, product, stars, start: pd.Timestamp, days: int, texts=True) -> pd.DataFrame:
        names = [f"planted-{self._planted + n}" for n in range(len(stars))]
        self._planted += len(stars)
        alike = (self.stock["rating"] - np.mean(stars)).abs() <= 1
        return pd.DataFrame(
            {
                "review_id": names,
                "reviewer_id": names,
                "product_id": product,
                "rating": stars,
                "posted_at": [
                    start + int(n) * DAY for n in self.random.integers(days, size=len(stars))
                ],
                "text": self._take_texts(alike, len(stars)) if texts else None,
            }
        )
