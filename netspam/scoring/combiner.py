"""The default method: every kind of evidence as log-odds, added up.

profile    shipped curves over the signals, held below even odds: it ranks, but never hides
labels     where there are any, a learned correction of the profile
campaigns  their findings, each as far as its step allows
author     what moderators said of the author's other reviews
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netspam.campaigns import Campaigns, find_campaigns
from netspam.campaigns.search import reason_codes as campaign_codes
from netspam.findings import Reason
from netspam.logistic import sigmoid
from netspam.methods import Method, Opinion, State
from netspam.scoring.correction import (
    LEARNED_WORDING,
    NO_CORRECTION,
    learn_correction,
    learn_wording,
    restrained,
    wording_log_odds,
)
from netspam.scoring.coverage import coverage
from netspam.scoring.reasons import BASELINE, Contributions, reasons_for
from netspam.scoring.steps import below_suspect, lift
from netspam.scoring.training_sample import EXTRA, Totals, TrainingSample, value_of
from netspam.scoring.training_set import TrainingSet
from netspam.scoring.trees import Trees
from netspam.scoring.weights import Moment, Weights, shipped_weights, weights_for
from netspam.settings import DetectorSettings
from netspam.signals import SIGNALS, FeatureTable, Signal
from netspam.signals.author_means import is_averaged
from netspam.signals.labels import label_tally, spam_rates
from netspam.text.classifier import TextClassifier

MOMENTS: tuple[Moment, ...] = ("hindsight", "arrival")
# Where nearly all authors are new, being new says nothing: the mean profile is held down to this.
_TYPICAL_PROFILE = -2.0
# One spam label holds the author's next new-looking review; a genuine one only helps a little.
_AUTHOR_SPAM, _AUTHOR_GENUINE = 2.5, -1.0


@dataclass(frozen=True)
class Plan:
    """What is to be learned, and from which signals."""

    weights: dict[Moment, Weights]
    learned: dict[Moment, list[str]]

    @classmethod
    def of(
        cls, features: FeatureTable, settings: DetectorSettings, labelled: bool, arrival: bool
    ) -> "Plan":
        moments = MOMENTS if arrival else MOMENTS[:1]
        usable = [s for s in SIGNALS.values() if s.learned and features.has(s.name)] * labelled
        extras = [EXTRA + name for name in settings.extra_columns] * labelled
        learned = {
            moment: sorted(s.name for s in usable if _serves(s, moment)) + extras
            for moment in moments
        }
        shipped = shipped_weights()
        return cls({moment: weights_for(features, moment, shipped) for moment in moments}, learned)

    @property
    def names(self) -> list[str]:
        curves = (name for weights in self.weights.values() for name in weights.curves)
        return sorted({*curves, *(name for names in self.learned.values() for name in names)})


def _serves(signal: Signal, moment: Moment) -> bool:
    """With hindsight, a mean over the author's reviews says all that its source does."""
    return not (signal.hindsight if moment == "arrival" else is_averaged(signal.name))


def learn(
    plan: Plan, sample: TrainingSample, totals: Totals, rates: list[float], seed: int
) -> State:
    state: State = {"shipped": shipped_weights(), "spam_rates": rates, "classifier": None}
    shipped = {}
    for moment, weights in plan.weights.items():
        profile = weights.log_odds(sample.values.__getitem__, len(sample))
        offset = min(_TYPICAL_PROFILE - profile.mean(), 0) if len(sample) else 0
        state[moment] = {"offset": round(float(offset), 6), "correction": None}
        shipped[moment] = below_suspect(profile + state[moment]["offset"])
    if not (sample.label >= 0).any():
        return state
    training = TrainingSet.choose(sample, sample.with_campaigns(shipped["hindsight"]), totals, seed)
    state["coverage"] = training.coverage
    classifier, wording = learn_wording(sample, training, seed)
    for moment, names in plan.learned.items():
        correction = learn_correction(sample, training, shipped[moment], wording, names, seed)
        state[moment]["correction"] = correction
        if classifier and _reads_wording(correction):
            state["classifier"] = classifier.to_state()
    return state


def _reads_wording(correction: State) -> bool:
    return bool(correction["text"] or correction["spam_text"])


class Scorer:
    """A learned state, ready to score feature tables with hindsight or on arrival."""

    def __init__(self, state: State, moment: Moment) -> None:
        self._state, self._moment = state, moment
        own = state.get(moment, {})
        self._offset = own.get("offset", 0.0)
        self._line = NO_CORRECTION | (own.get("correction") or {})
        covering = own.get("correction") and state.get("coverage")
        self._coverage = Trees(covering) if covering else None
        self._trees = Trees(self._line["trees"]) if self._line["trees"] else None

    @cached_property
    def _classifier(self) -> TextClassifier | None:
        if not _reads_wording(self._line):
            return None
        return TextClassifier.from_state(self._state["classifier"])

    def _weights(self, features: FeatureTable) -> Weights:
        return weights_for(features, self._moment, self._state.get("shipped") or shipped_weights())

    def names(self, features: FeatureTable) -> list[str]:
        """The signals that `opinion` reads."""
        learned = [name for trees in (self._trees, self._coverage) if trees for name in trees.names]
        read = {*self._weights(features).curves, *learned, "reviewer_reviews"}
        return sorted(read & SIGNALS.keys() | {"author_spam_labels", "author_genuine_labels"})

    def opinion(
        self, features: FeatureTable, campaigns: Campaigns, part: slice | np.ndarray = slice(None)
    ) -> Opinion:
        """Of all the feature table's reviews, or a part. `explain` takes places in the part."""
        chosen, weights = np.arange(len(features.corpus))[part], self._weights(features)
        size, texts = len(chosen), features.corpus.text
        wording = np.zeros(size)
        if self._classifier:
            texts = texts[part] if isinstance(part, slice) else texts.take(part)
            wording = self._classifier.log_odds(texts).round(5)

        def column(name: str) -> np.ndarray:
            return wording if name == LEARNED_WORDING else value_of(features, name)[part]

        line = self._line
        profile = below_suspect(weights.log_odds(column, size) + self._offset)
        of_wording, covered = wording_log_odds(line, wording), np.ones(size)
        total = line["intercept"] + line["slope"] * profile + of_wording
        if self._trees and size:
            total += self._trees.log_odds(column)
        total = restrained(line, profile, total)
        if self._coverage and size:
            covered = coverage(self._coverage, column)
            total = profile + covered * (total - profile)
        of_author = _author_labels(column("author_spam_labels"), column("author_genuine_labels"))
        # Counted before the findings, or one genuine label would free its author from any of them.
        total += of_author["author_genuine_labels"]
        found = campaigns.weight[part], campaigns.step[part]
        of_campaigns = lift(total, profile, *found, line["campaign_ceiling"])
        total += of_campaigns + of_author["author_spam_labels"]

        def explain(rows: np.ndarray) -> list[list[Reason]]:
            slope = 1 + covered[rows] * (line["slope"] - 1)
            parts = {n: slope * weights.part(n, column(n)[rows]) for n in weights.curves}
            parts |= {name: values[rows] for name, values in of_author.items()}
            parts[LEARNED_WORDING] = covered[rows] * of_wording[rows]
            if self._trees and len(rows):
                shares = self._trees.contributions(lambda name: column(name)[rows])
                for name, share in zip(self._trees.names, shares.T, strict=True):
                    parts[name] = parts.get(name, 0) + covered[rows] * share
            contributions = Contributions(chosen[rows], total[rows], parts, of_campaigns[rows])
            return reasons_for(features, contributions, campaigns, self._classifier)

        return Opinion(sigmoid(total), explain)


def _author_labels(spam: np.ndarray, genuine: np.ndarray) -> dict[str, np.ndarray]:
    spam, genuine = np.fmax(spam, 0), np.fmax(genuine, 0)
    labels = np.maximum(spam + genuine, 1)
    return {
        "author_spam_labels": (_AUTHOR_SPAM + np.log(np.maximum(spam, 1))) * spam / labels,
        "author_genuine_labels": _AUTHOR_GENUINE * genuine / labels,
    }


class Combined(Method):
    name = "combined"
    reason_codes = (*campaign_codes(), LEARNED_WORDING, BASELINE)
    """Beside these, every signal's name."""

    learns_arrival = True

    def fit(self, features: FeatureTable) -> State:
        totals = Totals.of(features)
        features.spam_rates = spam_rates(label_tally(features)) if totals.labelled else []
        plan = Plan.of(features, self.settings, totals.labelled > 0, self.learns_arrival)
        sample = TrainingSample.of(features, plan.names, features.shared(find_campaigns), totals)
        return learn(
            plan, TrainingSample.joined([sample]), totals, features.spam_rates, self.settings.seed
        )

    def assess(self, state: State, features: FeatureTable) -> Opinion:
        features.spam_rates = state["spam_rates"]
        return Scorer(state, "hindsight").opinion(features, features.shared(find_campaigns))
