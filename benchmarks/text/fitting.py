"""What fitting the shipped weights of words and word pairs has in common."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.linear_model import LogisticRegression

from benchmarks.data import data_file
from netspam.text.shipped_weights import BUCKET_BITS, ShippedWeights, buckets, words_and_pairs
from netspam.text.tokens import Tokens


@cache
def table(name: str) -> pd.DataFrame:
    """The rows of a data file that have a text."""
    return pd.read_csv(data_file(f"{name}.csv.gz"), low_memory=False).dropna(subset="text")


def history(name: str, *, fitted: bool) -> pd.DataFrame:
    """One half of a history's products: the half that weights may be fitted on, or the other."""
    rows = table(f"histories/{name}")
    even = pd.factorize(rows["product_id"], sort=True)[0] % 2 == 0
    return rows[even == fitted]


def sample(rows: pd.DataFrame, size: int) -> pd.DataFrame:
    return rows.sample(min(size, len(rows)), random_state=0)


def counts(tokens: Tokens, fewest_texts: int, *, punctuation: bool) -> sparse.csr_array:
    """Texts by buckets. A bucket is empty unless one of its n-grams is in `fewest_texts` texts."""
    hashes = np.concatenate(words_and_pairs(tokens, punctuation=punctuation))
    rows = np.tile(tokens.owner, 2)
    codes, distinct = pd.factorize(hashes)
    exact = sparse.csr_array((np.ones(len(rows), np.float32), (rows, codes)))
    allowed = np.zeros(2**BUCKET_BITS, bool)
    allowed[buckets(distinct[np.bincount(exact.indices) >= fewest_texts])] = True
    columns = buckets(hashes)
    kept = allowed[columns]
    entries = np.ones(kept.sum()), (rows[kept].astype(np.int32), columns[kept].astype(np.int32))
    return sparse.csr_array(entries, shape=(len(tokens), 2**BUCKET_BITS))


def fit(
    features: sparse.csr_array,
    positive: np.ndarray,
    importance: np.ndarray,
    strength: float,
    about: dict[str, object],
    one_sided: np.ndarray | None = None,
) -> ShippedWeights:
    """A logistic regression, rounded to bytes.

    Features are scaled by a root of their log-count ratio (after Wang and Manning 2012), which
    carries over to other sites better. `one_sided` marks texts from sites that have no positives.
    They get an intercept of their own, so that their topics are not learned as negative.
    """
    used = np.unique(features.indices)
    features = features[:, used]
    apart = np.zeros(len(positive), bool) if one_sided is None else one_sided
    sides = [
        (features > 0).T @ (importance * (side & ~apart)) + 1 for side in (positive, ~positive)
    ]
    ratio = np.abs(np.log(sides[0] / sides[0].sum()) - np.log(sides[1] / sides[1].sum())) ** 0.25
    scaled = sparse.hstack([features.multiply(ratio), sparse.csr_array(apart[:, None] * 1.0)])
    learner = LogisticRegression(C=strength, solver="liblinear", intercept_scaling=10, tol=1e-4)
    learner.fit(scaled.tocsr(), positive, sample_weight=importance)
    weights = learner.coef_[0][:-1] * ratio
    scale = float(np.abs(weights).max() / 127)
    rounded = np.zeros(2**BUCKET_BITS, np.int8)
    rounded[used] = np.rint(weights / scale)
    return ShippedWeights(rounded, scale, float(learner.intercept_[0]), about)
