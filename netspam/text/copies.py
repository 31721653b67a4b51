"""From sketches to groups of copies, in steps that a cluster can run between shuffles.

    distinct texts -> `sketch` -> `band_rows`, shuffled by key -> `confirmed_edges`
    -> `components`, over the edges alone -> `describe_groups`, shuffled by component

A text is known by its 64-bit hash throughout, so no step depends on how rows are partitioned.
"""

from typing import NamedTuple

import numpy as np

from netspam.corpus import SCRAPED_REPEATS
from netspam.groups import Groups, mix
from netspam.text.sketches import LEAST_DETAIL, Sketches, resemblance

LEAST_RESEMBLANCE = 0.5
NEIGHBOURS = 4
"""How many of the following texts in its bucket each text is compared with."""

_PAIRS_AT_ONCE = 1 << 16
_BOILERPLATE_WRITINGS = 5
_BOILERPLATE_SPREAD = 0.7
_BOILERPLATE_RATINGS = 4


class Edges(NamedTuple):
    """Pairs of text hashes that are copies of each other."""

    first: np.ndarray
    second: np.ndarray
    resemblance: np.ndarray


class Components(NamedTuple):
    """Every text that has an edge, by rising hash."""

    text: np.ndarray
    component: np.ndarray
    """The smallest text hash that it is connected to."""
    resemblance: np.ndarray
    """To its closest copy."""


class CopyGroups(NamedTuple):
    """Per review. Outside any group: -1, 0, 0 and 0."""

    group: np.ndarray
    """A non-negative key, the same however the rows are partitioned."""
    resemblance: np.ndarray
    authors: np.ndarray
    products: np.ndarray


def band_rows(sketches: Sketches) -> tuple[np.ndarray, np.ndarray]:
    """A row per key: the key, and the index of its sketch."""
    owner, band = np.nonzero(sketches.keys)
    return sketches.keys[owner, band], owner


def confirmed_edges(
    keys: np.ndarray, owner: np.ndarray, texts: np.ndarray, pairs: np.ndarray, detail: np.ndarray
) -> Edges:
    """The copies among texts that share a key. All rows of a key must be in the same call.

    `owner` indexes `texts` (hashes), `pairs` and `detail`. Rows may repeat.
    """
    first, second = _candidates(keys, owner, texts)
    alike = np.zeros(len(first))
    for start in range(0, len(first), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        alike[part] = resemblance(pairs[first[part]], pairs[second[part]])
    # The less that two texts say, the more of it they must share.
    shared_detail = np.sqrt(alike) * np.minimum(detail[first], detail[second])
    kept = (alike >= LEAST_RESEMBLANCE) & (shared_detail >= LEAST_DETAIL)
    return Edges(texts[first[kept]], texts[second[kept]], alike[kept])


def _candidates(
    keys: np.ndarray, owner: np.ndarray, texts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(keys)
    repeated = keys[order[1:]] == keys[order[:-1]]
    if not repeated.any():
        return owner[:0], owner[:0]
    shared = order[np.append(repeated, False) | np.append(False, repeated)]
    keys, owner = keys[shared], owner[shared]
    # Each bucket has an order of its own, so that every band brings other neighbours.
    turn = mix(keys, texts[owner])
    order = np.lexsort((turn, keys))
    order = order[np.append(True, turn[order[1:]] != turn[order[:-1]])]
    keys, owner = keys[order], owner[order]
    found = []
    for step in range(1, NEIGHBOURS + 1):
        together = keys[step:] == keys[:-step]
        one, other = owner[step:][together], owner[:-step][together]
        found.append(np.minimum(one, other) * len(texts) + np.maximum(one, other))
    distinct = np.sort(np.concatenate(found))
    return np.divmod(distinct[np.diff(distinct, prepend=-1) > 0], len(texts))


def components(edges: Edges) -> Components:
    """Edges may come from many calls, in any order and more than once."""
    texts, ends = np.unique(np.concatenate([edges.first, edges.second]), return_inverse=True)
    first, second = ends.reshape(2, -1)
    closest = np.zeros(len(texts))
    np.maximum.at(closest, ends, np.tile(edges.resemblance, 2))
    # Roots hook onto smaller roots, and paths are halved: a few rounds, even for long chains.
    root = np.arange(len(texts))
    while len(first):
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(above := root[root], root):
            root = above
        apart = root[first] != root[second]
        first, second = root[first[apart]], root[second[apart]]
    return Components(texts, texts[root], closest)


def locate(found: Components, texts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The component and resemblance of each text. One without edges is a component alone."""
    if not len(found.text):
        return texts, np.zeros(len(texts))
    at = np.minimum(found.text.searchsorted(texts), len(found.text) - 1)
    linked = found.text[at] == texts
    return np.where(linked, found.component[at], texts), np.where(linked, found.resemblance[at], 0)


def describe_groups(
    *,
    component: np.ndarray,
    closest: np.ndarray,
    text: np.ndarray,
    writing: np.ndarray,
    reviewer: np.ndarray,
    anonymous: np.ndarray,
    product: np.ndarray,
    stars: np.ndarray | None,
) -> CopyGroups:
    """Which components are copying. Takes all reviews of each, with ids as whole numbers.

    Only reviews whose text has band keys belong here. `stars` is None where the whole data has
    no ratings.
    """
    members = Groups.of(component)
    once = _firsts(writing)
    writings = members.sum(once)
    author = np.where(anonymous, writing, reviewer.astype(np.uint64))
    new_author = _firsts(mix(component, author, anonymous))
    authors = members.sum(new_author)
    products = np.minimum(members.sum(_firsts(mix(component, product))), writings)
    verbatim = Groups.of(text).sum(once)
    # One author's repeats on one product, or on all its variants, are noise. So are a few that
    # lack a name: a scraper that meets a review on several sites garbles its date and author.
    named = members.sum(new_author & ~anonymous)
    several_authors = (named > 1) | (authors > SCRAPED_REPEATS)
    copied = several_authors | _under_different_products(members, product, writing)
    if stars is not None:
        unedited = members.max(verbatim) >= 0.9 * writings
        copied &= ~(unedited & _rated_like_boilerplate(members, np.where(once, stars, np.nan)))
    group = np.where(copied, (component >> np.uint64(1)).astype(np.int64), -1)
    return CopyGroups(
        group,
        np.where(verbatim > 1, 1, closest) * copied,
        (authors * copied).astype(np.int64),
        (products * copied).astype(np.int64),
    )


def _firsts(keys: np.ndarray) -> np.ndarray:
    firsts = np.zeros(len(keys), bool)
    firsts[np.unique(keys, return_index=True)[1]] = True
    return firsts


def _under_different_products(
    members: Groups, product: np.ndarray, writing: np.ndarray
) -> np.ndarray:
    """False where each of the group's writings stands under all of the group's products."""
    placed = Groups.of(writing).sum(_firsts(mix(writing, product)))
    return np.asarray(members.min(placed) < members.sum(_firsts(mix(members.codes, product))))


def _rated_like_boilerplate(members: Groups, stars: np.ndarray) -> np.ndarray:
    """Copies push a rating one way. A site's stand-in for a text comes with any, or with none."""
    rated = ~np.isnan(stars)
    count = members.sum(rated)
    variance = (members.mean(stars**2) - members.mean(stars) ** 2).round(6)
    distinct = members.sum(rated & _firsts(mix(members.codes, stars)))
    scattered = (variance >= _BOILERPLATE_SPREAD**2) | (distinct >= _BOILERPLATE_RATINGS)
    return np.asarray((count == 0) | (scattered & (count >= _BOILERPLATE_WRITINGS)))
