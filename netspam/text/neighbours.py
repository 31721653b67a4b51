"""How alike the texts of a group are, at a cost that stays linear however large the group.

A group too large to compare in full is put in an order that depends on content alone and brings
like texts together, and is cut into blocks. Texts are compared only within their block.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from netspam import threads
from netspam.groups import run_edges
from netspam.text.tokens import Tokens, cuts

# The most texts that are compared in full, by LSA vectors and by word pairs.
VECTOR_BLOCK = 512
PAIR_BLOCK = 64

_FEW = 64
"""Up to here, one masked product is quicker than sorting into blocks."""
_CELLS_AT_ONCE = 1 << 20
_DENSE_CELLS = 1 << 15
"""Up to here, setting up a sparse product costs more than a dense one takes."""
_SLOT_BITS = np.uint64(6)
_BLOCK_SHIFT = np.uint64(50)
_PAIR_TOKENS = 1000
"""Only so much of each text is compared."""


def blocks(groups: np.ndarray, most: int) -> np.ndarray:
    """Offsets that cut sorted group codes into even blocks of at most `most`."""
    offsets = run_edges(groups)
    sizes = offsets[1:] - offsets[:-1]
    if sizes.max(initial=0) <= most:
        return offsets
    pieces = -(-sizes // most)
    owner = np.repeat(np.arange(len(sizes)), pieces)
    turn = np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner]
    return np.append(offsets[owner] + turn * sizes[owner] // pieces[owner], len(groups))


def nearest_cosine(vectors: np.ndarray, rows: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each of `rows`, the largest cosine to another of its group, and at least 0.

    `groups` runs beside `rows`. The vectors are those of `lsa.vectors`, and none is zero.
    """
    nearest = np.zeros(len(rows))
    if len(rows) < 2:
        return nearest
    if len(rows) <= _FEW:
        stack = vectors[None, rows].astype(np.float32)
        return _nearest_in_blocks(stack, (groups[:, None] == groups)[None])[0].astype(float)
    orders = [np.argsort(groups, kind="stable")]
    offsets = blocks(groups[orders[0]], VECTOR_BLOCK)
    if np.bincount(groups).max() > VECTOR_BLOCK:
        # Twice, along unrelated directions, so that a cut seldom parts the same two texts.
        with threads.one_blas_thread():
            height, sides = _content_keys(vectors, rows)
        orders = [np.lexsort((height, side, groups)) for side in sides]
        # Equal vectors have no order among themselves, so a cut between them must not matter.
        one, other = orders[0][:-1], orders[0][1:]
        tied = np.flatnonzero((height[one] == height[other]) & (groups[one] == groups[other]))
        tied = tied[(vectors[rows[one[tied]]] == vectors[rows[other[tied]]]).all(axis=1)]
        nearest[one[tied]] = nearest[other[tied]] = 1

    def compare(order: np.ndarray, stack: tuple[np.ndarray, np.ndarray]) -> None:
        places, real = stack
        chosen = order[places]
        best = _nearest_in_blocks(vectors[rows[chosen]].astype(np.float32), real[:, None, :])
        nearest[chosen[real]] = np.maximum(nearest[chosen[real]], best[real])

    for turn, order in enumerate(orders):
        wanted = np.bincount(groups)[groups[order[offsets[:-1]]]] > (VECTOR_BLOCK if turn else 1)
        with threads.one_blas_thread():
            threads.each(partial(compare, order), _padded(offsets, wanted))
    return nearest


def _content_keys(vectors: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort keys from random projections: one projection, and two 12-bit hashes of signs."""
    planes = np.random.default_rng(0).integers(-(2**20), 2**20, (vectors.shape[1], 25))
    heights = np.concatenate(
        [
            vectors[rows[start : start + 65_536]].astype(float) @ planes.astype(float)
            for start in range(0, len(rows), 65_536)
        ]
    )
    sides = (heights[:, :24] > 0).reshape(-1, 2, 12) @ (1 << np.arange(12))
    return heights[:, 24].copy(), sides.T


def _padded(offsets: np.ndarray, wanted: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Stacks of blocks of about one size: positions, and which of them are not padding."""
    starts, sizes = offsets[:-1][wanted], (offsets[1:] - offsets[:-1])[wanted]
    classes = np.frexp(sizes * sizes - 1)[1]
    for size_class in set(classes.tolist()):
        alike = np.flatnonzero(classes == size_class)
        slots = np.arange(sizes[alike].max())
        step = max(1, _CELLS_AT_ONCE // (len(slots) * max(len(slots), 100)))
        for first in range(0, len(alike), step):
            stack = alike[first : first + step, None]
            real = slots < sizes[stack]
            yield starts[stack] + slots * real, real


def _nearest_in_blocks(stack: np.ndarray, comparable: np.ndarray) -> np.ndarray:
    dots = stack @ stack.transpose(0, 2, 1)
    diagonal = np.einsum("bii->bi", dots)
    scale = 1 / np.sqrt(np.maximum(diagonal, 1))
    diagonal[:] = 0
    dots *= scale[:, None, :] * comparable
    return np.asarray(dots.max(axis=2) * scale)


def pair_cosines(
    tokens: Tokens, rows: np.ndarray, groups: np.ndarray, tie_break: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cosines of word-pair counts between each of `rows` and the others of its block.

    Gives their sum, their number and the largest. `groups` and `tie_break` run beside `rows`.
    """
    keys = [tie_break, groups]
    crowded = np.flatnonzero(np.bincount(groups)[groups] > PAIR_BLOCK)
    if len(crowded):
        keys.insert(1, np.zeros(len(rows), np.uint64))
        keys[1][crowded] = _smallest_pair(tokens, rows[crowded])
    order = np.lexsort(keys)
    offsets = blocks(groups[order], PAIR_BLOCK)
    lengths = np.minimum(tokens.lengths[rows[order]], _PAIR_TOKENS)
    total, others, largest = np.zeros((3, len(rows)))

    def compare(run: tuple[int, int]) -> None:
        bounds = offsets[run[0] : run[1] + 1]
        chosen = order[bounds[0] : bounds[-1]]
        sizes = bounds[1:] - bounds[:-1]
        part = tokens.take(rows[chosen], _PAIR_TOKENS)
        total[chosen], largest[chosen] = _cosines_in_blocks(part, sizes)
        others[chosen] = np.repeat(sizes - 1, sizes)

    threads.each(
        compare, cuts(np.concatenate([[0], np.cumsum(lengths)])[offsets], 1 << 17, 1 << 13)
    )
    return total, others, largest


def _smallest_pair(tokens: Tokens, rows: np.ndarray) -> np.ndarray:
    smallest = np.full(len(rows), 2**64 - 1, np.uint64)
    for start in range(0, len(rows), 2048):
        owner, pairs = tokens.take(rows[start : start + 2048], _PAIR_TOKENS).pairs()
        np.minimum.at(smallest, start + owner, pairs)
    return smallest


def _cosines_in_blocks(tokens: Tokens, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # One sort of (block, pair, slot) gives every block columns of its own in a sparse matrix.
    starts = np.cumsum(sizes) - sizes
    block = np.repeat(np.arange(len(sizes)), sizes)
    slot = np.arange(len(tokens)) - starts[block]
    place = (block.astype(np.uint64) << _BLOCK_SHIFT) | slot.astype(np.uint64)
    owner, pairs = tokens.pairs()
    keys = np.sort(place[owner] | (pairs >> np.uint64(20) << _SLOT_BITS))
    texts = starts[keys >> _BLOCK_SHIFT] + (keys & np.uint64(PAIR_BLOCK - 1)).astype(np.intp)
    columns = blocks(keys >> _SLOT_BITS, len(keys))
    first, second, dots = _dot_products(texts, columns, len(tokens))
    own = first == second
    squares = np.bincount(first[own], dots[own], len(tokens))
    cosines = np.where(own, 0, dots / np.sqrt(squares[first] * squares[second]))
    largest = np.zeros(len(tokens))
    np.maximum.at(largest, first, cosines)
    return np.bincount(first, cosines, len(tokens)), largest


def _dot_products(
    texts: np.ndarray, columns: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of a matrix given as the texts in each column: the pairs that share a column, in order."""
    width = len(columns) - 1
    if width * count <= _DENSE_CELLS:
        cells = np.repeat(np.arange(width) * count, columns[1:] - columns[:-1]) + texts
        dense = np.bincount(cells, minlength=width * count).reshape(width, count).astype(float)
        dots = dense.T @ dense
        first, second = np.nonzero(dots)
        return first, second, dots[first, second]
    matrix = sparse.csr_array((np.ones(len(texts)), texts, columns), (width, count))
    dots = (matrix.T @ matrix).tocsc()
    dots.sort_indices()
    return np.repeat(np.arange(count), np.diff(dots.indptr)), dots.indices, dots.data
