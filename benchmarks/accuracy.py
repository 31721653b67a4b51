"""The tables of docs/accuracy.md: `python -m benchmarks.accuracy [SECTION ...]`.

Labels are kept for the reviewers with `fold` below the given share, the whole file is scored, and
the other reviewers are judged. It takes about ten minutes in all.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd

import netspam
from benchmarks.data import labelled, markdown
from benchmarks.fit_weights import SETS, features_of, fit_curves
from netspam.scoring import evaluation, weights
from netspam.signals import SIGNALS

SHARES = (0, 5, 70)
NAMES = {"yelpchi": "YelpChi", "yelpnyc": "YelpNYC", "yelpchi_hotels": "YelpChi hotels"}
TEXT_SETS = {
    "yelp_restaurants_text": "Yelp restaurants with text",
    "ott_hotels": "Ott",
    "maide_up_hotels": "MAiDE-up",
}
labelled = cache(labelled)


def results_with(frame: pd.DataFrame, taught: pd.Series, **settings: object) -> pd.DataFrame:
    return netspam.score(frame.assign(label=frame["label"].where(taught)), **settings)


def measure(frame: pd.DataFrame, results: pd.DataFrame, judged: pd.Series) -> dict:
    frame, results = frame[judged], results[judged]
    return evaluation.quality(
        (frame["label"] == "spam").to_numpy(),
        results["score"].to_numpy(),
        (results["verdict"] != "trusted").to_numpy(),
        frame["rating"].to_numpy(),
    )


def with_share(name: str, share: int, **settings: object) -> dict:
    frame = labelled(name)
    return measure(frame, results_with(frame, frame.fold < share, **settings), frame.fold >= share)


def cell(quality: dict) -> str:
    return f"{quality['auc']:.3f} / {quality['average_precision']:.3f}"


@contextmanager
def weights_fitted_on(taught: dict[str, np.ndarray]) -> Iterator[None]:
    """Stand in for the shipped weights with ones fitted on the given rows of the given sets."""
    features, key = (
        [_features(name) for name in taught],
        weights.columns_key(_features(SETS[0]).corpus.available),
    )
    refitted = {
        moment: sets | {key: fit_curves(features, list(taught.values()), moment)}
        for moment, sets in weights.fitted_weights().items()
    }
    with patch.object(weights, "fitted_weights", lambda: refitted):
        yield


@cache
def _features(name: str):
    return features_of(labelled(name))


def _all_of(names: list[str]) -> dict[str, np.ndarray]:
    return {name: np.ones(len(labelled(name)), bool) for name in names}


def kept_apart(name: str, share: int) -> dict:
    """As `with_share`, but no judged reviewer's label is in the shipped weights either."""
    frame = labelled(name)
    if name not in SETS:
        with weights_fitted_on(_all_of(["yelpnyc"])):
            return with_share(name, share)
    others, judged = _all_of([other for other in SETS if other != name]), frame.fold >= share
    parts = []
    for part in [judged] if share >= 50 else [judged & (frame.fold % 2 == n) for n in (0, 1)]:
        with weights_fitted_on(others | {name: ~part.to_numpy()}):
            parts.append(results_with(frame, frame.fold < share)[part])
    return measure(frame, pd.concat(parts).reindex(frame.index), judged)


def methods() -> None:
    for name, title in NAMES.items():
        frame = labelled(name)
        default = [kept_apart(name, share) for share in SHARES]
        rows = [["**combined**", *(f"**{cell(quality)}**" for quality in default)]]
        for method in ("netspam", "rdn"):
            rows.append([method, *(cell(with_share(name, n, method=method)) for n in SHARES)])
        for method in ("paper", "trust-graph", "checklist"):
            rows.append([method, cell(with_share(name, 0, method=method)), "", ""])
        fewer = -frame.groupby("reviewer_id")["fold"].transform("size").to_numpy(float)
        spam = (frame["label"] == "spam").to_numpy()
        judged = [(frame.fold >= share).to_numpy() for share in SHARES]
        counts = [cell(evaluation.ranking_quality(spam[part], fewer[part])) for part in judged]
        rows.append(["fewer reviews by the reviewer", *counts])
        rows.append(
            ["combined: calibration error", *(f"{q['calibration_error']:.3f}" for q in default)]
        )
        rows.append(["combined: genuine hidden", *(f"{q['genuine_hidden']:.2%}" for q in default)])
        rows.append(["combined: spam hidden", *(f"{q['spam_hidden']:.1%}" for q in default)])
        print(
            markdown([title, "No labels", "5% labels", "70% labels"], rows), end="\n\n", flush=True
        )


def transfer() -> None:
    rows = [["both cities, as shipped", *(cell(with_share(name, 0)) for name in SETS)]]
    rows.append(["the other city alone"])
    for name, other in zip(SETS, reversed(SETS), strict=True):
        with weights_fitted_on(_all_of([other])):
            rows[-1].append(cell(with_share(name, 0)))
    print(markdown(["No labels; weights fitted on", *(NAMES[name] for name in SETS)], rows))


@contextmanager
def without_group(group: str | None) -> Iterator[None]:
    """Hide a group of signals from the shipped curves and from the trees."""
    hidden = {n: replace(s, learned=False) for n, s in SIGNALS.items() if s.group == group}
    part = weights.Weights.part

    def muted(self: weights.Weights, name: str, values: np.ndarray) -> np.ndarray:
        return part(self, name, values) * (name not in hidden)

    with patch.dict(SIGNALS, hidden), patch.object(weights.Weights, "part", muted):
        yield


def groups() -> None:
    runs = [("yelpchi", 0), ("yelpchi", 70), ("yelpnyc", 0), ("yelpchi_hotels", 70)]
    whole = [with_share(*run) for run in runs]
    rows = []
    for group in sorted({signal.group for signal in SIGNALS.values() if signal.learned}):
        with without_group(group):
            less = [with_share(*run) for run in runs]
        gains = (
            " / ".join(
                f"{round(a[key] - b[key], 3) + 0:+.3f}" for key in ("auc", "average_precision")
            )
            for a, b in zip(whole, less, strict=True)
        )
        rows.append([group, *gains])
    titles = (f"{NAMES[name]}, {f'{share}%' if share else 'no'} labels" for name, share in runs)
    print(markdown(["What a group adds", *titles], rows))


def cross_validated(frame: pd.DataFrame) -> pd.Series:
    """Whether each review is judged rightly at score 0.5, over five folds."""
    fold = frame["fold"] // 20
    scores = pd.concat(
        results_with(frame, fold != own)["score"][fold == own] for own in fold.unique()
    )
    return (scores.reindex(frame.index) >= 0.5) == (frame["label"] == "spam")


def text() -> None:
    rows = [["Ott, folds by hotel", f"{cross_validated(labelled('ott_hotels')).mean():.3f}"]]
    maide = labelled("maide_up_hotels")
    right = cross_validated(maide[["text", "label", "fold"]])
    for language, share in right.groupby(maide["language"]).mean().items():
        rows.append([f"MAiDE-up {language}, folds by city, text alone", f"{share:.3f}"])
    print(markdown(["Set", "Accuracy at 0.5"], rows), end="\n\n")
    rows = []
    for name, title in TEXT_SETS.items():
        default, paper = with_share(name, 0), with_share(name, 0, method="paper")
        shares = (f"{quality['genuine_hidden']:.1%}" for quality in (default, paper))
        rows.append([title, cell(default), *shares])
    print(markdown(["No labels", "combined", "Genuine hidden", "Genuine hidden by `paper`"], rows))


def awkward_labels() -> None:
    """Labels as they really come, from the reviewers with fold < 70; judged on the rest."""
    frame = labelled("yelpchi")
    known, spam = frame.fold < 70, frame["label"] == "spam"
    unaided = results_with(frame, known & False)

    def some(rows: pd.Series, count: int) -> pd.Series:
        return pd.Series(frame.index.isin(frame[rows].sample(count, random_state=0).index))

    cases = {
        "none": known & False,
        "ten: five of each kind": some(known & spam, 5) | some(known & ~spam, 5),
        "200 of each kind": some(known & spam, 200) | some(known & ~spam, 200),
        "300 spam, no genuine": some(known & spam, 300),
        "only the 2% that scored highest": known & (unaided["score"].rank(pct=True) > 0.98),
    }
    rows = []
    for case, taught in cases.items():
        quality = measure(frame, results_with(frame, taught), ~known)
        rows.append([case, cell(quality), f"{quality['genuine_hidden']:.2%}"])
    print(markdown(["Labels on YelpChi", "AUC / AP", "Genuine hidden"], rows))


def arrival() -> None:
    rows = []
    for name in SETS:
        frame = labelled(name)
        earlier = (frame["posted_at"] < frame["posted_at"].quantile(0.8)).to_numpy()
        with weights_fitted_on(_all_of([n for n in SETS if n != name]) | {name: earlier}):
            learned, baseline = evaluation.replay(frame, {}).values()
            unaided = evaluation.replay(frame, {"mode": "unsupervised"})["on arrival"]
        error = f"{learned['calibration_error']:.3f}"
        rows.append([NAMES[name], cell(learned), error, cell(unaided), cell(baseline)])
    print(
        markdown(
            ["Replay", "With labels", "Calibration error", "No labels", "Fewer earlier reviews"],
            rows,
        )
    )


SECTIONS = {
    section.__name__: section
    for section in (methods, transfer, groups, text, awkward_labels, arrival)
}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or SECTIONS:
        print(f"\n## {chosen}\n", flush=True)
        SECTIONS[chosen]()
