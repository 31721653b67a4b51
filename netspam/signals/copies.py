"""Copied and lightly edited text, across accounts or products, over the whole corpus."""

import numpy as np

from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import Scope, signal
from netspam.signals.wording import tokens_of
from netspam.text import copies
from netspam.text.copies import CopyGroups
from netspam.text.look_alikes import sketch_undisguised

__all__ = ["GROUP_KEYS", "CopyGroups", "copy_group_keys", "copy_groups"]
GROUP_KEYS = "copy_group"


def copy_groups(features: FeatureTable) -> CopyGroups:
    """The groups of copies. Worked out once per feature table, however it is called."""
    return features.shared(_find_groups)


def copy_group_keys(features: FeatureTable) -> np.ndarray:
    """Each review's group of copies, or -1. A cluster leaves them among a partition's values."""
    known = features.values.get(GROUP_KEYS)
    return copy_groups(features).group if known is None else known


def _find_groups(features: FeatureTable) -> CopyGroups:
    corpus, count = features.corpus, len(features.corpus)
    groups = CopyGroups(np.full(count, -1), np.zeros(count), *np.zeros((2, count), np.int64))
    if corpus.text.null_count >= count - 1:
        return groups
    texts, firsts, back = np.unique(corpus.text_hash, return_index=True, return_inverse=True)
    sketches = sketch_undisguised(corpus.text, features.shared(tokens_of), firsts)
    keys, owner = copies.band_rows(sketches)
    edges = copies.confirmed_edges(keys, owner, texts, sketches.pairs, sketches.detail)
    if not len(edges.first) and len(texts) == count:
        return groups
    component, closest = copies.locate(copies.components(edges), texts)
    repeated = (closest > 0) | (np.bincount(back) > 1)
    rows = np.flatnonzero((repeated & (sketches.keys[:, 0] != 0))[back])
    if len(rows):
        found = copies.describe_groups(
            component=component[back[rows]],
            closest=closest[back[rows]],
            text=corpus.text_hash[rows],
            writing=corpus.writing[rows],
            reviewer=corpus.reviewer[rows],
            anonymous=corpus.anonymous[rows],
            product=corpus.product[rows],
            stars=corpus.stars[rows] if "rating" in corpus.available else None,
        )
        for everywhere, here in zip(groups, found, strict=True):
            everywhere[rows] = here
    return groups


@signal(
    Scope.CORPUS,
    needs=["text"],
    group="similarity",
    says=lambda value: (
        f"{value:.0%} of its wording is also in another review"
        if value
        else "its text is not a copy of another review"
    ),
)
def copy_resemblance(features: FeatureTable) -> np.ndarray:
    return copy_groups(features).resemblance


@signal(
    Scope.CORPUS,
    needs=["text"],
    group="similarity",
    says=lambda value: (
        f"{value:,.0f} accounts posted this text or nearly the same"
        if value > 1
        else "no other account posted this text"
    ),
)
def copy_authors(features: FeatureTable) -> np.ndarray:
    return copy_groups(features).authors


@signal(
    Scope.CORPUS,
    needs=["text"],
    group="similarity",
    says=lambda value: (
        f"this text or nearly the same was posted for {value:,.0f} products"
        if value > 1
        else "this text was posted for no other product"
    ),
)
def copy_products(features: FeatureTable) -> np.ndarray:
    return copy_groups(features).products
