"""What labels add to the shipped log-odds: a line, a text model and trees, each only if it helps.

Labels seldom are a fair sample. When they are few, all spam, or only of held reviews, unlabelled
reviews join in as anchors that ask for their shipped score, and the level of scores is kept.
"""

from dataclasses import dataclass

import numpy as np

from netspam.logistic import Prior, log_loss, logistic_regression, sigmoid
from netspam.methods.base import State
from netspam.scoring.training_sample import Totals, TrainingSample
from netspam.scoring.trees import Trees, fit_trees
from netspam.text.classifier import TextClassifier

LEARNED_WORDING = "learned_wording"
NO_CORRECTION: State = {
    "intercept": 0.0,
    "slope": 1.0,
    "text": 0.0,
    "trees": None,
    "campaign_ceiling": 9.0,
}
_LOWEST_CAMPAIGN_CEILING = 0.86
_MOST_TEXTS = 20_000
_FEWEST_ANCHORS = 200
# Twice the log-likelihood that a step must gain; chance gives this about once in a hundred.
_LINE_GAIN, _TEXT_GAIN = 9.0, 6.0
# How far the labels are expected to move the intercept, the slope and the text model's weight.
_SPREADS = np.array([2.0, 0.7, 3.0])


probability = sigmoid


@dataclass(frozen=True)
class TrainingSet:
    """The training sample's rows that are learned from."""

    rows: np.ndarray
    anchor: np.ndarray

    @classmethod
    def choose(cls, sample: TrainingSample, shipped: np.ndarray, totals: Totals) -> "TrainingSet":
        labelled = sample.label >= 0
        chosen = labelled.copy()
        if not _fair_sample(sample, shipped + sample.campaign_weight, totals):
            chosen[np.flatnonzero(~labelled)[: max(4 * labelled.sum(), _FEWEST_ANCHORS)]] = True
        return cls(np.flatnonzero(chosen), ~labelled[chosen])


def _fair_sample(sample: TrainingSample, shipped: np.ndarray, totals: Totals) -> bool:
    labelled = sample.label >= 0
    spam, count, coverage = (
        (sample.label == 1).sum(),
        labelled.sum(),
        totals.labelled / totals.reviews,
    )
    if min(spam, count - spam) < 5:
        return False
    if coverage >= 0.5 or labelled.all():
        return True
    # Mostly spam among a small part of the reviews means that somebody picked them.
    if count < 50 or (spam > 0.35 * count and coverage < 0.2):
        return False
    gap = abs(shipped[labelled].mean() - shipped[~labelled].mean())
    return bool(gap <= (0.15 + 2.5 / np.sqrt(count)) * max(shipped[~labelled].std(), 0.1))


def learn_wording(
    sample: TrainingSample, training: TrainingSet, seed: int
) -> tuple[TextClassifier | None, np.ndarray]:
    """The text model and, for the training set's rows, log-odds that never saw the row's label."""
    texts = sample.text.take(training.rows)
    log_odds = np.zeros(len(texts))
    written = np.flatnonzero(texts.is_valid().to_numpy(zero_copy_only=False))
    if not len(written):
        return None, log_odds
    taught, rest = written[:_MOST_TEXTS], written[_MOST_TEXTS:]
    rows = training.rows[taught]
    classifier, log_odds[taught] = TextClassifier.fit(
        texts.take(taught), sample.label[rows] == 1, sample.fold[rows], seed=seed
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
    """`intercept + slope * shipped + text * wording + trees` fits the labels."""
    rows, anchor = training.rows, training.anchor
    state = dict(NO_CORRECTION)
    label, shipped, campaigns = sample.label[rows], shipped[rows], sample.campaign_weight[rows]
    if not (anchor.any() or (0 < label.sum() < len(label))):
        return state
    state["campaign_ceiling"] = _campaign_ceiling(label[campaigns > 0])
    start = np.minimum(shipped + campaigns, state["campaign_ceiling"])
    target = np.where(anchor, sigmoid(start), label)
    centre = shipped.mean()
    design = np.column_stack([np.ones(len(rows)), shipped - centre, wording])
    line = _convincing_line(design, start, target)
    start = start + design @ line
    values = {name: sample.values[name][rows] for name in names}
    if line[2]:
        values[LEARNED_WORDING] = wording.astype(np.float32)
    trees = fit_trees(values, target, start, sample.fold[rows], seed)
    state |= {"intercept": line[0] - line[1] * centre, "slope": 1 + line[1], "text": line[2]}
    state["trees"] = trees
    if anchor.any():
        if trees:
            start = start + Trees(trees).log_odds(values.__getitem__)
        level = _regression(design[anchor, :1], start[anchor], target[anchor], np.array([100.0]))
        state["intercept"] += min(level[0], 0)
    return state


def _campaign_ceiling(label: np.ndarray) -> float:
    """The odds that a campaign's member is spam, by the labels; never too low to hide it."""
    odds = ((label == 1).sum() + 10) / ((label == 0).sum() + 0.01)
    return round(max(float(np.log(odds)), _LOWEST_CAMPAIGN_CEILING), 6)


def _convincing_line(design: np.ndarray, start: np.ndarray, target: np.ndarray) -> np.ndarray:
    def loss(line: np.ndarray) -> float:
        return 2 * float(log_loss(start + design @ line, target).sum())

    nothing = np.zeros(3)
    plain = np.r_[_regression(design[:, :2], start, target, _SPREADS[:2]), 0]
    worded = _regression(design, start, target, _SPREADS)
    if worded[2] > 0 and loss(plain) - loss(worded) >= _TEXT_GAIN:
        return worded
    return plain if loss(nothing) - loss(plain) >= _LINE_GAIN else nothing


def _regression(
    design: np.ndarray, start: np.ndarray, target: np.ndarray, spreads: np.ndarray
) -> np.ndarray:
    prior = Prior.of(np.zeros(len(spreads)), spreads**-2.0)
    return logistic_regression(design, target, prior, offset=start)
