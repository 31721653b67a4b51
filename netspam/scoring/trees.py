"""Boosted trees that correct given log-odds, and only as far as held-out labels bear out."""

import os
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from netspam.errors import ModelError, NetSpamError
from netspam.methods.base import State

_ONE_FOLD_FROM = 60_000
_MOST_ROUNDS = 600
_PATIENCE = 30
# The held-out gain must be this many standard errors, or the trees are noise and are dropped.
_CONVINCING = 1.5
_ROWS_AT_ONCE = 200_000


def lightgbm() -> ModuleType:
    try:
        import lightgbm
    except OSError as error:
        raise NetSpamError(
            "learning from labels needs the system's OpenMP library. Install it with "
            "`apt-get install libgomp1`, `dnf install libgomp` or `brew install libomp` "
            f"({error})"
        ) from None
    return lightgbm


def log_loss(log_odds: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.logaddexp(0, log_odds) - target * log_odds


def fit_trees(
    values: dict[str, np.ndarray],
    target: np.ndarray,
    start: np.ndarray,
    fold: np.ndarray,
    seed: int,
) -> State | None:
    """Trees for `target - start`, or None where they would not help."""
    names = [name for name, column in values.items() if _varies(column)]
    folds = [own for own in np.unique(fold) if (fold != own).sum() >= 30]
    if not names or len(folds) < 2:
        return None
    library, parameters = lightgbm(), _parameters(len(target), seed)
    matrix = np.column_stack([values[name] for name in names])

    def data(rows: np.ndarray, reference: Any = None) -> Any:
        given = {"init_score": start[rows], "reference": reference}
        return library.Dataset(matrix[rows], target[rows], params=parameters, **given)

    tested = [fold == own for own in (folds if len(target) < _ONE_FOLD_FROM else folds[:1])]
    trials = []
    for rows in tested:
        taught = data(~rows)
        trials.append(library.Booster(parameters, taught).add_valid(data(rows, taught), "held"))
    rounds = _best_rounds(trials, [rows.sum() for rows in tested])
    gains = []
    for trial, rows in zip(trials, tested, strict=True):
        change = trial.predict(matrix[rows], raw_score=True, num_iteration=rounds, num_threads=1)
        before, after = (log_loss(start[rows] + c, target[rows]) for c in (0, change))
        gains.append(before - after)
    gain = np.concatenate(gains)
    if gain.mean() <= _CONVINCING * gain.std() / np.sqrt(len(gain)):
        return None
    del trials
    booster = library.train(parameters, data(np.ones(len(target), bool)), round(rounds * 1.1))
    used = booster.feature_importance() > 0
    return {
        "names": names,
        "always_known": np.flatnonzero(used & ~np.isnan(matrix).any(axis=0)),
        "booster": booster.model_to_string(),
    }


def _varies(column: np.ndarray) -> bool:
    known = column[~np.isnan(column)]
    return bool(len(known) and (len(known) < len(column) or known.min() < known.max()))


def _parameters(rows: int, seed: int) -> dict[str, Any]:
    return {
        "objective": "cross_entropy",
        "learning_rate": 0.05,
        "num_leaves": 6 if rows < 10_000 else 15 if rows < 100_000 else 40,
        "min_data_in_leaf": int(np.clip(rows // 100, 8, 100)),
        "lambda_l2": float(np.clip(rows / 500, 3, 100)),
        "feature_fraction": 0.3,
        "max_bin": 63,
        "feature_pre_filter": False,
        "seed": seed,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": _threads(rows),
        "verbosity": -1,
    }


def _threads(rows: int) -> int:
    """OpenMP threads wait by spinning, which crawls on a busy machine, so one core stays free."""
    return 1 if rows < 20_000 else int(np.clip((os.cpu_count() or 1) - 1, 1, 8))


def _best_rounds(trials: list[Any], weights: list[float]) -> int:
    losses: list[float] = []
    while len(losses) < _MOST_ROUNDS and (
        not losses or len(losses) - np.argmin(losses) < _PATIENCE
    ):
        for trial in trials:
            trial.update()
        losses.append(np.average([trial.eval_valid()[0][2] for trial in trials], weights=weights))
    return int(np.argmin(losses)) + 1


class Trees:
    """Fitted trees. They keep silent on a review that lacks what they have never seen lacking."""

    def __init__(self, state: State) -> None:
        self.names: list[str] = state["names"]
        self._always_known = state["always_known"]
        library = lightgbm()
        try:
            self._booster = library.Booster(model_str=state["booster"])
        except library.basic.LightGBMError as error:
            raise ModelError(f"the model's trees are damaged: {error}") from None

    def log_odds(self, column: Callable[[str], np.ndarray]) -> np.ndarray:
        return self._predict(column, raw_score=True)

    def contributions(self, column: Callable[[str], np.ndarray]) -> np.ndarray:
        """Per review, each name's share of the log-odds."""
        return self._predict(column, pred_contrib=True)[:, :-1]

    def _predict(self, column: Callable[[str], np.ndarray], **kind: bool) -> np.ndarray:
        columns = [column(name) for name in self.names]
        parts = []
        for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
            matrix = np.array([values[start : start + _ROWS_AT_ONCE] for values in columns]).T
            part = self._booster.predict(matrix, num_threads=_threads(len(matrix)), **kind)
            part[np.isnan(matrix[:, self._always_known]).any(axis=1)] = 0
            parts.append(part)
        return np.concatenate(parts)
