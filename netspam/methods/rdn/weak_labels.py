"""Labels for data that has none: four rules of behaviour, campaigns, and the user's own texts."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from netspam.campaigns import Step, find_campaigns
from netspam.corpus import UNLABELLED, Corpus
from netspam.errors import InputError
from netspam.findings import counted
from netspam.groups import DAY, Groups, mix
from netspam.methods.base import State
from netspam.signals import FeatureTable
from netspam.text.ngrams import BUCKETS, Grams, batches, joined

REPEATED, DEVIANT, MANY_IN_A_DAY, BRIEF, CAMPAIGN, WORDING = INDICATOR_CODES = (
    "repeated_ratings",
    "deviant_ratings",
    "many_in_a_day",
    "brief_activity",
    "campaign_member",
    "spam_like_wording",
)
# An author is indicated beyond these: mean stars from products' means, reviews in a day; and
# within this many days from first to last review.
MOST_DEVIATION = 2.5
MOST_IN_A_DAY = 5
BRIEF_DAYS = 28


@dataclass(frozen=True)
class Indicator:
    """A rule that suggests spam, applied to every review."""

    rows: np.ndarray
    """True for the reviews that meet the rule."""
    sentence: Callable[[int], str]


def behaviour_indicators(features: FeatureTable) -> dict[str, Indicator]:
    """The four indicators. Each applies to all the reviews of an author."""
    corpus = features.corpus
    authors, stars = corpus.by_reviewer, corpus.stars
    # One review that the site shows several times is one review.
    share = 1 / features.shared(writings).size
    written = features.shared(reviews_by_author)

    pairs = Groups.of(mix(corpus.reviewer, corpus.product))
    once_a_product = 1 / Groups.of(mix(pairs.codes, corpus.writing)).size
    ratings = pairs.sum(once_a_product * ~np.isnan(stars)).round(4)
    alike = ratings * (1 - (pairs.max(stars) - pairs.min(stars)) / 4) > 1
    repeats = authors.max(np.where(alike, ratings, 0))

    deviation = authors.mean(np.abs(stars - corpus.by_product.mean(stars))).round(6)
    line = corpus.reviewer_timeline
    in_a_day = authors.max(line.per_row(line.sum(share, line.moment_start, line.after(DAY - 1))))
    days = (authors.max(corpus.time) - authors.min(corpus.time)) / DAY
    all_dated = authors.sum(np.isnan(corpus.time)) == 0
    return {
        REPEATED: Indicator(
            repeats > 0,
            lambda row: f"the author gave one product {repeats[row]:,.0f} similar ratings",
        ),
        DEVIANT: Indicator(
            deviation > MOST_DEVIATION,
            lambda row: f"the author rates {deviation[row]:.1f} stars from products' averages",
        ),
        MANY_IN_A_DAY: Indicator(
            in_a_day > MOST_IN_A_DAY,
            lambda row: f"the author posted {in_a_day[row]:,.0f} reviews in one day",
        ),
        BRIEF: Indicator(
            (days < BRIEF_DAYS) & (written > 1) & all_dated,
            lambda row: (
                f"the author's {written[row]:,.0f} reviews all fall within "
                f"{counted(days[row] // 1 + 1, 'day')}"
            ),
        ),
    }


def campaign_indicator(features: FeatureTable) -> Indicator:
    """Not in the paper, whose indicators nearly always miss accounts that are used once."""
    campaigns = features.shared(find_campaigns)
    return Indicator(
        campaigns.step >= Step.SUSPECT,
        lambda row: max(campaigns.of(row), key=lambda found: found.weight).reason()["message"],
    )


def writings(features: FeatureTable) -> Groups:
    """The rows that show one and the same review of one author."""
    return Groups.of(mix(features.corpus.reviewer, features.corpus.writing))


def reviews_by_author(features: FeatureTable) -> np.ndarray:
    return features.corpus.by_reviewer.sum(1 / features.shared(writings).size).round(4)


def learn_wording(path: Path, seed: int) -> State:
    """A linear SVM over the hashed words and word pairs of a file of labelled texts."""
    from sklearn.svm import LinearSVC

    from netspam.reading import read_file

    examples = Corpus.from_table(read_file(path).table)
    rows = np.flatnonzero((examples.label != UNLABELLED) & (examples.text_hash != 0))
    rows = rows[np.lexsort((examples.label[rows], examples.text_hash[rows]))]
    spam = examples.label[rows] == 1
    if spam.all() or not spam.any():
        raise InputError(
            f"setting weak_label_file: {path} needs texts labelled spam and texts labelled "
            f"genuine; it has {spam.sum():,} and {(~spam).sum():,}"
        )
    grams = joined([batch.words() for batch in batches(examples.text.take(rows))])
    # Without an intercept, a text with no known word lies on the border and is not marked.
    svm = LinearSVC(class_weight="balanced", fit_intercept=False, random_state=seed)
    weights = svm.fit(_unit_rows(grams), spam).coef_[0]
    buckets = np.flatnonzero(weights).astype(np.int32)
    return {"buckets": buckets, "weights": weights[buckets].astype(np.float32)}


def wording_indicator(wording: State | None, texts: pa.Array) -> Indicator:
    margins = np.zeros(len(texts))
    if wording and texts.null_count < len(texts):
        weights = np.zeros(BUCKETS)
        weights[wording["buckets"]] = wording["weights"]
        margins = np.concatenate([_unit_rows(batch.words()) @ weights for batch in batches(texts)])
    return Indicator(
        margins > 0,
        lambda row: "it is worded like the spam among the labelled examples",
    )


def _unit_rows(grams: Grams) -> Any:
    from scipy import sparse

    lengths = np.diff(grams.offsets)
    values = 1 / np.sqrt(np.repeat(lengths, lengths))
    return sparse.csr_matrix((values, grams.buckets, grams.offsets), (len(lengths), BUCKETS))
