"""Signals read from one row: its rating, date, votes and the author's profile."""

import numpy as np

from netspam.findings import counted
from netspam.groups import DAY, ratio
from netspam.signals.feature_table import FeatureTable
from netspam.signals.phrasing import duration, portion
from netspam.signals.registry import Scope, Sentence, signal

PROFILE = "profile"


@signal(Scope.REVIEW, needs=["rating"], group="rating", says="a rating of {value:.2g} out of 5")
def stars(features: FeatureTable) -> np.ndarray:
    return features.corpus.stars


@signal(
    Scope.REVIEW,
    needs=["posted_at"],
    group="timing",
    says=lambda share: f"posted {'at a weekend' if share >= 0.5 else 'on a working day'}",
)
def weekend(features: FeatureTable) -> np.ndarray:
    # Day 0, 1 January 1970, was a Thursday.
    days_since_monday = (features.corpus.time // DAY + 3) % 7
    return days_since_monday // 5


@signal(
    Scope.REVIEW,
    needs=["posted_at", "reviewer_joined_at"],
    group=PROFILE,
    says=lambda days: f"the account was {duration(days)} old",
)
def account_age(features: FeatureTable) -> np.ndarray:
    corpus = features.corpus
    return np.maximum(corpus.time - _column(features, "reviewer_joined_at"), 0) / DAY


@signal(
    Scope.REVIEW,
    needs=["helpful_votes", "total_votes"],
    group=PROFILE,
    says=lambda share: f"{portion(share)} of the readers who voted found it helpful",
    hindsight=True,
)
def helpful_share(features: FeatureTable) -> np.ndarray:
    return ratio(_column(features, "helpful_votes"), _column(features, "total_votes"))


def _column(features: FeatureTable, name: str) -> np.ndarray:
    return features.corpus.numbers.get(name, np.full(len(features.corpus), np.nan))


def _register_column(name: str, column: str, says: Sentence, hindsight: bool = False) -> None:
    signal(Scope.REVIEW, needs=[column], group=PROFILE, says=says, name=name, hindsight=hindsight)(
        lambda features: _column(features, column)
    )


def _some(count: float, noun: str) -> str:
    return counted(count, noun) if count else f"no {noun}s"


def _profile_shows(noun: str) -> Sentence:
    return lambda count: f"the author's profile shows {_some(count, noun)}"


_register_column("profile_reviews", "reviewer_review_count", _profile_shows("review"))
_register_column("profile_friends", "reviewer_friend_count", _profile_shows("friend"))
_register_column("profile_contributions", "reviewer_contributions", _profile_shows("contribution"))
_register_column(
    "is_verified", "verified", lambda yes: f"{'a' if yes else 'not a'} verified purchase"
)
_register_column("media", "media_count", lambda count: f"it has {_some(count, 'picture')}")
_register_column("helpful", "helpful_votes", lambda n: f"it has {_some(n, 'helpful vote')}", True)
