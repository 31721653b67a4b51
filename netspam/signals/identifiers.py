"""What a review's identifiers say: by themselves, and by who else has them."""

from netspam.identifiers import IDENTIFIERS
from netspam.identifiers.links import LinkTable, keys_of
from netspam.identifiers.sharing import Sharing, sharings_of
from netspam.signals.feature_table import FeatureTable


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
