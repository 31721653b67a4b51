"""Evidence in a form that a moderator can take in at a glance."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from netspam.campaigns.search import evidence_of
from netspam.findings import Reason
from netspam.logistic import sigmoid
from netspam.scoring.reasons import BASELINE, LABEL
from netspam.service.moderation.verdicts import RULE
from netspam.store.records import JudgedReview

_FULL_BAR = 5.0
"""The log-odds that fill a bar: about 150 to 1, enough to hide a review alone."""
_MOST_LOG_ODDS = 30
"""Larger weights are shown as this one, which keeps the factor short."""
_RUN = 3
"""So many words in a row count as shared wording."""
_UNSPACED = "\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"([{_UNSPACED}]|[^\s{_UNSPACED}]+)")
_PUNCTUATION = re.compile(r"\W")


@dataclass(frozen=True)
class WeighedReason:
    message: str
    weight: float
    bar: float
    """0 to 1."""
    effect: str | None
    """What it does to the odds of spam, where weights are log-odds."""


@dataclass(frozen=True)
class Explanation:
    steps: list[WeighedReason]
    start: float | None
    """The score without the steps. None for a method whose weights are not log-odds."""


def main_reason(review: JudgedReview) -> str:
    """What decides the verdict, in one sentence: a label, else a rule, else the best evidence."""
    if review.label and review.labelled_by is None:
        return f"it was imported with the label {review.label}"
    if review.label:
        return f"a moderator, {review.labelled_by}, marked it as {review.label}"
    for given in review.reasons:
        if given["code"] == RULE:
            return given["message"]
    if review.judged_verdict == "trusted":
        discounted = ", though it counts for less in the ranking"
        if review.shadow_verdict:
            discounted = "; outside shadow mode it would count for less in the ranking"
        return f"nothing weighs enough to hide it{discounted * (review.rating_weight < 1)}"
    if not review.reasons:
        return "its score is above the threshold"

    def strength(given: Reason) -> tuple[bool, bool, float]:
        return evidence_of(given["code"]) is not None, given["code"] != BASELINE, given["weight"]

    return max(review.reasons, key=strength)["message"]


def explanation_of(reasons: Sequence[Reason]) -> Explanation:
    """Log-odds that add up, as a starting score and what each reason multiplies the odds by."""
    base = next((given["weight"] for given in reasons if given["code"] == BASELINE), None)
    shown = [given for given in reasons if given["code"] not in (BASELINE, LABEL, RULE)]
    sizes = [abs(given["weight"]) for given in shown]
    full = max([*sizes, 1e-9 if base is None else _FULL_BAR])
    steps = [
        WeighedReason(
            r["message"], r["weight"], size / full, None if base is None else _effect(r["weight"])
        )
        for r, size in zip(shown, sizes, strict=True)
    ]
    return Explanation(steps, None if base is None else float(sigmoid(base)))


def _effect(weight: float) -> str:
    factor = float(f"{math.exp(min(abs(weight), _MOST_LOG_ODDS)):.2g}")
    return f"{'×' if weight >= 0 else '÷'}{factor:,.{0 if factor >= 10 else 1}f}"


def marked(text: str, other: str) -> list[tuple[bool, str]]:
    """The text in pieces, each with whether the other text has the same words in a row."""
    pieces = _WORD.split(text)
    theirs = set(_runs(_WORD.findall(other)))
    shared = [False] * len(pieces)
    for at, run in enumerate(_runs(pieces[1::2])):
        if run in theirs:
            shared[2 * at + 1 : 2 * (at + _RUN)] = [True] * (2 * _RUN - 1)
    alike = groupby(zip(shared, pieces, strict=True), key=lambda pair: pair[0])
    return [(is_shared, "".join(piece for _, piece in run)) for is_shared, run in alike]


def _runs(words: Sequence[str]) -> list[tuple[str, ...]]:
    plain = [_PUNCTUATION.sub("", word).casefold() for word in words]
    return list(zip(*(plain[start:] for start in range(_RUN)), strict=False))
