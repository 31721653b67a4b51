"""Signals from a review's text: length, style and sentiment."""

import numpy as np

from netspam.groups import ratio
from netspam.signals.feature_table import FeatureTable
from netspam.signals.phrasing import portion
from netspam.signals.registry import Scope, signal
from netspam.text.sentiment import Sentiment, sentiment
from netspam.text.tokens import EXCLAIMED, SENTENCE_END, Tokens, tokenize
from netspam.text.vocabulary import FIRST_PERSON, SECOND_PERSON

# Where sentences change their adjective. No score depends on these.
_ONE_SIDED, _STRONG = 0.8, 0.5
_PLAIN_GRADE, _HARD_GRADE = 5, 10


def tokens_of(features: FeatureTable) -> Tokens:
    """Use as `features.shared(tokens_of)`."""
    return tokenize(features.corpus.text)


def sentiment_of(features: FeatureTable) -> Sentiment:
    """Use as `features.shared(sentiment_of)`."""
    languages = features.corpus.strings.get("language")
    return sentiment(features.shared(tokens_of), features.text_models.lexicon, languages)


def _letters(features: FeatureTable) -> np.ndarray:
    tokens = features.shared(tokens_of)
    return tokens.count(tokens.facts.letters)


def _first_person(features: FeatureTable) -> np.ndarray:
    tokens = features.shared(tokens_of)
    return tokens.count(tokens.facts.flags & FIRST_PERSON > 0)


def _marked(tokens: Tokens, mark: int) -> np.ndarray:
    return tokens.per_text(lambda part: part.sum(part.breaks & mark > 0))


def _sentences(features: FeatureTable) -> np.ndarray:
    return _marked(features.shared(tokens_of), SENTENCE_END)


def _reading_ease(grade: float) -> str:
    length = "short" if grade < _PLAIN_GRADE else "long" if grade > _HARD_GRADE else "ordinary"
    return f"it is written in {length} words and sentences"


def _words(value: float) -> str:
    return "1 word" if value == 1 else f"{value:,.0f} words"


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda share: f'{portion(share)} of its pronouns are "you" or "your"',
)
def pp1(features: FeatureTable) -> np.ndarray:
    """NetSpam's PP1. 0 with no pronouns, and so in any language but English."""
    tokens = features.shared(tokens_of)
    second = tokens.count(tokens.facts.flags & SECOND_PERSON > 0)
    return second / np.maximum(second + features.shared(_first_person), 1)


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda share: f"{portion(share)} of its sentences end in an exclamation mark",
)
def res(features: FeatureTable) -> np.ndarray:
    """NetSpam's RES."""
    return _marked(features.shared(tokens_of), EXCLAIMED) / np.maximum(
        features.shared(_sentences), 1
    )


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda value: f"its text is {_words(value)} long" if value else "it has no words of text",
)
def text_words(features: FeatureTable) -> np.ndarray:
    return features.shared(tokens_of).words


@signal(
    Scope.REVIEW,
    needs=["title"],
    group="wording",
    says=lambda value: f"its title is {_words(value)} long" if value else "it has no title",
)
def title_words(features: FeatureTable) -> np.ndarray:
    titles = features.corpus.strings.get("title")
    if titles is None or titles.null_count == len(titles):
        return np.zeros(len(features.corpus))
    return tokenize(titles).words


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=_reading_ease,
)
def readability(features: FeatureTable) -> np.ndarray:
    """The automated readability index, with its published coefficients."""
    words = features.shared(tokens_of).words
    word_length = ratio(features.shared(_letters), words)
    return 4.71 * word_length + 0.5 * ratio(words, features.shared(_sentences)) - 21.43


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda share: f"{portion(share)} of its letters are capitals",
)
def capitals_share(features: FeatureTable) -> np.ndarray:
    return np.minimum(ratio(features.shared(tokens_of).capitals, features.shared(_letters)), 1)


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda share: f'{portion(share)} of its words are "I", "we", "my" or the like',
)
def first_person_rate(features: FeatureTable) -> np.ndarray:
    return ratio(features.shared(_first_person), features.shared(tokens_of).words)


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda share: f"{portion(share)} of its characters are digits",
)
def digits_share(features: FeatureTable) -> np.ndarray:
    tokens = features.shared(tokens_of)
    digits = tokens.count(tokens.facts.digits)
    return ratio(digits, digits + features.shared(_letters))


def _degree(value: float) -> str:
    return "" if not value else "strongly " if abs(value) >= _STRONG else "mildly "


def _tone(value: float) -> str:
    return "positive" if value > 0 else "negative" if value < 0 else "neutral"


@signal(
    Scope.REVIEW, needs=["text"], group="wording", says=lambda value: f"its text is {_tone(value)}"
)
def sentiment_polarity(features: FeatureTable) -> np.ndarray:
    return features.shared(sentiment_of).polarity


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda value: (
        f"its text is {'one-sided' if value >= _ONE_SIDED else 'a mix of praise and blame'}"
        if value
        else "its text has no words of praise or blame"
    ),
)
def sentiment_strength(features: FeatureTable) -> np.ndarray:
    return features.shared(sentiment_of).strength


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="wording",
    says=lambda value: f"its text is {_degree(value)}{_tone(value)}",
)
def sentiment_valence(features: FeatureTable) -> np.ndarray:
    return features.shared(sentiment_of).valence


@signal(
    Scope.REVIEW,
    needs=["sentiment_valence", "rating"],
    group="wording",
    says=lambda value: (
        f"its text {_degree(value)}contradicts its rating"
        if value
        else "its text agrees with its rating"
    ),
)
def sentiment_mismatch(features: FeatureTable) -> np.ndarray:
    """1 for glowing words under the lowest rating, or damning words under the highest."""
    return np.maximum(features["sentiment_valence"] * (3 - features.corpus.stars) / 2, 0) + 0.0
