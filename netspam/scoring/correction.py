"""What labels add to the shipped log-odds: a line, a text model and trees, each if it helps."""

import numpy as np

from netspam.campaigns import Step
from netspam.logistic import Prior, log_loss, logistic_regression, sigmoid
from netspam.methods.base import State
from netspam.scoring.confounding import fixed_effects
from netspam.scoring.steps import below_suspect
from netspam.scoring.training_sample import TrainingSample
from netspam.scoring.training_set import TrainingSet
from netspam.scoring.trees import Trees, fit_trees
from netspam.text.classifier import TextClassifier

LEARNED_WORDING = "learned_wording"
NO_CORRECTION: State = {
    "intercept": 0.0,
    "slope": 1.0,
    "text": 0.0,
    "spam_text": 0.0,
    "picked": False,
    "trees": None,
    "campaign_ceiling": 9.0,
}
_MOST_TEXTS = 20_000
# Twice the log-likelihood that a step must gain; chance gives this about once in a hundred.
_LINE_GAIN, _TEXT_GAIN = 9.0, 6.0
# Prior deviations of the intercept, the slope and the text model's weight.
_SPREADS = np.array([2.0, 0.7, 3.0])
# Picked spam also differs from the controls in its topics and its time, so a faint likeness means
# little. Wording weighs no more than it takes to hide this share of the spam that it recognises.
_MOST_HIDDEN_BY_WORDING = 0.75
_FLAT_SPREAD = np.array([100.0])
# Pseudo-labels: campaigns count as all but certain until moderators clear some of their members.
_PRESUMED_SPAM, _PRESUMED_GENUINE = 10, 0.01
# Log-odds that picked labels must add before they begin to hide a review, and to count in full.
_RANKS_ONLY, _COUNTS_IN_FULL = 1.0, 2.0


def restrained(correction: State, profile: np.ndarray, corrected: np.ndarray) -> np.ndarray:
    """The corrected log-odds, held under `suspect` where picked labels add only a little.

    A profile may stand just under the threshold, and picked labels are not calibrated, so a
    nudge from them is no ground for hiding.
    """
    if not correction["picked"]:
        return corrected
    ranked = below_suspect(corrected)
    trust = np.interp(corrected - profile, [_RANKS_ONLY, _COUNTS_IN_FULL], [0, 1])
    return ranked + trust * (corrected - ranked)


def wording_log_odds(correction: State, wording: np.ndarray) -> np.ndarray:
    """What the text model's output adds. Wording like the spam's may have a weight of its own."""
    return correction["text"] * wording + correction["spam_text"] * np.maximum(wording, 0)


def learn_wording(
    sample: TrainingSample, training: TrainingSet, seed: int
) -> tuple[TextClassifier | None, np.ndarray]:
    """The text model and, for the training set's rows, out-of-fold log-odds."""
    texts = sample.text.take(training.rows)
    log_odds = np.zeros(len(texts))
    written = np.flatnonzero(texts.is_valid().to_numpy(zero_copy_only=False))
    if not len(written):
        return None, log_odds
    fitted, rest = written[:_MOST_TEXTS], written[_MOST_TEXTS:]
    rows = training.rows[fitted]
    classifier, log_odds[fitted] = TextClassifier.fit(
        texts.take(fitted), sample.label[rows] == 1, sample.fold[rows], seed=seed
    )
    if classifier.blank:
        return None, log_odds
    log_odds[rest] = classifier.log_odds(texts.take(rest))
    return classifier, log_odds.round(5)


def learn_correction(
    sample: TrainingSample,
    training: TrainingSet,
    shipped: np.ndarray,
    wording: np.ndarray,
    names: list[str],
    seed: int,
) -> State:
    """Fit `intercept + slope * shipped + wording_log_odds + trees` to the labels."""
    rows, control = training.rows, training.control
    state, label, fair = dict(NO_CORRECTION), sample.label[rows], not control.any()
    if fair and label.min() == label.max():
        return state
    state["campaign_ceiling"] = _campaign_ceiling(label[sample.campaign_step[rows] >= Step.SUSPECT])
    start, shipped = sample.with_campaigns(shipped, state["campaign_ceiling"])[rows], shipped[rows]
    target = np.where(control, sigmoid(start), label)

    def effects(log_odds: np.ndarray) -> np.ndarray:
        return fixed_effects(sample.time[rows], sample.product[rows], log_odds, target, fair)

    # Beside controls the intercept would rise to offset their wording, and so hide a review that
    # has no text, or one in another language.
    centre, fixed = shipped.mean(), effects(start)
    design = np.column_stack([np.ones(len(rows)), shipped - centre, wording * fair])
    line = _significant_line(design, start + fixed, target)
    start = start + design @ line
    state |= {"intercept": line[0] - line[1] * centre, "slope": 1 + line[1], "text": line[2]}
    # Wording is the review's own, so it may learn from spam that fills a whole period or product.
    if (not fair or (fixed > 0).any()) and (weight := _spam_wording_weight(wording, start, target)):
        state["spam_text"] = weight
        start = start + weight * np.maximum(wording, 0)
        fixed = effects(start)
    values = {name: sample.values[name][rows] for name in names}
    if line[2]:
        values[LEARNED_WORDING] = wording.astype(np.float32)
    state["trees"] = trees = fit_trees(values, target, start + fixed, sample.fold[rows], seed)
    if not fair:
        state["picked"] = True
        if trees:
            start = start + Trees(trees).log_odds(values.__getitem__)
        level = _regression(design[control, :1], start[control], target[control], _FLAT_SPREAD)
        state["intercept"] += min(level[0], 0)
    return state


def _campaign_ceiling(label: np.ndarray) -> float:
    """The log-odds that a campaign's member is spam, by the labels."""
    odds = ((label == 1).sum() + _PRESUMED_SPAM) / ((label == 0).sum() + _PRESUMED_GENUINE)
    return round(float(np.log(odds)), 6)


def _deviance(log_odds: np.ndarray, target: np.ndarray) -> float:
    return 2 * float(log_loss(log_odds, target).sum())


def _significant_line(design: np.ndarray, start: np.ndarray, target: np.ndarray) -> np.ndarray:
    def loss(line: np.ndarray) -> float:
        return _deviance(start + design @ line, target)

    nothing = np.zeros(3)
    plain = np.r_[_regression(design[:, :2], start, target, _SPREADS[:2]), 0]
    worded = _regression(design, start, target, _SPREADS)
    if worded[2] > 0 and loss(plain) - loss(worded) >= _TEXT_GAIN:
        return worded
    return plain if loss(nothing) - loss(plain) >= _LINE_GAIN else nothing


def _spam_wording_weight(wording: np.ndarray, start: np.ndarray, target: np.ndarray) -> float:
    """The weight of wording that is like the spam's; 0 unless it clearly helps."""
    like_spam = np.maximum(wording, 0)
    lifted = (target == 1) & (like_spam > 0) & (start < 0)
    if not lifted.any():
        return 0.0
    fitted = _regression(like_spam[:, None], start, target, _SPREADS[2:])[0]
    needed = np.sort(np.maximum(-start[lifted], _COUNTS_IN_FULL) / like_spam[lifted])
    weight = round(float(min(fitted, needed[int(_MOST_HIDDEN_BY_WORDING * len(needed))])), 6)
    gain = _deviance(start, target) - _deviance(start + weight * like_spam, target)
    return weight if weight > 0 and gain >= _TEXT_GAIN else 0.0


def _regression(
    design: np.ndarray, start: np.ndarray, target: np.ndarray, spreads: np.ndarray
) -> np.ndarray:
    prior = Prior.of(np.zeros(len(spreads)), spreads**-2.0)
    return logistic_regression(design, target, prior, offset=start)
