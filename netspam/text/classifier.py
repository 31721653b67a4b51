"""A text classifier learned from a platform's own labels.

Logistic regression over two blocks of hashed features: words with word pairs, and character
n-grams. A feature counts once per text, by its rarity, and each block has unit length. Both
classes weigh the same and there is no intercept, so 0 means "no evidence" whatever the share of
spam. The cost is linear in the characters read. A model does not carry over to other platforms.
"""

import warnings
from typing import Any, Self

import numpy as np
import pyarrow as pa

from netspam.text.ngrams import BUCKETS, Batch, Grams, batches, joined

_BLOCKS = (Batch.words, Batch.runs)
_FIT_STRENGTH = 15.0
"""The inverse of the penalty on weights. Accuracy changes little around it."""
_MIN_TEXTS = 2
"""A bucket seen in fewer texts gets no weight."""
# A reason quotes a few words, none too short to mean something or too long to show.
_TELLING_WORDS = 4
_SHORTEST_TELLING_WORD, _LONGEST_TELLING_WORD = 3, 40


class TextClassifier:
    """Made by `fit` or `from_state`.

    Parameters:
        texts: the number of texts that it was fitted on.
        buckets: the hash buckets that have a weight.
        counts: in how many of the texts each of them stood.
        weights: the weight of each.

    >>> texts = pa.array(["buy pills now", "a quiet room"] * 4)
    >>> model, _ = TextClassifier.fit(texts, np.tile([1, 0], 4), np.arange(8) // 4)
    >>> (model.log_odds(pa.array(["cheap pills", "quiet street"])) > 0).tolist()
    [True, False]
    """

    def __init__(self, texts: int, buckets: np.ndarray, counts: np.ndarray, weights: np.ndarray):
        self._state = {"texts": texts, "buckets": buckets, "counts": counts, "weights": weights}
        rarity = _rarities(texts, buckets, counts)
        # A bucket's weight and its squared length as one complex number: one look-up, one sum.
        table = (1j * rarity**2).astype(np.complex64)
        table.real[buckets] = weights * rarity[buckets]
        self._tables = table.reshape(len(_BLOCKS), BUCKETS)

    @classmethod
    def fit(
        cls, texts: pa.Array, labels: np.ndarray, folds: np.ndarray, *, seed: int = 0
    ) -> tuple[Self, np.ndarray]:
        """The model, and each text's log-odds from the folds that it is not in.

        Labels are 1 for spam and 0 for genuine. The model is the mean of the folds' models, so
        both are on one scale. Unless each class has texts in two folds, nothing can be tested
        out of fold: the model is then `blank` and all log-odds are 0.
        """
        spam, folds = np.asarray(labels) == 1, np.asarray(folds)
        held_out = np.zeros(len(spam))
        nothing = cls(0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))
        if not len(spam):
            return nothing, held_out
        features, written, buckets, counts = _features(texts)
        if not len(buckets) or any(len(set(folds[written & side])) < 2 for side in (spam, ~spam)):
            return nothing, held_out
        models = []
        for fold in np.unique(folds[written]):
            tested, trained = folds == fold, written & (folds != fold)
            models.append(_regression(features[trained], spam[trained], seed))
            held_out[tested] = features[tested] @ models[-1]
        weights = np.mean(models, axis=0).astype(np.float32)
        return cls(int(written.sum()), buckets, counts, weights), held_out

    @property
    def blank(self) -> bool:
        """True if there were too few labels to fit it."""
        return not self._state["texts"]

    def log_odds(self, texts: pa.Array) -> np.ndarray:
        """The evidence for spam in each text; 0 where there is no text."""
        if self.blank or texts.null_count == len(texts):
            return np.zeros(len(texts))
        return np.concatenate([self._log_odds(batch) for batch in batches(texts)])

    def telling(self, text: str | None) -> list[str]:
        """The few words of the text, as written, that weigh most toward spam."""
        batch = Batch([text])
        starts, stops = batch.token_starts.tolist(), batch.token_stops.tolist()
        weights = self._token_weights(batch).tolist()
        totals: dict[str, float] = {}
        written: dict[str, str] = {}
        for index, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            word, weight = batch.source[start:stop], weights[index]
            # Without spaces there are no words to go by, and two characters come closest to one.
            if batch.unspaced[start : start + 2].all():
                word, weight = batch.source[start : start + 2], weight + weights[index + 1]
            elif len(word) < _SHORTEST_TELLING_WORD:
                continue
            written.setdefault(word.lower(), word[:_LONGEST_TELLING_WORD])
            totals[word.lower()] = totals.get(word.lower(), 0) + weight
        strongest = sorted(totals, key=totals.__getitem__, reverse=True)[:_TELLING_WORDS]
        return [written[key] for key in strongest if totals[key] > 0]

    def to_state(self) -> dict[str, Any]:
        """Numbers only: no word of any review can be read from them."""
        return dict(self._state)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(state["texts"], state["buckets"], state["counts"], state["weights"])

    def _log_odds(self, batch: Batch) -> np.ndarray:
        total = np.zeros(batch.size)
        for block, table in zip(_BLOCKS, self._tables, strict=True):
            grams = block(batch)
            sums = grams.totals(table.take(grams.buckets))
            total += sums.real / np.sqrt(np.maximum(sums.imag, 1))
        return total

    def _token_weights(self, batch: Batch) -> np.ndarray:
        """The log-odds of a single text, shared out among the tokens that its n-grams touch."""
        count = len(batch.token_starts)
        if not count:
            return np.zeros(0)
        words = _shares(self._tables[0], np.concatenate(batch.word_buckets()))
        weights = words[:count]
        weights[1:] += words[count:] / 2
        weights[:-1] += words[count:] / 2
        runs, usable = batch.run_buckets()
        # A run belongs to the token that holds its second character, or else to the next one.
        owners = batch.token_stops.searchsorted(np.flatnonzero(usable) + 1).clip(max=count - 1)
        return weights + np.bincount(owners, _shares(self._tables[1], runs[usable]), count)


def _shares(table: np.ndarray, buckets: np.ndarray) -> np.ndarray:
    """What each occurrence adds to a text's log-odds."""
    distinct, which, repeats = np.unique(buckets, return_inverse=True, return_counts=True)
    entries = table[distinct]
    return (entries.real / repeats / np.sqrt(max(entries.imag.sum(), 1)))[which]


def _rarities(texts: int, buckets: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Inverse document frequency. Unknown n-grams count in a text's length, and so dilute it."""
    seen = np.ones(len(_BLOCKS) * BUCKETS, np.float32)
    seen[buckets] = counts
    return 1 + np.log((max(texts, 1) + 1) / (seen + 1))


def _features(texts: pa.Array) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray]:
    """A sparse row per text; which rows have words; each column's bucket and count of texts."""
    from scipy import sparse

    parts = [[block(batch) for block in _BLOCKS] for batch in batches(texts)]
    blocks = [joined(list(block)) for block in zip(*parts, strict=True)]
    del parts
    written = np.diff(blocks[0].offsets) > 0
    counts = np.concatenate([np.bincount(grams.buckets, minlength=BUCKETS) for grams in blocks])
    buckets = np.flatnonzero(counts >= _MIN_TEXTS).astype(np.int32)
    counts = counts[buckets].astype(np.int32)
    rarities = _rarities(int(written.sum()), buckets, counts).reshape(len(_BLOCKS), BUCKETS)
    matrix = sparse.hstack(list(map(_unit_rows, blocks, rarities)), format="csr")
    return matrix[:, buckets], written, buckets, counts


def _unit_rows(grams: Grams, rarity: np.ndarray) -> Any:
    from scipy import sparse

    values = rarity[grams.buckets]
    values /= np.repeat(np.sqrt(grams.totals(values**2)), np.diff(grams.offsets))
    shape = (len(grams.offsets) - 1, BUCKETS)
    return sparse.csr_matrix((values, grams.buckets, grams.offsets), shape)


def _regression(features: Any, spam: np.ndarray, seed: int) -> np.ndarray:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    learner = LogisticRegression(
        C=_FIT_STRENGTH,
        solver="liblinear",
        dual=True,
        fit_intercept=False,
        class_weight="balanced",
        tol=0.1,
        max_iter=30,
        random_state=seed,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return np.asarray(learner.fit(features, spam).coef_[0])
