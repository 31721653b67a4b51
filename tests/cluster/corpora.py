"""A small synthetic corpus with everything in it that partitioning could get wrong."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from netspam.synthetic import ATTACK_KINDS, generate

COLUMNS = ["review_id", "reviewer_id", "product_id", "rating", "posted_at", "title", "text"]


def awkward_reviews(hotels=24, reviews_per_hotel=50):
    """Shuffled reviews and, apart from them, the true label of each id."""
    data = generate(hotels, reviews_per_hotel, attacks=ATTACK_KINDS, seed=3)
    random = np.random.default_rng(0)
    reviews = data.reviews[COLUMNS].copy()
    honest = random.permutation(reviews.index[~data.is_fake])
    anonymous, wordless, undated, unrated, titled = np.split(honest[:250], [120, 180, 200, 220])
    reviews.loc[anonymous, "reviewer_id"] = None
    reviews.loc[np.r_[wordless, anonymous[:20]], ["title", "text"]] = None
    reviews.loc[undated, "posted_at"] = pd.NaT
    reviews.loc[unrated, "rating"] = np.nan
    reviews.loc[titled, "text"] = None
    reviews["verified"] = pd.array(random.choice([True, False, None], len(reviews)), "boolean")
    reviews["language"] = random.choice(["en", None], len(reviews))

    def again(rows, prefix, **changes):
        return (
            reviews.loc[rows].assign(review_id=prefix + reviews["review_id"], **changes).loc[rows]
        )

    some = np.r_[honest[300:315], anonymous[15:40]]
    bare = reviews.loc[anonymous[:4]].assign(review_id=None)
    extras = [
        reviews.loc[honest[400:420]],  # the same row twice
        again(some, "repeat-"),
        again(some, "variant-", product_id="variant"),
        again(honest[500:501], "stolen-", reviewer_id="thief", product_id="variant"),
        *[bare] * 3,
    ]
    everything = pd.concat([reviews, *extras]).sample(frac=1, random_state=0)
    return everything.reset_index(drop=True), data.labelled()[["review_id", "label"]]


def write_parts(frame, folder, cuts=(0.1, 0.15, 0.7)):
    """Parts of uneven size, each of several row groups."""
    folder.mkdir()
    edges = [0, *(int(cut * len(frame)) for cut in cuts), len(frame)]
    for number in range(len(edges) - 1):
        part = pa.Table.from_pandas(frame[edges[number] : edges[number + 1]], preserve_index=False)
        pq.write_table(part, folder / f"part-{number}.parquet", row_group_size=170)
    return folder


def assert_same_results(one, other):
    """Every column, in the same order of rows; numbers within 1e-6, reasons word for word."""
    one, other = pd.read_parquet(one), pd.read_parquet(other)
    pd.testing.assert_frame_equal(
        one.drop(columns="reasons"), other.drop(columns="reasons"), rtol=0, atol=1e-6
    )
    assert list(map(list, one["reasons"])) == list(map(list, other["reasons"]))
