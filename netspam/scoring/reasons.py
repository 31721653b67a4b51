"""The combiner's sum as sentences. A review's weights add up to the log-odds of its score."""

from dataclasses import dataclass

import numpy as np

from netspam.campaigns import Campaigns
from netspam.findings import Reason, reason
from netspam.scoring.correction import LEARNED_WORDING
from netspam.scoring.training_sample import EXTRA, value_of
from netspam.signals import SIGNALS, FeatureTable
from netspam.signals.author_means import sentence_for
from netspam.text.classifier import TextClassifier

BASELINE = "baseline"
LABEL = "label"
MARKED_AS_SPAM = reason(LABEL, 0, "a moderator marked it as spam")
NOTHING_STANDS_OUT = reason(
    BASELINE, 0, "nothing stands out, but the threshold for hiding is set very low"
)
# A review shows its strongest few signs; weights under these log-odds go into the baseline.
_MOST_AGAINST, _MOST_IN_FAVOUR = 5, 1
_SMALLEST_AGAINST, _SMALLEST_IN_FAVOUR = 0.1, 0.5
# A signal, a value of it, and the signals that then state one fact. The first stands for all.
_SAME_FACT = (
    (
        "reviewer_reviews",
        1,
        ("reviewer_reviews", "active_days", "reviewer_span", "busiest_day", "earlier_by_author"),
    ),
    ("reviewer_reviews", 1, ("reviewer_stars", "five_star_share", "one_star_share", "stars")),
    ("earlier_by_author", 0, ("earlier_by_author", "author_tenure")),
)
# Endings of signals that give one share over different windows.
_SAME_SHARE = ("_one_offs", "_first_timers")


@dataclass(frozen=True)
class Contributions:
    """For some rows: the log-odds, and what signals and campaigns put into them."""

    rows: np.ndarray
    total: np.ndarray
    parts: dict[str, np.ndarray]
    of_campaigns: np.ndarray


def reasons_for(
    features: FeatureTable,
    contributions: Contributions,
    campaigns: Campaigns,
    classifier: TextClassifier | None,
) -> list[list[Reason]]:
    names, rows = list(contributions.parts), contributions.rows
    parts = np.array(list(contributions.parts.values())).T.round(4)
    for index, name in enumerate(names):
        if name != LEARNED_WORDING:
            parts[np.isnan(value_of(features, name)[rows]), index] = 0
    _merge_restatements(features, names, rows, parts)
    order = np.argsort(-parts, axis=1, kind="stable")
    against, in_favour = order[:, :_MOST_AGAINST], order[:, -_MOST_IN_FAVOUR:]

    def sentence(name: str, row: int, weight: float) -> str:
        if name == LEARNED_WORDING and classifier:
            return _wording(classifier, features.corpus.text[row].as_py(), weight)
        if name.startswith(EXTRA):
            return f"its {name.removeprefix(EXTRA)} is {value_of(features, name)[row]:g}"
        return sentence_for(features, name, row)

    explained = []
    # Hidden reviews repeat a few sentences many times over, so each is held once.
    sentences: dict[str, str] = {}
    for at, row in enumerate(rows.tolist()):
        weights = parts[at].tolist()
        shown = [i for i in against[at].tolist() if weights[i] >= _SMALLEST_AGAINST]
        shown += [i for i in in_favour[at].tolist() if weights[i] <= -_SMALLEST_IN_FAVOUR]
        reasons = [reason(names[i], weights[i], sentence(names[i], row, weights[i])) for i in shown]
        reasons.sort(key=_by_weight)
        if found := campaigns.of(row):
            scale = contributions.of_campaigns[at] / sum(finding.weight for finding in found)
            # A step's ceiling makes no evidence weaker: what it cuts off goes to the baseline.
            grounds = [f.reason(max(scale, 1) * f.weight) for f in found if f.action == "hide"]
            hints = [] if grounds else [f.reason(scale * f.weight) for f in found]
            reasons = [*sorted(grounds, key=_by_weight), *reasons, *sorted(hints, key=_by_weight)]
        rest = contributions.total[at] - sum(given["weight"] for given in reasons)
        reasons.append(reason(BASELINE, rest, "the usual odds of spam, and all smaller signs"))
        for given in reasons:
            given["message"] = sentences.setdefault(given["message"], given["message"])
        explained.append(reasons)
    return explained


def _by_weight(given: Reason) -> tuple[float, str]:
    return -given["weight"], given["code"]


def _merge_restatements(
    features: FeatureTable, names: list[str], rows: np.ndarray, parts: np.ndarray
) -> None:
    """Where several signals would say the same thing, give their summed weight to one."""
    for condition, value, alike in _SAME_FACT:
        present = [names.index(name) for name in alike if name in names]
        if len(present) > 1 and condition in names:
            same = np.flatnonzero(features[condition][rows] == value)
            for index in present[1:]:
                parts[same, present[0]] += parts[same, index]
                parts[same, index] = 0
    for suffix in _SAME_SHARE:
        family = [at for at, name in enumerate(names) if name in SIGNALS and name.endswith(suffix)]
        if family:
            own = parts[:, family]
            total = own.sum(axis=1)
            strongest = (own * np.sign(total)[:, None]).argmax(axis=1)
            parts[:, family] = total[:, None] * (np.arange(len(family)) == strongest[:, None])


def _wording(classifier: TextClassifier, text: str | None, weight: float) -> str:
    if weight < 0:
        return "its wording is like that of reviews marked as genuine"
    words = ", ".join(f'"{word}"' for word in classifier.telling(text))
    return "its wording is like that of reviews marked as spam" + (f": {words}" if words else "")
