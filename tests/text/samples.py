"""Synthetic texts and feature tables for the text tests."""

import numpy as np
import pandas as pd

from netspam.corpus import Corpus
from netspam.reviews import review_table
from netspam.signals import SIGNALS, FeatureTable
from netspam.text.models import FIT_SAMPLE, TextModels

TEXT_SIGNALS = [
    name
    for name, found in SIGNALS.items()
    if found.compute.__module__.rpartition(".")[2] in ("wording", "similarity", "copies")
]
STORY = (
    "The night porter found us a cot, lent my daughter an umbrella and booked a table at the "
    "harbour, where the mussels came with fennel and cider"
)
_SYLLABLES = [consonant + vowel for consonant in "bdgkmprtvz" for vowel in "aiou"]
WORDS = [f"{first}{second}k" for first in _SYLLABLES for second in _SYLLABLES]
_ADDED = [
    "I would recommend this to anyone who asks.",
    "My brother has one too and he says the same thing.",
]


def made_up_texts(count, seed=0, words=40, topics=40):
    """Unrelated texts of invented words. Text `i` draws half its words from topic `i % topics`."""
    rng = np.random.default_rng(seed)
    size = len(WORDS) // topics
    drawn = rng.integers(len(WORDS), size=(count, words))
    topical = rng.integers(size, size=(count, words // 2))
    drawn[:, : words // 2] = topical + size * (np.arange(count) % topics)[:, None]
    return [" ".join(row) for row in rng.permuted(np.array(WORDS)[drawn], axis=1)]


def edited(text, share, rng, *, pool=WORDS, sentence=False):
    """The text with this share of its words swapped, dropped or joined by another."""
    words = text.split()
    for at in sorted(rng.choice(len(words), round(share * len(words)), replace=False))[::-1]:
        other = pool[rng.integers(len(pool))]
        words[at : at + 1] = ([other], [], [other, words[at]])[rng.integers(3)]
    return " ".join([*words, _ADDED[rng.integers(2)]] if sentence else words)


def corpus_of(frame):
    return Corpus.from_table(review_table(frame))


def fitted(corpus):
    hashes, firsts = np.unique(corpus.text_hash, return_index=True)
    sample = firsts[hashes > 0][:FIT_SAMPLE]
    return TextModels.fit(corpus.text.take(sample), corpus.stars[sample])


def features_of(text, models=None, **columns):
    """Unless told otherwise, each text has an author of its own, and all share one product."""
    columns.setdefault("reviewer_id", [f"u{row}" for row in range(len(text))])
    return FeatureTable(corpus_of(pd.DataFrame({"text": text, **columns})), models)
