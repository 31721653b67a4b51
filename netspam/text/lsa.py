"""Latent semantic analysis: each text as a direction among 100 topics.

Vectors are whole numbers of length `LENGTH`. Their dot products are then exact in single
precision, so a cosine does not depend on the order of the sum or on the rest of the batch.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import sparse

from netspam import threads
from netspam.groups import mix, run_edges
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import FUNCTION, NUMBER, SYMBOL, HashIndex

DIMENSIONS = 100
LENGTH = 4000
FEWEST_TERMS = 8
"""A text with fewer distinct terms is no evidence."""
FEWEST_TEXTS = 300
"""With fewer, 100 topics would fold unrelated texts onto each other."""

_RARE_BELOW = 3
"""A term in fewer texts says nothing about topics."""
_MOST_TERMS = 12_000
"""Bounds the size of a saved model."""
_LEAST_COVERED = 0.5
"""The share of a text's terms that the model must know to place it."""
# The usual settings of a randomised SVD.
_OVERSAMPLING, _POWER_ROUNDS = 10, 2
_NOISE = 1e-6
"""A direction this much weaker than the strongest is rounding error."""
_TEXTS_AT_ONCE = 5000
_TEXT_BITS = np.uint64(16)
_DAMPED = (1 + np.log(np.arange(1, 65))).astype(np.float32)


@dataclass(eq=False)
class Lsa:
    terms: np.ndarray
    """Hashes of stems, in rising order."""
    topics: np.ndarray
    """A row per term, already multiplied by its inverse document frequency. Half precision."""

    @cached_property
    def index(self) -> HashIndex:
        return HashIndex(self.terms)

    @cached_property
    def loadings(self) -> np.ndarray:
        return self.topics.astype(np.float32)

    @classmethod
    def fit(cls, tokens: Tokens, seed: int = 0) -> "Lsa | None":
        """None where the sample is too small to have topics."""
        if len(tokens) < FEWEST_TEXTS:
            return None
        parts = tokens.each(partial(_term_counts, content_word=_content_words(tokens)))
        sizes = np.concatenate([part[0] for part in parts])
        terms, weights = (np.concatenate([part[n] for part in parts]) for n in (1, 2))
        codes, distinct = pd.factorize(terms, sort=True)
        texts = np.bincount(codes)
        commonest = np.argsort(-texts, kind="stable")[:_MOST_TERMS]
        kept = np.sort(commonest[texts[commonest] >= _RARE_BELOW])
        usable = sizes >= FEWEST_TERMS
        if usable.sum() < FEWEST_TEXTS or len(kept) < 2 * DIMENSIONS:
            return None
        rarity = np.log((1 + len(tokens)) / (1 + texts)) + 1
        rows = np.concatenate([[0], np.cumsum(sizes)])
        matrix = sparse.csr_array((weights * rarity[codes], codes, rows))[usable][:, kept]
        norms = np.sqrt(matrix.power(2).sum(axis=1))
        matrix.data /= np.repeat(norms, np.diff(matrix.indptr))
        topics = _right_singular_vectors(matrix, seed) * rarity[kept, None]
        return cls(distinct[kept], topics.astype(np.float16))


def vectors(tokens: Tokens, lsa: Lsa | None) -> np.ndarray:
    """A row per text; zeros where it is too short.

    Without a model, or where the model knows under half of a text's terms, each term stands for
    a fixed random direction instead. The cosine is then close to that of the terms themselves.
    """
    result, content_word = np.zeros((len(tokens), DIMENSIONS), np.int16), _content_words(tokens)

    def fill(part: Tokens) -> None:
        sizes, terms, weights = _term_counts(part, content_word)
        # On arrival most rows have no text.
        rows = sizes.nonzero()[0]
        if len(rows):
            result[part.first_row + rows] = _directions(sizes[rows], terms, weights, lsa)

    tokens.each(fill)
    return result


def _directions(
    sizes: np.ndarray, terms: np.ndarray, weights: np.ndarray, lsa: Lsa | None
) -> np.ndarray:
    owner = np.arange(len(sizes)).repeat(sizes)
    unplaced = sizes >= FEWEST_TERMS
    if lsa is None:
        placed = np.zeros((len(sizes), DIMENSIONS), np.float32)
    else:
        columns = lsa.index.find(terms)
        known = np.bincount(owner[columns >= 0], minlength=len(sizes))
        covered = unplaced & (known >= _LEAST_COVERED * sizes)
        unplaced &= ~covered
        used = (columns >= 0) & covered[owner]
        rows = np.concatenate([[0], np.cumsum(known * covered)])
        shape = (len(sizes), len(lsa.terms))
        placed = sparse.csr_array((weights[used], columns[used], rows), shape) @ lsa.loadings
    if unplaced.any():
        used = unplaced[owner]
        placed += _random_projection(owner[used], terms[used], weights[used], len(sizes))
    norms = np.sqrt(np.square(placed, dtype=float).sum(axis=1, keepdims=True))
    return np.asarray(np.rint(placed * (LENGTH / np.maximum(norms, 1e-9))))


def _random_projection(
    owner: np.ndarray, terms: np.ndarray, weights: np.ndarray, count: int
) -> np.ndarray:
    """Each term adds to or takes from four dimensions that its hash picks."""
    picks = mix(terms).view(np.uint16).reshape(-1, 4)
    cells = owner[:, None] * DIMENSIONS + (picks >> 1) % DIMENSIONS
    signed = np.where(picks & 1, weights[:, None], -weights[:, None])
    return np.bincount(cells.ravel(), signed.ravel(), count * DIMENSIONS).reshape(count, -1)


def _content_words(tokens: Tokens) -> np.ndarray:
    return np.asarray(tokens.facts.flags & (FUNCTION | NUMBER | SYMBOL) == 0)


def _term_counts(
    part: Tokens, content_word: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of a batch: distinct terms per text; those terms, text by text; and their weights there."""
    kept = content_word.take(part.ids).nonzero()[0]
    keys = part.owner.take(kept).view(np.uint64) << (np.uint64(64) - _TEXT_BITS)
    keys |= part.terms(part.facts.stem_hashes).take(kept) >> _TEXT_BITS
    keys.sort()
    firsts = run_edges(keys)
    keys = keys.take(firsts[:-1])
    owner = (keys >> (np.uint64(64) - _TEXT_BITS)).view(np.int64)
    repeats = np.minimum(firsts[1:] - firsts[:-1], len(_DAMPED)) - 1
    return np.bincount(owner, minlength=len(part)), keys << _TEXT_BITS, _DAMPED.take(repeats)


def _right_singular_vectors(matrix: sparse.csr_array, seed: int) -> np.ndarray:
    """The leading ones, by subspace iteration (Halko, Martinsson and Tropp 2011).

    scikit-learn's version would cost more to import than this takes to run.
    """

    # Blocks of texts, in single precision, which halves the time and is finer than what is kept.
    blocks = [
        matrix[at : at + _TEXTS_AT_ONCE].astype(np.float32)
        for at in range(0, matrix.shape[0], _TEXTS_AT_ONCE)
    ]

    def pulled(basis: np.ndarray) -> np.ndarray:
        narrow = basis.astype(np.float32)
        parts = threads.each(lambda block: block.T @ (block @ narrow), blocks)
        return np.asarray(sum(parts), float)

    def gram(block: sparse.csr_array) -> np.ndarray:
        projected = (block @ basis.astype(np.float32)).astype(float)
        return np.asarray(projected.T @ projected)

    shape = matrix.shape[1], DIMENSIONS + _OVERSAMPLING
    basis = np.random.default_rng(seed).standard_normal(shape)
    with threads.one_blas_thread():
        for _ in range(_POWER_ROUNDS + 1):
            basis = _orthonormal(pulled(basis))
        turns = np.linalg.eigh(sum(threads.each(gram, blocks)))[1]
        return np.asarray(basis @ turns[:, ::-1][:, :DIMENSIONS])


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    """A basis of their span, from their Gram matrix, which is several times as fast as QR."""
    squares, turns = np.linalg.eigh(columns.T @ columns)
    # Directions that hold none of the sample are rounding noise, and differ between machines.
    real = squares > _NOISE**2 * squares[-1]
    return np.asarray(columns @ (turns * real / np.sqrt(np.where(real, squares, 1))))
