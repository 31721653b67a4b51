"""The ranges of ratings that campaigns push with, and their names."""

from typing import NamedTuple

import numpy as np

_STAR_WORDS = {1: "one", 2: "two", 3: "three", 4: "four", 5: "five"}


class RatingRange(NamedTuple):
    """Ratings that push one way, and their share on a typical product."""

    low: float
    high: float
    typical: float

    def holds(self, stars: np.ndarray) -> np.ndarray:
        """Only `ANY` holds a missing rating."""
        if self is ANY:
            return np.ones(len(stars), bool)
        return (stars >= self.low) & (stars <= self.high)


TOP, HIGH = RatingRange(4.5, 5, 0.5), RatingRange(3.75, 5, 0.75)
BOTTOM, LOW = RatingRange(1, 1.5, 0.1), RatingRange(1, 2.25, 0.17)
ANY = RatingRange(1, 5, 1)


def is_middling(stars: np.ndarray) -> np.ndarray:
    return (stars > LOW.high) & (stars < HIGH.low)


def rating_words(stars: np.ndarray) -> str:
    """Such as "five-star" or "one- and two-star"."""
    low, high = _extremes(stars)
    if low == high:
        return f"{_STAR_WORDS[low]}-star"
    return f"{_STAR_WORDS[low]}- {'and' if high == low + 1 else 'to'} {_STAR_WORDS[high]}-star"


def stars_given(stars: np.ndarray) -> str:
    """Such as "five stars" or "one or two stars"."""
    low, high = _extremes(stars)
    if low == high:
        return "one star" if low == 1 else f"{_STAR_WORDS[low]} stars"
    return f"{_STAR_WORDS[low]} {'or' if high == low + 1 else 'to'} {_STAR_WORDS[high]} stars"


def _extremes(stars: np.ndarray) -> tuple[int, int]:
    return int(np.nanmin(stars) + 0.5), int(np.nanmax(stars) + 0.5)
