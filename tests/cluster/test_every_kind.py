"""The kinds of campaign that the shared corpus lacks give the same results on partitions."""

from pathlib import Path

import numpy as np
import pandas as pd

from tests.campaigns.test_careful_attacks import pool, prose
from tests.campaigns.test_kinds import edited
from tests.cluster.corpora import assert_same_results, write_parts
from tests.sites import crowd, joined, reviews, steady

ADVERT = "Lost your crypto? Our recovery experts get it back, WhatsApp +44 7700 900123 today ({})"


def test_same_results(score, on_cluster):
    disguised = [text.replace("e", "\u0435", 5 + n) for n, text in enumerate(edited(6))]
    stars = [5, 5, 4, 3, 1] * 6
    frame = joined(
        crowd(6000, products=200).drop(columns=["label", "fold"]),
        *pool([f"p{n}" for n in range(8)]),
        *(steady(name) for name in ("inn", "spa", "new")),
        reviews("flood", "inn", 1, 300 + 3 * np.arange(10), "angry"),
        reviews("surge", "spa", [s - 1 or 1 for s in stars], 303 + np.arange(30) % 4),
        reviews("seed", "new", 5, np.arange(20) / 4 - 10),
        reviews(
            "spree", [f"p{n}" for n in range(30)], 4, 300 + np.arange(30) / 4320, "bot", prose(30)
        ),
        reviews("copy", list("abcdef"), 5, 400 + np.arange(6), text=disguised),
        reviews("advert", list("abc"), 5, [410] * 3, text=map(ADVERT.format, "xyz")),
        reviews("bare", "inn", 5, [np.nan] * 5, text=prose(1)[0]).assign(reviewer_id=None),
    )
    parts = write_parts(frame.sample(frac=1, random_state=0), Path("parts"))
    score(parts, "-o", "one.parquet", "--campaigns", "one.csv")
    on_cluster(parts, "-o", "many", "--campaigns", "many.csv", "--partitions", 3)

    assert_same_results("one.parquet", "many")
    one, many = (
        sorted(pd.read_csv(name)[["kind", "action", "member_weight", "message"]].values.tolist())
        for name in ("one.csv", "many.csv")
    )
    assert one == many
    assert {"pool", "flood", "launch", "spree", "copy", "shared_contact"} <= {row[0] for row in one}
