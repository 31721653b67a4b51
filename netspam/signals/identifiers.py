"""What a review's identifiers say: by themselves, and by who else has them."""

import numpy as np

from netspam.identifiers import IDENTIFIERS
from netspam.identifiers.hashing import THROWAWAY
from netspam.identifiers.links import LinkTable, distinct_hashes, keys_of
from netspam.identifiers.sharing import Sharing, sharings_of
from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import Scope, signal


def link_table(features: FeatureTable) -> LinkTable:
    corpus = features.corpus
    keys = keys_of({name: corpus.strings[name] for name in IDENTIFIERS if name in corpus.strings})
    return LinkTable(keys, corpus.reviewer, corpus.product, corpus.stars, corpus.label)


def shared_keys(features: FeatureTable) -> list[Sharing]:
    """Of the feature table's reviews among themselves."""
    strings, size = features.corpus.strings, len(features.corpus)
    if all(size - strings[name].null_count < 2 for name in IDENTIFIERS if name in strings):
        return []
    return sharings_of(features.shared(link_table))


@signal(
    Scope.REVIEW,
    needs=["email"],
    group="profile",
    says=lambda yes: f"the author's mailbox is {'at' if yes else 'not at'} a throwaway domain",
)
def throwaway_mail(features: FeatureTable) -> np.ndarray:
    if "email" not in features.corpus.strings:
        return np.full(len(features.corpus), np.nan)
    codes, hashes = distinct_hashes("email", features.corpus.strings["email"])
    return np.array([hashed.endswith(THROWAWAY) if hashed else np.nan for hashed in hashes])[codes]
