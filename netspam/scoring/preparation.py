"""From a review table to the feature table that methods read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.corpus import UNLABELLED, Corpus, available_columns
from netspam.errors import InputError
from netspam.groups import mix
from netspam.identifiers import Hasher
from netspam.identifiers.insiders import with_roles
from netspam.reviews import RELATION_COLUMNS
from netspam.settings import DetectorSettings
from netspam.text.models import FIT_SAMPLE, TextModels
from netspam.text.tokens import Tokens


def distinct_corpus(
    table: pd.DataFrame, settings: DetectorSettings, available: frozenset[str] | None = None
) -> tuple[Corpus, np.ndarray, np.ndarray]:
    """The corpus without repeats; each table row's place in it; and each table row's label.

    A repeat is a review that stands twice on one product, alike in author, time, rating and text.
    """
    table = with_roles(Hasher().hash_table(table))
    available = available_columns(table) if available is None else available
    corpus = Corpus.from_table(table, settings.extra_columns, available)
    # Arrow keeps what it has freed for its own later use, which NumPy's arrays cannot share.
    pa.default_memory_pool().release_unused()
    if settings.mode == "unsupervised":
        corpus.label[:] = UNLABELLED
    labels, rows = corpus.label, np.arange(len(table))
    bare = corpus.anonymous & (corpus.text_hash == 0)
    author = np.where(corpus.anonymous, -1 - rows * bare, corpus.reviewer)
    keys = mix(author, corpus.product, corpus.time, corpus.stars, corpus.text_hash)
    if (corpus.anonymous & np.isnan(corpus.time)).any():
        keys = np.where(corpus.anonymous, mix(corpus.writing, corpus.product), keys)
    if np.diff(np.sort(keys)).all():
        return corpus, rows, labels
    # Of a set of repeats, a labelled one stands for all.
    order = np.lexsort((mix(-labels, *corpus.numbers.values()), -labels, keys))
    first = np.r_[True, keys[order][1:] != keys[order][:-1]]
    kept = np.sort(order[first])
    rows[order] = kept.searchsorted(order[first])[np.cumsum(first) - 1]
    distinct = Corpus.from_table(table.iloc[kept], settings.extra_columns, available)
    distinct.label = labels[kept]
    distinct.text_hash = corpus.text_hash[kept]
    return distinct, rows, labels


@dataclass(frozen=True)
class TextSample:
    """The distinct texts with the smallest hashes: the same, however the corpus is split up."""

    hashes: np.ndarray
    stars: np.ndarray
    texts: pa.Array
    languages: pa.Array
    rows: np.ndarray
    """Where each stands in the corpus, or the partition, that it came from."""

    @classmethod
    def of(cls, corpus: Corpus) -> "TextSample":
        languages = corpus.strings.get("language", pa.nulls(len(corpus), pa.large_string()))
        return cls(
            corpus.text_hash, corpus.stars, corpus.text, languages, np.arange(len(corpus))
        )._smallest()

    @classmethod
    def joined(cls, parts: list["TextSample"]) -> "TextSample":
        return cls(
            np.concatenate([part.hashes for part in parts]),
            np.concatenate([part.stars for part in parts]),
            pa.concat_arrays([part.texts for part in parts]),
            pa.concat_arrays([part.languages for part in parts]),
            np.concatenate([part.rows for part in parts]),
        )._smallest()

    def _smallest(self) -> "TextSample":
        rows = np.flatnonzero(self.hashes)
        rows = rows[np.isin(self.hashes[rows], np.unique(self.hashes[rows])[:FIT_SAMPLE])]
        language = pd.factorize(self.languages.take(rows).to_pandas(), sort=True)[0]
        rows = rows[np.lexsort((language, self.stars[rows], self.hashes[rows]))]
        rows = rows[np.unique(self.hashes[rows], return_index=True)[1]]
        return TextSample(
            self.hashes[rows],
            self.stars[rows],
            self.texts.take(rows),
            self.languages.take(rows),
            self.rows[rows],
        )

    def fit(self, settings: DetectorSettings, tokens: Tokens | None = None) -> TextModels:
        declared = self.languages if self.languages.null_count < len(self.languages) else None
        return TextModels.fit(
            self.texts,
            self.stars,
            declared,
            lexicon_file=settings.lexicon_file,
            seed=settings.seed,
            tokens=tokens,
        )


def relation_table(relations: pd.DataFrame | None) -> pd.DataFrame | None:
    if relations is None:
        return None
    if missing := [name for name in RELATION_COLUMNS if name not in relations]:
        raise InputError(f"relations: no column {missing[0]!r}")
    return relations[list(RELATION_COLUMNS)].astype("str")
