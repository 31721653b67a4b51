"""Small synthetic review sites, built by rule, for tests of the engine."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2023-01-02", tz="UTC")
USUAL_STARS = (5, 4, 4, 3, 4, 2, 5, 3, 4, 1)


def on_days(days):
    return START + pd.to_timedelta(np.asarray(days, float), unit="D")


def reviews(prefix, product, stars, days, reviewers=None, text=None):
    """One review per day given; each by an account of its own unless `reviewers` are named."""
    ids = [f"{prefix}{n}" for n in range(len(days))]
    columns = {"review_id": ids, "reviewer_id": ids if reviewers is None else reviewers}
    columns |= {"product_id": product, "rating": stars, "posted_at": on_days(days), "text": text}
    return pd.DataFrame(columns)


def steady(product="inn", count=60, every=10.0, stars=USUAL_STARS):
    """A product with evenly spaced reviews, each by a one-review account."""
    return reviews(f"{product}-", product, np.resize(stars, count), np.arange(count) * every)


def crowd(count=3000, products=30, seed=0, prolific_spam=False):
    """Authors with one to eight reviews; one-review accounts are mostly spam, or the reverse."""
    random = np.random.default_rng(seed)
    sizes = random.choice([1, 1, 1, 2, 4, 8], count)
    author = np.repeat(np.arange(count), sizes)[:count]
    suspect = sizes >= 4 if prolific_spam else sizes == 1
    spam = (random.random(count) < np.where(suspect, 0.45, 0.02))[author]
    frame = reviews(
        "r",
        [f"p{n}" for n in random.integers(products, size=count)],
        random.choice(USUAL_STARS, count),
        random.integers(1500, size=count),
        [f"u{n}" for n in author],
    )
    return frame.assign(label=np.where(spam, "spam", "genuine"), fold=author % 10)


def joined(*parts):
    return pd.concat(parts, ignore_index=True)


def hidden_share(results, prefix):
    rows = results["review_id"].str.startswith(prefix)
    assert rows.any()
    return (results.loc[rows, "verdict"] != "trusted").mean()


def disguised(frame, seed=0):
    """The same reviews in another order, with other ids, whole weeks later. The index is kept."""
    random = np.random.default_rng(seed)
    other = frame.sample(frac=1, random_state=seed)
    for name in {"review_id", "reviewer_id", "product_id"} & set(frame):
        ids = other[name].dropna().unique()
        other[name] = other[name].map(
            dict(zip(ids, map("x{}".format, random.permutation(len(ids))), strict=True))
        )
    if "posted_at" in other:
        other["posted_at"] += pd.Timedelta(weeks=37)
    return other
