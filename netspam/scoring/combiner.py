"""The default method: every kind of evidence as log-odds, added up.

profile    shipped curves over the signals, held below even odds: it ranks, but never hides
labels     where there are any, a learned correction of the profile
campaigns  bursts, copies and rings; no record and no correction can excuse their members
author     what moderators said of the author's other reviews
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netspam.findings import Reason
from netspam.methods import Method, Opinion, State
from netspam.methods.campaigns import KINDS, Campaigns, find_campaigns
from netspam.scoring.correction import (
    LEARNED_WORDING,
    NO_CORRECTION,
    Exercise,
    learn_correction,
    learn_wording,
    probability,
)
from netspam.scoring.lesson import EXTRA, Lesson, Totals, value_of
from netspam.scoring.reasons import BASELINE, Account, reasons_for
from netspam.scoring.trees import Trees
from netspam.scoring.weights import Moment, Weights, shipped_weights, weights_for
from netspam.settings import DetectorSettings
from netspam.signals import SIGNALS, Sheet, Signal
from netspam.signals.habits import is_averaged
from netspam.signals.labels import label_tally, spam_rates
from netspam.text.classifier import TextClassifier

MOMENTS: tuple[Moment, ...] = ("hindsight", "arrival")
_PROFILE_CEILING = -0.1
_CEILING_SHARPNESS = 4
# Where nearly all authors are new, being new says nothing: the mean profile is held down to this.
_TYPICAL_PROFILE = -2.0
_MEMBER_FLOOR = -2.5
_SMALLEST_LIFT = 0.1
_AUTHOR_SPAM, _AUTHOR_GENUINE = 2.5, -1.0


def _capped(profile: np.ndarray) -> np.ndarray:
    """Bends smoothly toward the ceiling, so that the order of reviews is kept."""
    room = _CEILING_SHARPNESS * (_PROFILE_CEILING - profile)
    return _PROFILE_CEILING - np.logaddexp(0, room) / _CEILING_SHARPNESS


@dataclass(frozen=True)
class Plan:
    """What is to be learned, and from which signals."""

    weights: dict[Moment, Weights]
    learned: dict[Moment, list[str]]

    @classmethod
    def of(cls, sheet: Sheet, settings: DetectorSettings, labelled: bool, arrival: bool) -> "Plan":
        moments = MOMENTS if arrival else MOMENTS[:1]
        usable = [s for s in SIGNALS.values() if s.learned and sheet.has(s.name)] * labelled
        extras = [EXTRA + name for name in settings.extra_columns] * labelled
        learned = {
            moment: sorted(s.name for s in usable if _serves(s, moment)) + extras
            for moment in moments
        }
        shipped = shipped_weights()
        return cls({moment: weights_for(sheet, moment, shipped) for moment in moments}, learned)

    @property
    def names(self) -> list[str]:
        curves = (name for weights in self.weights.values() for name in weights.curves)
        return sorted({*curves, *(name for names in self.learned.values() for name in names)})


def _serves(signal: Signal, moment: Moment) -> bool:
    """With hindsight, a mean over the author's reviews says all that its source does."""
    return not (signal.hindsight if moment == "arrival" else is_averaged(signal.name))


def learn(plan: Plan, lesson: Lesson, totals: Totals, rates: list[float], seed: int) -> State:
    state: State = {"shipped": shipped_weights(), "spam_rates": rates, "classifier": None}
    shipped = {}
    for moment, weights in plan.weights.items():
        profile = weights.log_odds(lesson.values.__getitem__, len(lesson))
        offset = min(_TYPICAL_PROFILE - profile.mean(), 0) if len(lesson) else 0
        state[moment] = {"offset": round(float(offset), 6), "correction": None}
        shipped[moment] = _capped(profile + state[moment]["offset"])
    if not (lesson.label >= 0).any():
        return state
    exercise = Exercise.choose(lesson, shipped["hindsight"], totals)
    classifier, wording = learn_wording(lesson, exercise, seed)
    for moment, names in plan.learned.items():
        correction = learn_correction(lesson, exercise, shipped[moment], wording, names, seed)
        state[moment]["correction"] = correction
        if classifier and correction["text"]:
            state["classifier"] = classifier.to_state()
    return state


class Scorer:
    """A learned state, ready to score sheets with hindsight or on arrival."""

    def __init__(self, state: State, moment: Moment) -> None:
        self._state, self._moment = state, moment
        own = state.get(moment, {})
        self._offset = own.get("offset", 0.0)
        self._line = own.get("correction") or NO_CORRECTION
        self._trees = Trees(self._line["trees"]) if self._line["trees"] else None

    @cached_property
    def _classifier(self) -> TextClassifier | None:
        return TextClassifier.from_state(self._state["classifier"]) if self._line["text"] else None

    def _weights(self, sheet: Sheet) -> Weights:
        return weights_for(sheet, self._moment, self._state.get("shipped") or shipped_weights())

    def names(self, sheet: Sheet) -> list[str]:
        """The signals that `opinion` reads."""
        learned = self._trees.names if self._trees else []
        read = {*self._weights(sheet).curves, *learned, "reviewer_reviews"}
        return sorted(read & SIGNALS.keys() | {"author_spam_labels", "author_genuine_labels"})

    def opinion(self, sheet: Sheet, campaigns: Campaigns, part: slice = slice(None)) -> Opinion:
        """Of the sheet's reviews, or of a leading part of them."""
        size, weights = len(sheet.corpus.stars[part]), self._weights(sheet)
        wording = np.zeros(size)
        if self._classifier:
            wording = self._classifier.log_odds(sheet.corpus.text[part]).round(5)

        def column(name: str) -> np.ndarray:
            return wording if name == LEARNED_WORDING else value_of(sheet, name)[part]

        line = self._line
        profile = _capped(weights.log_odds(column, size) + self._offset)
        total = line["intercept"] + line["slope"] * profile + line["text"] * wording
        if self._trees and size:
            total += self._trees.log_odds(column)
        alone = np.maximum(profile, _MEMBER_FLOOR) + campaigns.weight[part]
        lift = np.maximum(np.minimum(alone, line["campaign_ceiling"]) - total, _SMALLEST_LIFT)
        of_campaigns = np.where(campaigns.weight[part] > 0, lift, 0)
        of_author = _author_labels(column("author_spam_labels"), column("author_genuine_labels"))
        total += of_campaigns + sum(of_author.values())

        def explain(rows: np.ndarray) -> list[list[Reason]]:
            parts = {n: line["slope"] * weights.part(n, column(n)[rows]) for n in weights.curves}
            parts |= {name: values[rows] for name, values in of_author.items()}
            parts[LEARNED_WORDING] = line["text"] * wording[rows]
            if self._trees and len(rows):
                shares = self._trees.contributions(lambda name: column(name)[rows])
                for name, share in zip(self._trees.names, shares.T, strict=True):
                    parts[name] = parts.get(name, 0) + share
            account = Account(rows, total[rows], parts, of_campaigns[rows])
            return reasons_for(sheet, account, campaigns, self._classifier)

        return Opinion(probability(total), explain)


def _author_labels(spam: np.ndarray, genuine: np.ndarray) -> dict[str, np.ndarray]:
    spam, genuine = np.fmax(spam, 0), np.fmax(genuine, 0)
    labels = np.maximum(spam + genuine, 1)
    return {
        "author_spam_labels": (_AUTHOR_SPAM + np.log(np.maximum(spam, 1))) * spam / labels,
        "author_genuine_labels": _AUTHOR_GENUINE * genuine / labels,
    }


class Combined(Method):
    name = "combined"
    reason_codes = (*KINDS, LEARNED_WORDING, BASELINE)
    """Beside these, every signal's name."""

    learns_arrival = True

    def fit(self, sheet: Sheet) -> State:
        totals = Totals.of(sheet)
        sheet.spam_rates = spam_rates(label_tally(sheet)) if totals.labelled else []
        plan = Plan.of(sheet, self.settings, totals.labelled > 0, self.learns_arrival)
        lesson = Lesson.of(sheet, plan.names, sheet.shared(find_campaigns).weight, totals)
        return learn(plan, Lesson.joined([lesson]), totals, sheet.spam_rates, self.settings.seed)

    def assess(self, state: State, sheet: Sheet) -> Opinion:
        sheet.spam_rates = state["spam_rates"]
        return Scorer(state, "hindsight").opinion(sheet, sheet.shared(find_campaigns))
