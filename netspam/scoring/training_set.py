"""The rows that a correction is fitted on: the labels, and controls where those were picked.

Labels seldom are a fair sample. When they are few, all spam, or only of held reviews, unlabelled
reviews join in as controls whose target is their shipped score, so the level of scores is kept.
"""

from dataclasses import dataclass

import numpy as np

from netspam.methods.base import State
from netspam.scoring.confounding import fixed_effects, holds_most_spam, periods
from netspam.scoring.coverage import coverage, fit_coverage
from netspam.scoring.training_sample import Totals, TrainingSample
from netspam.scoring.trees import Trees

# More than four controls to a case add little power. A thousand show a rate of false alarms.
_CONTROLS_PER_LABEL, _FEWEST_CONTROLS = 4, 1000
_MATCHED_DAYS = 7
_FEWEST_OF_EACH_CLASS, _FEWEST_FAIR_LABELS = 5, 50
# Labels on this share of the reviews leave little room for picking.
_MOSTLY_LABELLED = 0.5
# So much spam among so small a part of the reviews means that somebody picked them.
_PICKED_SPAM_SHARE, _PICKED_LABEL_SHARE = 0.35, 0.2
# The mean shipped log-odds of labelled and other reviews may differ by this many deviations, plus
# this many standard errors. The smallest deviation is for sites where all score alike.
_FAIR_GAP, _FAIR_GAP_ERRORS, _SMALLEST_DEVIATION = 0.15, 2.5, 0.1


@dataclass(frozen=True)
class TrainingSet:
    rows: np.ndarray
    """Of the training sample."""
    control: np.ndarray
    """Per chosen row: it is unlabelled."""
    coverage: State | None = None
    """Set where the labels are a fair sample of only a part of the site."""

    @classmethod
    def choose(
        cls, sample: TrainingSample, shipped: np.ndarray, totals: Totals, seed: int
    ) -> "TrainingSet":
        """`shipped` is each row's log-odds without labels."""
        labelled, share = sample.label >= 0, totals.labelled / totals.reviews
        if _plausibly_fair(sample.label[labelled], share) and not _confounded(sample, shipped):
            trees, others = fit_coverage(sample, seed), ~labelled
            if trees:
                others &= coverage(Trees(trees), sample.values.__getitem__) > 0
                # From here on, only the part of the site that the labels cover counts.
                covered = (totals.reviews - totals.labelled) * others.sum() / (~labelled).sum()
                share = totals.labelled / (totals.labelled + covered)
            if share >= _MOSTLY_LABELLED or _alike(shipped[labelled], shipped[others]):
                return cls(np.flatnonzero(labelled), np.zeros(labelled.sum(), bool), trees)
        chosen = labelled | _controls(sample)
        return cls(np.flatnonzero(chosen), ~labelled[chosen])


def _plausibly_fair(label: np.ndarray, share: float) -> bool:
    spam, count = (label == 1).sum(), len(label)
    if min(spam, count - spam) < _FEWEST_OF_EACH_CLASS:
        return False
    picked = spam > _PICKED_SPAM_SHARE * count and share < _PICKED_LABEL_SHARE
    return share >= _MOSTLY_LABELLED or (count >= _FEWEST_FAIR_LABELS and not picked)


def _confounded(sample: TrainingSample, shipped: np.ndarray) -> bool:
    """Whether a few periods or products account for most of the spam labels."""
    rows = sample.label >= 0
    label = sample.label[rows]
    effects = fixed_effects(sample.time[rows], sample.product[rows], shipped[rows], label)
    return holds_most_spam(effects, label)


def _alike(labelled: np.ndarray, others: np.ndarray) -> bool:
    if not len(others):
        return True
    allowed = _FAIR_GAP + _FAIR_GAP_ERRORS / np.sqrt(len(labelled))
    gap = abs(labelled.mean() - others.mean())
    return bool(gap <= allowed * max(others.std(), _SMALLEST_DEVIATION))


def _controls(sample: TrainingSample) -> np.ndarray:
    """Unlabelled rows from the whole site, and from the labels' own products and weeks."""
    labelled, week = sample.label >= 0, periods(sample.time, _MATCHED_DAYS)
    wanted = _CONTROLS_PER_LABEL * labelled.sum()
    chosen = np.zeros(len(sample), bool)
    # The sample's order is random, so its first rows are a random choice.
    chosen[np.flatnonzero(~labelled)[: max(wanted, _FEWEST_CONTROLS)]] = True
    for strata in (sample.product, week):
        chosen[np.flatnonzero(~labelled & np.isin(strata, strata[labelled]))[:wanted]] = True
    return chosen
