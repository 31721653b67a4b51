"""Which reviews the labels can speak for.

Labels may be a fair sample of one part of a site, such as one imported file, and say nothing about
the rest. Trees are fitted to tell labelled reviews from unlabelled ones, which estimates the ratio
of their densities. Where labelled reviews are all but absent, nothing learned from them applies.

Only the review and its author are looked at. Being about another product, or of a later date, does
not put a review outside: labels must carry over to those.
"""

from collections.abc import Callable

import numpy as np

from netspam.logistic import logit
from netspam.methods.base import State
from netspam.scoring.training_sample import TrainingSample
from netspam.scoring.trees import Trees, fit_trees
from netspam.signals import SIGNALS, Scope

# Log density ratios: labels apply in full to a kind of review that is a fifth as common among
# labelled reviews as among the others, and not at all where it is a twelfth as common.
_OUTSIDE, _INSIDE = -2.5, -1.6
# Of each side. A part that matters is plain to see in this many.
_MOST_ROWS = 2000


def fit_coverage(sample: TrainingSample, seed: int) -> State | None:
    """Trees for `coverage`, or None where the labelled reviews are like all the others."""
    labelled = sample.label >= 0
    if labelled.all():
        return None
    rows = np.concatenate([np.flatnonzero(side)[:_MOST_ROWS] for side in (labelled, ~labelled)])
    values = {name: column[rows] for name, column in sample.values.items() if _describes(name)}
    target = labelled[rows].astype(float)
    start = np.full(len(rows), logit(float(target.mean())))
    trees = fit_trees(values, target, start, sample.fold[rows], seed)
    return trees if trees and (coverage(Trees(trees), values.__getitem__) < 1).any() else None


def coverage(trees: Trees, column: Callable[[str], np.ndarray]) -> np.ndarray:
    """Per review, from 0 to 1: how much of the learned correction applies."""
    return np.interp(trees.log_odds(column, unknown=_OUTSIDE), [_OUTSIDE, _INSIDE], [0, 1])


def _describes(name: str) -> bool:
    """Whether it is a signal of the review or its author that is known on arrival too."""
    signal = SIGNALS.get(name)
    return bool(signal and signal.scope in (Scope.REVIEW, Scope.REVIEWER) and not signal.hindsight)
