"""The checklist as a method: the lower the confidence, the higher the suspicion."""

import numpy as np

from netspam.findings import Reason, reason
from netspam.methods.base import Method, Opinion, State
from netspam.methods.checklist.answers import SIGN_OF_BRANCH, answer_all
from netspam.methods.checklist.inputs import ChecklistInputs
from netspam.methods.checklist.questions import DEVIATION, QUESTIONS, START, weights_of
from netspam.methods.checklist.words import read_words_file, words_with
from netspam.signals import FeatureTable

# The suspicion on either side of the pass mark, which thus falls on the default suspect threshold.
_AT_THE_MARK, _BELOW_THE_MARK = 0.45, 0.5


def suspicion_of(confidence: np.ndarray, pass_mark: int) -> np.ndarray:
    """Under 0.5 for a review that passes, from 0.5 up to 1 for one that fails."""
    passed = _AT_THE_MARK * (START - confidence) / max(START - pass_mark, 1)
    failed = 1 - (1 - _BELOW_THE_MARK) * confidence / pass_mark
    return np.where(confidence >= pass_mark, passed, failed)


class ChecklistMethod(Method):
    """Confidence starts at 95, and each yes on the review's branch subtracts its weight.

    It takes time linear in the text. It fails many honest reviews, since real guests are also
    brief, delighted or new, and it passes every fake that rates as the others do.
    """

    name = "checklist"
    reason_codes = tuple(f"checklist_{name}" for name in QUESTIONS)

    def fit(self, features: FeatureTable) -> State:
        # Kept with the model, so that the model works where the file is not.
        return {"words": read_words_file(self.settings.checklist_words_file)}

    def assess(self, state: State, features: FeatureTable) -> Opinion:
        if not len(features.corpus):
            return Opinion(np.zeros(0), lambda rows: [])
        findings = answer_all(ChecklistInputs(features, words_with(state["words"])))
        weights = weights_of(self.settings.checklist_weights)
        counts = {
            name: (findings[name].values == 1)
            & (findings[DEVIATION].values == SIGN_OF_BRANCH[QUESTIONS[name].branch])
            for name in sorted(QUESTIONS, key=lambda name: -weights[name])
        }
        lost = np.sum([weights[name] * yes for name, yes in counts.items()], axis=0)
        suspicion = suspicion_of(np.maximum(START - lost, 0), self.settings.checklist_pass_mark)
        per_point = suspicion / np.maximum(lost, 1)

        def reasons(row: int) -> list[Reason]:
            return [
                reason(
                    f"checklist_{name}",
                    weights[name] * per_point[row],
                    findings[name].evidence(row),
                )
                for name, yes in counts.items()
                if yes[row]
            ]

        return Opinion(suspicion, lambda rows: [reasons(row) for row in rows.tolist()])
