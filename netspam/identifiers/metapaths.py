"""NetSpam's metapaths from a review through a key to a review, computed without pairs.

Only reviews of different accounts are linked. A link's level is its key's.
"""

from collections.abc import Mapping

import numpy as np

from netspam.identifiers.sharing import Sharing

UNLEARNED_WEIGHT = 0.02
"""For a link that a model has never seen shared. Without labels, links between one-review
accounts learn at least 1/64, as those have one of the eight features."""


def weight_of(sharing: Sharing, priors: np.ndarray) -> float:
    """NetSpam's rule: `sum m y_u y_v / sum m` over the linked pairs."""
    key_of = np.zeros(sharing.holder.max() + 1, np.int64)
    key_of[sharing.holder] = sharing.key

    def over_pairs(values: np.ndarray) -> float:
        held = np.bincount(sharing.holder, values)
        pairs = np.bincount(key_of, held) ** 2 - np.bincount(key_of, held**2)
        return float(sharing.level @ pairs)

    weight = over_pairs(priors[sharing.rows]) / over_pairs(np.ones(len(sharing.rows)))
    return round(max(weight, 0.0), 9)


def strengths(
    sharings: list[Sharing], weights: Mapping[str, float], size: int
) -> dict[str, np.ndarray]:
    """Per link and review, `-log prod(1 - m W)` over the other accounts on its key.

    The eight features average over linked reviews, among which a few on one device would be lost.
    Here each account is a further chance of spam.
    """
    found = {}
    for sharing in sharings:
        chance = np.minimum(sharing.level * weights.get(sharing.link.name, UNLEARNED_WEIGHT), 0.99)
        per_key = -(sharing.accounts - 1) * np.log1p(-chance)
        found[sharing.link.name] = np.zeros(size)
        found[sharing.link.name][sharing.rows] = per_key[sharing.key]
    return found
