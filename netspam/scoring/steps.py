"""How far evidence may move a score: rank, alert, `suspect`, `spam`.

The limits are in log-odds and are made for the default thresholds, 0.5 and 0.7.
"""

import numpy as np

from netspam.campaigns import Step
from netspam.logistic import sigmoid

_RANK_CEILING = -0.1
_CEILING_SHARPNESS = 4
# Scores from 0.51 to 0.69, and from 0.703 up.
_LOWEST_SUSPECT, _HIGHEST_SUSPECT, _LOWEST_SPAM = 0.04, 0.8, 0.86
# Spreads the usual sums of evidence, 0 to 7, over the range of `suspect`.
_SUSPECT_SPREAD = 3.0
# A good record counts only this much for a review that has evidence against it.
_MEMBER_FLOOR = -2.5
# So that a finding which hides a review always stands among its reasons.
_SMALLEST_LIFT = 0.1


def below_suspect(log_odds: np.ndarray) -> np.ndarray:
    """Bends smoothly toward a ceiling under even odds, so that the order of reviews is kept."""
    room = _CEILING_SHARPNESS * (_RANK_CEILING - log_odds)
    return _RANK_CEILING - np.logaddexp(0, room) / _CEILING_SHARPNESS


def lift(
    total: np.ndarray, profile: np.ndarray, weight: np.ndarray, step: np.ndarray, ceiling: float
) -> np.ndarray:
    """What findings of this summed weight and highest step add to a review's `total`.

    No record and no learned correction excuses a review from the step that its findings reach.
    `ceiling` is the most that the site's labels bear out for a member of a campaign.
    """
    added, rows = np.zeros(len(total)), np.flatnonzero(weight > 0)
    if len(rows):
        total, weight, step = total[rows], weight[rows], step[rows]
        alone = np.maximum(profile[rows], _MEMBER_FLOOR) + weight
        room = _HIGHEST_SUSPECT - _LOWEST_SUSPECT
        suspect = _LOWEST_SUSPECT + room * sigmoid(alone / _SUSPECT_SPREAD)
        spam = np.maximum(np.minimum(alone, ceiling), _LOWEST_SPAM)
        hiding = np.maximum(np.where(step == Step.SPAM, spam, suspect) - total, _SMALLEST_LIFT)
        ranking = np.maximum(below_suspect(total + weight) - total, 0)
        added[rows] = np.where(step >= Step.SUSPECT, hiding, ranking)
    return added
