"""What the look-alike reviews of a burst say, against the rest (Giang and Lenoir 2021, part 5).

Reviews that resemble several others form a group. A linear SVM between that group and the rest
gives the bigrams that tell them apart. The same is done outside the burst, as a control.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from netspam.findings import counted
from netspam.signals import FeatureTable
from netspam.signals.wording import sentiment_of, tokens_of
from netspam.text.vocabulary import FUNCTION, NEGATION, SYMBOL

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

Mood = Literal["positive", "negative", "neutral", "unknown"]

FEWEST_TEXTS = 5
"""On each side. Fewer cannot form a group and a rest."""
MOST_TEXTS = 300
"""Of a larger side, a sample that its content decides."""
LOOKALIKES = 2
"""How many others a review must resemble to join the group."""
_LEAST_RESEMBLANCE, _USUAL_QUANTILE = 0.15, 0.99
_MOST_RESEMBLANCE = 0.7
"""Texts resemble each other above that quantile of the cosines outside the burst, kept within these
bounds: a few shared bigrams are chance, and copies outside must not hide copies inside."""
_TOKENS_READ = 400
_BIGRAMS = 5
_NEUTRAL_BALANCE = 0.15
"""Nearer to zero, praise and blame are about even."""
_WIDE_GAP = 0.4
"""Two balances so far apart disagree, even on the same side of zero."""


@dataclass(frozen=True)
class WordingSummary:
    """Some reviews' wording."""

    reviews: int
    bigrams: list[str]
    """Those that tell them from the reviews they are compared with, the most telling first."""
    sentiment: Mood
    balance: float | None
    """Praise less blame as a share of both, from -1 to 1: the mean over the reviews."""


@dataclass(frozen=True)
class Wording:
    """The reviews inside a burst, or outside it."""

    overall: WordingSummary
    """Compared with the other side."""
    alike: WordingSummary
    """Those that resemble several others, compared with the rest of this side."""
    rest: WordingSummary


@dataclass(frozen=True)
class BurstWording:
    status: Literal["analysed", "not enough evidence"]
    message: str
    inside: Wording | None = None
    outside: Wording | None = None
    sentiment_disagrees: bool | None = None
    """Between the burst's look-alikes, or all of it if it has none, and the reviews outside."""


def burst_wording(features: FeatureTable, inside: np.ndarray, outside: np.ndarray) -> BurstWording:
    """Compare two sets of rows of a feature table."""
    inside, outside = _sample(features, inside), _sample(features, outside)
    if min(len(inside), len(outside)) < FEWEST_TEXTS:
        return BurstWording(
            "not enough evidence",
            f"not enough evidence: {counted(len(inside), 'text')} inside the burst and "
            f"{len(outside)} outside, where each side needs {FEWEST_TEXTS}",
        )
    rows = np.r_[inside, outside]
    texts = _Texts(features, rows)
    in_burst = np.arange(len(rows)) < len(inside)
    # The threshold comes from the data: what hardly any two ordinary reviews reach.
    usual = texts.cosines(~in_burst)[np.triu_indices(len(outside), 1)]
    threshold = min(
        max(float(np.quantile(usual, _USUAL_QUANTILE)), _LEAST_RESEMBLANCE), _MOST_RESEMBLANCE
    )
    within, beyond = (texts.wording(side, threshold) for side in (in_burst, ~in_burst))
    compared = within.alike if within.alike.reviews else within.overall
    disagrees = _disagree(compared, beyond.overall)
    subject = (
        f"{compared.reviews} of the burst's {len(inside)} texts resemble several others, and are"
    )
    if not within.alike.reviews:
        subject = f"the burst's {len(inside)} texts do not resemble each other, and are"
    outcome = {True: "disagrees", False: "agrees", None: "cannot be compared"}[disagrees]
    message = (
        f"{subject} {_mood(compared)}; those outside are {_mood(beyond.overall)}: "
        f"the sentiment {outcome}"
    )
    return BurstWording("analysed", message, within, beyond, disagrees)


def _sample(features: FeatureTable, rows: np.ndarray) -> np.ndarray:
    """Rows with a text, one for each piece of writing, in an order set by their content."""
    corpus = features.corpus
    rows = rows[features.shared(tokens_of).lengths[rows] > 1]
    rows = rows[np.unique(corpus.writing[rows], return_index=True)[1]]
    return rows[np.argsort(corpus.text_hash[rows])][:MOST_TEXTS]


def _mood(summary: WordingSummary) -> str:
    if summary.balance is None:
        return "of unknown sentiment"
    return f"{summary.sentiment} ({summary.balance:+z.2f})"


def _disagree(one: WordingSummary, other: WordingSummary) -> bool | None:
    if one.balance is None or other.balance is None:
        return None
    opposed = {one.sentiment, other.sentiment} == {"positive", "negative"}
    return opposed or abs(one.balance - other.balance) >= _WIDE_GAP


class _Texts:
    """Some rows as bigram TF-IDF vectors. Sides and groups are masks over them."""

    def __init__(self, features: FeatureTable, rows: np.ndarray) -> None:
        from sklearn.feature_extraction.text import TfidfVectorizer

        tokens = features.shared(tokens_of).take(rows, _TOKENS_READ)
        flags, words = tokens.facts.flags[tokens.ids], tokens.vocabulary
        empty = (flags & (FUNCTION | SYMBOL) > 0) & (flags & NEGATION == 0)
        joined = (tokens.breaks[:-1] == 0) & (tokens.owner[:-1] == tokens.owner[1:])
        # The placeholder gives a vocabulary to texts that have no bigram at all.
        bigrams: list[list[str]] = [*([] for _ in rows), [""]]
        for at in np.flatnonzero(joined & ~(empty[:-1] & empty[1:])).tolist():
            bigrams[tokens.owner[at]].append(f"{words[tokens.ids[at]]} {words[tokens.ids[at + 1]]}")
        vectorizer = TfidfVectorizer(analyzer=list, sublinear_tf=True)
        self._vectors: csr_matrix = vectorizer.fit_transform(bigrams)[:-1]
        self._bigrams = vectorizer.get_feature_names_out()
        feeling = features.shared(sentiment_of)
        self._balance = (feeling.polarity * (2 * feeling.strength - 1))[rows]

    def cosines(self, side: np.ndarray) -> np.ndarray:
        return np.asarray((self._vectors[side] @ self._vectors[side].T).toarray())

    def wording(self, side: np.ndarray, threshold: float) -> Wording:
        cosines = self.cosines(side)
        np.fill_diagonal(cosines, 0)
        alike = np.zeros(len(side), bool)
        alike[side] = (cosines >= threshold).sum(axis=1) >= LOOKALIKES
        rest = side & ~alike
        return Wording(
            overall=self._summary(side, ~side),
            # Where all are alike, only the other side is left to compare them with.
            alike=self._summary(alike, rest if rest.any() else ~side),
            rest=self._summary(rest, alike if alike.any() else ~side),
        )

    def _summary(self, group: np.ndarray, others: np.ndarray) -> WordingSummary:
        balances = self._balance[group & ~np.isnan(self._balance)]
        bigrams = self._distinctive(group, others) if group.any() else []
        if not len(balances):
            return WordingSummary(int(group.sum()), bigrams, "unknown", None)
        balance = round(float(balances.mean()), 4)
        mood: Mood = "positive" if balance > 0 else "negative"
        mood = "neutral" if abs(balance) < _NEUTRAL_BALANCE else mood
        return WordingSummary(int(group.sum()), bigrams, mood, balance)

    def _distinctive(self, group: np.ndarray, others: np.ndarray) -> list[str]:
        from sklearn.svm import LinearSVC

        both = group | others
        svm = LinearSVC(class_weight="balanced", dual=False).fit(self._vectors[both], group[both])
        # One review's bigram tells nothing about a group.
        shared = self._vectors[group].getnnz(axis=0) >= 2
        weights = (svm.coef_[0] * shared).round(6)
        best = np.argsort(-weights, kind="stable")[:_BIGRAMS]
        return [str(self._bigrams[column]) for column in best if weights[column] > 0]
