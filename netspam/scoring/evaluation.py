"""How well scores agree with labels that the model has not seen."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from netspam.campaigns import Campaigns
from netspam.corpus import Corpus
from netspam.errors import InputError
from netspam.groups import mix
from netspam.reviews import SPAM, review_table, seconds_of, stars_of
from netspam.scoring.combiner import Scorer
from netspam.scoring.detector import SpamDetector
from netspam.scoring.preparation import distinct_corpus
from netspam.signals import SIGNALS, FeatureTable
from netspam.signals.fingerprints import fingerprints

Quality = dict[str, Any]
_CALIBRATION_BINS = 10
_TOP = 100
_REPLAY_TRAINING_SHARE = 0.8
_HOLDOUT_ONE_IN = 5


def ranking_quality(spam: np.ndarray, scores: np.ndarray) -> Quality:
    """AUC, average precision and precision at the top. Tied scores count as one step."""
    order = np.argsort(-scores)
    ends = np.r_[np.flatnonzero(np.diff(scores[order])), len(order) - 1]
    seen, hits = np.r_[0, ends + 1], np.r_[0, np.cumsum(spam[order])[ends]]
    top = min(_TOP, int(hits[-1]))
    return {
        "auc": float(np.trapezoid(hits / hits[-1], (seen - hits) / (seen - hits)[-1])),
        "average_precision": float(np.diff(hits) @ (hits[1:] / seen[1:]) / hits[-1]),
        "top": top,
        "precision_at_top": float(np.interp(top, seen, hits) / top),
    }


def quality(spam: np.ndarray, scores: np.ndarray, hidden: np.ndarray, stars: np.ndarray) -> Quality:
    """Every figure, for reviews of both classes."""
    bins = np.minimum(scores * _CALIBRATION_BINS, _CALIBRATION_BINS - 1).astype(int)
    star = np.floor(stars + 0.5)
    return ranking_quality(spam, scores) | {
        "labels": len(spam),
        "spam": int(spam.sum()),
        "accuracy": float(((scores >= 0.5) == spam).mean()),
        "calibration_error": float(np.abs(np.bincount(bins, scores - spam)).sum() / len(spam)),
        "spam_hidden": float(hidden[spam].mean()),
        "genuine_hidden": float(hidden[~spam].mean()),
        "genuine_hidden_by_star": {
            str(value): float(hidden[rows].mean())
            for value in range(1, 6)
            if (rows := ~spam & (star == value)).any()
        },
    }


def holdout_mask(table: pd.DataFrame) -> np.ndarray:
    """The labelled reviews of a fifth of the reviewers, by id: the same ones as a store grows."""
    held = table["label"].notna().to_numpy(copy=True)
    authors = table["reviewer_id"][held].fillna(table["review_id"][held]).to_numpy(object)
    held[held] = pd.util.hash_array(authors, categorize=False) % _HOLDOUT_ONE_IN == 0
    return held


def _reviewer_draws(table: pd.DataFrame, seed: int) -> np.ndarray:
    """A number in [0, 100) per review, the same for all of an author's, from their content."""
    features = FeatureTable(Corpus.from_table(table))
    draws = mix(fingerprints(features), np.full(len(table), seed)) % 10_000
    return features.corpus.by_reviewer.sum(draws) % 10_000 / 100


def evaluate(
    frame: pd.DataFrame,
    settings: dict[str, Any],
    label_share: float,
    relations: pd.DataFrame | None = None,
    progress: Callable[[str], None] = lambda step: None,
) -> dict[str, Quality]:
    """Quality with no labels, and with those of some reviewers, on the other reviewers."""
    table = _labelled_table(frame, settings)
    unsupervised = settings.get("mode") == "unsupervised"
    training = _reviewer_draws(table, settings.get("seed", 0)) < (
        0 if unsupervised else label_share
    )
    judged = table["label"].notna().to_numpy() & ~training
    _need_both_classes(table, judged, "the reviewers left for judging")
    runs = {"no labels": np.zeros(len(table), bool)}
    if table["label"][training].notna().any():
        runs[f"{label_share:g}% labels"] = training
    report = {}
    for name, kept in runs.items():
        progress(f"Scoring with {name}")
        detector = SpamDetector(**settings | {"mode": "auto"})
        assessment = detector.fit_assess(_with_labels(table, kept), relations)
        report[name] = _measure(table, judged, assessment.scores, assessment.verdicts > 0)
    return report | _baseline(
        table, judged, assessment.features["reviewer_reviews"][assessment.rows]
    )


def replay(frame: pd.DataFrame, settings: dict[str, Any]) -> dict[str, Quality]:
    """Learn from the first 80% by date, and judge each later review from earlier ones only.

    No label is visible when a review is judged, not even of its author. Campaigns and the
    likeness of texts are left out, as the whole file would show later reviews to them.
    """
    table = _labelled_table(frame, settings)
    time = seconds_of(table["posted_at"])
    if np.isnan(time).all():
        raise InputError("a replay needs dates, and no review has one")
    later = time >= np.nanquantile(time, _REPLAY_TRAINING_SHARE)
    judged = later & table["label"].notna().to_numpy()
    _need_both_classes(table, judged, "the last 20% by date")
    detector = SpamDetector(**settings | {"method": "combined"})
    fitted = detector.fit(table[~later]).fitted
    corpus, rows, _ = distinct_corpus(_with_labels(table, np.zeros_like(later)), detector.settings)
    scorer = Scorer(fitted.learned, "arrival")
    features = FeatureTable(corpus, fitted.text_models)
    unknown = np.full(len(corpus), np.nan, np.float32)
    features.values |= {name: unknown for name in scorer.names(features) if SIGNALS[name].hindsight}
    scores = scorer.opinion(features, Campaigns([], len(corpus))).suspicion[rows]
    hidden = scores >= detector.settings.suspect_threshold
    report = {"on arrival": _measure(table, judged, scores, hidden)}
    return report | _baseline(table, judged, features["earlier_by_author"][rows])


def _labelled_table(frame: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    table = review_table(frame, settings.get("extra_columns", ()))
    _need_both_classes(table, np.ones(len(table), bool), "the file")
    return table


def _need_both_classes(table: pd.DataFrame, rows: np.ndarray, where: str) -> None:
    if table["label"][rows].nunique() < 2:
        raise InputError(f"measuring needs both spam and genuine labels in {where}")


def _with_labels(table: pd.DataFrame, kept: np.ndarray) -> pd.DataFrame:
    return table.assign(label=table["label"].where(kept))


def _measure(
    table: pd.DataFrame, judged: np.ndarray, scores: np.ndarray, hidden: np.ndarray
) -> Quality:
    spam = (table["label"] == SPAM).to_numpy()
    return quality(spam[judged], scores[judged], hidden[judged], stars_of(table)[judged])


def _baseline(table: pd.DataFrame, judged: np.ndarray, reviews: np.ndarray) -> dict[str, Quality]:
    if np.isnan(reviews[judged]).all():
        return {}
    counts = np.nan_to_num(reviews, nan=np.nanmean(reviews))
    spam = (table["label"] == SPAM).to_numpy()
    return {"fewer reviews by the reviewer": ranking_quality(spam[judged], -counts[judged])}
