"""Fit the shipped weights on YelpChi and YelpNYC: `python -m benchmarks.fit_weights`.

Each curve may only rise or only fall, as common sense says it should. That costs some accuracy
on these two sets, and buys reasons that make sense and weights that carry over to other sites.
"""

import json
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import lsq_linear

import netspam.scoring
from benchmarks.data import labelled
from netspam.corpus import Corpus
from netspam.logistic import sigmoid
from netspam.reviews import review_table
from netspam.scoring.weights import DECIDING_COLUMNS, columns_key
from netspam.signals import FeatureTable

SETS = ("yelpchi", "yelpnyc")
RISES, FALLS, EITHER = 1, -1, 0
STARS = [1, 2, 3, 4, 5]
SHARES = [0.1, 0.3, 0.5, 0.7, 0.9]
CURVES = {
    "hindsight": {
        "reviewer_reviews": (FALLS, [1, 2, 3, 5, 10, 30]),
        "active_days": (FALLS, [1, 2, 3, 5, 10, 30]),
        "reviewer_span": (FALLS, [0, 30, 180, 700, 2000]),
        "busiest_day": (RISES, [1, 2, 3, 6]),
        "reviewer_stars": (EITHER, STARS),
        "five_star_share": (RISES, [0, 0.5, 1]),
        "one_star_share": (RISES, [0, 0.1, 1]),
        "usual_weekend": (FALLS, [0, 1]),
        "usual_product_reviews": (FALLS, [20, 100, 500, 1500, 4000]),
        "usual_product_stars": (FALLS, [3, 4, 4.5]),
        "usual_product_extremes": (RISES, [0.25, 0.45, 0.7]),
        "usual_product_age": (FALLS, [0, 60, 400, 1000]),
        "usual_review_age": (RISES, [0, 150, 700, 1500]),
        "usual_same_rating_share": (FALLS, [0.05, 0.3, 0.6]),
        "usual_week_pace": (RISES, [0.5, 1, 3]),
        "usual_product_one_offs": (FALLS, SHARES),
        "usual_product_one_off_praise": (RISES, [0.1, 0.2, 0.4]),
        "usual_same_rating_one_offs": (RISES, SHARES),
        "usual_week_one_offs": (RISES, SHARES),
        "usual_month_same_rating_one_offs": (RISES, SHARES),
        "usual_year_same_rating_one_offs": (RISES, SHARES),
        "usual_day_same_rating_crowd": (RISES, [0, 1, 4]),
    },
    "arrival": {
        "stars": (EITHER, STARS),
        "weekend": (FALLS, [0, 1]),
        "earlier_by_author": (FALLS, [0, 1, 2, 4, 10, 30]),
        "author_tenure": (FALLS, [0, 30, 180, 700, 2000]),
        "author_earlier_extremes": (RISES, [0, 0.5, 1]),
        "product_age": (FALLS, [0, 60, 400, 1000, 2500]),
        "earlier_of_product": (FALLS, [0, 20, 100, 500, 1500]),
        "recent_stars": (FALLS, [3, 4, 4.5]),
        "recent_same_rating": (FALLS, [0.05, 0.3, 0.6]),
        "last_week_pace": (RISES, [0.5, 1, 3]),
        "recent_first_timers": (FALLS, SHARES),
        "recent_same_rating_first_timers": (RISES, SHARES),
    },
}
PENALTY = 5e-5


def fit_curves(features: list[FeatureTable], taught: list[np.ndarray], moment: str) -> dict:
    """Logistic regression on ramps between knots, with every set weighing the same."""
    shapes = {name: shape for name, shape in CURVES[moment].items() if features[0].has(name)}
    spam = np.concatenate([s.corpus.label[rows] for s, rows in zip(features, taught, strict=True)])
    weight = np.concatenate([np.full(rows.sum(), 1 / rows.sum() / len(taught)) for rows in taught])
    ramps, means, signs = [np.ones(len(spam))], [], [EITHER]
    for name, (sign, knots) in shapes.items():
        values = np.concatenate([s[name][rows] for s, rows in zip(features, taught, strict=True)])
        known = ~np.isnan(values)
        for low, high in pairwise(knots):
            ramp = np.clip((values - low) / (high - low), 0, 1)
            means.append(np.average(ramp[known], weights=weight[known]))
            ramps.append(np.nan_to_num(ramp - means[-1]))
            signs.append(sign)
    steps = _bounded_regression(np.column_stack(ramps), spam, weight, np.array(signs))
    curves, at = {}, 0
    for name, (_, knots) in shapes.items():
        own = slice(at, at := at + len(knots) - 1)
        levels = np.r_[0, steps[1:][own].cumsum()] - steps[1:][own] @ means[own]
        if np.ptp(levels) >= 0.02:
            curves[name] = [knots, levels.round(3).tolist()]
    return {"base": round(steps[0], 3), "curves": curves}


def _bounded_regression(
    design: np.ndarray, spam: np.ndarray, weight: np.ndarray, signs: np.ndarray
) -> np.ndarray:
    bounds = np.where(signs > 0, 0, -np.inf), np.where(signs < 0, 0, np.inf)
    penalty = np.diag(np.r_[0, np.full(len(signs) - 1, PENALTY)])
    steps = np.r_[-2.0, np.zeros(len(signs) - 1)]
    for _ in range(6):
        chance = sigmoid(design @ steps)
        curvature = (design * (weight * chance * (1 - chance))[:, None]).T @ design
        target = curvature @ steps + design.T @ (weight * (spam - chance))
        root = cholesky(curvature + penalty)
        steps = lsq_linear(root, solve_triangular(root, target, trans="T"), bounds).x
    return steps


def features_of(frame: pd.DataFrame, columns: tuple[str, ...] = DECIDING_COLUMNS) -> FeatureTable:
    blanked = {name: np.nan for name in DECIDING_COLUMNS if name not in columns}
    return FeatureTable(Corpus.from_table(review_table(frame.assign(**blanked))))


def main() -> None:
    frames = [labelled(name) for name in SETS]
    everything = [np.ones(len(frame), bool) for frame in frames]
    fitted: dict[str, dict] = {moment: {} for moment in CURVES}
    for count in range(len(DECIDING_COLUMNS) + 1):
        for columns in combinations(DECIDING_COLUMNS, count):
            features = [features_of(frame, columns) for frame in frames]
            for moment, sets in fitted.items():
                sets[columns_key(frozenset(columns))] = fit_curves(features, everything, moment)
    text = json.dumps(fitted, separators=(",", ":")).replace(']],"', ']],\n"')
    Path(netspam.scoring.__file__).with_name("weights.json").write_text(text + "\n")


if __name__ == "__main__":
    main()
