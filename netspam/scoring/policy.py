"""From a score to a verdict."""

import numpy as np

from netspam.corpus import UNLABELLED
from netspam.findings import Direction, Verdict
from netspam.reviews import GENUINE, SPAM
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable

VERDICTS: tuple[Verdict, ...] = ("trusted", "suspect", "spam")
DIRECTIONS: tuple[Direction, ...] = ("promotion", "defamation")
_LABEL_CODES = {SPAM: 1, GENUINE: 0}


def verdict_codes(
    scores: np.ndarray, labels: np.ndarray, settings: DetectorSettings, holds_suspects: bool = True
) -> np.ndarray:
    """Positions in `VERDICTS`. A label overrules the score."""
    held_from = settings.suspect_threshold if holds_suspects else settings.spam_threshold
    by_score = (scores >= held_from).astype(np.int8) + (scores >= settings.spam_threshold)
    return np.where(labels >= 0, 2 * labels, by_score)


def label_code(label: str | None) -> int:
    return _LABEL_CODES.get(label or "", UNLABELLED)


def verdict_of(score: float, label: str | None, settings: DetectorSettings) -> Verdict:
    return VERDICTS[int(verdict_codes(np.asarray(score), np.asarray(label_code(label)), settings))]


def direction_codes(features: FeatureTable, rows: np.ndarray) -> np.ndarray:
    """Positions in `DIRECTIONS`: by the rating, a middling one by the mean, else by the words."""
    stars = features.corpus.stars[rows]
    lean = np.where(np.abs(stars - 3) < 0.75, features["star_gap"][rows], stars - 3)
    lean = np.where(np.isnan(lean) | (lean == 0), features["sentiment_polarity"][rows], lean)
    return (lean < 0).astype(np.int8)
